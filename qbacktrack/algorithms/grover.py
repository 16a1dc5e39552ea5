"""Grover's search, over assignments or over PPSZ's advice."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

from qiskit.circuit import ForLoopOp, QuantumCircuit

from qbacktrack.classical.sia import Sia
from qbacktrack.limits import collector_paused
from qbacktrack.oracles.phase import ORACLES
from qbacktrack.oracles.sia import SiaCircuit
from qbacktrack.problems.formula import Clause, restrict
from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.conjunctions import phase_flip_all
from qbacktrack.reversible.gates import FALSE, TRUE, Wire


@dataclass(frozen=True, kw_only=True)
class Space(ABC):
    """The bit strings of one register, some of which are solutions."""

    register: ClassVar[str]
    lean: bool = True

    @property
    @abstractmethod
    def bits(self) -> int: ...

    @abstractmethod
    def solution(self, measured: int) -> tuple[int, ...] | None:
        """The literals that a string sets, if it is a solution. This is one classical evaluation."""

    @abstractmethod
    def without(self, measured: int) -> Self:
        """The space in which this string is no longer a solution."""

    @abstractmethod
    def _mark(self, b: Builder, wires: Sequence[Wire]) -> None:
        """-1 on the solutions, exactly."""

    def oracle(self) -> QuantumCircuit:
        """The phase oracle. `work` starts and ends at 0."""
        return self._built("oracle")

    @cached_property
    def iteration(self) -> QuantumCircuit:
        """The oracle, then the reflection about the even superposition."""
        return self._built("iteration")

    def search(self, iterations: int) -> QuantumCircuit:
        """The whole search from all zeros, unmeasured."""
        circuit = self.iteration.copy_empty_like("grover")
        for qubit in range(self.bits):
            circuit.h(qubit)
        if iterations and self.bits:
            circuit.append(ForLoopOp(range(iterations), None, self.iteration), circuit.qubits, copy=False)
        return circuit

    def _built(self, name: str) -> QuantumCircuit:
        b = Builder(lean=self.lean)
        wires = b.register(self.register, self.bits)
        with collector_paused():
            if name == "oracle":
                self._mark(b, wires)
                return b.circuit(name)
            with b.block("oracle"):
                self._mark(b, wires)
            with b.block("diffuser"), b.compute(_hadamards, wires), b.block("flip_zero"):
                phase_flip_all(b, [~wire for wire in wires])
            return b.circuit(name)


def _hadamards(b: Builder, wires: Sequence[Wire]) -> None:
    for wire in wires:
        b.turn("h", wire)


@dataclass(frozen=True, kw_only=True)
class Assignments(Space):
    """Qubit i is variables[i]. `kind` names one of `oracles.phase.ORACLES`."""

    register = "vars"
    clauses: tuple[Clause, ...]
    variables: tuple[int, ...]
    kind: str

    @property
    def bits(self) -> int:
        return len(self.variables)

    def solution(self, measured: int) -> tuple[int, ...] | None:
        literals = self._literals(measured)
        return None if restrict(self.clauses, literals) else literals

    def without(self, measured: int) -> Self:
        return replace(self, clauses=(*self.clauses, self._literals(~measured)))

    def _literals(self, measured: int) -> tuple[int, ...]:
        return tuple(v if measured >> i & 1 else -v for i, v in enumerate(self.variables))

    def _mark(self, b: Builder, wires: Sequence[Wire]) -> None:
        wire = dict(zip(self.variables, wires, strict=True))
        ORACLES[self.kind](b, [[wire[x] if x > 0 else ~wire[-x] for x in clause] for clause in self.clauses])


@dataclass(frozen=True, kw_only=True)
class Advice(Space):
    """Qubit 0 is the first guess. A string is a solution if SIA accepts it, with or without bits to spare."""

    register = "advice"
    twin: Sia
    pebbled: bool

    @property
    def bits(self) -> int:
        return self.twin.advice

    def solution(self, measured: int) -> tuple[int, ...] | None:
        progress = self.twin.run([bool(measured >> i & 1) for i in range(self.bits)])
        return None if progress.clauses else self.twin.fixed + progress.literals

    def without(self, measured: int) -> Self:
        raise AssertionError("PPSZ lists no models")

    def _mark(self, b: Builder, wires: Sequence[Wire]) -> None:
        length = [TRUE if self.bits >> position & 1 else FALSE for position in range(self.bits.bit_length())]
        sia = SiaCircuit(self.twin, self.pebbled)
        sia.run(b, wires[::-1], length, lambda end: b.phase_flip(~end.starved, ~end.failed))

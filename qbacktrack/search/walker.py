"""Runs circuits, and keeps account of what they and the classical side cost."""

import random
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from qiskit.circuit import QuantumCircuit

from qbacktrack.algorithms.estimation import ESTIMATE, counter_estimation, detection, measure
from qbacktrack.algorithms.grover import Space
from qbacktrack.algorithms.tree import Tree
from qbacktrack.backends.runner import Runner, Samples
from qbacktrack.classical.twin import Expansion, Path, probe_size
from qbacktrack.errors import MemoryLimitError
from qbacktrack.limits import checkpoint, format_size, memory_limit, stage
from qbacktrack.search.results import Resources

# Knuth's estimate can be off by about this factor. A tree within it is tried, and refused only if it must be.
_MARGIN = 2
_ADVICE = "Try --rules unit,pure and --order auto if they are off, a higher --max-memory, or a split."


@dataclass(frozen=True)
class Walk:
    """A tree and a root weight. All its circuits share one step."""

    tree: Tree
    root_weight: float

    @cached_property
    def step(self) -> QuantumCircuit:
        return self.tree.step(self.root_weight)


@dataclass(frozen=True)
class Shot:
    accepted: bool
    vertex: Path | None


@dataclass
class Ledger:
    """What has been spent, by the names of `Resources`, and the registers of the widest circuit."""

    spent: Counter[str] = field(default_factory=Counter)
    registers: dict[str, int] = field(default_factory=dict)

    @property
    def qubits(self) -> int:
        return sum(self.registers.values())

    @property
    def resources(self) -> Resources:
        return Resources(qubits=self.qubits, **self.spent)

    def add(self, other: "Ledger") -> None:
        self.spent.update(other.spent)
        if other.qubits > self.qubits:
            self.registers = other.registers


class TooWide(Exception):
    """A circuit is past the qubit budget, and was not run."""


class Walker:
    """The search's only way to circuits and to the twin."""

    def __init__(
        self,
        runner: Runner,
        seed: int,
        ledger: Ledger,
        *,
        textbook: bool = False,
        max_qubits: int | None = None,
    ) -> None:
        self.runner = runner
        self.ledger = ledger
        self._textbook = textbook
        self._max_qubits = max_qubits
        self._rng = random.Random(seed)

    def expand(self, tree: Tree, path: Path) -> Expansion:
        """Evaluate one vertex classically."""
        checkpoint()
        self.ledger.spent["classical_vertices"] += 1
        return tree.twin.expand(path)

    def check(self, space: Space, measured: int) -> tuple[int, ...] | None:
        """Evaluate one string classically."""
        self.ledger.spent["classical_vertices"] += 1
        return space.solution(measured)

    def amplify(self, space: Space, *, below: int) -> int:
        """One shot of Grover's search, with a random number of iterations below a bound."""
        iterations = self._rng.randrange(below)
        circuit = space.search(iterations)
        measure(circuit, [space.register])
        samples = self._sample(circuit, 1, f"{iterations:,} iterations", Counter(oracle_calls=iterations))
        return samples.shots[0][f"m_{space.register}"]

    def detect(self, walk: Walk, precision: int, shots: int) -> list[Shot]:
        """Phase estimation, with the vertex measured too."""
        circuit = detection(walk.step, precision, textbook=self._textbook)
        measure(circuit, [ESTIMATE, *walk.tree.registers])
        samples = self._run(walk, circuit, 2**precision - 1, shots)
        values = ({name.removeprefix("m_"): value for name, value in shot.items()} for shot in samples.shots)
        return [Shot(not shot[ESTIMATE], walk.tree.decode(shot)) for shot in values]

    def acceptance(self, walk: Walk, precision: int, shots: int) -> tuple[int, float | None]:
        """The number of shots that accept and, where the backend knows it, the exact chance."""
        circuit = detection(walk.step, precision, textbook=self._textbook)
        return self._zeros(walk, circuit, 2**precision - 1, shots, exact=True)

    def hadamard_test(self, walk: Walk, power: int, shots: int) -> int:
        """The number of shots that pass, each with the chance (1 + <root|W^power|root>) / 2."""
        return self._zeros(walk, counter_estimation(walk.step, [power]), power, shots, exact=False)[0]

    def require_room(self, tree: Tree, steps: int) -> None:
        """Refuse at once if so many steps look set to reach more vertices than the memory holds."""
        if each := self.runner.bytes_per_state(tree.vertex_qubits):
            enough = _MARGIN * memory_limit() // each
            if min(tree.depth, 2 * steps) >= enough.bit_length() - 1:
                vertices = probe_size(tree.twin, depth=2 * steps, enough=enough)
                if vertices > enough:
                    raise _too_large(tree, each)

    def _zeros(
        self, walk: Walk, circuit: QuantumCircuit, steps: int, shots: int, *, exact: bool
    ) -> tuple[int, float | None]:
        measure(circuit, [ESTIMATE])
        samples = self._run(walk, circuit, steps, shots, len(circuit.qregs[0]) if exact else 0)
        return sum(not any(shot.values()) for shot in samples.shots), samples.zero_probability

    def _run(self, walk: Walk, circuit: QuantumCircuit, steps: int, shots: int, zeros: int = 0) -> Samples:
        cost = Counter(walk_steps=shots * steps, oracle_calls=2 * shots * steps)
        with self._explaining(walk.tree):
            return self._sample(circuit, shots, f"{steps:,} steps", cost, zeros)

    def _sample(
        self, circuit: QuantumCircuit, shots: int, length: str, cost: Counter[str], zeros: int = 0
    ) -> Samples:
        if circuit.num_qubits > (self._max_qubits or circuit.num_qubits):
            raise TooWide
        with stage(f"circuit {self.ledger.spent['circuits'] + 1} ({circuit.num_qubits:,} qubits, {length})"):
            samples = self.runner.run(circuit, shots, self._rng.getrandbits(31), zeros)
        registers = {register.name: register.size for register in circuit.qregs}
        self.ledger.add(Ledger(cost + Counter(circuits=1, shots=shots), registers))
        return samples

    @contextmanager
    def _explaining(self, tree: Tree) -> Iterator[None]:
        """The simulator knows only what it holds so far. Tell the user what the whole tree would take."""
        try:
            yield
        except MemoryLimitError as error:
            if not (each := self.runner.bytes_per_state(tree.vertex_qubits)):
                raise
            raise _too_large(tree, each, error.size) from None


def _too_large(tree: Tree, each: int, at_least: int = 0) -> MemoryLimitError:
    vertices = probe_size(tree.twin, depth=tree.depth)
    size = max(vertices * each, at_least)
    return MemoryLimitError(
        f"Simulating the walk needs roughly {format_size(size)} or more (random probes suggest "
        f"{vertices:.2g} vertices), but the memory limit is {format_size(memory_limit())}. {_ADVICE}",
        size,
    )

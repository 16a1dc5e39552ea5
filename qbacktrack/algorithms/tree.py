"""The interface between problems and the walk. Everything in `search` is written against it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar

from qiskit.circuit import QuantumCircuit

from qbacktrack.classical.twin import Path, Twin
from qbacktrack.limits import collector_paused
from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.gates import Wire

TwinT = TypeVar("TwinT", bound=Twin, covariant=True)


@dataclass(frozen=True, kw_only=True)
class Tree(ABC, Generic[TwinT]):
    """A search tree as circuits. The twin evaluates single vertices; it never searches.

    Without `marking`, solutions are dead leaves like any other, which is what size estimation needs.
    """

    twin: TwinT
    lean: bool = False
    marking: bool = True

    @property
    def depth(self) -> int:
        """A bound on the distance from the root to a leaf."""
        return len(self.twin.variables)

    @property
    @abstractmethod
    def registers(self) -> dict[str, int]:
        """The widths of the registers that hold a vertex. The root is all zeros."""

    @property
    def vertex_qubits(self) -> int:
        return sum(self.registers.values())

    @abstractmethod
    def decode(self, measured: Mapping[str, int]) -> Path | None:
        """The vertex that measured registers hold, or None if noise has made nonsense of them."""

    @abstractmethod
    def _half_step(
        self, b: Builder, control: Wire, vertex: Mapping[str, list[Wire]], parity: int, root_weight: float
    ) -> None:
        """R_A for parity 0, R_B for parity 1."""

    def step(self, root_weight: float) -> QuantumCircuit:
        """One controlled step W = R_B R_A. Qubit 0 is the control; `work` starts and ends at 0."""
        b = Builder(lean=self.lean)
        (control,) = b.register("control", 1)
        vertex = {name: b.register(name, width) for name, width in self.registers.items()}
        with collector_paused():
            for parity in (0, 1):
                self._half_step(b, control, vertex, parity, root_weight)
            return b.circuit("step")

    def below(self, path: Path) -> Self:
        """The subtree below a vertex, compiled from what that vertex leaves of the problem."""
        return replace(self, twin=self.twin.below(path))

    def without(self, struck: Sequence[Path]) -> Self:
        """This tree with vertices struck out, each named by the literals chosen at branchings above it."""
        return replace(self, twin=self.twin.without(struck))

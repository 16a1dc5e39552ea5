"""What the search needs of a backend."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from qiskit.circuit import QuantumCircuit

# A dense simulator takes twice the time for each qubit, so past this a narrower circuit is the quicker.
DENSE_COMFORT = 18


@dataclass(frozen=True)
class Samples:
    """Each shot's classical registers by name; and, where known, the exact chance that was asked for."""

    shots: list[dict[str, int]]
    zero_probability: float | None = None


class Runner(ABC):
    """Runs circuits that end in measurements."""

    name: str
    noiseless = True
    """Only then does a rejection prove anything."""
    comfortable_qubits: int | None = None
    """The width past which it pays to spend gates on saving qubits."""

    @abstractmethod
    def run(self, circuit: QuantumCircuit, shots: int, seed: int, zeros: int = 0) -> Samples:
        """Sample the circuit. With `zeros`, also find the chance that so many leading qubits all read 0."""

    def require_width(self, qubits: int) -> None:  # noqa: B027 (optional)
        """Refuse a circuit that is too wide, before anything is allocated."""

    def bytes_per_state(self, qubits: int) -> int:
        """The memory for each basis state that a loop reaches on so many qubits, if that is what counts."""
        return 0

    def close(self) -> None:  # noqa: B027 (optional)
        """Stop whatever is still running."""


def by_register(circuit: QuantumCircuit, outcomes: list[int]) -> list[dict[str, int]]:
    """Outcomes over all classical bits, cut into the circuit's registers, whose bits are in order."""
    fields = [(r.name, circuit.find_bit(r[0]).index, (1 << r.size) - 1) for r in circuit.cregs]
    cut = {value: {name: value >> at & mask for name, at, mask in fields} for value in set(outcomes)}
    return [cut[value] for value in outcomes]

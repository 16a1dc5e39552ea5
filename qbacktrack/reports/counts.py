"""Gate counts, from a circuit's structure. docs/trees.md states the conventions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping

from qbacktrack.limits import checkpoint
from qbacktrack.reversible.gates import gate_counts, toffolis
from qbacktrack.search.results import Record

# Past this many gates, which only repeated blocks reach, the depth is bounded block by block.
_MOST_FLATTENED = 3_000_000


@dataclass(frozen=True)
class Counts(Record):
    """The cost of a circuit. `cx` and `depth` are in CX and one-qubit gates, with no optimisation."""

    qubits: int
    toffoli: int
    t: int
    rotations: int
    cx: int
    depth: int


_Gate = tuple[str, Sequence[int]]


def count(circuit: QuantumCircuit) -> Counts:
    """Count a circuit of the gate kit, named blocks included."""
    names = gate_counts(circuit)
    parts: Counter[str] = Counter()
    for name, times in names.items():
        for part, _ in _elementary(name):
            parts[part] += times
    return Counts(
        qubits=circuit.num_qubits,
        toffoli=toffolis(names),
        t=parts["t"] + parts["tdg"],
        rotations=parts["ry"],
        cx=parts["cx"],
        depth=_depth(circuit) if names.total() <= _MOST_FLATTENED else _depth_by_blocks(circuit, {}),
    )


def _depth(circuit: QuantumCircuit) -> int:
    clock = [0] * circuit.num_qubits
    for number, (name, qubits) in enumerate(_flattened(circuit, range(circuit.num_qubits))):
        if not number % 8192:
            checkpoint("counting gates")
        _tick(clock, name, qubits)
    return max(clock, default=0) >> 1


def _depth_by_blocks(circuit: QuantumCircuit, known: dict[int, int]) -> int:
    """An upper bound, in which a block holds all its qubits from its start to its end."""
    if id(circuit) not in known:
        checkpoint("counting gates")
        clock, index = [0] * circuit.num_qubits, {qubit: i for i, qubit in enumerate(circuit.qubits)}
        for instruction in circuit.data:
            qubits = [index[qubit] for qubit in instruction.qubits]
            if instruction.is_standard_gate():
                _tick(clock, instruction.name, qubits)
                continue
            end = max(clock[qubit] for qubit in qubits) // 2 + _depth_by_blocks(
                instruction.operation.definition, known
            )
            for qubit in qubits:
                clock[qubit] = 2 * end
        known[id(circuit)] = max(clock, default=0) >> 1
    return known[id(circuit)]


def _tick(clock: list[int], name: str, qubits: Sequence[int]) -> None:
    """`clock` is twice each qubit's depth, plus 1 after a one-qubit gate, which absorbs the next."""
    for _, on in _elementary(name):
        first = qubits[on[0]]
        if len(on) == 2:
            second = qubits[on[1]]
            clock[first] = clock[second] = (max(clock[first], clock[second]) | 1) + 1
        elif not clock[first] & 1:
            clock[first] += 3


def _flattened(circuit: QuantumCircuit, qubits: Sequence[int]) -> Iterator[_Gate]:
    index = dict(zip(circuit.qubits, qubits, strict=True))
    for instruction in circuit.data:
        on = [index[qubit] for qubit in instruction.qubits]
        if instruction.is_standard_gate():
            yield instruction.name, on
        else:
            yield from _flattened(instruction.operation.definition, on)


@cache
def _elementary(name: str) -> tuple[_Gate, ...]:
    """A standard gate as CX and one-qubit gates, by Qiskit's own definition."""
    gate = get_standard_gate_name_mapping()[name]
    if name == "cx" or gate.num_qubits == 1:
        return ((name, range(gate.num_qubits)),)
    return tuple(
        (part, [qubits[i] for i in on])
        for outer, qubits in _flattened(gate.definition, range(gate.num_qubits))
        for part, on in _elementary(outer)
    )

"""Gate counts, from a circuit's structure. docs/counting.md states the conventions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping

from qbacktrack.limits import checkpoint
from qbacktrack.search.results import Record

_TOFFOLIS = {"ccx": 1, "ccz": 1, "cswap": 1, "rccx": 1, "rcccx": 2}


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
    names: Counter[str] = Counter()
    # Twice the depth of each qubit, plus 1 if its last gate is a one-qubit gate, which absorbs the next.
    clock = [0] * circuit.num_qubits
    for number, (name, qubits) in enumerate(_flattened(circuit, range(circuit.num_qubits))):
        if not number % 8192:
            checkpoint("counting gates")
        names[name] += 1
        for _, on in _elementary(name):
            first = qubits[on[0]]
            if len(on) == 2:
                second = qubits[on[1]]
                clock[first] = clock[second] = (max(clock[first], clock[second]) | 1) + 1
            elif not clock[first] & 1:
                clock[first] += 3
    parts: Counter[str] = Counter()
    for name, times in names.items():
        for part, _ in _elementary(name):
            parts[part] += times
    return Counts(
        qubits=circuit.num_qubits,
        toffoli=sum(times * _TOFFOLIS.get(name, 0) for name, times in names.items()),
        t=parts["t"] + parts["tdg"],
        rotations=parts["ry"],
        cx=parts["cx"],
        depth=max(clock, default=0) >> 1,
    )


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

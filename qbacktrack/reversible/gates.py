"""Recorded gates, and how they become a Qiskit circuit.

A *wire* is a qubit's index, or its complement `~index` for "this qubit, negated". The X gates that
negation needs are placed when the circuit is emitted, and only where a qubit's polarity changes.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from qiskit.circuit import CircuitInstruction, Gate, QuantumCircuit, Qubit
from qiskit.circuit.library import RYGate, get_standard_gate_name_mapping

from qbacktrack.limits import checkpoint

Wire = int

TRUE: Wire = 1 << 62
FALSE: Wire = ~TRUE

_STANDARD = get_standard_gate_name_mapping()
_TOFFOLIS = {"ccx": 1, "ccz": 1, "cswap": 1, "rccx": 1, "rcccx": 2}
_NOT_SELF_INVERSE = frozenset({"rcccx", "t", "tdg", "ry", "block"})


def qubit_of(wire: Wire) -> int:
    """The qubit that carries a wire."""
    return wire if wire >= 0 else ~wire


class Op(NamedTuple):
    """A standard gate by name, or a `Block`. `argument` is the angle of `ry`, or the block."""

    name: str
    wires: tuple[Wire, ...]
    argument: Any = None


def inverted(ops: Sequence[Op]) -> list[Op]:
    """The exact inverse of a list of gates."""
    return [_inverse(op) if op.name in _NOT_SELF_INVERSE else op for op in reversed(ops)]


def _inverse(op: Op) -> Op:
    if op.name == "rcccx":  # X on its target, before and after, inverts it
        return Op(op.name, (*op.wires[:3], ~op.wires[3]))
    if op.argument is None:
        return Op("tdg" if op.name == "t" else "t", op.wires)
    return Op(op.name, op.wires, -op.argument if op.name == "ry" else op.argument.inverse)


class Block:
    """Gates under one name. In the circuit it is one custom gate, however often it is applied."""

    def __init__(self, name: str, ops: Sequence[Op]) -> None:
        self.name = name
        self.ops = ops
        self.qubits = tuple(sorted({qubit_of(wire) for op in ops for wire in op.wires}))

    @cached_property
    def inverse(self) -> "Block":
        block = Block(f"{self.name}_dg", inverted(self.ops))
        block.__dict__["inverse"] = self
        return block

    @cached_property
    def gate(self) -> Gate:
        definition = QuantumCircuit(len(self.qubits))
        gate = Gate(self.name, len(self.qubits), [])
        gate.definition = emit(self.ops, definition, self.qubits)
        return gate


def gate_counts(circuit: QuantumCircuit, known: dict[int, Counter[str]] | None = None) -> Counter[str]:
    """The standard gates by name, through all blocks. `known` keeps each definition from being read twice."""
    known = {} if known is None else known
    if id(circuit) not in known:
        known[id(circuit)] = counts = Counter[str]()
        for instruction in circuit.data:
            if instruction.is_standard_gate():
                counts[instruction.name] += 1
            else:
                counts.update(gate_counts(instruction.operation.definition, known))
    return known[id(circuit)]


def toffolis(counts: Mapping[str, int]) -> int:
    return sum(times * _TOFFOLIS.get(name, 0) for name, times in counts.items())


def emit(ops: Sequence[Op], empty: QuantumCircuit, indices: Iterable[int]) -> QuantumCircuit:
    """A circuit of `ops` on the registers of `empty`, whose qubits have these indices in turn."""
    instructions = _instructions(ops, dict(zip(indices, empty.qubits, strict=True)))
    circuit = QuantumCircuit.from_instructions(instructions, qubits=empty.qubits, name=empty.name)
    circuit.add_register(*empty.qregs)
    return circuit


def _instructions(ops: Sequence[Op], qubits: dict[int, Qubit]) -> Iterator[CircuitInstruction]:
    x = _STANDARD["x"]
    flipped: set[int] = set()  # qubits that hold the negation of their value
    for count, (name, wires, argument) in enumerate(ops):
        if not count % 4096:
            checkpoint("building the circuit")
        if name == "x":
            flipped ^= {wires[0]}
            continue
        # A pending X commutes with the target of an exact NOT.
        for wire in wires[:-1] if name in ("cx", "ccx") else wires:
            index = qubit_of(wire)
            if (wire < 0) != (index in flipped):
                flipped ^= {index}
                yield CircuitInstruction(x, (qubits[index],))
        gate = _STANDARD[name] if argument is None else RYGate(argument) if name == "ry" else argument.gate
        yield CircuitInstruction(gate, [qubits[wire if wire >= 0 else ~wire] for wire in wires])
    for index in sorted(flipped):
        yield CircuitInstruction(x, (qubits[index],))

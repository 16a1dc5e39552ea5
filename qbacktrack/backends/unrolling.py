"""Loops written out, for backends that have none or run them slowly."""

from collections.abc import Callable

from qiskit.circuit import ForLoopOp, QuantumCircuit

from qbacktrack.limits import checkpoint, require_memory

# Measured on Aer, which makes a Python object and a C++ one of each gate.
_BYTES_PER_GATE = 1200


def unrolled(
    circuit: QuantumCircuit, translate: Callable[[QuantumCircuit], QuantumCircuit] = lambda piece: piece
) -> QuantumCircuit:
    """The circuit without its top-level loops. `translate` rewrites each piece before it is repeated."""
    pieces = []
    bodies: dict[int, tuple[QuantumCircuit, QuantumCircuit]] = {}
    between = circuit.copy_empty_like()
    for instruction in circuit.data:
        if isinstance(instruction.operation, ForLoopOp):
            indices, _, body = instruction.operation.params
            if id(body) not in bodies:
                bodies[id(body)] = body, translate(body)
            pieces += [(translate(between), None, 1), (bodies[id(body)][1], instruction.qubits, len(indices))]
            between = circuit.copy_empty_like()
        else:
            between.append(instruction, copy=False)
    pieces.append((translate(between), None, 1))
    gates = sum(len(piece) * times for piece, _, times in pieces)
    require_memory(
        gates * _BYTES_PER_GATE,
        f"Unrolled, the circuit has {gates:,} gates, which need",
        "Try a lower precision, or the sparse simulator, which keeps loops.",
    )
    result = circuit.copy_empty_like()
    for piece, qubits, times in pieces:
        for _ in range(times):
            checkpoint("unrolling loops")
            result.compose(piece, qubits, inplace=True, copy=False)
    return result

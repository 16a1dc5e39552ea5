"""Circuits as files."""

import io

from qiskit import qasm3, qpy
from qiskit.circuit import QuantumCircuit

from qbacktrack.algorithms.estimation import measure
from qbacktrack.backends.unrolling import unrolled
from qbacktrack.limits import require_memory
from qbacktrack.reversible.gates import gate_counts

_QPY_BYTES_PER_GATE = 150


def serialised(
    circuit: QuantumCircuit, suffix: str, *, measured: bool = False, unroll: bool = False
) -> bytes:
    """The circuit as QPY (".qpy") or OpenQASM 3 (".qasm"). `measured` measures its first register."""
    circuit = unrolled(circuit) if unroll else circuit
    if measured:
        circuit = circuit.copy()
        measure(circuit, [circuit.qregs[0].name])
    if suffix == ".qasm":
        return str(qasm3.dumps(circuit)).encode()
    # QPY spells out a block each time that it is used.
    parts = [i.operation.blocks[0] for i in circuit.data if i.is_control_flow()] or [circuit]
    gates = len(parts) * gate_counts(parts[0]).total()
    require_memory(
        gates * _QPY_BYTES_PER_GATE, f"QPY of {gates:,} gates needs", "Write .qasm, which is smaller."
    )
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    return buffer.getvalue()

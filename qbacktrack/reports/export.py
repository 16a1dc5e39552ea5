"""Circuits as files."""

import io

from qiskit import qasm3, qpy
from qiskit.circuit import QuantumCircuit

from qbacktrack.algorithms.estimation import measure
from qbacktrack.backends.unrolling import unrolled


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
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    return buffer.getvalue()

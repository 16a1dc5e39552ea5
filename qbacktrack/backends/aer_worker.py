"""The process that runs Aer. It answers pickled requests on standard input until that closes."""

import os
import pickle
import sys
from contextlib import suppress

from qiskit import transpile
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveProbabilities

from qbacktrack.backends.unrolling import unrolled
from qbacktrack.errors import BackendError, QBacktrackError
from qbacktrack.limits import limited


def simulate(
    method: str, circuit: QuantumCircuit, shots: int, seed: int, zeros: int, memory: int
) -> tuple[list[int], float | None]:
    """Each shot's classical bits, and the chance that the first `zeros` qubits all read 0."""
    simulator = AerSimulator(method=method, max_memory_mb=max(1, memory >> 20))
    simulator.set_max_qubits(circuit.num_qubits)
    target = simulator.target

    def translate(piece: QuantumCircuit) -> QuantumCircuit:
        # Pieces are repeated, so the transpiler must not take idle qubits for zeros.
        return transpile(piece, target=target, optimization_level=1, qubits_initially_zero=False)

    gates, measurements = circuit.copy_empty_like(), circuit.copy_empty_like()
    for instruction in circuit.data:
        (measurements if instruction.name == "measure" else gates).append(instruction, copy=False)
    with limited(memory=memory):
        flat = unrolled(gates, translate)
    if zeros:
        flat.append(SaveProbabilities(zeros), range(zeros))
    flat.compose(measurements, inplace=True)
    result = simulator.run(flat, shots=shots, seed_simulator=seed, memory=True).result()
    if not result.success:
        raise BackendError(f"Aer failed: {result.status.strip()}. Try --backend sparse.")
    data = result.data(0)
    return [int(shot, 16) for shot in data["memory"]], float(data["probabilities"][0]) if zeros else None


def serve() -> None:
    # Aer's own messages must not get into the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError):
        while True:
            reply: object
            try:
                reply = simulate(*pickle.load(sys.stdin.buffer))
            except QBacktrackError as error:
                reply = error
            except QiskitError as error:
                reply = BackendError(f"Aer failed: {error.message}")
            pickle.dump(reply, replies)
            replies.flush()

"""Aer, in a process of its own: it holds Python's lock while it runs, so nothing else could stop it."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

from qiskit.circuit import QuantumCircuit

from qbacktrack.backends.runner import DENSE_COMFORT, Runner, Samples, by_register
from qbacktrack.errors import BackendError, QBacktrackError
from qbacktrack.limits import checkpoint, memory_limit, require_memory

_METHODS = {"aer": "statevector", "aer:mps": "matrix_product_state"}
# The worker must find this package where its parent did.
_START = "import sys; sys.path[:] = sys.argv[1:]; from qbacktrack.backends.aer_worker import serve; serve()"


def require_statevector(qubits: int) -> None:
    """Refuse a width whose state vector is past the memory limit."""
    require_memory(
        16 << qubits,
        f"A state vector of {qubits:,} qubits on Aer needs",
        "Try --backend sparse, or fewer qubits with --rules none --layout lean.",
    )


class AerRunner(Runner):
    """`aer` is the state vector method, `aer:mps` the matrix product state."""

    comfortable_qubits = DENSE_COMFORT

    def __init__(self, name: str) -> None:
        self.name = name
        self._worker: subprocess.Popen[bytes] | None = None

    def require_width(self, qubits: int) -> None:
        if self.name == "aer":
            require_statevector(qubits)

    def run(self, circuit: QuantumCircuit, shots: int, seed: int, zeros: int = 0) -> Samples:
        self.require_width(circuit.num_qubits)
        if self._worker is None:
            self._worker = subprocess.Popen(
                [sys.executable, "-c", _START, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,  # Ctrl-C is for the parent to handle
            )
        request = _METHODS[self.name], circuit, shots, seed, zeros, memory_limit()
        with ThreadPoolExecutor(1) as pool:
            reply = pool.submit(_exchange, self._worker, request)
            try:
                while not wait([reply], timeout=0.05).done:
                    checkpoint("running on Aer")
            except BaseException:
                self._worker.kill()
                raise
        outcomes, chance = reply.result()
        return Samples(by_register(circuit, outcomes), chance)

    def close(self) -> None:
        worker, self._worker = self._worker, None
        if worker is not None:
            with suppress(OSError), worker:
                worker.kill()


def _exchange(worker: subprocess.Popen[bytes], request: object) -> Any:
    assert worker.stdin and worker.stdout
    try:
        pickle.dump(request, worker.stdin)
        worker.stdin.flush()
        reply = pickle.load(worker.stdout)
    except (OSError, EOFError):
        raise BackendError("Aer's process died, perhaps for lack of memory. Try --backend sparse.") from None
    if isinstance(reply, QBacktrackError):
        raise reply
    return reply

"""The sparse simulator as a Qiskit backend."""

import threading
import uuid
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from qiskit.circuit import BoxOp, ForLoopOp, QuantumCircuit
from qiskit.circuit.library import MCPhaseGate, MCXGate, UnitaryGate, get_standard_gate_name_mapping
from qiskit.providers import BackendV2, JobStatus, JobV1, Options
from qiskit.result import Result
from qiskit.transpiler import Target

from qbacktrack.backends.sparse.engine import Engine
from qbacktrack.backends.sparse.lowering import Lowering
from qbacktrack.backends.sparse.states import measure
from qbacktrack.errors import InputError
from qbacktrack.limits import limited


class SparseSimulator(BackendV2):
    """An exact simulator for unitary circuits of any width whose states have few non-zero amplitudes.

    Options, here or in `run`: `shots`, `seed_simulator`, `memory` (keep each shot), and `max_memory`
    (bytes, or a size such as "4GB"; by default three quarters of what is free).
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(name="sparse", description="qbacktrack's sparse simulator", backend_version="1")
        self.set_options(**options)
        self._engine = Engine()
        self._lock = threading.Lock()  # samplers run their jobs in threads
        self._target = Target(num_qubits=None)
        open_ended = {"for_loop": ForLoopOp, "box": BoxOp, "mcx": MCXGate, "mcphase": MCPhaseGate}
        for name, gate in (get_standard_gate_name_mapping() | open_ended | {"unitary": UnitaryGate}).items():
            if name != "reset":
                self._target.add_instruction(gate, name=name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (dict(self.options.items()),)

    @classmethod
    def _default_options(cls) -> Options:
        return Options(shots=1024, seed_simulator=None, memory=False, max_memory=None)

    @property
    def target(self) -> Target:
        return self._target

    @property
    def max_circuits(self) -> None:
        return None

    def run(self, run_input: QuantumCircuit | Iterable[QuantumCircuit], **options: Any) -> JobV1:
        """Run the circuits now, and return a finished job."""
        if unknown := options.keys() - set(self.options):
            raise InputError(f"Unknown option {min(unknown)!r}. There are: {', '.join(self.options)}.")
        chosen = dict(self.options.items()) | {k: v for k, v in options.items() if v is not None}
        if not isinstance(chosen["shots"], int | np.integer) or chosen["shots"] < 1:
            raise InputError(f"shots must be a positive integer, not {chosen['shots']!r}.")
        circuits = [run_input] if isinstance(run_input, QuantumCircuit) else list(run_input)
        rng = np.random.default_rng(chosen["seed_simulator"])
        lowering = Lowering()  # a new one each time, since callers may edit their circuits between runs
        results = []
        with self._lock, limited(memory=chosen["max_memory"]):
            for circuit in circuits:
                program, measured = lowering.lower(circuit)
                state = self._engine.run(program)
                outcomes = measure(state, measured, circuit.num_clbits, int(chosen["shots"]), rng)
                results.append(_experiment(circuit, outcomes, chosen["memory"]))
        job_id = str(uuid.uuid4())
        about = {"backend_name": self.name, "backend_version": self.backend_version, "job_id": job_id}
        return _FinishedJob(self, job_id, Result.from_dict({**about, "success": True, "results": results}))


def _experiment(circuit: QuantumCircuit, outcomes: list[int], memory: bool) -> dict[str, Any]:
    data: dict[str, Any] = {"counts": {hex(value): count for value, count in Counter(outcomes).items()}}
    if memory:
        data["memory"] = [hex(value) for value in outcomes]
    header = {
        "name": circuit.name,
        "metadata": circuit.metadata,
        "n_qubits": circuit.num_qubits,
        "memory_slots": circuit.num_clbits,
        "creg_sizes": [[register.name, register.size] for register in circuit.cregs],
    }
    return {"shots": len(outcomes), "success": True, "data": data, "header": header}


def _restored(options: dict[str, Any]) -> SparseSimulator:
    return SparseSimulator(**options)


class _FinishedJob(JobV1):
    _async = False

    def __init__(self, backend: BackendV2, job_id: str, result: Result) -> None:
        super().__init__(backend, job_id)
        self._result = result

    def submit(self) -> None:
        """It has run already."""

    def result(self, timeout: float | None = None) -> Result:
        return self._result

    def status(self) -> JobStatus:
        return JobStatus.DONE

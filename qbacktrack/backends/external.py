"""Any Qiskit backend or sampler that the user brings."""

from typing import Any

from qiskit import transpile
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2
from qiskit.providers.basic_provider import BasicSimulator
from qiskit_aer import AerSimulator

from qbacktrack.backends.aer import require_statevector
from qbacktrack.backends.runner import DENSE_COMFORT, Runner, Samples
from qbacktrack.backends.sparse.backend import SparseSimulator
from qbacktrack.backends.unrolling import unrolled
from qbacktrack.errors import BackendError, LimitError

_EXACT_AER_METHODS = ("automatic", "statevector", "density_matrix", "matrix_product_state")


class ExternalRunner(Runner):
    """It counts as noiseless only if it is a simulator known to be."""

    def __init__(self, given: BackendV2 | BaseSamplerV2) -> None:
        self._sampler = given if isinstance(given, BaseSamplerV2) else None
        backend: Any = given if self._sampler is None else getattr(given, "backend", None)
        self._backend = backend() if callable(backend) else backend
        self.name = self._backend.name if self._backend else type(given).__name__
        self.noiseless = _is_noiseless(self._backend or given)
        self._sparse = isinstance(self._backend, SparseSimulator)
        self.comfortable_qubits = None if self._sparse else DENSE_COMFORT

    def require_width(self, qubits: int) -> None:
        on_aer = isinstance(self._backend, AerSimulator)
        if isinstance(self._sampler, StatevectorSampler) or (
            on_aer and self._backend.options.method in ("automatic", "statevector")
        ):
            require_statevector(qubits)
        if self._backend and qubits > (self._backend.num_qubits or qubits):
            raise LimitError(
                f"The circuit needs {qubits:,} qubits, but {self.name} has {self._backend.num_qubits}. "
                "Try the sparse simulator, or fewer qubits with rules='none' and layout='lean'."
            )

    def run(self, circuit: QuantumCircuit, shots: int, seed: int, zeros: int = 0) -> Samples:
        self.require_width(circuit.num_qubits)
        try:
            sampler = self._sampler or self._seeded_sampler(seed)
            data = sampler.run([self._translated(circuit, seed)], shots=shots).result()[0].data
        except QiskitError as error:
            raise BackendError(f"{self.name} failed: {error.message}") from error
        columns = {name: [int(bits, 2) for bits in array.get_bitstrings()] for name, array in data.items()}
        return Samples([dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])

    def _seeded_sampler(self, seed: int) -> BaseSamplerV2:
        return BackendSamplerV2(backend=self._backend, options={"seed_simulator": seed})

    def _translated(self, circuit: QuantumCircuit, seed: int) -> QuantumCircuit:
        if self._sparse:
            return circuit
        flat = unrolled(circuit, _elementary)
        return (
            transpile(flat, self._backend, optimization_level=1, seed_transpiler=seed)
            if self._backend
            else flat
        )


def _elementary(piece: QuantumCircuit) -> QuantumCircuit:
    return transpile(piece, basis_gates=["u", "cx"], optimization_level=1, qubits_initially_zero=False)


def _is_noiseless(backend: Any) -> bool:
    if isinstance(backend, AerSimulator):
        options = backend.options
        return (
            (options.noise_model is None or options.noise_model.is_ideal())
            and options.method in _EXACT_AER_METHODS
            and options.matrix_product_state_max_bond_dimension is None
            and options.matrix_product_state_truncation_threshold <= 1e-16
        )
    return isinstance(backend, SparseSimulator | StatevectorSampler | BasicSimulator)

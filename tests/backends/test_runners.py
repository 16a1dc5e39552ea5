import psutil
import pytest
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qbacktrack as qb

SAT = [[1, 2], [-1, 2], [1, -2]]
UNSAT = [*SAT, [-1, -2]]

NOISELESS = {
    "aer": lambda: "aer",
    "aer:mps": lambda: "aer:mps",
    "AerSimulator": AerSimulator,
    "SparseSimulator": qb.SparseSimulator,
    "StatevectorSampler": lambda: StatevectorSampler(seed=1),
    "BackendSamplerV2": lambda: BackendSamplerV2(backend=qb.SparseSimulator(), options={"seed_simulator": 1}),
}


def noisy():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.01, 2), "cx")
    return AerSimulator(noise_model=model)


@pytest.mark.parametrize("name", NOISELESS)
def test_every_noiseless_backend_gives_both_verdicts(name):
    assert qb.solve(SAT, backend=NOISELESS[name](), seed=1).solution == [1, 2]
    result = qb.solve(UNSAT, backend=NOISELESS[name](), seed=1)
    assert (result.status, result.error_bound) == ("unsat", 1e-3)


@pytest.mark.parametrize("backend", [noisy, lambda: GenericBackendV2(11, seed=1)])
def test_a_rejection_under_noise_proves_nothing(backend):
    result = qb.solve(UNSAT, backend=backend(), seed=1)
    assert (result.status, result.error_bound) == ("unknown", None)
    assert "may be noisy" in result.notes[0]


def test_too_wide_for_aer():
    with pytest.raises(
        qb.LimitError, match=r"state vector of \d+ qubits on Aer needs \S+ \wiB.*--backend sparse"
    ):
        qb.solve(qb.random_ksat(30, seed=1), backend="aer", max_memory="1GB")


def test_too_wide_for_a_device():
    with pytest.raises(qb.LimitError, match="has 4"):
        qb.solve(SAT, backend=GenericBackendV2(4, seed=1))


def test_too_long_to_unroll():
    with pytest.raises(qb.LimitError, match="Unrolled"):
        qb.detect(SAT, precision=30, rules="none", backend="aer")


def test_a_time_limit_stops_aer_and_leaves_no_process():
    result = qb.solve(qb.random_ksat(17, seed=1), backend="aer", timeout=1.5)
    assert result.status == "unknown"
    assert not [child for child in psutil.Process().children() if "aer_worker" in " ".join(child.cmdline())]

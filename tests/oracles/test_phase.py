import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.library import grover_operator
from qiskit.quantum_info import Statevector

import qbacktrack as qb
from qbacktrack.reports.counts import count
from tests.references import evolver, mixed_formula

KINDS = pytest.mark.parametrize("kind", ["naive", "counter", "one-qubit"])
FORMULAS = [
    qb.Formula([], 2),
    qb.Formula([[]], 2),
    qb.Formula([[1, 2], []]),
    qb.Formula([[1]]),
    qb.Formula([[1], [-1]]),
    qb.Formula([[1, -2, 3, 4, -5, 6]]),
    qb.Formula([[1, -2, 3, 4, -5, 6], [-1, 2, 3, 4, 5, -6]]),
    # All clauses can be false at once, with as many as the counter has values.
    *(
        qb.Formula([[v + 1 for v in range(4) if mask >> v & 1] for mask in range(1, m + 1)])
        for m in (3, 4, 7, 8, 15)
    ),
    *(mixed_formula(seed, 6, 3 + 2 * seed, widths=(2, 3, 3, 4, 5, 6)) for seed in range(5)),
]


def models_of(formula):
    variables = range(1, formula.variables + 1)
    return [
        formula.is_model([v if bits >> v - 1 & 1 else -v for v in variables])
        for bits in range(2**formula.variables)
    ]


@KINDS
@pytest.mark.parametrize("formula", FORMULAS)
def test_an_oracle_flips_exactly_the_models(formula, kind):
    oracle = qb.phase_oracle(formula, oracle=kind)
    n, m = formula.variables, len(formula.clauses)
    assert oracle.num_qubits <= n + {"naive": m + 1, "counter": m.bit_length() + 1, "one-qubit": 1}[kind]
    assert (oracle.qregs[0].name, oracle.qregs[0].size, oracle.global_phase) == ("vars", n, 0)
    # Distinct amplitudes, so that no two inputs can be confused.
    state = {bits: 1.0 + bits for bits in range(2**n)}
    expected = {bits: -state[bits] if model else state[bits] for bits, model in enumerate(models_of(formula))}
    assert evolver(oracle)(state) == pytest.approx(expected, abs=1e-9)


@KINDS
def test_an_oracle_works_in_qiskits_grover_operator_and_through_openqasm(kind):
    formula = qb.Formula([[1, 2], [-1, -2], [3], [2, -4], [4, -2, -3], [1, 4], [-1]])
    oracle = qb.phase_oracle(formula, oracle=kind)
    circuit = QuantumCircuit(oracle.num_qubits)
    circuit.h(range(4))
    start = Statevector(circuit)
    np.testing.assert_allclose(
        start.evolve(qasm3.loads(qasm3.dumps(oracle))), start.evolve(oracle), atol=1e-9
    )
    circuit.compose(grover_operator(oracle).power(3), inplace=True)
    chances = Statevector(circuit).probabilities(range(4))
    assert chances[models_of(formula)] == pytest.approx([np.sin(7 * np.arcsin(1 / 4)) ** 2])


@pytest.mark.parametrize(
    ("kind", "qubits", "cx"),
    [("naive", 1316, 20_000), ("counter", 262, 160_000), ("one-qubit", 251, 13_000_000)],
)
def test_oracles_for_250_variables(kind, qubits, cx):
    counts = count(qb.phase_oracle(qb.random_ksat(250, 1065, seed=1), oracle=kind))
    assert counts.qubits <= qubits
    assert counts.cx <= cx

import pytest
from qiskit import transpile
from qiskit.transpiler.passes import Optimize1qGates

import qbacktrack as qb


@pytest.mark.parametrize("layout", ["fast", "lean"])
@pytest.mark.parametrize("rules", ["none", "unit,pure"])
def test_reported_counts_are_those_of_the_built_circuit(rules, layout):
    formula, options = qb.random_ksat(6, 14, seed=1), {"rules": rules, "layout": layout}
    report, step = qb.report(formula, **options), qb.step_circuit(formula, **options)
    detection = qb.detection_circuit(formula, **options)
    assert report.registers == {register.name: register.size for register in detection.qregs}
    assert (report.qubits, report.step.qubits) == (detection.num_qubits, step.num_qubits)

    def counted(*basis):
        return transpile(step, basis_gates=list(basis), optimization_level=0)

    gates = counted("x", "z", "cx", "cz", "ry", "ccx", "ccz", "cswap", "rccx", "h", "t", "tdg").count_ops()
    # What is left of T gates here is the four-qubit Toffoli's: 8 of them, which count as two Toffolis.
    toffolis = sum(gates.get(name, 0) for name in ("ccx", "ccz", "cswap", "rccx"))
    assert report.step.toffoli == toffolis + (gates.get("t", 0) + gates.get("tdg", 0)) // 4
    gates = counted("x", "z", "cx", "ry", "h", "t", "tdg").count_ops()
    assert (report.step.cx, report.step.t, report.step.rotations) == (
        gates["cx"],
        gates["t"] + gates["tdg"],
        gates["ry"],
    )
    merged = Optimize1qGates()(counted("u", "cx")).depth()
    assert merged <= report.step.depth <= 1.1 * merged


def test_counts_grow_linearly():
    small, large = (qb.report(qb.random_ksat(n, seed=1)).step for n in (30, 300))
    assert large.toffoli < 11.5 * small.toffoli
    assert large.qubits < 11.5 * small.qubits

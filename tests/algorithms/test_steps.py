from dataclasses import replace

import numpy as np
import pytest
from qiskit import transpile

import qbacktrack as qb
from qbacktrack.algorithms.estimation import detection
from qbacktrack.backends.sparse.runner import SparseRunner
from qbacktrack.classical.twin import vertices
from qbacktrack.oracles.dpll import dpll_rules
from qbacktrack.oracles.rules import dead_end
from qbacktrack.reversible.expressions import Tally
from tests.references import (
    INPUTS,
    accept_probability,
    evolver,
    mixed_formula,
    public,
    table,
    tree_of,
    unpack,
    walk_matrix,
)

ROWS = table(INPUTS / "walk" / "expected.tsv")
LAYOUTS = ["fast", "lean"]
TREES = [
    *(("none", order) for order in ("file", "auto")),
    *(
        (rules, order)
        for rules in ("unit", "pure", "unit,pure")
        for order in ("file", "frequency", "dynamic")
    ),
]
EDGE_CASES = [
    qb.Formula([], 0),
    qb.Formula([], 2),
    qb.Formula([[]], 0),
    qb.Formula([[1, 2], []]),
    qb.Formula([[1]]),
    qb.Formula([[1], [-1]]),
    qb.Formula([[1, -1], [2, 2, 3], [-3], [-3]], 4),
]


def chance(tree, root_weight, precision, **options):
    circuit = detection(tree.step(root_weight), precision, **options)
    return SparseRunner().run(circuit, 1, 0, len(circuit.qregs[0])).zero_probability


def row_id(row):
    return "-".join(row[key].rpartition("/")[2] for key in ("file", "rules", "root_weight", "precision"))


def detected(row, **options):
    name = row["file"].rpartition("/")[2]
    formula = qb.read(public(f"cnf/{name}") if "/" in row["file"] else INPUTS / "walk" / name)
    numbers = {key: int(row[key]) for key in ("precision", "root_weight")}
    return qb.detect(
        formula, rules=row["rules"], order="file", shots=1, **numbers, **options
    ).accept_probability


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("row", ROWS, ids=row_id)
def test_reference_probabilities(row, layout):
    assert detected(row, layout=layout) == pytest.approx(float(row["accept_probability"]), abs=1e-9)


@pytest.mark.parametrize(
    ("backend", "layout", "files"),
    [
        ("aer", "fast", ["sat-3.cnf"]),
        ("aer", "lean", ["sat-3.cnf", "unsat-4.cnf"]),
        ("aer:mps", "fast", ["unsat-4.cnf"]),
    ],
)
def test_reference_probabilities_on_aer(backend, layout, files):
    rows = [
        row for row in ROWS if row["file"] in files and row["rules"] == "none" and row["precision"] in "24"
    ]
    for row in rows:
        found = detected(row, layout=layout, backend=backend)
        assert found == pytest.approx(float(row["accept_probability"]), abs=1e-9)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("rules", "order"), [("none", "file"), ("none", "auto"), ("unit,pure", "file"), ("unit", "auto")]
)
def test_the_step_read_off_as_a_matrix_is_the_twins(rules, order, layout):
    formula = mixed_formula(5, 5, 17, widths=(2, 3, 3, 3, 4))
    tree = tree_of(formula, rules, order, layout)
    step, (paths, expected) = tree.step(2.5), walk_matrix(tree.twin, 2.5)
    found, keys, pending = np.zeros(expected.shape, complex), {}, [1]
    evolve = evolver(step)
    while pending:
        key = pending.pop()
        registers = unpack(step, key)
        assert (registers["control"], registers.get("work", 0)) == (1, 0)
        if key not in keys:
            keys[key] = paths.index(tree.decode(registers))
            assert evolve({key - 1: 1}) == {key - 1: pytest.approx(1)}
            for target, amplitude in evolve({key: 1}).items():
                found[paths.index(tree.decode(unpack(step, target))), keys[key]] = amplitude
                pending.append(target)
    assert len(keys) == len(paths) > 6
    np.testing.assert_allclose(found, expected.toarray(), atol=1e-12)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("rules", "order"), TREES)
def test_detection_is_the_walk_on_the_twins_tree(rules, order, layout):
    seeds = range(6 if layout == "fast" else 1 if order == "dynamic" else 3)
    for formula in [*EDGE_CASES, *(mixed_formula(seed, 7 + seed % 3, 10 + 4 * seed) for seed in seeds)]:
        tree = tree_of(formula, rules, order, layout)
        assert chance(tree, 1.7, 4) == pytest.approx(accept_probability(tree.twin, 1.7, 4), abs=1e-10)


@pytest.mark.parametrize("rules", ["none", "unit"])
def test_subtrees_and_struck_vertices(rules):
    tree = tree_of(qb.random_ksat(9, 25, seed=2), rules, "auto", "fast")
    branches = [path for path, expansion in vertices(tree.twin) if len(expansion.children) == 2]
    for changed in (
        tree.below(branches[1]),
        tree.without([branches[2]]),
        tree.without(branches[3:5]).below(branches[1]),
    ):
        expected = accept_probability(changed.twin, 3, 4)
        assert expected != pytest.approx(accept_probability(tree.twin, 3, 4))
        assert chance(changed, 3, 4) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_trail_tree_takes_further_dead_ends(layout):
    """Here: two variables are true."""

    def rules(twin, assignment, *, lean):
        return [dead_end(Tally(tuple(assignment.true)).equals(2)), *dpll_rules(twin, assignment, lean=lean)]

    tree = tree_of(qb.random_ksat(5, 9, seed=1), "unit", "file", layout)
    pairs = [(first, second) for first in range(1, 6) for second in range(1, first)]
    expected = accept_probability(tree.twin.without(pairs), 2, 4)
    assert expected != pytest.approx(accept_probability(tree.twin, 2, 4))
    assert chance(replace(tree, rules=rules), 2, 4) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("precision", [1, 2, 3, 4, 5, 8, 9])
def test_the_counter_never_wraps(precision):
    """A dead root has the eigenphase 1/2, which a counter that wraps would accept."""
    assert chance(tree_of(qb.Formula([[]], 1), "none", "file", "fast"), 1, precision) == pytest.approx(
        0, abs=1e-12
    )


def test_textbook_estimation_accepts_as_often_on_more_qubits():
    formula = qb.read(INPUTS / "walk" / "unsat-8.cnf")
    counter, textbook = (qb.detect(formula, precision=7, estimation=kind) for kind in ("counter", "textbook"))
    assert counter.accept_probability == pytest.approx(textbook.accept_probability, abs=1e-12)
    assert textbook.qubits - counter.qubits == 7 - 4


@pytest.mark.parametrize(("layout", "qubits", "cx"), [("fast", 41, 1300), ("lean", 27, 3450)])
def test_the_cost_of_an_ordered_step(layout, qubits, cx):
    step = qb.step_circuit(
        qb.read(INPUTS / "peers" / "r3_n20.cnf"), rules="none", order="file", layout=layout
    )
    elementary = transpile(step, basis_gates=["u", "cx"], optimization_level=2, qubits_initially_zero=False)
    assert step.num_qubits <= qubits
    assert elementary.count_ops()["cx"] <= cx


@pytest.mark.parametrize(
    ("variables", "clauses", "qubits", "toffolis"),
    [(20, 91, 950, 5300), (50, 218, 2320, 12800), (100, 430, 4650, 25400)],
)
def test_the_cost_of_a_fast_trail_step(variables, clauses, qubits, toffolis):
    step = qb.report(qb.random_ksat(variables, clauses, seed=1), order="file").step
    assert step.qubits <= qubits
    assert step.toffoli <= toffolis


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("order", ["file", "auto"])
def test_a_lean_trail_step_adds_few_qubits(seed, order):
    assert qb.step_circuit(qb.random_ksat(20, 91, seed=seed), order=order, layout="lean").num_qubits <= 175

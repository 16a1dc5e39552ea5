import numpy as np
import pytest

import qbacktrack as qb
from qbacktrack.backends.sparse.engine import Engine
from qbacktrack.backends.sparse.keys import as_integers
from qbacktrack.backends.sparse.lowering import Lowering
from qbacktrack.backends.sparse.states import Flat
from qbacktrack.classical.sia import Sia
from qbacktrack.problems.formula import tidy
from tests.references import accept_probability, evolver, mixed_formula

PEBBLINGS = pytest.mark.parametrize("pebbling", ["none", "bennett"])
CASES = [
    (qb.Formula([], 2), 1),
    (qb.Formula([[1], []]), 1),
    (qb.Formula([[1], [-1, 2]]), 0),
    (qb.Formula([[2, 3]], 5), 3),
    *(
        (qb.random_banded(7 + s, 8 + 2 * s, index_width=2 + s % 2, planted=True, seed=s), 3 + s % 4)
        for s in range(6)
    ),
    *((qb.random_banded(9, 10, index_width=2, width=2, planted=True, seed=s), 4) for s in range(2)),
    *((mixed_formula(s, 6, 12, widths=(2, 2, 3, 3, 3, 4)), 4) for s in range(3)),
]


def twin_of(formula, advice, implication):
    return Sia(tidy(formula.clauses), tuple(range(1, formula.variables + 1)), advice, implication)


def accepts(twin):
    strings = ([bool(bits >> i & 1) for i in range(twin.advice)] for bits in range(2**twin.advice))
    return [not twin.run(guesses).clauses for guesses in strings]


def signs(oracle, bits):
    """What the oracle does to the even superposition, times its norm."""
    circuit = oracle.copy_empty_like()
    for qubit in range(bits):
        circuit.h(qubit)
    state = Engine().run(Lowering().lower(circuit.compose(oracle))[0])
    assert isinstance(state, Flat)
    return dict(zip(as_integers(state.keys), state.amplitudes * np.sqrt(2**bits), strict=True))


@PEBBLINGS
@pytest.mark.parametrize("layout", ["lean", "fast"])
@pytest.mark.parametrize("implication", [1, 2, 3])
def test_sia_equals_its_twin_on_every_advice_string(implication, layout, pebbling):
    options = {
        "method": "ppsz",
        "order": "file",
        "implication": implication,
        "pebbling": pebbling,
        "layout": layout,
    }
    for formula, advice in CASES:
        expected = {
            bits: -1 if yes else 1 for bits, yes in enumerate(accepts(twin_of(formula, advice, implication)))
        }
        assert signs(qb.phase_oracle(formula, advice=advice, **options), advice) == pytest.approx(expected)


def test_the_cases_tell_the_implications_apart():
    one, two, three = ([accepts(twin_of(formula, advice, s)) for formula, advice in CASES] for s in (1, 2, 3))
    assert one != two != three


def test_the_last_advice_bit_is_used():
    evolve = evolver(
        qb.phase_oracle(
            [[1, 2], [1, -2], [-1, 2, 3], [-1, 2, -3], [-2, 3]], method="ppsz", order="file", advice=2
        )
    )
    assert [evolve({bits: 1})[bits] for bits in range(4)] == pytest.approx([1, 1, 1, -1])


@PEBBLINGS
@pytest.mark.parametrize("implication", [1, 2])
def test_the_walk_over_the_advice_is_that_on_the_twins_tree(implication, pebbling):
    options = {"method": "ppsz", "order": "file", "implication": implication, "pebbling": pebbling}
    for formula, advice in CASES[:9]:
        found = qb.detect(formula, advice=advice, precision=4, root_weight=2, **options).accept_probability
        assert found == pytest.approx(
            accept_probability(twin_of(formula, advice, implication), 2, 4), abs=1e-10
        )


@pytest.mark.parametrize("k", [0, 1, 3, 5])
def test_two_to_the_k_blocks_take_three_to_the_k_calls(k):
    formula = qb.Formula([[v, v + 1] for v in range(1, 2**k)] or [[1]])
    options = {"method": "ppsz", "advice": 1, "pebbling": "bennett"}
    calls = [
        name for name in (i.name for i in qb.phase_oracle(formula, **options).data) if name.startswith("siab")
    ]
    assert (len(set(calls)), len(calls), qb.report(formula, **options).sia.block_calls) == (2**k, 3**k, 3**k)


def test_256_variables_of_width_2_fit_in_few_qubits():
    formula = qb.random_banded(256, index_width=2, guesses=5, seed=1)
    report = qb.report(formula, method="ppsz", advice=5)
    assert (report.settings["pebbling"], report.sia.index_width, report.sia.blocks) == ("bennett", 2, 128)
    assert report.qubits == report.sia.qubits["bennett"] <= 72 < 256 < report.sia.qubits["none"]

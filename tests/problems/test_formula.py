import numpy as np
import pytest
from pysat.formula import CNF, WCNF

import qbacktrack as qb
from qbacktrack.problems.checks import pysat_agrees
from qbacktrack.problems.formula import as_formula
from tests.references import pysat_models


def test_sources():
    expected = qb.Formula([[1, -2], [2, 3]])
    for source in ([(1, -2), [2, 3]], np.array([[1, -2], [2, 3]]), CNF(from_clauses=[[1, -2], [2, 3]])):
        assert as_formula(source) == expected


@pytest.mark.parametrize("source", ["f.cnf", 3, [1, 2], [[1, 0]], [[1.5]], [["1"]], WCNF()])
def test_bad_sources(source):
    with pytest.raises(qb.InputError):
        as_formula(source)


def test_a_model_sets_every_variable_and_satisfies_every_clause():
    formula = qb.Formula([[1, -2], [2]], 3)
    assert formula.is_model([1, 2, -3])
    assert not any(map(formula.is_model, ([1, 2], [-1, 2, 3], [1, 2, -2])))


def test_pysat_notices_a_wrong_or_missing_model():
    formula = qb.Formula([[1, 2], [-1, -2]])
    assert pysat_agrees(formula, [[1, -2], [-1, 2]], complete=True)
    assert pysat_agrees(formula, [[1, -2]], complete=False)
    assert not pysat_agrees(formula, [[1, -2]], complete=True)
    assert not pysat_agrees(formula, [[1, 2]], complete=False)


def test_random_ksat():
    formula = qb.random_ksat(30, width=4, seed=1)
    assert formula == qb.random_ksat(30, width=4, seed=1) != qb.random_ksat(30, width=4, seed=2)
    assert len(formula.clauses) == 298
    assert all(len({abs(literal) for literal in clause}) == 4 for clause in formula.clauses)


@pytest.mark.parametrize("seed", range(5))
def test_planting_keeps_a_dense_formula_satisfiable(seed):
    assert pysat_models(qb.random_ksat(12, 200, planted=True, seed=seed))
    assert not pysat_models(qb.random_ksat(12, 200, seed=seed))

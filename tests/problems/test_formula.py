from itertools import product

import numpy as np
import pytest
from pysat.formula import CNF, WCNF
from pysat.solvers import Solver

import qbacktrack as qb
from qbacktrack.classical.orders import index_width
from qbacktrack.problems.checks import pysat_agrees
from qbacktrack.problems.formula import as_formula
from tests.references import mixed_formula, pysat_models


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


def test_banded_formulas_keep_their_index_width():
    formula = qb.random_banded(40, index_width=3, guesses=4, seed=1)
    assert index_width(formula.clauses, range(1, 41)) == 3
    assert qb.solve(formula, method="ppsz", advice=4, order="file", seed=1).status == "sat"


def assert_on_tiles(formula, columns):
    for clause in formula.clauses:
        rows, places = zip(*(divmod(abs(literal) - 1, columns) for literal in clause), strict=True)
        assert len({abs(literal) for literal in clause}) == len(clause) in (2, 3)
        assert max(rows) - min(rows) <= 1 and max(places) - min(places) <= 1


def test_random_lattice():
    formula = qb.random_lattice(6, seed=1)
    assert (formula.variables, len(formula.clauses)) == (36, 54)
    assert_on_tiles(formula, 6)


@pytest.mark.parametrize("seed", range(12))
def test_the_reduction_to_a_lattice_keeps_exactly_the_models(seed):
    formula = qb.Formula([[1], []]) if seed == 0 else mixed_formula(seed, 1 + seed % 5, 2 + seed // 2)
    lattice = qb.to_lattice(formula)
    assert_on_tiles(lattice, formula.variables + 1)
    with Solver(bootstrap_with=lattice.clauses) as solver:
        for row in product(*((-v, v) for v in range(1, formula.variables + 1))):
            assert solver.solve(assumptions=row) == formula.is_model(row)

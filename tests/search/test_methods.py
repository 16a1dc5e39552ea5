"""Grover's search and PPSZ."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qbacktrack as qb
from tests.references import ROOT, formulas, public, pysat_models

FORMS = pytest.mark.parametrize("form", ["grover", "walk"])


@given(formulas(5), st.sampled_from(["naive", "counter"]))
def test_grover_lists_what_pysat_does(formula, oracle):
    result = qb.solve(formula, method="grover", oracle=oracle, all=True, seed=1, delta=1e-5)
    assert (sorted(result.solutions), result.complete) == (pysat_models(formula), True)


@pytest.mark.parametrize("oracle", ["naive", "counter", "one-qubit"])
@pytest.mark.parametrize("backend", ["sparse", "aer"])
def test_each_oracle_on_each_backend(oracle, backend):
    sat = [[1, 2], [-1, 2], [1, -2], [3, -1], [4, -3]]
    assert qb.solve(sat, method="grover", oracle=oracle, backend=backend, seed=1).solution == [1, 2, 3, 4]


def test_the_one_qubit_oracle_on_the_dense_path():
    formula = qb.random_ksat(10, 30, planted=True, seed=1)
    result = qb.solve(formula, method="grover", oracle="one-qubit", seed=1, verify=True)
    assert (result.status, result.resources.qubits) == ("sat", 11)


def test_grover_ends_on_an_unsatisfiable_formula():
    result = qb.solve(qb.random_ksat(14, 120, seed=1), method="grover", seed=1, verify=True)
    assert (result.status, result.error_bound) == ("unsat", 1e-3)
    assert 2**7 < result.resources.oracle_calls < 12 * 2**7


def test_grover_solves_uf20():
    formula = qb.read(public("cnf/uf20-01.cnf"))
    result = qb.solve(formula, method="grover", seed=1, max_memory="500MB")
    assert (result.solution in pysat_models(formula), result.hybrid) == (True, None)


@pytest.mark.parametrize("bits", range(1, 11))
def test_a_full_range_trial_succeeds_a_quarter_of_the_time(bits):
    size = 2**bits
    full = math.ceil(size / (2 * math.sqrt(size - 1)))
    for solutions in range(1, size + 1):
        angle = math.asin(math.sqrt(solutions / size))
        assert sum(math.sin((2 * j + 1) * angle) ** 2 for j in range(full)) / full >= 1 / 4


@given(formulas(5), st.sampled_from(["grover", "walk"]), st.integers(1, 3))
def test_ppsz_agrees_with_pysat(formula, form, implication):
    result = qb.solve(formula, method="ppsz", form=form, implication=implication, tries=2, seed=1, delta=1e-5)
    assert result.solution in pysat_models(formula) if pysat_models(formula) else result.status == "unsat"


@FORMS
def test_only_a_search_of_every_guess_says_unsat(form):
    formula, options = qb.random_ksat(7, 60, seed=1), {"method": "ppsz", "form": form, "seed": 1, "tries": 2}
    missed = qb.solve(formula, advice=4, **options)
    assert (missed.status, missed.error_bound) == ("unknown", None)
    assert "within 4 guesses, in 2 orders" in missed.notes[0]
    for covering in ({"advice": 7}, {}):
        assert qb.solve(formula, **covering, **options).status == "unsat"


def test_further_orders_find_what_the_first_misses():
    """Variable 8 forces all the others, so it must come early."""
    clauses = [[8, v] for v in range(1, 8)] + [[8, -1]] + [[-8, v] for v in range(1, 8)]
    options = {"method": "ppsz", "advice": 1, "seed": 1}
    assert qb.solve(clauses, order="file", **options).status == "unknown"
    assert qb.solve(clauses, tries=40, **options).solution == list(range(1, 9))


@FORMS
def test_a_pebbled_search_on_64_variables(form):
    formula = qb.read(ROOT / "circuits" / "banded-64.cnf")
    result = qb.solve(formula, method="ppsz", advice=5, form=form, seed=1, verify=True)
    assert (result.status, result.settings["pebbling"]) == ("sat", "bennett")
    assert result.resources.oracle_calls > 0

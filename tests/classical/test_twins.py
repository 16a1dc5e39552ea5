import random
from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qbacktrack as qb
from qbacktrack.classical.orders import index_width, narrow_order, shuffled
from qbacktrack.classical.sia import implies
from qbacktrack.classical.twin import probe_size, vertices
from qbacktrack.problems.formula import tidy
from tests.references import INPUTS, formulas, mixed_formula, pysat_models, table, tree_of

SIZES = {
    (row["file"], row["rules"], int(row["vertices"]), int(row["marked"]))
    for row in table(INPUTS / "walk" / "expected.tsv")
    if "/" not in row["file"]
}


def twin_of(formula, rules, order):
    return tree_of(formula, rules, order, "fast").twin


def size_of(twin):
    return sum(1 for _ in vertices(twin))


@pytest.mark.parametrize(("file", "rules", "size", "marked"), sorted(SIZES))
def test_reference_trees(file, rules, size, marked):
    tree = dict(vertices(twin_of(qb.read(INPUTS / "walk" / file), rules, "file")))
    assert (len(tree), sum(expansion.marked for expansion in tree.values())) == (size, marked)


@given(formulas(), st.sampled_from(["none", "unit"]), st.sampled_from(["auto", "file", "frequency"]))
def test_marked_vertices_partition_the_models(formula, rules, order):
    marked = [path for path, expansion in vertices(twin_of(formula, rules, order)) if expansion.marked]
    every = [list(row) for row in product(*((-v, v) for v in range(1, formula.variables + 1)))]
    assert sorted(row for path in marked for row in every if set(path) <= set(row)) == pysat_models(formula)


@pytest.mark.parametrize("rules", ["none", "unit", "pure", "unit,pure"])
@pytest.mark.parametrize("seed", range(4))
def test_below_is_the_subtree(rules, seed):
    twin = twin_of(mixed_formula(seed, 8, 22, widths=(2, 3, 3, 4)), rules, "auto")
    tree = dict(vertices(twin))
    for root in list(tree)[::5]:
        expected = {path: expansion for path, expansion in tree.items() if path[: len(root)] == root}
        assert dict(vertices(twin.below(root))) == expected


def test_the_automatic_order_prunes_more_than_simpler_ones():
    cases = [qb.random_ksat(16, seed=seed) for seed in range(6)]
    auto, frequency, file = (
        sum(size_of(twin_of(formula, "none", order)) for formula in cases)
        for order in ("auto", "frequency", "file")
    )
    assert 1.3 * auto < frequency < file


def test_probes_are_exact_on_a_full_tree():
    twin = twin_of(qb.Formula([], 30), "none", "file")
    assert probe_size(twin, depth=30, enough=2**40) == 2**31 - 1
    assert probe_size(twin, depth=4, enough=2**40) == 31


def test_reordering_recovers_a_narrow_order():
    names = random.Random(1).sample(range(1, 101), 100)
    banded = qb.random_banded(100, 400, index_width=3, seed=1).clauses
    clauses = [tuple(names[abs(literal) - 1] for literal in clause) for clause in banded]
    order = narrow_order(clauses)
    assert index_width(clauses, range(1, 101)) > 50 > 6 >= index_width(clauses, order)
    mixed = shuffled(order, random.Random(1), 4)
    assert mixed != order and sorted(mixed) == sorted(order)
    assert index_width(clauses, mixed) <= index_width(clauses, order) + 2 * 4


@pytest.mark.parametrize("most", [1, 2, 3])
@pytest.mark.parametrize("seed", range(8))
def test_implication_by_its_definition(most, seed):
    clauses = tidy(mixed_formula(seed, 4, 9, widths=(1, 2, 2, 2, 3, 3)).clauses)
    groups = [group for size in range(1, most + 1) for group in combinations(clauses, size)]
    models = [found for group in groups if (found := pysat_models(qb.Formula(group, 4)))]
    for literal in (1, -1, 2, -2, 3, -3, 4, -4):
        assert implies(clauses, literal, most) == any(
            all(literal in row for row in found) for found in models
        )

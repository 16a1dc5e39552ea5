import numpy as np
import pytest

import qbacktrack as qb
from qbacktrack.classical.twin import vertices
from tests.references import mixed_formula, tree_of, walk_matrix


@pytest.mark.parametrize("epsilon", [0.9, 0.2, 0.03])
@pytest.mark.parametrize(("rules", "order"), [("none", "file"), ("unit,pure", "auto"), ("pure", "file")])
def test_size_is_within_epsilon_of_the_twins_count(rules, order, epsilon):
    cases = [qb.Formula([[1]]), qb.Formula([], 3), qb.Formula([[]]), qb.random_ksat(12, seed=1)]
    for seed, formula in enumerate([*cases, mixed_formula(1, 9, 14)]):
        size = sum(1 for _ in vertices(tree_of(formula, rules, order, "fast").twin))
        result = qb.size(formula, rules=rules, order=order, epsilon=epsilon, seed=seed)
        assert abs(result.estimate - size) <= epsilon * size
        assert result.interval[0] <= size <= result.interval[1]


@pytest.mark.parametrize("seed", range(6))
def test_the_spectral_bounds_behind_the_estimate(seed):
    tree = tree_of(qb.random_ksat(7, 20, seed=seed), ["none", "unit"][seed % 2], "file", "fast")
    weight, depth = 3.0 * tree.depth, tree.depth
    paths, step = walk_matrix(tree.twin, weight, marking=False)
    cosines, vectors = np.linalg.eigh((step + step.T).toarray() / 2)
    smallest = np.isclose(cosines, cosines[-1], rtol=0, atol=1e-12)
    total = 2 * (len(paths) - 1) + 1 / weight
    assert weight * total <= 1 / (1 - np.cos(np.arccos(cosines[-1]) / 2)) <= (weight + depth) * total
    assert np.sum(vectors[0, smallest] ** 2) >= 1 - depth / weight

"""What the search's choices cost in steps and gates, and how often it errs. All of it is seeded."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, islice
from pathlib import Path
from statistics import geometric_mean
from typing import Any
from unittest.mock import patch

from pysat.solvers import Solver

import qbacktrack as qb
from benchmarks.harness import Rows, public
from qbacktrack.classical.twin import vertices
from qbacktrack.reversible.gates import gate_counts, toffolis
from qbacktrack.search.options import STRATEGIES
from qbacktrack.search.walker import Walk, Walker
from tests.references import tree_of


def _with_models(variables: int, models: int) -> Iterator[qb.Formula]:
    for seed in count():
        formula = qb.random_ksat(variables, seed=seed)
        with Solver(bootstrap_with=formula.clauses) as solver:
            if len(list(islice(solver.enum_models(), models + 1))) == models:
                yield formula


@contextmanager
def _toffolis() -> Iterator[list[int]]:
    """The Toffolis of each circuit run, over all its shots. Subtrees have cheaper steps than the root."""
    spent: list[int] = []
    detect = Walker.detect

    def counting(self: Walker, walk: Walk, precision: int, shots: int) -> Any:
        if "toffoli" not in vars(walk):
            vars(walk)["toffoli"] = toffolis(gate_counts(walk.step))
        spent.append(vars(walk)["toffoli"] * (2**precision - 1) * shots)
        return detect(self, walk, precision, shots)

    with patch.object(Walker, "detect", counting):
        yield spent


def orders(_: Path) -> Rows:
    for layout, variables, formulas in (
        ("fast", 20, 30),
        ("fast", 50, 20),
        ("fast", 75, 8),
        ("lean", 14, 6),
    ):
        row: dict[str, object] = {"layout": layout, "variables": variables, "formulas": formulas}
        for order in ("file", "frequency", "dynamic"):
            with _toffolis() as spent:
                for seed in range(formulas):
                    qb.solve(qb.random_ksat(variables, seed=seed), order=order, layout=layout, seed=seed)
            row[order] = f"{sum(spent) / formulas / 1e6:,.0f}"
        yield row


def easy_first(variables: int, free: int) -> qb.Formula:
    """With variable 1 false, all must be false, which is the first leaf in classical order. With it true,
    `free` variables make a full binary tree, and the next has no value."""
    return qb.Formula([[1, -v] for v in range(2, variables + 1)] + [[-1, free + 2], [-1, -free - 2]])


def strategies(_: Path) -> Rows:
    ordered = {"rules": "none", "order": "file"}
    families: list[tuple[str, list[qb.Formula], dict[str, Any]]] = [
        ("one model, 16 variables, no rules", list(islice(_with_models(16, 1), 20)), ordered),
        ("one model, 30 variables", list(islice(_with_models(30, 1), 20)), {}),
        ("no model, 30 variables", list(islice(_with_models(30, 0), 5)), {}),
        ("an early model, 40 variables, no rules", [easy_first(40, free) for free in (14, 15, 16)], ordered),
    ]
    for label, formulas, options in families:
        row: dict[str, object] = {"formulas": f"{len(formulas)} with {label}"}
        for strategy in STRATEGIES:
            results = [
                qb.solve(f, strategy=strategy, seed=i, verify=True, **options) for i, f in enumerate(formulas)
            ]
            row[strategy] = round(geometric_mean(max(1, result.resources.walk_steps) for result in results))
        yield row


def errors(_: Path) -> Rows:
    formulas = list(islice(_with_models(10, 1), 500))
    for rules in ("none", "unit,pure"):
        results = [qb.solve(f, rules=rules, delta=0.1, seed=seed) for seed, f in enumerate(formulas)]
        wrong = sum(result.status != "sat" for result in results)
        yield {
            "rules": rules,
            "formulas": len(formulas),
            "wrong": wrong,
            "rate": f"{wrong / len(formulas):.3f}",
        }


def sizes(files: Path) -> Rows:
    for name in ("uf20-01", "uf50-01", "uuf50-01", "hole6", "uf100-01"):
        formula = qb.read(public(files, name))
        size = sum(1 for _ in vertices(tree_of(formula, "unit,pure", "auto", "fast").twin))
        result = qb.size(formula, epsilon=0.1, seed=1)
        yield {
            "file": name,
            "twin's count": size,
            "estimate": result.estimate,
            "error": f"{result.estimate / size - 1:+.1%}",
            "walk steps": result.resources.walk_steps,
        }

"""The walk's circuits for a formula, as plain Qiskit circuits."""

from typing import Any

from qiskit.circuit import QuantumCircuit

from qbacktrack.algorithms.estimation import detection
from qbacktrack.backends.runner import Runner
from qbacktrack.problems.formula import as_formula
from qbacktrack.search import options
from qbacktrack.search.evidence import ample_precision
from qbacktrack.search.planning import Plan, plan
from qbacktrack.search.walker import Walk

# Enough for 10^15 vertices or so; the bound from the depth alone soon means nothing.
_MOST_DEFAULT_PRECISION = 32


def step_circuit(
    problem: Any,
    *,
    rules: str = "unit,pure",
    order: str = "auto",
    layout: str = "auto",
    root_weight: float | None = None,
) -> QuantumCircuit:
    """One controlled walk step. Qubit 0 is the control, and all zeros is the root.

    The options are those of `solve`. The root weight is by default the number of variables.
    """
    return planned_walk(problem, rules, order, layout, root_weight)[1].step


def detection_circuit(
    problem: Any,
    *,
    precision: int | None = None,
    rules: str = "unit,pure",
    order: str = "auto",
    layout: str = "auto",
    root_weight: float | None = None,
    estimation: str = "counter",
) -> QuantumCircuit:
    """Phase estimation with 2^precision - 1 steps, unmeasured. It accepts when `estimate` reads all zeros.

    The default precision is enough for any tree of this depth, but at most 32.
    """
    textbook = is_textbook(estimation)
    _, walk = planned_walk(problem, rules, order, layout, root_weight)
    return detection(walk.step, precision_or_default(precision, walk), textbook=textbook)


def planned_walk(
    problem: Any, rules: str, order: str, layout: str, root_weight: float | None, runner: Runner | None = None
) -> tuple[Plan, Walk]:
    formula = as_formula(problem)
    weight = (
        max(formula.variables, 1) if root_weight is None else options.positive("root weight", root_weight)
    )
    chosen = plan(formula, (rules,), order, layout, runner)
    return chosen, Walk(chosen.tree, weight)


def precision_or_default(precision: int | None, walk: Walk) -> int:
    if precision is None:
        return min(ample_precision(walk.root_weight, walk.tree.depth), _MOST_DEFAULT_PRECISION)
    return options.integer("precision", precision, 1, options.MAX_PRECISION)


def is_textbook(estimation: str) -> bool:
    return options.one_of("estimation", estimation, options.ESTIMATIONS) == "textbook"

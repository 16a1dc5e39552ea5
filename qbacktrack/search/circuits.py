"""A formula's circuits, as plain Qiskit circuits. The keyword options are those of `solve`."""

import math
from dataclasses import replace
from typing import Any, Unpack

from qiskit.circuit import QuantumCircuit

from qbacktrack.algorithms.estimation import detection
from qbacktrack.algorithms.grover import Space
from qbacktrack.algorithms.tree import Tree
from qbacktrack.backends.runner import Runner
from qbacktrack.errors import InputError
from qbacktrack.problems.formula import Formula, as_formula
from qbacktrack.search import options
from qbacktrack.search.evidence import usual_precision
from qbacktrack.search.fitting import best
from qbacktrack.search.options import Choices, CircuitOptions
from qbacktrack.search.planning import Plan, whole_plans
from qbacktrack.search.walker import Walk

_MOST_ITERATIONS = 2**62


def step_circuit(
    problem: Any, *, root_weight: float | None = None, **circuits: Unpack[CircuitOptions]
) -> QuantumCircuit:
    """One controlled walk step. Qubit 0 is the control, and all zeros is the root.

    The root weight is by default the number of variables. The other options are those of `solve`.
    """
    return planned_walk(problem, circuits, root_weight)[1].step


def detection_circuit(
    problem: Any,
    *,
    precision: int | None = None,
    root_weight: float | None = None,
    estimation: str = "counter",
    **circuits: Unpack[CircuitOptions],
) -> QuantumCircuit:
    """Phase estimation with 2^precision - 1 steps, unmeasured. It accepts when `estimate` reads all zeros.

    The default precision is enough for any tree of this depth, but at most 32.
    """
    textbook = options.is_textbook(estimation)
    _, walk = planned_walk(problem, circuits, root_weight)
    return detection(walk.step, precision_or_default(precision, walk), textbook=textbook)


def phase_oracle(problem: Any, **circuits: Unpack[CircuitOptions]) -> QuantumCircuit:
    """-1 on the models, in the register `vars` (qubit i is variable i + 1). `work` starts and ends at 0.

    With method="ppsz" it is -1 on the strings of `advice` that SIA accepts (qubit 0 is the first guess).
    """
    return _space(problem, circuits).oracle()


def grover_circuit(
    problem: Any, *, iterations: int | None = None, **circuits: Unpack[CircuitOptions]
) -> QuantumCircuit:
    """Grover's search with `phase_oracle`, unmeasured. By default the iterations suit a single solution."""
    space = _space(problem, circuits)
    if iterations is None:
        if 2**space.bits > _MOST_ITERATIONS**2:
            raise InputError(
                f"A search of {space.bits} qubits takes over 2^62 iterations. Give --iterations."
            )
        iterations = int(math.pi / 4 * math.sqrt(2**space.bits))
    return space.search(options.integer("iterations", iterations, 0, _MOST_ITERATIONS))


def _space(problem: Any, circuits: CircuitOptions) -> Space:
    # These circuits are Grover's, so the default method stands for that.
    method = options.one_of("method", circuits.get("method", "walk"), options.METHODS)
    choices = Choices(**(circuits | {"method": "grover" if method == "walk" else method}))
    if choices.form == "walk":
        raise InputError("An oracle belongs to --form grover. The walk's parts are step and detect.")
    space = whole_plans(
        as_formula(problem), replace(choices, form="grover") if method == "ppsz" else choices
    )[0].subject
    assert isinstance(space, Space)
    return space


def planned_walk(
    problem: Any, circuits: CircuitOptions, root_weight: float | None, runner: Runner | None = None
) -> tuple[Plan, Walk]:
    """The walk on the whole formula. A runner may choose the layout, but never the tree's rules."""
    formula, choices = as_formula(problem), Choices(**circuits)
    if "grover" in (choices.method, choices.form):
        raise InputError("Grover's search has no walk. Its circuits are --part oracle and --part grover.")
    plans = whole_plans(formula, replace(choices, form="walk") if choices.method == "ppsz" else choices)
    chosen = plans[0] if runner is None else best(plans, runner)
    assert chosen and isinstance(chosen.subject, Tree)
    return chosen, weighted(chosen.subject, formula, root_weight)


def weighted(tree: Tree, formula: Formula, root_weight: float | None) -> Walk:
    return Walk(
        tree,
        max(formula.variables, 1) if root_weight is None else options.positive("root weight", root_weight),
    )


def precision_or_default(precision: int | None, walk: Walk) -> int:
    if precision is None:
        return usual_precision(walk.root_weight, walk.tree.depth)
    return options.integer("precision", precision, 1, options.MAX_PRECISION)

"""From a formula and options to a tree."""

from dataclasses import dataclass

from qbacktrack.algorithms.ordered import OrderedTree
from qbacktrack.algorithms.trail import TrailTree
from qbacktrack.algorithms.tree import Tree
from qbacktrack.backends.runner import Runner
from qbacktrack.classical.backtracking import Backtracking
from qbacktrack.classical.dpll import Dpll
from qbacktrack.classical.orders import frequency_order, pruning_order
from qbacktrack.errors import InputError
from qbacktrack.limits import require_memory
from qbacktrack.oracles.clauses import false_clauses
from qbacktrack.oracles.dpll import dpll_rules
from qbacktrack.problems.formula import Formula, tidy
from qbacktrack.reversible.builder import BYTES_PER_GATE
from qbacktrack.search.options import LAYOUTS, ORDERS, RULES, one_of

# Fewer than any step takes, so that the early refusal never turns away a formula that would fit.
_GATES_PER_LITERAL = 2
_BYTES_PER_VARIABLE = 200
# Past this many vertex qubits, no step is built just to tell a dense simulator's user its exact width.
_HOPELESS_WIDTH = 200
_ESTIMATE_QUBITS = 3


@dataclass(frozen=True)
class Plan:
    """A tree, with the options that it stands for once `auto` is resolved."""

    tree: Tree
    rules: str
    order: str
    layout: str

    @property
    def settings(self) -> dict[str, str]:
        return {"rules": self.rules, "order": self.order, "layout": self.layout}


def plan(
    formula: Formula, rules: tuple[str, ...], order: str, layout: str, runner: Runner | None = None
) -> Plan:
    """The first of `rules` and the first layout that suit the runner, or else the narrowest."""
    choices = [one_of("rules", choice, RULES) for choice in rules]
    order, layout = one_of("order", order, ORDERS), one_of("layout", layout, LAYOUTS)
    if order == "dynamic":
        choices = [choice for choice in choices if choice != "none"]
        if not choices:
            raise InputError("Without rules the order is fixed. Use --order dynamic with --rules unit.")
    literals = sum(map(len, formula.clauses))
    require_memory(
        literals * _GATES_PER_LITERAL * BYTES_PER_GATE + formula.variables * _BYTES_PER_VARIABLE,
        f"Compiling {formula.variables:,} variables and {literals:,} literals needs at least",
        "Raise --max-memory, or use a smaller formula.",
    )
    layouts = ("fast", "lean") if layout == "auto" else (layout,)
    options = [(choice, shape) for choice in choices for shape in layouts]
    if runner is None or runner.comfortable_qubits is None:
        return _plan(formula, options[0][0], order, options[0][1])
    room = runner.comfortable_qubits - _ESTIMATE_QUBITS
    for choice, shape in options:
        candidate = _plan(formula, choice, order, shape)
        if candidate.tree.vertex_qubits < room and candidate.tree.step(1).num_qubits <= room:
            break
    if candidate.tree.vertex_qubits > _HOPELESS_WIDTH:
        runner.require_width(candidate.tree.vertex_qubits)
    return candidate


def _plan(formula: Formula, rules: str, order: str, layout: str) -> Plan:
    clauses = tuple(dict.fromkeys(tidy(formula.clauses)))
    lean = layout == "lean"
    tree: Tree
    if rules == "none":
        if order == "file":
            variables = tuple(range(1, formula.variables + 1))
        else:
            variables = pruning_order(clauses) if order == "auto" else frequency_order(clauses)
        tree = OrderedTree(twin=Backtracking(clauses, variables), tests=false_clauses, lean=lean)
        return Plan(tree, rules, order, layout)
    if order == "auto":
        # The least Toffolis to an answer in each layout: see docs/performance.md.
        order = "frequency" if lean else "dynamic"
    used = frequency_order(clauses)
    twin = Dpll(
        clauses,
        tuple(sorted(used)) if order == "file" else used,
        unit="unit" in rules,
        pure="pure" in rules,
        dynamic=order == "dynamic",
        clashes=order != "file",
    )
    return Plan(TrailTree(twin=twin, rules=dpll_rules, lean=lean), rules, order, layout)

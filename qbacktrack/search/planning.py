"""From a formula and options to what the circuits search: a tree for the walk, or a space for Grover."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from qiskit.circuit import QuantumCircuit

from qbacktrack.algorithms.advice import AdviceTree
from qbacktrack.algorithms.grover import Advice, Assignments, Space
from qbacktrack.algorithms.ordered import OrderedTree
from qbacktrack.algorithms.trail import TrailTree
from qbacktrack.algorithms.tree import Tree
from qbacktrack.classical.backtracking import Backtracking
from qbacktrack.classical.dpll import Dpll
from qbacktrack.classical.orders import frequency_order, index_width, narrow_order, pruning_order, shuffled
from qbacktrack.classical.sia import Sia
from qbacktrack.classical.twin import Twin
from qbacktrack.limits import require_memory
from qbacktrack.oracles.clauses import false_clauses
from qbacktrack.oracles.dpll import dpll_rules
from qbacktrack.oracles.sia import SiaCircuit
from qbacktrack.problems.formula import Clause, Formula, tidy
from qbacktrack.reversible.builder import BYTES_PER_GATE
from qbacktrack.search.options import Choices

# Fewer than any circuit takes, so that the early refusal never turns away a formula that would fit.
_GATES_PER_LITERAL = 2
_BYTES_PER_VARIABLE = 200
# Up to this many guesses, ruling them all out takes Grover fewer SIA calls than it takes the walk.
_MOST_GROVER_ADVICE = 16
# With fewer blocks, the cells alone outweigh the variables.
_LEAST_PEBBLED_BLOCKS = 4


@dataclass(frozen=True)
class Plan:
    """What to search, with the options that it stands for once `auto` is resolved."""

    subject: Tree | Space
    settings: dict[str, str]

    @property
    def state_qubits(self) -> int:
        """The qubits that are not work space. Unlike the rest, they are known without building anything."""
        return self.subject.vertex_qubits if isinstance(self.subject, Tree) else self.subject.bits

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """One controlled step, or one Grover iteration."""
        return self.subject.step(1) if isinstance(self.subject, Tree) else self.subject.iteration


def whole_plans(formula: Formula, choices: Choices) -> list[Plan]:
    """The `alternatives` for the whole formula, with the strongest rules allowed.

    Grover's hold every variable, used or not.
    """
    choices = replace(choices, rules=choices.rule_sets(listing=False)[0])
    twin = next(twins(formula, choices, listing=False, seed=0))[0]
    return alternatives(twin, choices, listing=False, variables=range(1, formula.variables + 1))


def twins(formula: Formula, choices: Choices, *, listing: bool, seed: int) -> Iterator[tuple[Twin, bool]]:
    """The classical trees to search in turn, each with whether it is sure to hold a model if there is one."""
    literals = sum(map(len, formula.clauses))
    require_memory(
        literals * _GATES_PER_LITERAL * BYTES_PER_GATE + formula.variables * _BYTES_PER_VARIABLE,
        f"Compiling {formula.variables:,} variables and {literals:,} literals needs at least",
        "Raise --max-memory, or use a smaller formula.",
    )
    clauses, variables = tuple(dict.fromkeys(tidy(formula.clauses))), range(1, formula.variables + 1)
    if choices.method == "ppsz":
        yield from _ppsz_twins(clauses, variables, choices, random.Random(seed))
    else:
        rules, layout = choices.rule_sets(listing=listing)[0], choices.layouts[0]
        yield _tree_plan(clauses, variables, rules, choices.order, layout)[0].twin, True


def alternatives(
    twin: Twin, choices: Choices, *, listing: bool, variables: Sequence[int] | None = None
) -> list[Plan]:
    """The ways that the options allow to search what a twin's root leaves, those of fewest gates first.

    `variables` are those that the circuits must hold; by default, those that the clauses use.
    """
    if isinstance(twin, Sia):
        return _ppsz_plans(twin, choices)
    variables = sorted(frequency_order(twin.clauses)) if variables is None else variables
    if choices.method == "grover":
        kinds = ("naive", "counter") if choices.oracle == "auto" else (choices.oracle,)
        spaces = (Assignments(clauses=twin.clauses, variables=tuple(variables), kind=kind) for kind in kinds)
        return [Plan(space, {"method": "grover", "oracle": space.kind}) for space in spaces]
    return [
        Plan(*_tree_plan(twin.clauses, variables, rules, choices.order, layout))
        for rules in choices.rule_sets(listing=listing)
        for layout in choices.layouts
    ]


def _tree_plan(
    clauses: tuple[Clause, ...], variables: Sequence[int], rules: str, order: str, layout: str
) -> tuple[Tree, dict[str, str]]:
    lean, used = layout == "lean", frequency_order(clauses)
    tree: Tree
    if rules == "none":
        chosen = tuple(variables) if order == "file" else pruning_order(clauses) if order == "auto" else used
        tree = OrderedTree(twin=Backtracking(clauses, chosen), tests=false_clauses, lean=lean)
    else:
        if order == "auto":
            # The least Toffolis to an answer in each layout: see docs/performance.md.
            order = "frequency" if lean else "dynamic"
        twin = Dpll(
            clauses,
            tuple(sorted(used)) if order == "file" else used,
            unit="unit" in rules,
            pure="pure" in rules,
            dynamic=order == "dynamic",
            clashes=order == "dynamic",
        )
        tree = TrailTree(twin=twin, rules=dpll_rules, lean=lean)
    return tree, {"method": "walk", "rules": rules, "order": order, "layout": layout}


def _ppsz_twins(
    clauses: tuple[Clause, ...], variables: Sequence[int], choices: Choices, rng: random.Random
) -> Iterator[tuple[Sia, bool]]:
    """The narrowest order, then random ones. Unless the user set a budget, the last has every guess."""
    order = tuple(variables) if choices.order == "file" else narrow_order(clauses)
    longest = max([2, *map(len, clauses)])
    budget = math.ceil(len(order) * (1 - 1 / longest)) if choices.advice is None else choices.advice
    first = Sia(clauses, order, min(budget, len(order)), choices.implication)
    yield first, budget >= len(order)
    if choices.order != "file":
        narrow = _ppsz_plans(first, choices)[0].settings["pebbling"] == "bennett"
        reach = index_width(clauses, order) + 1 if narrow else math.inf
        for _ in range(choices.tries - 1):
            yield Sia(clauses, shuffled(order, rng, reach), first.advice, choices.implication), False
    if choices.advice is None:
        yield Sia(clauses, order, len(order), choices.implication), True


def _ppsz_plan(twin: Sia, choices: Choices, pebbling: str) -> Plan:
    form = (
        choices.form if choices.form != "auto" else "grover" if twin.advice <= _MOST_GROVER_ADVICE else "walk"
    )
    kind = Advice if form == "grover" else AdviceTree
    subject = kind(twin=twin, pebbled=pebbling == "bennett", lean=choices.layout != "fast")
    numbers = {"implication": str(twin.implication), "advice": str(twin.advice)}
    return Plan(subject, {"method": "ppsz", "form": form, **numbers, "pebbling": pebbling})


def _ppsz_plans(twin: Sia, choices: Choices) -> list[Plan]:
    if choices.pebbling != "auto":
        return [_ppsz_plan(twin, choices, choices.pebbling)]
    if SiaCircuit(twin, pebbled=True).blocks < _LEAST_PEBBLED_BLOCKS:
        return [_ppsz_plan(twin, choices, "none")]
    both = (_ppsz_plan(twin, choices, pebbling) for pebbling in ("none", "bennett"))
    return [min(both, key=lambda plan: plan.circuit.num_qubits)]

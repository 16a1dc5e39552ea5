"""DPLL's oracles as circuits of their own.

Each reads a partial assignment from the registers `is_true` and `is_false` (qubit i is variable i + 1; both
0 is unset) and XORs its answer into the registers after them, with no phase. `work` starts and ends at 0.
"""

from collections.abc import Callable, Iterable
from typing import Literal

from qiskit.circuit import QuantumCircuit

from qbacktrack.errors import InputError
from qbacktrack.limits import require_memory
from qbacktrack.oracles.dpll import ClauseLogic
from qbacktrack.oracles.rules import Assignment, Rule, decide
from qbacktrack.problems.formula import Formula, as_formula, tidy
from qbacktrack.reversible.builder import BYTES_PER_GATE, Builder
from qbacktrack.reversible.evaluation import evaluate
from qbacktrack.reversible.gates import Wire

Clauses = Formula | Iterable[Iterable[int]]
Layout = Literal["fast", "lean"]


def status_oracle(formula: Clauses, *, layout: Layout = "fast") -> QuantumCircuit:
    """`falsified` ^= some clause is false; `satisfied` ^= every clause is true."""
    b, logic, _ = _start(formula, layout)
    outputs = [*b.register("falsified", 1), *b.register("satisfied", 1)]
    for output, test in zip(outputs, (logic.some_clause_false(), logic.all_clauses_true()), strict=True):
        with b.compute(evaluate, test) as wire:
            b.flip(output, wire)
    return b.circuit("status")


def unit_rule_oracle(formula: Clauses, *, layout: Layout = "fast") -> QuantumCircuit:
    """`variable` ^= the lowest variable with a unit clause, or 0; `value` ^= the value that it forces.

    If the variable has unit clauses of both signs, the value is 1.
    """
    return _rule_oracle("unit_rule", formula, layout, ClauseLogic.unit_rule)


def pure_literal_oracle(formula: Clauses, *, layout: Layout = "fast") -> QuantumCircuit:
    """`variable` ^= the lowest variable with one sign in the open clauses, or 0; `value` ^= that sign."""
    return _rule_oracle("pure_literal", formula, layout, ClauseLogic.pure_rule)


def branching_oracle(formula: Clauses, *, dynamic: bool = False, layout: Layout = "fast") -> QuantumCircuit:
    """`variable` ^= the lowest unset variable of a clause not yet true, or 0.

    With `dynamic`, it is the lowest of those in most two-literal clauses.
    """
    return _rule_oracle("branching", formula, layout, lambda logic: logic.branching(dynamic=dynamic))


def _start(problem: Clauses, layout: Layout) -> tuple[Builder, ClauseLogic, int]:
    if layout not in ("fast", "lean"):
        raise InputError(f"layout must be 'fast' or 'lean', not {layout!r}.")
    formula = as_formula(problem)
    n = formula.variables
    require_memory(4 * n * BYTES_PER_GATE, f"An oracle on {n:,} variables needs", "Use a smaller formula.")
    b = Builder(lean=layout == "lean")
    assignment = Assignment(b.register("is_true", n), b.register("is_false", n))
    return b, ClauseLogic(tidy(formula.clauses), range(1, n + 1), assignment, lean=b.lean), n


def _rule_oracle(
    name: str, formula: Clauses, layout: Layout, make_rule: Callable[[ClauseLogic], Rule]
) -> QuantumCircuit:
    b, logic, n = _start(formula, layout)
    outputs: list[Wire] = b.register("variable", n.bit_length())
    if name != "branching":
        outputs += b.register("value", 1)
    with b.compute(decide, [make_rule(logic)], n) as decision:
        for output, wire in zip(outputs, [*decision.variable, decision.value], strict=False):
            b.flip(output, wire)
    return b.circuit(name)

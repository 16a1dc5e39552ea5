"""What a problem tells the trail tree: rules in order of priority, and the decision that they make."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.expressions import Expression
from qbacktrack.reversible.gates import TRUE, Wire
from qbacktrack.reversible.selection import Case, first_match


class Assignment(NamedTuple):
    """Two qubits a variable. Variable i, from 1, is unset while true[i - 1] and false[i - 1] are both 0."""

    true: Sequence[Wire]
    false: Sequence[Wire]


class Outcome(IntEnum):
    """What a rule makes of a vertex. The values are the flags of a `Decision`."""

    DEAD = 0
    FORCED = 1
    BRANCHING = 2
    MARKED = 4


@dataclass(frozen=True)
class Rule:
    """Cases in order of priority. A case's `number` is its variable, and its `bit` the forced value."""

    outcome: Outcome
    cases: Sequence[Case]
    held: Sequence[Expression] = ()


def dead_end(predicate: Expression) -> Rule:
    """The rule that a vertex is dead where the predicate holds."""
    return Rule(Outcome.DEAD, [Case(predicate)])


SOLVED = Rule(Outcome.MARKED, [Case(TRUE)])
"""The last rule of a problem that is solved when nothing is left to decide."""


class Decision(NamedTuple):
    """At most one flag is true, and none for a dead vertex. `variable` is 0 for a leaf."""

    forced: Wire
    branching: Wire
    marked: Wire
    variable: Sequence[Wire]
    value: Wire


def decide(b: Builder, rules: Sequence[Rule], variables: int) -> Decision:
    """|assignment>|0> -> |assignment>|what the first rule that applies says>, inside a computation."""
    cases = [case._replace(number=case.number << 3 | rule.outcome) for rule in rules for case in rule.cases]
    held = [expression for rule in rules for expression in rule.held]
    with b.block("rules"):
        (forced, branching, marked, *variable), value = first_match(
            b, cases, 3 + variables.bit_length(), held
        )
    return Decision(forced, branching, marked, variable, value)

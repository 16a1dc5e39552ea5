"""s-implication in a fixed order, as expressions over the variables already set.

Before a variable's turn, each clause splits into a known part and a *remainder*, which is all that is left of
it where the known part is false. Which sets of remainders imply a literal is settled when compiling.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from qbacktrack.limits import checkpoint
from qbacktrack.problems.formula import Clause
from qbacktrack.reversible.expressions import Expression, conjunction, disjunction, shared
from qbacktrack.reversible.gates import TRUE, Wire

Remainder = frozenset[int]


class Tests(NamedTuple):
    """What decides one variable."""

    true: Expression
    false: Expression
    unfinished: Expression
    """Some clause is not yet true. Otherwise no guess is spent."""


class Implications:
    """Variables are numbered by their place in `order`, from 1."""

    def __init__(self, clauses: Sequence[Clause], order: Sequence[int], most: int) -> None:
        place = {variable: index for index, variable in enumerate(order, 1)}
        self._most = most
        self._clauses = [tuple(place[x] if x > 0 else -place[-x] for x in clause) for clause in clauses]
        self._last_start = max((min(map(abs, clause), default=0) for clause in self._clauses), default=0)
        self._with: dict[int, list[Clause]] = defaultdict(list)
        for clause in self._clauses:
            for literal in clause:
                self._with[literal].append(clause)

    def tests(self, variable: int, values: Mapping[int, Wire]) -> Tests:
        """`values` holds the earlier variables, as far back as the index width."""
        checkpoint("building the circuit")

        def known_false(clause: Clause) -> Expression:
            return conjunction(~values[x] if x > 0 else values[-x] for x in clause if abs(x) < variable)

        def is_left(remainder: Remainder) -> Expression:
            sources = (c for c in self._with[min(remainder)] if _remainder(c, variable) == remainder)
            return disjunction(map(known_false, sources))

        true, false = (
            disjunction(conjunction(map(is_left, group)) for group in self._proofs(literal))
            for literal in (variable, -variable)
        )
        unfinished: Expression = TRUE
        if variable > self._last_start:
            unfinished = disjunction(known_false(c) for c in self._clauses if _remainder(c, variable))
        return Tests(shared(true), shared(false), unfinished)

    def _proofs(self, literal: int) -> list[list[Remainder]]:
        """The least sets of remainders that imply the literal."""
        found = set(self._grown(literal, frozenset(), {literal}))
        least = (group for group in found if not any(other < group for other in found))
        return sorted((sorted(group, key=sorted) for group in least), key=lambda g: [sorted(r) for r in g])

    def _grown(
        self, literal: int, group: frozenset[Remainder], wanted: set[int]
    ) -> Iterator[frozenset[Remainder]]:
        parts = {_remainder(clause, abs(literal)) for other in wanted for clause in self._with[other]}
        for part in parts - group:
            larger = group | {part}
            literals = set().union(*larger)
            if -literal in part or len(set(map(abs, literals))) > self._most:
                continue
            if _refuted([rest - {literal} for rest in larger]):
                if not _refuted([rest for rest in larger if literal not in rest]):
                    yield larger
            elif len(larger) < self._most:
                yield from self._grown(literal, larger, {-other for other in literals - {literal}})


def _remainder(clause: Clause, variable: int) -> Remainder:
    return frozenset(literal for literal in clause if abs(literal) >= variable)


def _refuted(clauses: Sequence[Remainder]) -> bool:
    """Whether these few short clauses contradict each other."""
    if not clauses or not all(clauses):
        return bool(clauses)
    pivot = min(clauses[0])
    return all(_refuted([c - {-x} for c in clauses if x not in c]) for x in (pivot, -pivot))

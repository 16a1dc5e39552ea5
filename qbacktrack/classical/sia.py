"""s-implication with advice (SIA), and the tree of its guesses (dncPPSZ): the twin of both PPSZ forms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import NamedTuple, Self

from qbacktrack.classical.twin import DEAD, MARKED, Expansion, Path
from qbacktrack.limits import checkpoint
from qbacktrack.problems.formula import Clause, restrict


class Progress(NamedTuple):
    """Where SIA stopped: with no clause left it accepts, after a contradiction it rejects, and otherwise
    it needs one more guess."""

    literals: tuple[int, ...]
    clauses: tuple[Clause, ...]
    contradiction: bool


@dataclass(frozen=True)
class Sia:
    """Sets the variables of `order` in turn: to what `implication` clauses imply, or else by a guess.

    A vertex is a list of at most `advice` guesses below the root; guess g is the literal g or -g.
    `clauses` are what the literals `fixed` leave of the formula.
    """

    clauses: tuple[Clause, ...]
    order: tuple[int, ...]
    advice: int
    implication: int = 1
    fixed: tuple[int, ...] = ()
    root: Path = ()

    @property
    def variables(self) -> tuple[int, ...]:
        return tuple(range(len(self.root) + 1, len(self.root) + self.advice + 1))

    def run(self, guesses: Sequence[bool]) -> Progress:
        left, unused = self.clauses, list(reversed(guesses))
        literals: list[int] = []
        for variable in self.order if all(left) else ():
            if not left:
                break
            checkpoint()
            implied = [
                literal for literal in (variable, -variable) if implies(left, literal, self.implication)
            ]
            if len(implied) == 2:
                return Progress(tuple(literals), left, True)
            if not implied and not unused:
                break
            literals.append(implied[0] if implied else variable if unused.pop() else -variable)
            left = restrict(left, literals[-1:])
        return Progress(tuple(literals), left, not all(left))

    def expand(self, path: Path) -> Expansion:
        progress = self._at(path)
        if not progress.clauses:
            return MARKED
        if progress.contradiction or len(path) == len(self.root) + self.advice:
            return DEAD
        return Expansion(children=(-len(path) - 1, len(path) + 1))

    def assignment(self, path: Path) -> tuple[int, ...]:
        return self.fixed + self._at(path).literals

    def below(self, path: Path) -> Self:
        literals, left, _ = self._at(path)
        order = self.order[len(literals) :]
        advice = min(self.advice - len(path) + len(self.root), len(order))
        return replace(self, clauses=left, order=order, advice=advice, fixed=self.fixed + literals, root=path)

    def without(self, struck: Sequence[Path]) -> Self:
        """Striking a model out would change what is implied, so PPSZ lists no models."""
        assert not struck
        return self

    def _at(self, path: Path) -> Progress:
        return self.run([guess > 0 for guess in path[len(self.root) :]])


def implies(clauses: Sequence[Clause], literal: int, most: int) -> bool:
    """Whether some satisfiable set of at most `most` clauses has only models with `literal`."""
    # A least such set has at most `most` variables, and each clause is linked to the literal.
    short = {clause for clause in clauses if len(clause) <= most and -literal not in clause}
    near: set[Clause] = set()
    wanted = {literal}
    for _ in range(most):
        near |= {clause for clause in short if not wanted.isdisjoint(clause)}
        wanted |= {-other for clause in near for other in clause}
    groups = (group for size in range(1, most + 1) for group in combinations(near, size))
    return any(_entails(group, literal) for group in groups if any(literal in clause for clause in group))


def _entails(group: Sequence[Clause], literal: int) -> bool:
    variables = {abs(other) for clause in group for other in clause}
    if len(variables) > len(group):
        return False
    rows = map(set, product(*((v, -v) for v in variables)))
    models = [row for row in rows if not any(row.isdisjoint(clause) for clause in group)]
    return bool(models) and all(literal in model for model in models)

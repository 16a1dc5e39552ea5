"""DPLL with one assignment a vertex: the twin of the trail tree."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

from qbacktrack.classical.twin import DEAD, MARKED, Expansion, Path
from qbacktrack.problems.formula import Clause, restrict


@dataclass(frozen=True)
class Dpll:
    """A vertex is dead if a clause is false and marked if all are true. Otherwise a rule sets a variable,
    or the tree branches on one. Ties go to the earliest of `variables`.

    `clauses` are tidy, and are what the literals of `root` leave of the formula.
    """

    clauses: tuple[Clause, ...]
    variables: tuple[int, ...]
    unit: bool = True
    pure: bool = True
    dynamic: bool = False
    """Branch on the variable in most two-literal clauses."""
    clashes: bool = False
    """With the unit rule: a vertex is dead as soon as two unit clauses contradict each other."""
    struck: tuple[Path, ...] = ()
    root: Path = ()

    def expand(self, path: Path) -> Expansion:
        left = restrict(self.clauses, path)
        if not all(left) or any(set(choices).issubset(path) for choices in self.struck):
            return DEAD
        if not left:
            return MARKED
        if self.unit:
            units = {clause[0] for clause in left if len(clause) == 1}
            if self.clashes and any(-literal in units for literal in units):
                return DEAD
            if units:
                return Expansion(children=(unit_literal(left, self.variables),))
        if self.pure and (literal := pure_literal(left, self.variables)):
            return Expansion(children=(literal,))
        variable = branching_variable(left, self.variables, dynamic=self.dynamic)
        return Expansion(children=(-variable, variable))

    def assignment(self, path: Path) -> Path:
        return path

    def below(self, path: Path) -> Self:
        left = restrict(self.clauses, path)
        used = set(map(abs, chain.from_iterable(left)))
        struck = (tuple(literal for literal in choices if literal not in path) for choices in self.struck)
        return replace(
            self,
            clauses=left,
            variables=tuple(variable for variable in self.variables if variable in used),
            struck=tuple(choices for choices in struck if used.issuperset(map(abs, choices))),
            root=path,
        )

    def without(self, struck: Sequence[Path]) -> Self:
        return replace(self, struck=(*self.struck, *struck)).below(self.root)


def unit_literal(clauses: Sequence[Clause], order: Sequence[int]) -> int:
    """The literal of the earliest variable with a unit clause (the positive one if both have), or 0."""
    return _earliest({clause[0] for clause in clauses if len(clause) == 1}, order)


def pure_literal(clauses: Sequence[Clause], order: Sequence[int]) -> int:
    """The literal of the earliest variable that occurs with one sign only, or 0."""
    literals = set(chain.from_iterable(clauses))
    return _earliest({literal for literal in literals if -literal not in literals}, order)


def branching_variable(clauses: Sequence[Clause], order: Sequence[int], *, dynamic: bool) -> int:
    """The earliest variable that occurs, or 0. If `dynamic`, the earliest in most two-literal clauses."""
    occurring = set(map(abs, chain.from_iterable(clauses)))
    score = Counter(abs(literal) for clause in clauses if dynamic and len(clause) == 2 for literal in clause)
    return max((variable for variable in order if variable in occurring), key=score.__getitem__, default=0)


def _earliest(literals: set[int], order: Sequence[int]) -> int:
    return next((literal for v in order for literal in (v, -v) if literal in literals), 0)

"""Plain backtracking in a fixed order: the twin of the ordered tree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from qbacktrack.classical.twin import DEAD, MARKED, Expansion, Path
from qbacktrack.problems.formula import Clause, restrict


@dataclass(frozen=True)
class Backtracking:
    """Sets `variables` in turn. A vertex is dead if a clause is false, and marked once all are set.

    `clauses` are tidy, and are what the literals of `root` leave of the formula.
    """

    clauses: tuple[Clause, ...]
    variables: tuple[int, ...]
    root: Path = ()

    def expand(self, path: Path) -> Expansion:
        false = {-literal for literal in path}
        if any(false.issuperset(clause) for clause in self.clauses):
            return DEAD
        level = len(path) - len(self.root)
        if level == len(self.variables):
            return MARKED
        return Expansion(children=(-self.variables[level], self.variables[level]))

    def assignment(self, path: Path) -> Path:
        return path

    def below(self, path: Path) -> Self:
        level = len(path) - len(self.root)
        return replace(
            self, clauses=restrict(self.clauses, path), variables=self.variables[level:], root=path
        )

    def without(self, struck: Sequence[Path]) -> Self:
        blocking = restrict((tuple(-literal for literal in choices) for choices in struck), self.root)
        return replace(self, clauses=self.clauses + blocking)

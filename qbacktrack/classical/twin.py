"""What every classical twin offers: its search tree, one vertex at a time."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

from qbacktrack.limits import checkpoint
from qbacktrack.problems.formula import Clause

Path = tuple[int, ...]
"""A vertex, as the literals set on the way to it from the root of the whole tree, in order."""


@dataclass(frozen=True)
class Expansion:
    """One vertex evaluated: whether it is marked, and the literal that each child sets."""

    marked: bool = False
    children: tuple[int, ...] = ()

    @property
    def dead(self) -> bool:
        return not self.marked and not self.children


DEAD = Expansion()
MARKED = Expansion(marked=True)


class Twin(Protocol):
    """A search tree, or the subtree of one below `root`."""

    @property
    def root(self) -> Path: ...

    @property
    def clauses(self) -> tuple[Clause, ...]:
        """What the root leaves of the formula."""

    @property
    def variables(self) -> tuple[int, ...]:
        """The variables that may be set below the root. Their number bounds the depth."""

    def expand(self, path: Path) -> Expansion:
        """Evaluate a vertex at or below the root."""

    def assignment(self, path: Path) -> tuple[int, ...]:
        """The literals that are true at a vertex."""

    def below(self, path: Path) -> Self:
        """The subtree rooted at a vertex."""

    def without(self, struck: Sequence[Path]) -> Self:
        """This tree with a dead leaf wherever all the literals of one of `struck` are set."""


def vertices(twin: Twin) -> Iterator[tuple[Path, Expansion]]:
    """The whole tree in classical, depth-first order. For tests and benchmarks: the search never calls it."""
    stack = [twin.root]
    while stack:
        path = stack.pop()
        expansion = twin.expand(path)
        yield path, expansion
        stack += [(*path, literal) for literal in reversed(expansion.children)]


def probe_size(twin: Twin, *, depth: int, enough: int, probes: int = 8) -> int:
    """Knuth's unbiased estimate of the vertices down to `depth`, from random paths. It only plans memory.

    It stops early once the estimate is sure to pass `enough`, and may then be far too low.
    """
    rng = random.Random(0)
    total = 0
    for probe in range(1, probes + 1):
        path, width = twin.root, 1
        total += 1
        while len(path) - len(twin.root) < depth and (children := twin.expand(path).children):
            checkpoint("estimating the memory needed")
            width *= len(children)
            total += width
            path = (*path, rng.choice(children))
            if width > enough * probes:
                break
        if total > enough * probes:
            return total // probe
    return total // probes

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


def probe_size(twin: Twin, *, depth: int, enough: int | None = None) -> int:
    """Knuth's unbiased estimate of the vertices down to `depth`. It only plans, and never gives an answer.

    The probes go down together, and at each level a random few of the live vertices stand for all of them.
    That varies far less than independent probes, most of which die early. It stops once past `enough`.
    """
    if enough is not None and (rough := _probe(twin, depth, enough, 4)) * 500 < enough:
        return rough
    return _probe(twin, depth, 2**60 if enough is None else enough, 32)


def _probe(twin: Twin, depth: int, enough: int, probes: int) -> int:
    rng = random.Random(0)
    level, weight, total = [twin.root], 1.0, 1.0
    for _ in range(depth):
        checkpoint("estimating the tree's size")
        live = [(path, children) for path in level if (children := twin.expand(path).children)]
        if not live or total > enough:
            break
        if len(live) > probes:
            weight *= len(live) / probes
            live = rng.sample(live, probes)
        level = [(*path, literal) for path, children in live for literal in children]
        total += weight * len(level)
    return round(total)

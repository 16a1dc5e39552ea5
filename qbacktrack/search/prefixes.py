"""Ambainis and Kokainis's search: ever longer beginnings of the tree, in classical order."""

from collections.abc import Iterator
from itertools import count

from qbacktrack.algorithms.tree import Tree
from qbacktrack.classical.twin import Path
from qbacktrack.search.sizing import size_intervals
from qbacktrack.search.walker import Walker

# A wrong size makes a prefix too long or too short, which costs time only.
_EPSILON = 0.6
_DELTA = 0.9


def prefixes(walker: Walker, tree: Tree) -> Iterator[Tree]:
    """The trees of about the first 2^i vertices of a depth-first search, until that is the whole tree.

    The search's stack is advanced a subtree at a time: one whose estimated size still fits is taken
    whole, and one that is too large is opened. What stays on the stack is struck out.
    """
    # Each vertex comes with the choices that lead to it, and whether its subtree is worth measuring.
    stack: list[tuple[Path, Path, bool]] = [(tree.twin.root, (), False)]
    taken, diving = 0, True
    for exponent in count(tree.depth.bit_length() + 1):
        while stack and taken < 2**exponent:
            path, choices, is_branch = stack.pop()
            # A forced child is as large as its parent, and an opened subtree's leftmost path comes first.
            if is_branch and not diving and (size := _size(walker, tree.below(path), 2**exponent)):
                taken += size
                continue
            children = walker.expand(tree, path).children
            taken, diving = taken + 1, bool(children)
            branches = len(children) > 1
            stack += [((*path, c), (*choices, c) if branches else choices, branches) for c in children[::-1]]
        if not stack:
            return
        yield tree.without([choices for _, choices, is_branch in stack if is_branch])


def _size(walker: Walker, tree: Tree, limit: int) -> int | None:
    """The tree's rough size, or None if it is past the limit."""
    for fewest, most in size_intervals(walker, tree, epsilon=_EPSILON, delta=_DELTA):
        if fewest > limit:
            return None
        if most <= 4 * limit and most <= 8 * fewest:
            break
    return round((fewest * most) ** 0.5)

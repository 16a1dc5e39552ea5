"""Finds marked vertices in a tree of unknown size, or shows that none is left (docs/search.md)."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat

from qbacktrack.algorithms.tree import Tree
from qbacktrack.classical.twin import Path
from qbacktrack.search.evidence import ample_precision, first_precision, rejections_needed, shares
from qbacktrack.search.prefixes import prefixes
from qbacktrack.search.walker import Shot, Walk, Walker

# The root weight over the depth. More makes a rejection stronger evidence, and vertices rarer in shots.
_WEIGHT_RATIO = 2.0
# Montanaro's weight for a unique solution: half of the accepted shots are then on its path.
_UNIQUE_WEIGHT_RATIO = 1.0
_UNIQUE_SHOTS = 3
# Giving up on a subtree in error costs time only.
_SUBTREE_CHANCE = math.log(0.01)
# A round may spend this many times its own steps on subtrees that yield nothing.
_DETOUR = 8


class Finder:
    """One search. `marked` gives each marked vertex once, and ends when the rest is ruled out."""

    def __init__(self, walker: Walker, tree: Tree, *, strategy: str, delta: float, listing: bool) -> None:
        self._walker = walker
        self._tree = tree
        self._strategy = strategy
        self._ratio = _UNIQUE_WEIGHT_RATIO if strategy == "unique" else _WEIGHT_RATIO
        self._delta = delta
        self._listing = listing
        self._found: dict[Path, Path] = {}
        self._allowance = self._give_up_at = math.inf
        self.statistical = False
        """Whether the end rests on rejected shots, and so on `delta`."""

    def require_room(self) -> None:
        """Refuse a tree on which not even the first round could be simulated."""
        self._walker.require_room(self._tree, 2 ** first_precision(self._ratio * max(self._tree.depth, 1)))

    def marked(self) -> Iterator[Path]:
        """Unless `listing`, take only the first."""
        tree = self._tree
        if self._strategy == "prefix":
            for prefix in prefixes(self._walker, tree):
                yield from self._explore(self._without(prefix, self._found), repeat(_SUBTREE_CHANCE))
        yield from self._explore(self._without(tree, self._found), shares(self._delta), proving=True)

    def _explore(
        self, tree: Tree, chances: Iterator[float], *, ceiling: int | None = None, proving: bool = False
    ) -> Iterator[Path]:
        """Double the steps until the tree rejects, or `ceiling` is passed. Only a subtree has one."""
        walk = Walk(tree, self._ratio * max(tree.depth, 1))
        precision, wanted, doubted, changed = first_precision(walk.root_weight), 0, False, True
        while True:
            if changed and not (root := self._walker.expand(walk.tree, tree.twin.root)).children:
                if root.marked and self._is_new(tree.twin.root):
                    yield tree.twin.root
                return
            if ceiling is not None and (precision > ceiling or self._spent > self._give_up_at):
                return
            # Under the promise of a solution, the root is put to the proof only once it looks empty.
            testing = self._strategy != "unique" or doubted
            needed = rejections_needed(next(chances), self._ratio) if testing else _UNIQUE_SHOTS
            shots = self._walker.detect(walk, precision, max(needed, wanted))
            doubted = not any(shot.accepted for shot in shots[:needed])
            if doubted and (testing or not proving):
                self.statistical |= proving
                return
            if ceiling is None:
                self._allowance = _DETOUR * len(shots) * 2**precision
                self._give_up_at = self._spent + self._allowance
            found = []
            for path in self._follow(walk.tree, shots, precision, top=ceiling is None):
                found.append(path)
                yield path
                self._give_up_at = self._spent + self._allowance
            if changed := bool(found):
                walk = Walk(self._without(walk.tree, found), walk.root_weight)
            else:
                precision += 1
            wanted = _next_shots(walk, shots) if self._strategy != "descent" else 0

    def _follow(self, tree: Tree, shots: Sequence[Shot], precision: int, *, top: bool) -> Iterator[Path]:
        """The marked vertices that a round which accepted leads to."""
        known = len(self._found)
        if self._strategy != "descent":
            yield from self._reroot(tree, shots, precision)
            # Descent runs a circuit a level, so it lags until it costs less than the round did.
            precision -= tree.depth.bit_length() + 2
        if top and len(self._found) == known and precision >= first_precision(self._ratio * tree.depth):
            yield from self._descend(tree, precision)

    def _reroot(self, tree: Tree, shots: Sequence[Shot], precision: int) -> Iterator[Path]:
        """Accepted shots lie mostly on paths to solutions, so search below the deepest."""
        seen = {shot.vertex for shot in shots if shot.accepted and shot.vertex} - {tree.twin.root}
        deepest, found = None, False
        for path in sorted(seen, key=lambda path: (-len(path), path)):
            expansion = self._walker.expand(tree, path)
            if expansion.marked and self._is_new(path):
                found = True
                yield path
            elif expansion.children and deepest is None:
                deepest = path
        if deepest and not found:
            yield from self._explore(tree.below(deepest), repeat(_SUBTREE_CHANCE), ceiling=precision)

    def _descend(self, tree: Tree, precision: int) -> Iterator[Path]:
        """Montanaro's descent: go to the first child whose subtree accepts. The last needs no test."""
        needed = rejections_needed(-math.log(4 * tree.depth), self._ratio)
        path = tree.twin.root
        while children := (expansion := self._walker.expand(tree, path)).children:
            options = [(*path, literal) for literal in children]
            tested = (child for child in options[:-1] if self._accepts(tree.below(child), precision, needed))
            path = next(tested, options[-1])
        if expansion.marked and self._is_new(path):
            yield path

    def _accepts(self, tree: Tree, precision: int, shots: int) -> bool:
        root = self._walker.expand(tree, tree.twin.root)
        if not root.children:
            return root.marked
        walk = Walk(tree, self._ratio * tree.depth)
        # Past this, a false acceptance is rarer than one in four descents, whatever the subtree's size.
        enough = ample_precision(walk.root_weight, tree.depth) + (shots * self._tree.depth).bit_length() // 2
        return any(shot.accepted for shot in self._walker.detect(walk, min(precision, enough), shots))

    @property
    def _spent(self) -> int:
        return self._walker.ledger.spent["walk_steps"]

    def _is_new(self, path: Path) -> bool:
        """Note a marked vertex, with the choices that lead to it if the search is to go on."""
        if path in self._found:
            return False
        choices = []
        for depth, literal in enumerate(path if self._listing else ()):
            children = self._walker.expand(self._tree, path[:depth]).children
            if literal not in children:  # made up by noise: its models may be those of another vertex
                return False
            choices += [literal] * (len(children) > 1)
        self._found[path] = tuple(choices)
        return True

    def _without(self, tree: Tree, paths: Iterable[Path]) -> Tree:
        return tree.without([self._found[path] for path in paths])


def _next_shots(walk: Walk, shots: Sequence[Shot]) -> int:
    """With very many solutions nearly every shot stays at the root, so more are needed to see others."""
    moved = sum(not shot.accepted or shot.vertex != walk.tree.twin.root for shot in shots)
    if not moved:
        return min(2 * len(shots), math.ceil(4 * walk.root_weight))
    return 2 * len(shots) // max(moved, 2)

"""How many rejections prove that there is no solution. docs/guarantees.md has the proof."""

import math
from collections.abc import Iterator
from itertools import count

# The first rounds get nearly equal shares of the error, as most searches end within about this many.
_TYPICAL_ROUNDS = 10


def shares(delta: float) -> Iterator[float]:
    """The logarithms of endlessly many chances that add up to `delta`."""
    for index in count(_TYPICAL_ROUNDS):
        yield math.log(delta) + math.log(_TYPICAL_ROUNDS / (index * (index + 1)))


def rejections_needed(log_chance: float, weight_ratio: float) -> int:
    """The least run of rejections that a tree with a solution gives with at most this chance.

    With a root weight of `weight_ratio` times the depth, it rejects at most 1 / (1 + weight_ratio) of the
    time, at every precision.
    """
    return math.ceil(-log_chance / math.log1p(weight_ratio))


def first_precision(root_weight: float) -> int:
    """With fewer than 2 sqrt(root_weight) steps, even the smallest trees seldom reject."""
    return math.ceil(1 + math.log2(root_weight) / 2)


def ample_precision(root_weight: float, depth: int) -> int:
    """A precision at which any binary tree of this depth without a solution accepts at most 1 time in 16."""
    return math.ceil(2 + (math.log2(max(root_weight, 1)) + depth + 1) / 2)


def usual_precision(root_weight: float, depth: int) -> int:
    """`ample_precision`, but at most 32, which is enough for some 10^15 vertices."""
    return min(ample_precision(root_weight, depth), 32)

"""Quantum tree-size estimation (Ambainis and Kokainis). docs/guarantees.md derives the bounds used here.

With nothing marked, the root lies almost wholly on the step's smallest eigenphase, which tells the size.
Hadamard tests of growing powers narrow an interval around that phase.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from scipy.special import betaincinv

from qbacktrack.algorithms.tree import Tree
from qbacktrack.errors import BackendError
from qbacktrack.search.evidence import shares
from qbacktrack.search.walker import Walk, Walker

# The root weight over the depth; all but the inverse of this share of the root is on that phase.
_LEAST_WEIGHT_RATIO = 8
# Shots for each unit of log(1 / chance): enough to fix an angle to about half a radian either way.
_SHOTS_PER_NAT = 5


def size_intervals(walker: Walker, tree: Tree, *, epsilon: float, delta: float) -> Iterator[tuple[int, int]]:
    """Ever narrower bounds on the number of vertices, until one number is within `epsilon` of both.

    All of them hold, except with a chance of `delta`.
    """
    if not walker.expand(tree, tree.twin.root).children:
        yield 1, 1
        return
    if not walker.runner.noiseless:
        raise BackendError(
            f"Size estimation needs a noiseless backend, and {walker.runner.name} may be noisy."
        )
    depth = tree.depth
    walk = Walk(replace(tree, marking=False), depth * max(_LEAST_WEIGHT_RATIO, 2 / epsilon))
    weight = walk.root_weight
    low, high = 0.0, _phase(weight * (2 + 1 / weight))
    power = boost = 1
    for log_chance in shares(delta):
        previous, (power, turns) = power, _best_power(low, high)
        boost = 1 if power > 1.2 * previous else 2 * boost
        shots = boost * math.ceil(_SHOTS_PER_NAT * (math.log(2) - log_chance))
        passed = walker.hadamard_test(walk, power, shots)
        angles = _angles(passed, shots, math.exp(log_chance), stray=depth / weight)
        first, last = sorted((turns * math.pi + (math.pi - a if turns % 2 else a)) / power for a in angles)
        # They miss each other only after an error, which `delta` allows for.
        low, high = (max(low, first), min(high, last)) if first < high and last > low else (first, last)
        fewest = max(2, math.ceil(_vertices(high, weight + depth, weight) - 1e-9))
        most = 2 ** (depth + 1) - 1
        if low:
            most = min(most, math.floor(_vertices(low, weight, weight) + 1e-9))
        fewest = min(fewest, most)
        yield fewest, most
        if estimate_within(fewest, most, epsilon):
            return


def estimate_within(fewest: int, most: int, epsilon: float) -> int | None:
    """A number within a relative `epsilon` of every size from `fewest` to `most`, if there is one."""
    if most > fewest * math.ceil(2 / (1 - epsilon)):  # too far apart, and perhaps for floats too
        return None
    least, greatest = math.ceil((1 - epsilon) * most), math.floor((1 + epsilon) * fewest)
    return min(max(round(math.sqrt(fewest * most)), least), greatest) if least <= greatest else None


def _phase(product: float) -> float:
    """The eigenphase theta for which 1 / (1 - cos(theta / 2)) is `product`."""
    return 4 * math.asin(math.sqrt(0.5 / product))


def _vertices(phase: float, resistance: float, weight: float) -> float:
    """The size T for which resistance * (2 (T - 1) + 1 / weight) gives this phase."""
    return 1 + (0.5 / math.sin(phase / 4) ** 2 / resistance - 1 / weight) / 2


def _best_power(low: float, high: float) -> tuple[int, int]:
    """The largest power that keeps the interval within one half turn, and the half turns before that."""
    for turns in range(int(low / (high - low)), 0, -1):
        power = int((turns + 1) * math.pi / high)
        if power * low >= turns * math.pi:
            return power, turns
    return max(1, int(math.pi / high)), 0


def _angles(passed: int, shots: int, chance: float, stray: float) -> tuple[float, float]:
    """Bounds on the angle in [0, pi]: Clopper and Pearson's, widened for the weight on other phases."""
    least = betaincinv(passed, shots - passed + 1, chance / 2) if passed else 0.0
    most = 1 - betaincinv(shots - passed, passed + 1, chance / 2) if passed < shots else 1.0
    cosines = (2 * most - 1 + stray) / (1 - stray), (2 * least - 1 - stray) / (1 - stray)
    return math.acos(min(1.0, cosines[0])), math.acos(max(-1.0, cosines[1]))

"""Grover's search for an unknown number of solutions (Boyer, Brassard, Høyer and Tapp)."""

import math
from collections.abc import Iterator

from qbacktrack.algorithms.grover import Space
from qbacktrack.search.evidence import shares
from qbacktrack.search.walker import Walker

_GROWTH = 6 / 5
# At the full range of iterations, a trial misses with at most this chance if there is any solution.
_MISS = 3 / 4


def solutions(walker: Walker, space: Space, *, delta: float, listing: bool) -> Iterator[tuple[int, ...]]:
    """Each solution once, until the rest is ruled out within `delta`. Unless `listing`, take one only."""
    size = 2**space.bits
    full = math.ceil(size / (2 * math.sqrt(size - 1)))
    scale = 1.0
    for log_chance in shares(delta) if listing else [math.log(delta)]:
        misses_left = math.ceil(log_chance / math.log(_MISS))
        while True:
            measured = walker.amplify(space, below=math.ceil(scale))
            if (literals := walker.check(space, measured)) is not None:
                break
            misses_left -= scale == full
            if not misses_left:
                return
            scale = min(scale * _GROWTH, full)
        yield literals
        space = space.without(measured)

"""Bennett's pebbling strategy: a chain of steps, run reversibly in logarithmically many cells."""

from collections.abc import Iterator
from typing import NamedTuple


class Move(NamedTuple):
    """XOR the result of step `step` (from 0) into the cell `target`, from its input in the cell `source`.

    The first step has no source, and the last no target: its result is the caller's.
    """

    step: int
    source: int | None
    target: int | None


def cells_needed(steps: int) -> int:
    """The cells that hold results in between."""
    return max(steps - 1, 0).bit_length()


def bennett(steps: int) -> Iterator[Move]:
    """Moves that make the last step once, and leave every cell at 0 (Rennela et al., Algorithm 6).

    2^k steps take k cells and 3^k moves. Any other number takes no more than the next power of two.
    """
    return _moves(0, steps, None, None)


def _moves(first: int, steps: int, source: int | None, target: int | None) -> Iterator[Move]:
    if steps == 1:
        yield Move(first, source, target)
    elif steps:
        half, middle = steps // 2, cells_needed(steps) - 1
        yield from _moves(first, half, source, middle)
        yield from _moves(first + half, steps - half, middle, target)
        yield from _moves(first, half, source, middle)

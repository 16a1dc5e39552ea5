"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any], *, reorder: bool = False) -> Any:
    """Compile on first use, and cache on disk if there is anywhere to write.

    `reorder` lets sums be taken in any order, which they must be to use vector registers.
    """
    options = {"nogil": True, "fastmath": {"reassoc"} if reorder else False}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)

"""The time limit, memory limit and progress listener of the work in hand.

They live in a context variable, so that any layer can honour them without passing them down.
"""

import gc
import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from qbacktrack.errors import InputError, MemoryLimitError

_UNITS = ("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class OutOfTime(BaseException):
    """The deadline has passed. Like Ctrl-C, it must get past `except Exception`."""


@dataclass(frozen=True)
class _Limits:
    deadline: float = math.inf
    memory: int | None = None
    progress: Callable[[str], None] | None = None


_current = ContextVar("limits", default=_Limits())  # noqa: B039 (frozen)


@contextmanager
def limited(
    *,
    timeout: float | None = None,
    memory: int | str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Iterator[None]:
    """Set limits for the enclosed work. What is not given is inherited."""
    if timeout is not None and not (isinstance(timeout, int | float) and timeout > 0):
        raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}.")
    outer = _current.get()
    deadline = math.inf if timeout is None else time.monotonic() + timeout
    size = outer.memory if memory is None else parse_size(memory)
    token = _current.set(_Limits(min(deadline, outer.deadline), size, progress or outer.progress))
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def stage(name: str | None) -> Iterator[None]:
    """Put `name` before the progress messages of the enclosed work."""
    listener = _current.get().progress
    checkpoint(name)
    with limited(progress=(lambda text: listener(f"{name}: {text}")) if listener and name else None):
        yield


@contextmanager
def collector_paused() -> Iterator[None]:
    """Python's cycle collector takes a third of the time to build a circuit, and finds nothing."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def checkpoint(activity: str | None = None) -> None:
    """Stop here if time is up, and tell the listener what is going on."""
    limits = _current.get()
    if time.monotonic() > limits.deadline:
        raise OutOfTime
    if activity and limits.progress:
        limits.progress(activity)


def time_left() -> float | None:
    """The seconds until the deadline, if there is one."""
    deadline = _current.get().deadline
    return None if deadline == math.inf else max(deadline - time.monotonic(), 1e-6)


def memory_limit() -> int:
    """The bytes that the work in hand may hold."""
    return _current.get().memory or _default_memory()


def require_memory(size: int, what: str, advice: str) -> None:
    """Refuse work that would hold more than the limit; `what` is a subject and verb, as 'X needs'."""
    if size > memory_limit():
        limit = format_size(memory_limit())
        raise MemoryLimitError(f"{what} {format_size(size)}, but the memory limit is {limit}. {advice}", size)


@cache
def _default_memory() -> int:
    import psutil

    free = int(psutil.virtual_memory().available)
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(Path(path).read_text()))
    return free * 3 // 4


def parse_size(size: int | str) -> int:
    """Bytes in a size such as 4GB, 512M or 1.5GiB. Units are powers of 1024."""
    match = re.fullmatch(r"(\d{1,30}(?:\.\d+)?) *(?:([kmgt])i?)?b?", str(size).strip().lower())
    count = int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " ")) if match else 0
    if count <= 0:
        raise InputError(f"{size!r} is not a memory size. Write one such as 500MB or 4GB.")
    return count


def format_size(size: int) -> str:
    """A byte count as a person would write it."""
    unit = max(size.bit_length() - 1, 0) // 10
    if unit >= len(_UNITS):
        return f"2^{size.bit_length() - 1} bytes"
    return f"{size / 1024**unit:.4g} {_UNITS[unit]}"

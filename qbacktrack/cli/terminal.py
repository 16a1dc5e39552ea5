"""Errors, warnings, progress and the clock, as a terminal shows them."""

import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import click

from qbacktrack.errors import InputError, InputWarning, LimitError, QBacktrackError
from qbacktrack.limits import OutOfTime, checkpoint, limited
from qbacktrack.problems.dimacs import read
from qbacktrack.problems.formula import Formula

INTERRUPTED = 130


class Commands(click.Group):
    """Turns errors into a sentence and an exit status."""

    def invoke(self, context: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", InputWarning)
                warnings.showwarning = lambda message, *_: click.echo(f"Warning: {message}", err=True)
                return super().invoke(context)
        except QBacktrackError as error:
            _fail(f"Error: {error}", 2 if isinstance(error, InputError) else 1)
        except MemoryError:
            _fail("Error: The machine ran out of memory. A lower --max-memory refuses such work in time.", 1)
        except KeyboardInterrupt:
            _fail("Interrupted.", INTERRUPTED)
        except BrokenPipeError:  # as under `| head`; Python would complain again when it flushes
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(message, err=True)
    sys.exit(status)


class Watch:
    """One command's limits, and its progress line."""

    def __init__(self, timeout: float | None = None, max_memory: str | None = None) -> None:
        self._start = time.monotonic()
        self._timeout = timeout
        self._max_memory = max_memory
        self._status: Any = None
        self._shown = self._start + 0.4  # a quick command shows nothing

    def limits(self) -> dict[str, Any]:
        """What is left of the limits, as the library's functions take them."""
        left = self._timeout and max(self._start + self._timeout - time.monotonic(), 1e-6)
        return {"timeout": left, "max_memory": self._max_memory, "progress": self._listener()}

    @contextmanager
    def applied(self, doing: str) -> Iterator[None]:
        """The limits, for work that takes none itself."""
        limits = self.limits()
        try:
            with limited(memory=limits.pop("max_memory"), **limits):
                yield
        except OutOfTime:
            raise LimitError(f"Time ran out while {doing}. Raise --timeout.") from None

    def read(self, file: str) -> Formula:
        with self.applied(f"reading {file}"):
            formula = read(file)
        self.clear()
        return formula

    def clear(self) -> None:
        """Take the progress line away, before anything else is printed."""
        if self._status:
            self._status.stop()
            self._status = None

    def __enter__(self) -> "Watch":
        # Checkpoints cannot reach into Numba's compiler or a read that blocks; a timer can.
        if self._timeout and hasattr(signal, "setitimer"):
            signal.signal(signal.SIGALRM, lambda *_: checkpoint())
            signal.setitimer(signal.ITIMER_REAL, min(self._timeout, 1e8) + 0.25, 0.25)
        return self

    def __exit__(self, *_: object) -> None:
        if self._timeout and hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_REAL, 0)
        self.clear()

    def _listener(self) -> Callable[[str], None] | None:
        return self._show if sys.stderr.isatty() else None

    def _show(self, activity: str) -> None:
        if (now := time.monotonic()) < self._shown + 0.1:
            return
        from rich.console import Console
        from rich.text import Text

        self._shown, text = now, Text(f"{now - self._start:.0f} s, {activity}")
        if self._status is None:
            self._status = Console(stderr=True).status(text)
            self._status.start()
        self._status.update(text)

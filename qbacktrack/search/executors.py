"""Where subtrees run: in processes on this machine, on a Dask cluster, or on the user's own executor."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from qbacktrack.errors import BackendError, InputError
from qbacktrack.search import options

_CONNECT_SECONDS = 10
_MOST_WORKERS = 1024


class Pool(NamedTuple):
    executor: Executor
    workers: int


@contextmanager
def pool_for(workers: int | None, scheduler: str | None, executor: Executor | None) -> Iterator[Pool | None]:
    """None means: in this process."""
    if workers is not None:
        workers = options.integer("workers", workers, 1, _MOST_WORKERS)
    if executor is not None:
        if scheduler is not None or not isinstance(executor, Executor):
            raise InputError("executor must be a concurrent.futures.Executor, and excludes scheduler.")
        yield Pool(executor, workers or os.cpu_count() or 1)
    elif scheduler is not None:
        with _dask_client(scheduler) as client:
            yield Pool(client.get_executor(pure=False), workers or max(1, sum(client.nthreads().values())))
    elif workers is not None and workers > 1:
        with _Processes(workers) as processes:
            yield Pool(processes, workers)
    else:
        yield None


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In a clone of qbacktrack: pip install ".[cluster]"'
        ) from None
    try:
        get_address_host_port(address)  # a client that fails on this takes long to close
    except (ValueError, NotImplementedError):
        raise InputError(f"{address!r} is not a scheduler's address, such as tcp://HOST:8786.") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise BackendError(f"No Dask scheduler answers at {address}. Is it running?") from None


class _Processes(Executor):
    """A process pool that starts afresh after losing a worker, and whose shutdown stops running tasks."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._context = multiprocessing.get_context("spawn")  # a fork would copy BLAS's and Numba's locks
        self._their_end, self._lifeline = self._context.Pipe(duplex=False)
        self._pool = self._new_pool()

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(self._workers, self._context, _start_worker, (self._their_end,))

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            return self._pool.submit(fn, *args, **kwargs)
        except BrokenExecutor:
            self._pool = self._new_pool()
            return self._pool.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._lifeline.close()


def _start_worker(lifeline: Connection) -> None:
    """The worker leaves Ctrl-C to its parent, and ends as soon as the parent lets go or dies."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()

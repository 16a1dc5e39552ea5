"""Clocks, memory readings and inputs that the benchmarks share."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).parent.parent
PEERS = ROOT / "tests" / "inputs" / "peers"

Row = dict[str, object]
Rows = Iterator[Row]
Table = list[Row]

# A child's peak memory starts from its parent's, so a small launcher stands between us and the command.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:])
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""


class MissingFile(Exception):
    """A public benchmark file is not in the folder given."""


def public(files: Path, name: str) -> Path:
    if not (path := files / f"{name}.cnf").exists():
        raise MissingFile(path)
    return path


@dataclass(frozen=True)
class Process:
    output: str
    seconds: float
    megabytes: float

    @property
    def data(self) -> Any:
        return json.loads(self.output)


def python(*arguments: object) -> Process:
    """Wall time and peak memory of a whole Python process."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, peak = map(float, done.stderr.split()[-2:])
    return Process(done.stdout, seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def qbacktrack(*arguments: object) -> Process:
    return python("-m", "qbacktrack", *arguments, "--json")


def timed(
    function: Callable[..., Any], *arguments: Any, repeats: int = 1, **options: Any
) -> tuple[float, Any]:
    """The least time of a few calls, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function(*arguments, **options)
        times.append(time.perf_counter() - start)
    return min(times), result


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    cpu = next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.machine())
    libraries = ", ".join(f"{name} {version(name)}" for name in ("qiskit", "qiskit-aer", "numba", "scipy"))
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"{cpu}, {os.cpu_count()} cores, {memory:.0f} GiB; Python {platform.python_version()}, {libraries}."
    )

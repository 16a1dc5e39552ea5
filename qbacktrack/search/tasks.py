"""One quantum search, as something that can run here or be sent to a worker."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal

from qbacktrack.algorithms.grover import Space
from qbacktrack.algorithms.tree import Tree
from qbacktrack.backends.choice import runner_for
from qbacktrack.backends.runner import Runner
from qbacktrack.errors import MemoryLimitError
from qbacktrack.limits import OutOfTime, limited, require_memory
from qbacktrack.search.amplifying import solutions
from qbacktrack.search.finding import Finder
from qbacktrack.search.fitting import DENSE_BYTES
from qbacktrack.search.walker import Ledger, TooWide, Walker

Literals = tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What all the tasks of one run have in common."""

    strategy: str
    textbook: bool
    listing: bool
    most: int | None
    """The models wanted."""
    max_qubits: int | None
    split: bool
    """Whether a task past the memory limit is split, rather than refused."""


@dataclass
class Outcome:
    """How a task went. Only `exhausted` rules out further solutions."""

    ledger: Ledger
    end: Literal["stopped", "exhausted", "too wide", "too large"] = "stopped"
    statistical: bool = False
    found: list[Literals] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Task:
    """The search of what the literals `above` leave of the formula."""

    subject: Tree | Space
    above: Literals
    terms: Terms
    delta: float
    seed: int

    def search(self, runner: Runner, outcome: Outcome) -> Iterator[Literals]:
        """The literals of each solution. `outcome` is kept up to date, however the search ends."""
        terms, subject = self.terms, self.subject
        walker = Walker(
            runner, self.seed, outcome.ledger, textbook=terms.textbook, max_qubits=terms.max_qubits
        )
        try:
            if isinstance(subject, Tree):
                finder = Finder(
                    walker, subject, strategy=terms.strategy, delta=self.delta, listing=terms.listing
                )
                if not terms.split:
                    finder.require_room()
                yield from (self.above + subject.twin.assignment(path) for path in finder.marked())
                outcome.statistical = finder.statistical
            else:
                if runner.bytes_per_state(subject.bits):
                    what = f"Simulating Grover's search on {subject.bits} qubits needs"
                    require_memory(DENSE_BYTES << subject.bits, what, "Try --max-qubits, or the walk.")
                found = solutions(walker, subject, delta=self.delta, listing=terms.listing)
                yield from (self.above + literals for literals in found)
                outcome.statistical = True
            outcome.end = "exhausted"
        except TooWide:
            outcome.end = "too wide"
        except MemoryLimitError:
            if not (terms.split and runner.bytes_per_state(1)):
                raise
            outcome.end = "too large"


def run_task(task: Task, backend: Any, timeout: float | None, memory: int) -> Outcome:
    """What a worker does."""
    outcome = Outcome(Ledger())
    with closing(runner_for(backend)) as runner:
        try:
            with limited(timeout=timeout, memory=memory):
                for literals in islice(task.search(runner, outcome), task.terms.most):
                    outcome.found.append(literals)
        except OutOfTime:
            outcome.end = "stopped"
    return outcome

"""The hybrid method: a classical twin walks the top of the tree, and each subtree that fits runs as circuits.

A tree that fits whole is the case of no top at all.
"""

import math
import random
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from typing import Any

from qbacktrack.backends.runner import Runner
from qbacktrack.classical.sia import Sia
from qbacktrack.classical.twin import Path, Twin
from qbacktrack.errors import QBacktrackError
from qbacktrack.limits import checkpoint, memory_limit, stage, time_left
from qbacktrack.search.executors import Pool
from qbacktrack.search.fitting import best, simulable
from qbacktrack.search.options import Choices
from qbacktrack.search.planning import Plan, alternatives
from qbacktrack.search.tasks import Literals, Outcome, Task, Terms, run_task
from qbacktrack.search.walker import Ledger

# Simulating takes time T^1.5, so once a run is hybrid anyway, small parts are the quicker.
_SPLIT_BYTES = 2**26
# A task takes this share of its vertex's error; the rest is for its parts, should it have to be split.
_TASK_SHARE = 0.9
_RETRIES = 2


@dataclass(frozen=True)
class _Branch:
    """A vertex of the top, with the error that its subtree may spend."""

    path: Path
    delta: float
    crowded: bool = False  # below a vertex that was split for memory
    tried: bool = False  # its task could not finish, so it must be split


@dataclass(frozen=True)
class _Job:
    branch: _Branch
    task: Task
    settings: dict[str, str]
    losses: int = 0


class Hybrid:
    """Searches one twin's tree after another, and keeps the totals."""

    def __init__(
        self, choices: Choices, terms: Terms, backend: Any, runner: Runner, pool: Pool | None
    ) -> None:
        self._choices = choices
        self._terms = terms
        self._backend = backend
        self._runner = runner
        self._pool = pool
        self._stack: list[_Branch] = []
        self.ledger = Ledger()
        self.settings = {"method": choices.method}
        """Those of the widest circuit run."""
        self.top_vertices = self.subtrees = 0
        self.crowded = False
        self.statistical = False
        self.gaps: list[str] = []
        """Why parts of the last tree were not searched to the end."""

    def solutions(self, twin: Twin, delta: float, seed: str) -> Generator[Literals, None, None]:
        """The literals of each marked vertex. After a split, one may come twice."""
        self._stack, self.gaps, self.statistical = [_Branch(twin.root, delta)], [], False
        running: dict[Future[Outcome], _Job] = {}
        try:
            while self._stack or running:
                if self._pool and (not self._stack or len(running) > self._pool.workers):
                    yield from self._collect(running)
                    continue
                step = self._visit(twin, self._stack.pop(), seed)
                if isinstance(step, _Job):
                    self.subtrees += 1
                    yield from self._start(step, running)
                elif step is not None:
                    yield step
        finally:
            for future in running:
                future.cancel()

    def _visit(self, twin: Twin, branch: _Branch, seed: str) -> _Job | Literals | None:
        """Hand a vertex over to circuits if it fits; else evaluate it as part of the top."""
        checkpoint(f"{self.top_vertices:,} classical vertices" if self.top_vertices else None)
        expansion = twin.expand(branch.path)
        self.ledger.spent["classical_vertices"] += 1
        plan = self._plan(twin.below(branch.path)) if expansion.children and not branch.tried else None
        is_hybrid = branch.crowded or self._terms.max_qubits is not None
        room = min(memory_limit(), _SPLIT_BYTES) if is_hybrid else memory_limit()
        if plan and self._terms.split and not simulable(plan, self._runner, room):
            self.crowded, plan, branch = True, None, replace(branch, crowded=True)
        if plan:
            task = Task(
                subject=plan.subject,
                above=() if isinstance(twin, Sia) else branch.path,  # SIA keeps its own
                terms=self._terms,
                delta=max(branch.delta * _TASK_SHARE, math.ulp(0)),  # a deep top can underflow it
                # From the vertex alone, so that it does not matter when or where the task runs.
                seed=random.Random(f"{seed} {branch.path}").getrandbits(62),
            )
            return _Job(branch, task, plan.settings)
        self.top_vertices += 1
        # One model is missed only if its own subtree errs. A list is wrong if any of them does.
        delta = branch.delta / (len(expansion.children) if self._terms.listing and expansion.children else 1)
        self._stack += [_Branch((*branch.path, c), delta, branch.crowded) for c in expansion.children[::-1]]
        return twin.assignment(branch.path) if expansion.marked else None

    def _plan(self, twin: Twin) -> Plan | None:
        terms = self._terms
        if terms.max_qubits is not None and len(twin.variables) > terms.max_qubits:
            return None
        plans = alternatives(twin, self._choices, listing=terms.listing)
        return best(plans, self._runner, terms.max_qubits, textbook=terms.textbook)

    def _start(self, job: _Job, running: dict[Future[Outcome], _Job]) -> Iterator[Literals]:
        if self._pool:
            # A copy, without the circuits that were built to measure it.
            task = replace(job.task, subject=replace(job.task.subject))
            future = self._pool.executor.submit(run_task, task, self._backend, time_left(), memory_limit())
            running[future] = job
            return
        outcome = Outcome(Ledger())
        try:
            with stage(f"subtree {self.subtrees:,}" if self.top_vertices else None):
                yield from job.task.search(self._runner, outcome)
        finally:
            self._account(job, outcome)
        self._conclude(job, outcome)

    def _collect(self, running: dict[Future[Outcome], _Job]) -> Iterator[Literals]:
        checkpoint(f"{self.subtrees - len(running):,} subtrees done, {len(running)} under way")
        wait(running, timeout=0.1, return_when=FIRST_COMPLETED)
        # `wait` does not notice a future that was cancelled from outside.
        for future in [future for future in running if future.done()]:
            job = running.pop(future)
            try:
                outcome = future.result()
            except QBacktrackError:
                raise
            except Exception as error:  # each kind of executor has its own errors for a lost worker
                if job.losses < _RETRIES:
                    yield from self._start(replace(job, losses=job.losses + 1), running)
                else:
                    self.gaps.append(f"A subtree was lost {_RETRIES + 1} times: {error!r:.200}")
                continue
            self._account(job, outcome)
            yield from outcome.found
            checkpoint()
            self._conclude(job, outcome)

    def _account(self, job: _Job, outcome: Outcome) -> None:
        if outcome.ledger.qubits >= self.ledger.qubits:
            self.settings = job.settings
        self.ledger.add(outcome.ledger)

    def _conclude(self, job: _Job, outcome: Outcome) -> None:
        self.statistical |= outcome.statistical
        if outcome.end == "stopped":
            self.gaps.append("A subtree's search stopped early.")
        elif outcome.end != "exhausted":
            self.crowded |= outcome.end == "too large"
            crowded = job.branch.crowded or outcome.end == "too large"
            self._stack.append(_Branch(job.branch.path, job.branch.delta * (1 - _TASK_SHARE), crowded, True))

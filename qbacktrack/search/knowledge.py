"""What a run has established so far, and the result that says so."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import Literal

from qbacktrack.backends.runner import Runner
from qbacktrack.classical.sia import Sia
from qbacktrack.classical.twin import Twin, vertices
from qbacktrack.errors import BackendError
from qbacktrack.limits import checkpoint, require_memory
from qbacktrack.problems.checks import pysat_agrees
from qbacktrack.problems.formula import Formula
from qbacktrack.search.hybrid import Hybrid
from qbacktrack.search.results import Result, Split

# Vertices times literals that the classical comparison may take: a few seconds.
_COMPARISON_WORK = 2 * 10**7
_SPLIT_FOR_MEMORY = "The search is too large for the simulator's memory, so it was split classically."
_SPLIT_FOR_SPEED = "Subtrees that fit the budget but are slow to simulate were split further; see --no-split."


@dataclass(kw_only=True)
class Knowledge:
    formula: Formula
    hybrid: Hybrid
    runner: Runner
    seed: int
    listing: bool
    budgeted: bool
    strategy: str
    models: dict[tuple[int, ...], None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    error_bound: float | None = None
    """Set once there is known to be no further model."""
    verified: bool | None = None
    classical: tuple[int, bool] | None = None

    @property
    def is_hybrid(self) -> bool:
        return self.budgeted or self.hybrid.crowded

    def new_models(self, literals: tuple[int, ...]) -> Iterator[list[int]]:
        """Check and note a marked vertex's models: one for every value of its unset variables."""
        fixed = {abs(literal): (literal,) for literal in literals}
        for model in product(*(fixed.get(v, (-v, v)) for v in range(1, self.formula.variables + 1))):
            checkpoint()
            if model not in self.models:
                if not self.formula.is_model(model):
                    raise AssertionError(
                        f"A marked vertex is no model: {model}. This is a fault in qbacktrack."
                    )
                size = len(self.models) * (200 + 16 * len(model))
                require_memory(size, f"{len(self.models):,} models take", "Ask for fewer with --limit.")
                self.models[model] = None
                yield list(model)

    def conclude(self, delta: float) -> None:
        """A tree that is sure to hold every model wanted has been searched."""
        if self.hybrid.gaps:
            self.notes.append(self.hybrid.gaps[0])
        elif self.hybrid.statistical and not self.runner.noiseless:
            self.notes.append(
                f"No more was found, but {self.runner.name} may be noisy, so nothing is proved."
            )
        else:
            self.error_bound = delta if self.hybrid.statistical else 0.0
            if () in self.formula.clauses:
                number = self.formula.clauses.index(()) + 1
                self.notes.append(f"Clause {number} is empty, so it is never true.")

    def verify(self) -> None:
        complete = self.error_bound is not None
        if not pysat_agrees(self.formula, self.models, complete=complete):
            raise BackendError(
                f"PySAT finds a model that the search with seed {self.seed} ruled out, which has a chance "
                f"of at most {self.error_bound}. Run again with a smaller --delta."
            )
        self.verified = True if complete or self.models else None

    def compare(self, twin: Twin) -> None:
        """Count what the twin alone would visit. The answer is settled, and takes nothing from this."""
        work = sum(map(len, twin.clauses)) * (len(twin.order) if isinstance(twin, Sia) else 1)
        cap = 100 + _COMPARISON_WORK // (100 + work)
        visited = 0
        for _, expansion in islice(vertices(twin), cap):
            visited += 1
            checkpoint("counting the classical cost")
            if expansion.marked and not self.listing:
                break
        self.classical = visited, visited < cap

    def result(self) -> Result:
        hybrid, complete = self.hybrid, self.error_bound is not None
        models = [list(model) for model in self.models]
        status: Literal["sat", "unsat", "unknown"] = "sat" if models else "unsat" if complete else "unknown"
        resources, split, notes = hybrid.ledger.resources, None, list(self.notes)
        if self.is_hybrid:
            resources = replace(resources, subtrees=hybrid.subtrees)
            visited, exact = self.classical or (None, False)
            split = Split(
                top_vertices=hybrid.top_vertices, classical_only_vertices=visited, classical_only_exact=exact
            )
        if hybrid.crowded:
            notes.insert(0, _SPLIT_FOR_SPEED if self.budgeted else _SPLIT_FOR_MEMORY)
        if status != "unknown" and not resources.circuits:
            notes.append(f"No circuit ran: the {'top' if self.is_hybrid else 'root'} of the tree settled it.")
        walked = {"strategy": self.strategy} if resources.walk_steps else {}
        return Result(
            status=status,
            solution=models[0] if models else None,
            solutions=models if self.listing else None,
            complete=complete if self.listing else None,
            error_bound=0.0 if models and not self.listing else self.error_bound,
            verified=self.verified,
            backend=self.runner.name,
            seed=self.seed,
            settings=hybrid.settings | walked,
            registers=hybrid.ledger.registers,
            resources=resources,
            hybrid=split,
            notes=notes,
        )

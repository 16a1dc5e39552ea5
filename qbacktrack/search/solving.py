"""`solve`: from a formula to a checked answer."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, Literal

from qbacktrack.backends.choice import runner_for
from qbacktrack.classical.twin import Path
from qbacktrack.errors import BackendError, InputError
from qbacktrack.limits import OutOfTime, checkpoint, limited, require_memory
from qbacktrack.problems.checks import pysat_agrees
from qbacktrack.problems.formula import Formula, as_formula
from qbacktrack.search import options
from qbacktrack.search.circuits import is_textbook
from qbacktrack.search.finding import Finder
from qbacktrack.search.planning import plan
from qbacktrack.search.results import Result
from qbacktrack.search.walker import Walker


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve`. `result` is what was known by then."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def solve(
    problem: Formula | Iterable[Iterable[int]] | Any,
    *,
    backend: Any = "auto",
    delta: float = 1e-3,
    seed: int | None = None,
    rules: str | None = None,
    order: str = "auto",
    layout: str = "auto",
    strategy: str = "reroot",
    estimation: str = "counter",
    all: bool = False,
    limit: int | None = None,
    verify: bool = False,
    timeout: float | None = None,
    max_memory: int | str | None = None,
    on_solution: Callable[[list[int]], None] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Find a model of a formula with the quantum walk, or show that it has none.

    Args:
        problem: A `Formula`, a PySAT `CNF` or a list of clauses.
        backend: "auto", "sparse", "aer", "aer:mps", or any Qiskit backend or `BaseSamplerV2`.
        delta: The chance allowed for a wrong "unsat", or an incomplete list.
        seed: Repeats a run. Without one, the result holds the seed drawn.
        rules: "unit,pure", "unit", "pure" or "none". By default the most that apply and fit the backend.
        order: "auto", "file", "frequency" or "dynamic".
        layout: "auto", "fast" (fewest gates) or "lean" (fewest qubits).
        strategy: "reroot", "descent", "unique" or "prefix"; see docs/search.md.
        estimation: "counter" or "textbook" phase estimation.
        all: List every model, each once.
        limit: With `all`, stop after so many.
        verify: Have PySAT check the answer afterwards.
        timeout: Seconds, after which the result says what is known.
        max_memory: Bytes, or a size such as "4GB". By default three quarters of what is free.
        on_solution: Called with each model as it is found.
        progress: Called often with a line that says what is going on.
    """
    formula = as_formula(problem)
    delta, seed = options.positive("delta", delta, 1), options.seed_or_drawn(seed)
    strategy = options.one_of("strategy", strategy, options.STRATEGIES)
    textbook = is_textbook(estimation)
    choices = _rule_choices(rules, listing=all)
    if limit is not None and not all:
        raise InputError("A limit on the number of models goes with --all.")
    most = 1 if not all else None if limit is None else options.integer("limit", limit, 1)
    with closing(runner_for(backend)) as runner:
        known = _Knowledge(formula, Walker(runner, seed, textbook=textbook), seed, all, [], {}, [])
        try:
            with limited(timeout=timeout, memory=max_memory, progress=progress):
                chosen = plan(formula, choices, order, layout, runner)
                known.settings = chosen.settings | {"strategy": strategy}
                if chosen.rules != options.one_of("rules", choices[0], options.RULES):
                    known.notes.append(
                        f"The rules are off: with them the circuit is too wide for {runner.name}."
                    )
                finder = Finder(known.walker, chosen.tree, strategy=strategy, delta=delta, listing=all)
                models = (model for path in finder.marked() for model in _models(formula, path))
                for model in islice(models, most):
                    known.add(model)
                    if on_solution:
                        on_solution(model)
                if len(known.models) != most:
                    known.conclude(delta if finder.statistical else 0.0)
                elif all:
                    known.notes.append(f"Stopped at the limit of {most:,} models.")
                if verify:
                    known.verify()
        except OutOfTime:
            known.notes.append("Stopped at the time limit.")
        except KeyboardInterrupt:
            known.notes.append("Interrupted.")
            raise Interrupted(known.result()) from None
    return known.result()


def _rule_choices(rules: str | None, *, listing: bool) -> tuple[str, ...]:
    if rules is None:
        return "unit" if listing else "unit,pure", "none"
    if listing and "pure" in options.one_of("rules", rules, options.RULES):
        raise InputError(
            "The pure literal rule keeps a formula satisfiable but discards some of its models, "
            "so it cannot be used with --all. Use --rules unit."
        )
    return (rules,)


def _models(formula: Formula, path: Path) -> Iterator[list[int]]:
    """A marked vertex stands for every value of its unset variables."""
    fixed = {abs(literal): (literal,) for literal in path}
    return map(list, product(*(fixed.get(v, (-v, v)) for v in range(1, formula.variables + 1))))


@dataclass
class _Knowledge:
    """What the search has established so far."""

    formula: Formula
    walker: Walker
    seed: int
    listing: bool
    models: list[list[int]]
    settings: dict[str, str]
    notes: list[str]
    error_bound: float | None = None  # set once there is known to be no further model
    verified: bool | None = None

    def add(self, model: list[int]) -> None:
        checkpoint()
        if not self.formula.is_model(model):
            raise AssertionError(f"A marked vertex is no model: {model}. This is a fault in qbacktrack.")
        size = len(self.models) * (64 + 8 * len(model))
        require_memory(size, f"{len(self.models):,} models take", "Ask for fewer with --limit.")
        self.models.append(model)

    def conclude(self, error_bound: float) -> None:
        if error_bound and not self.walker.runner.noiseless:
            name = self.walker.runner.name
            self.notes.append(f"Detection rejected, but {name} may be noisy, so that proves nothing.")
            return
        self.error_bound = error_bound
        if () in self.formula.clauses:
            self.notes.append(f"Clause {self.formula.clauses.index(()) + 1} is empty, so it is always false.")
        elif not self.walker.resources.circuits:
            self.notes.append("The root of the tree is a leaf, so no circuit was needed.")

    def verify(self) -> None:
        complete = self.error_bound is not None
        if not pysat_agrees(self.formula, self.models, complete=complete):
            raise BackendError(
                f"PySAT finds a model that the search with seed {self.seed} ruled out, which has a chance "
                f"of at most {self.error_bound}. Run again with a smaller --delta."
            )
        self.verified = True if complete or self.models else None

    def result(self) -> Result:
        complete = self.error_bound is not None
        status: Literal["sat", "unsat", "unknown"] = (
            "sat" if self.models else "unsat" if complete else "unknown"
        )
        return Result(
            status=status,
            solution=self.models[0] if self.models else None,
            solutions=self.models if self.listing else None,
            complete=complete if self.listing else None,
            error_bound=0.0 if self.models and not self.listing else self.error_bound,
            verified=self.verified,
            backend=self.walker.runner.name,
            seed=self.seed,
            settings=self.settings,
            registers=self.walker.registers,
            resources=self.walker.resources,
            notes=self.notes,
        )

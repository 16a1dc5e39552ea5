"""`solve`: from a formula to a checked answer."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import closing
from itertools import islice
from typing import Any, Unpack

from qbacktrack.backends.choice import runner_for
from qbacktrack.errors import InputError
from qbacktrack.limits import OutOfTime, limited
from qbacktrack.problems.formula import Formula, as_formula
from qbacktrack.search import options
from qbacktrack.search.executors import pool_for
from qbacktrack.search.fitting import width
from qbacktrack.search.hybrid import Hybrid
from qbacktrack.search.knowledge import Knowledge
from qbacktrack.search.options import Choices, CircuitOptions
from qbacktrack.search.planning import alternatives, twins
from qbacktrack.search.results import Result
from qbacktrack.search.tasks import Terms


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
    strategy: str = "reroot",
    estimation: str = "counter",
    all: bool = False,
    limit: int | None = None,
    verify: bool = False,
    max_qubits: int | None = None,
    split: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
    on_solution: Callable[[list[int]], None] | None = None,
    progress: Callable[[str], None] | None = None,
    **circuits: Unpack[CircuitOptions],
) -> Result:
    """Find a model of a formula with quantum circuits, or show that it has none.

    Args:
        problem: A `Formula`, a PySAT `CNF` or a list of clauses.
        backend: "auto", "sparse", "aer", "aer:mps", or any Qiskit backend or `BaseSamplerV2`.
        delta: The chance allowed for a wrong "unsat", or an incomplete list.
        seed: Repeats a run. Without one, the result holds the seed drawn.
        method: "walk", "grover" or "ppsz".
        rules: "unit,pure", "unit", "pure" or "none". By default the most that apply and fit the backend.
        order: "auto", "file", "frequency" or "dynamic".
        layout: "auto", "fast" (fewest gates) or "lean" (fewest qubits).
        oracle: For Grover: "auto", "naive", "counter" or "one-qubit".
        implication: For PPSZ: the clauses in an implication, 1 to 3.
        advice: For PPSZ: the guesses allowed. By default the usual share, and then all.
        pebbling: For PPSZ: "auto" (whichever takes fewer qubits), "bennett" or "none".
        form: For PPSZ: "auto", "grover" (over the advice) or "walk".
        tries: For PPSZ: the orders to try.
        strategy: "reroot", "descent", "unique" or "prefix"; see docs/search.md.
        estimation: "counter" or "textbook" phase estimation.
        all: List every model, each once.
        limit: With `all`, stop after so many.
        verify: Have PySAT check the answer afterwards.
        max_qubits: No circuit is wider; the top of the tree is searched classically.
        split: Do the same for a search too large for the sparse simulator, rather than refuse it.
        workers: Run subtrees in so many processes. A script then needs `if __name__ == "__main__":`.
        scheduler: Run subtrees on the Dask cluster at this address.
        executor: Run subtrees on this executor.
        timeout: Seconds, after which the result says what is known.
        max_memory: Bytes, or a size such as "4GB". By default three quarters of what is free.
        on_solution: Called with each model as it is found.
        progress: Called often with a line that says what is going on.
    """
    formula, choices = as_formula(problem), Choices(**circuits)
    delta, seed = options.positive("delta", delta, 1), options.seed_or_drawn(seed)
    if limit is not None and not all:
        raise InputError("A limit on the number of models goes with --all.")
    terms = Terms(
        strategy=options.one_of("strategy", strategy, options.STRATEGIES),
        textbook=options.is_textbook(estimation),
        listing=all,
        most=1 if not all else None if limit is None else options.integer("limit", limit, 1),
        max_qubits=None if max_qubits is None else options.integer("max qubits", max_qubits, 0),
        split=split,
    )
    _check(choices, terms)
    with closing(runner_for(backend)) as runner, pool_for(workers, scheduler, executor) as pool:
        known = Knowledge(
            formula=formula,
            hybrid=Hybrid(choices, terms, backend, runner, pool),
            runner=runner,
            seed=seed,
            listing=all,
            budgeted=max_qubits is not None,
            strategy=terms.strategy,
        )
        try:
            with limited(timeout=timeout, memory=max_memory, progress=progress):
                _search(known, choices, terms, delta, on_solution, verify=verify)
        except OutOfTime:
            known.notes.append("Stopped at the time limit.")
        except KeyboardInterrupt:
            known.notes.append("Interrupted.")
            raise Interrupted(known.result()) from None
    return known.result()


def _check(choices: Choices, terms: Terms) -> None:
    choices.rule_sets(listing=terms.listing)
    if choices.method == "ppsz" and terms.listing:
        raise InputError("PPSZ is built to find one model, not to list them. Use --all with another method.")
    if terms.strategy != "reroot" and choices.method == "grover":
        raise InputError("--strategy goes with the walk.")
    if terms.strategy == "prefix" and choices.method == "ppsz":
        raise InputError("--strategy prefix goes with --method walk.")
    if terms.max_qubits is not None:
        # The least that is left to search: one variable that must be true, or for PPSZ one guess.
        smallest = Formula([[1, 2]] if choices.method == "ppsz" else [[1]])
        twin = next(twins(smallest, choices, listing=terms.listing, seed=0))[0]
        least = min(
            width(plan, textbook=terms.textbook)
            for plan in alternatives(twin, choices, listing=terms.listing)
        )
        if terms.max_qubits < least:
            raise InputError(
                f"No circuit fits {terms.max_qubits} qubits. With these options the least is {least}."
            )


def _search(
    known: Knowledge,
    choices: Choices,
    terms: Terms,
    delta: float,
    on_solution: Callable[[list[int]], None] | None,
    *,
    verify: bool,
) -> None:
    for number, (twin, covers) in enumerate(
        twins(known.formula, choices, listing=terms.listing, seed=known.seed)
    ):
        with closing(known.hybrid.solutions(twin, delta, f"{known.seed} {number}")) as marked:
            for model in islice((m for literals in marked for m in known.new_models(literals)), terms.most):
                if on_solution:
                    on_solution(model)
        if len(known.models) == terms.most:
            known.notes += [f"Stopped at the limit of {terms.most:,} models."] * terms.listing
            break
        if covers:
            known.conclude(delta)
            break
    else:
        known.notes.append(
            f"No model within {choices.advice} guesses, in {number + 1} orders. Raise --advice."
        )
    if choices.rules is None and known.hybrid.settings.get("rules") == "none":
        reason = (
            "that costs least within the budget"
            if known.budgeted
            else f"they are too wide for {known.runner.name}"
        )
        known.notes.append(f"The circuits run without the rules: {reason}.")
    if verify:
        known.verify()
    if known.is_hybrid:
        known.compare(twin)

"""`detect` and `size`: what the walk tells of a tree, short of a solution."""

from collections.abc import Callable
from contextlib import closing
from typing import Any, Unpack

from qbacktrack.backends.choice import runner_for
from qbacktrack.errors import LimitError
from qbacktrack.limits import OutOfTime, limited
from qbacktrack.search import options
from qbacktrack.search.circuits import planned_walk
from qbacktrack.search.options import CircuitOptions
from qbacktrack.search.results import Detection, SizeEstimate
from qbacktrack.search.sizing import estimate_within, size_intervals
from qbacktrack.search.walker import Ledger, Walker


def detect(
    problem: Any,
    *,
    precision: int,
    shots: int = 1000,
    root_weight: float | None = None,
    backend: Any = "auto",
    seed: int | None = None,
    estimation: str = "counter",
    timeout: float | None = None,
    max_memory: int | str | None = None,
    progress: Callable[[str], None] | None = None,
    **circuits: Unpack[CircuitOptions],
) -> Detection:
    """Run one detection circuit of 2^precision - 1 steps. The other options are those of `solve`."""
    precision = options.integer("precision", precision, 1, options.MAX_PRECISION)
    shots, seed = options.integer("shots", shots, 1), options.seed_or_drawn(seed)
    with closing(runner_for(backend)) as runner:
        walker = Walker(runner, seed, Ledger(), textbook=options.is_textbook(estimation))
        try:
            with limited(timeout=timeout, memory=max_memory, progress=progress):
                chosen, walk = planned_walk(problem, circuits, root_weight, runner)
                walker.require_room(walk.tree, 2**precision)
                accepted, exact = walker.acceptance(walk, precision, shots)
        except OutOfTime:
            raise LimitError("Time ran out before the circuit finished. Try a lower --precision.") from None
    return Detection(
        accept_probability=accepted / shots if exact is None else exact,
        accepted=accepted,
        shots=shots,
        qubits=walker.ledger.resources.qubits,
        precision=precision,
        root_weight=walk.root_weight,
        backend=runner.name,
        seed=seed,
        settings=chosen.settings,
    )


def size(
    problem: Any,
    *,
    epsilon: float = 0.1,
    delta: float = 1e-3,
    backend: Any = "auto",
    seed: int | None = None,
    timeout: float | None = None,
    max_memory: int | str | None = None,
    progress: Callable[[str], None] | None = None,
    **circuits: Unpack[CircuitOptions],
) -> SizeEstimate:
    """Estimate the number of vertices in the search tree, by the walk, to a relative error `epsilon`.

    It misses with a chance of at most `delta`. The other options are those of `solve`.
    """
    epsilon, delta = options.positive("epsilon", epsilon, 1), options.positive("delta", delta, 1)
    seed = options.seed_or_drawn(seed)
    with closing(runner_for(backend)) as runner:
        walker, interval = Walker(runner, seed, Ledger()), (1, 1)
        try:
            with limited(timeout=timeout, memory=max_memory, progress=progress):
                chosen, walk = planned_walk(problem, circuits, None, runner)
                walker.require_room(walk.tree, walk.tree.depth)
                for bounds in size_intervals(walker, walk.tree, epsilon=epsilon, delta=delta):
                    interval = bounds
        except OutOfTime:
            raise LimitError(
                f"Time ran out. The tree has at least {interval[0]:,} vertices. Try a larger --epsilon."
            ) from None
    estimate = estimate_within(*interval, epsilon)
    assert estimate is not None
    return SizeEstimate(
        estimate=estimate,
        interval=list(interval),
        epsilon=epsilon,
        error_bound=delta if walker.ledger.resources.circuits else 0.0,
        backend=runner.name,
        seed=seed,
        settings=chosen.settings,
        resources=walker.ledger.resources,
    )

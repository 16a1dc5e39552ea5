"""Seeded random formulas."""

import random
from collections.abc import Callable

from qbacktrack.errors import InputError, LimitError
from qbacktrack.limits import checkpoint, require_memory
from qbacktrack.problems.formula import MAX_VARIABLES, Formula

# Clauses a variable at which random k-SAT turns from satisfiable to unsatisfiable.
_THRESHOLDS = {1: 0.5, 2: 1.0, 3: 4.26, 4: 9.93, 5: 21.12}


def random_ksat(
    variables: int,
    clauses: int | None = None,
    *,
    width: int = 3,
    planted: bool = False,
    seed: int | None = None,
) -> Formula:
    """Independent uniform clauses of `width` distinct variables, by default as many as is hardest.

    With `planted`, an assignment is drawn first and only clauses that it satisfies are kept.
    """
    _check_width(width, variables)
    if clauses is None:
        # Wider clauses follow the asymptotic threshold, 2^k ln 2 - (1 + ln 2) / 2.
        clauses = round(variables * _THRESHOLDS.get(width, 2 ** min(width, 64) * 0.6931 - 0.85))
    rng = random.Random(seed)
    return draw_formula(
        variables, clauses, width, lambda: rng.sample(range(1, variables + 1), width), planted, rng
    )


def random_banded(
    variables: int,
    clauses: int | None = None,
    *,
    index_width: int,
    width: int = 3,
    planted: bool = False,
    guesses: int | None = None,
    seed: int | None = None,
) -> Formula:
    """Random clauses, by default two a variable, whose variables are at most `index_width` apart.

    `guesses` plants a model, and adds for all but so many variables a clause that forces it, given the
    earlier ones. In file order, SIA then finds that model with so many bits of advice.
    """
    if index_width < 0 or (guesses is not None and not 0 <= guesses <= variables):
        raise InputError("The index width cannot be negative, and the guesses must be 0 to the variables.")
    window = min(index_width + 1, variables)
    _check_width(width, window)
    rng, hidden = random.Random(seed), dict[int, int]()

    def nearby() -> list[int]:
        first = rng.randint(1, variables - window + 1)
        return rng.sample(range(first, first + window), width)

    count = 2 * variables if clauses is None else clauses
    formula = draw_formula(variables, count, width, nearby, planted or guesses is not None, rng, hidden)
    if guesses is None:
        return formula
    require_memory(400 * variables, f"{variables:,} variables need", "Ask for fewer.")
    signs = {v: hidden.get(v) or rng.choice((1, -1)) for v in range(1, variables + 1)}
    forcing = []
    for v in sorted(rng.sample(range(1, variables + 1), variables - guesses)):
        earlier = rng.sample(range(max(1, v - index_width), v), min(width - 1, v - 1))
        forcing.append((*(-signs[u] * u for u in sorted(earlier)), signs[v] * v))
    return Formula([*formula.clauses, *forcing], variables)


def draw_formula(
    variables: int,
    clauses: int,
    width: int,
    choose: Callable[[], list[int]],
    planted: bool,
    rng: random.Random,
    hidden: dict[int, int] | None = None,
) -> Formula:
    """Clauses of random signs on the variables that `choose` gives. `hidden` collects the planted signs."""
    if variables > MAX_VARIABLES:
        raise LimitError(f"{variables:,} variables are past the limit of {MAX_VARIABLES:,}.")
    if clauses < 0:
        raise InputError(f"The number of clauses cannot be {clauses}.")
    require_memory(clauses * (200 + 60 * width), f"{clauses:,} clauses need", "Ask for fewer clauses.")
    hidden = {} if hidden is None else hidden
    drawn: list[tuple[int, ...]] = []
    while len(drawn) < clauses:
        checkpoint()
        signs = {v: rng.choice((1, -1)) for v in sorted(choose())}
        if not planted or any(hidden.setdefault(v, rng.choice((1, -1))) == s for v, s in signs.items()):
            drawn.append(tuple(sign * variable for variable, sign in signs.items()))
    return Formula(drawn, variables)


def _check_width(width: int, available: int) -> None:
    if not 1 <= width <= available:
        raise InputError(
            f"The clause width must be from 1 to the {available} variables in reach, not {width}."
        )

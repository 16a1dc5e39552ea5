"""Seeded random formulas."""

import random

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
    if not 1 <= width <= variables:
        raise InputError(f"The clause width must be between 1 and the {variables} variables, not {width}.")
    if variables > MAX_VARIABLES:
        raise LimitError(f"{variables:,} variables are past the limit of {MAX_VARIABLES:,}.")
    if clauses is None:
        # Wider clauses follow the asymptotic threshold, 2^k ln 2 - (1 + ln 2) / 2.
        clauses = round(variables * _THRESHOLDS.get(width, 2 ** min(width, 64) * 0.6931 - 0.85))
    if clauses < 0:
        raise InputError(f"The number of clauses cannot be {clauses}.")
    require_memory(clauses * (200 + 60 * width), f"{clauses:,} clauses need", "Ask for fewer clauses.")
    rng = random.Random(seed)
    hidden: dict[int, int] = {}
    drawn: list[tuple[int, ...]] = []
    while len(drawn) < clauses:
        checkpoint()
        signs = {v: rng.choice((1, -1)) for v in sorted(rng.sample(range(1, variables + 1), width))}
        if not planted or any(hidden.setdefault(v, rng.choice((1, -1))) == s for v, s in signs.items()):
            drawn.append(tuple(sign * variable for variable, sign in signs.items()))
    return Formula(drawn, variables)

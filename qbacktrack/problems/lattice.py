"""Lattice SAT (Rennela et al., appendix G): variables on a grid, numbered by rows, and each clause on two
or three corners of one tile. The index width is at most the number of columns plus one."""

import random
from collections.abc import Iterable, Iterator
from typing import Any

from qbacktrack.errors import InputError
from qbacktrack.limits import checkpoint, require_memory
from qbacktrack.problems.formula import Clause, Formula, as_formula, tidy
from qbacktrack.problems.generators import draw_formula


def random_lattice(
    side: int, clauses: int | None = None, *, planted: bool = False, seed: int | None = None
) -> Formula:
    """Random Lattice SAT on side x side variables; one clause in four has two corners.

    By default there are 1.5 clauses a variable.
    """
    if side < 2:
        raise InputError(f"A lattice needs a side of at least 2, not {side}.")
    rng = random.Random(seed)

    def corners() -> list[int]:
        first = rng.randrange(side - 1) * side + rng.randrange(side - 1) + 1
        return rng.sample([first, first + 1, first + side, first + side + 1], rng.choice((2, 3, 3, 3)))

    return draw_formula(side**2, 3 * side**2 // 2 if clauses is None else clauses, 3, corners, planted, rng)


def to_lattice(problem: Formula | Iterable[Iterable[int]] | Any) -> Formula:
    """Lattice SAT that is satisfiable just when the formula is, on n + 1 columns and n m + 1 rows.

    The variables 1..n of a model are a model of the formula. Each row copies the one above it. For each
    clause, a carry crosses the n copies, a tile at a time, and says "some literal so far is true".
    """
    formula = as_formula(problem)
    clauses, n = tidy(formula.clauses), max(formula.variables, 1)
    cells = (n + 1) * (n * len(clauses) + 1)
    require_memory(400 * cells, f"A lattice of {cells:,} variables needs", "Use a smaller formula.")
    return Formula((tile for i, clause in enumerate(clauses) for tile in _crossing(clause, i, n)), cells)


def _crossing(clause: Clause, index: int, n: int) -> Iterator[Clause]:
    """The n rows in which the carry of one clause passes every variable, leftwards for an even index."""
    signs = {abs(literal): 1 if literal > 0 else -1 for literal in clause}
    seen, down = 0, n + 1
    for step in range(n):
        checkpoint()
        row = (index * n + step) * down
        variable = step + 1 if index % 2 else n - step
        # The carry and the variable swap columns across the tile's diagonals.
        carry, value = (row + variable, row + variable + 1)[:: 1 if index % 2 else -1]
        copies = {cell: cell + down for cell in range(row + 1, row + down + 1) if cell not in (carry, value)}
        for old, new in (copies | {value: carry + down}).items():
            yield from ((old, -new), (-old, new))
        so_far = [carry] if seen else []
        if variable in signs:
            so_far.append(signs[variable] * value)
            seen += 1
        if not clause and not step:
            yield from ((a * carry, b * value) for a in (1, -1) for b in (1, -1))
        elif variable in signs and seen == len(clause):
            yield from [tuple(so_far)] if seen > 1 else [(*so_far, carry), (*so_far, -carry)]
        elif 0 < seen < len(clause):
            yield (*so_far, -(value + down))

"""Static variable orders. Each leaves out the variables that no clause uses."""

import heapq
import math
import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from qbacktrack.limits import checkpoint
from qbacktrack.problems.formula import Clause

# A clause that still lacks another variable counts for this much of one that the variable completes.
_DISCOUNT = 0.3
_MOST_STARTS = 16
_LITERALS_FOR_RESTARTS = 20_000


def frequency_order(clauses: Sequence[Clause]) -> tuple[int, ...]:
    """The variable in most clauses first."""
    counts = Counter(abs(literal) for clause in clauses for literal in clause)
    return tuple(sorted(counts, key=lambda variable: (-counts[variable], variable)))


@lru_cache(maxsize=1)  # each layout asks for it
def pruning_order(clauses: tuple[Clause, ...]) -> tuple[int, ...]:
    """An order that completes clauses early, so that plain backtracking prunes near the root.

    It is greedy, from several first variables; the order with the smallest expected tree wins.
    """
    starts = min(_MOST_STARTS, 1 + _LITERALS_FOR_RESTARTS // (1 + sum(map(len, clauses))))
    orders = [_greedy(clauses, first) for first in frequency_order(clauses)[:starts]]
    return min(orders, key=lambda order: _log_expected_size(clauses, order), default=())


def index_width(clauses: Sequence[Clause], order: Sequence[int]) -> int:
    """The greatest distance in `order` between two variables of one clause."""
    position = {variable: index for index, variable in enumerate(order)}
    spans = ([position[abs(literal)] for literal in clause] for clause in clauses if clause)
    return max((max(span) - min(span) for span in spans), default=0)


def narrow_order(clauses: Sequence[Clause]) -> tuple[int, ...]:
    """The file's order, or the reverse Cuthill-McKee order if that has a smaller index width."""
    written = tuple(sorted(frequency_order(clauses)))
    if not written:
        return written
    rows = np.repeat(np.arange(len(clauses)), [len(clause) for clause in clauses])
    columns = np.searchsorted(written, [abs(literal) for clause in clauses for literal in clause])
    incidence = sparse.csr_array((np.ones(len(rows)), (rows, columns)))
    permutation = reverse_cuthill_mckee(sparse.csr_array(incidence.T @ incidence), symmetric_mode=True)
    return min(written, tuple(written[i] for i in permutation), key=lambda order: index_width(clauses, order))


def shuffled(order: Sequence[int], rng: random.Random, reach: float = math.inf) -> tuple[int, ...]:
    """A random order in which two variables change places only if they were less than `reach` apart."""
    keys = {variable: index / reach + rng.random() for index, variable in enumerate(order)}
    return tuple(sorted(order, key=keys.__getitem__))


def _pruning(clause: Clause) -> float:
    """The bits of a random assignment that the clause rules out."""
    return -math.log2(1 - 0.5 ** len(clause))


def _greedy(clauses: Sequence[Clause], first: int) -> tuple[int, ...]:
    missing = [{abs(literal) for literal in clause} for clause in clauses]
    occurrences: dict[int, list[int]] = defaultdict(list)
    score: dict[int, float] = defaultdict(float)
    for index, variables in enumerate(missing):
        for variable in variables:
            occurrences[variable].append(index)
            score[variable] += _pruning(clauses[index]) * _DISCOUNT ** (len(variables) - 1)
    heap = [(-math.inf, first), *sorted((-value, variable) for variable, value in score.items())]
    order: dict[int, None] = {}
    while heap:
        _, chosen = heapq.heappop(heap)
        if chosen in order:
            continue
        checkpoint()
        order[chosen] = None
        for index in occurrences[chosen]:
            left = missing[index]
            left.remove(chosen)
            gain = _pruning(clauses[index]) * (1 - _DISCOUNT) * _DISCOUNT ** (len(left) - 1)
            for variable in left if gain else ():
                score[variable] += gain
                heapq.heappush(heap, (-score[variable], variable))
    return tuple(order)


def _log_expected_size(clauses: Sequence[Clause], order: Sequence[int]) -> float:
    """log2 of the tree's size if clauses were independent."""
    level = {variable: index for index, variable in enumerate(order)}
    growth = [1.0] * len(order)
    for clause in filter(None, clauses):
        growth[max(level[abs(literal)] for literal in clause)] -= _pruning(clause)
    total = alive = 0.0
    for bits in growth:
        alive += bits
        total = max(total, alive) + math.log2(1 + 2 ** -abs(total - alive))
    return total

"""The ordered tree's test for CNF: is a clause that ends at this level false?"""

from collections import Counter
from collections.abc import Sequence

from qbacktrack.classical.backtracking import Backtracking
from qbacktrack.limits import checkpoint
from qbacktrack.reversible.expressions import Expression, conjunction, disjunction, parity
from qbacktrack.reversible.gates import FALSE, TRUE, Wire

Term = frozenset[Wire]

# Grouping and factoring are quadratic, so they look at this many terms at a time.
_WINDOW = 64


def false_clauses(twin: Backtracking, bits: Sequence[Wire], *, lean: bool) -> list[Expression]:
    """For each level 0..n, whether a vertex there is dead. `bits[i]` is the value of the i-th variable.

    Its ancestors are alive, so only the clauses whose last variable was just set can be false.
    """
    position = {variable: index for index, variable in enumerate(twin.variables)}
    levels: list[dict[Term, None]] = [{} for _ in range(len(position) + 1)]
    for clause in twin.clauses:
        level = max((position[abs(literal)] + 1 for literal in clause), default=0)
        false = (~bits[position[literal]] if literal > 0 else bits[position[-literal]] for literal in clause)
        levels[level][frozenset(false)] = None
    combine = _grouped if lean else _factored
    tests = []
    for level_terms in levels:
        checkpoint("building the circuit")
        terms = list(level_terms)
        tests.append(disjunction(combine(terms[i : i + _WINDOW]) for i in range(0, len(terms), _WINDOW)))
    return tests


def _grouped(terms: list[Term]) -> Expression:
    """OR of the terms. Those that contradict each other share one flag, and so one count."""
    clashes = {term: {other for other in terms if any(~wire in other for wire in term)} for term in terms}
    groups: list[list[Term]] = []
    for term in sorted(terms, key=lambda term: len(clashes[term])):
        home = next((group for group in groups if clashes[term].issuperset(group)), None)
        if home is None:
            groups.append([term])
        else:
            home.append(term)
    return disjunction(parity(conjunction(sorted(term)) for term in group) for group in groups)


def _factored(terms: list[Term]) -> Expression:
    """OR of the terms, with the commonest qubit taken out: (x AND f) XOR (NOT x AND g), OR the rest."""
    if not all(terms):
        return TRUE
    if not terms:
        return FALSE
    if common := frozenset.intersection(*terms):
        return conjunction([*sorted(common), _factored([term - common for term in terms])])
    counts = Counter(max(wire, ~wire) for term in terms for wire in term)
    qubit = max(counts, key=lambda qubit: (counts[qubit], qubit))
    if counts[qubit] == 1:
        return disjunction(conjunction(sorted(term)) for term in terms)
    sides = parity(_factored([term for term in terms if wire in term]) for wire in (qubit, ~qubit))
    return disjunction([sides, _factored([term for term in terms if term.isdisjoint((qubit, ~qubit))])])

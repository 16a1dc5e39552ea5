"""CNF formulas."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

from qbacktrack.errors import InputError, LimitError

MAX_VARIABLES = 200_000_000

Clause = tuple[int, ...]


@dataclass(frozen=True, init=False, repr=False)
class Formula:
    """A conjunction of clauses over the variables 1 to `variables`, kept as it was written.

    A literal is a variable's number, negated for "false". `variables` defaults to the highest one used.
    """

    clauses: tuple[Clause, ...]
    variables: int

    def __init__(self, clauses: Iterable[Iterable[int]], variables: int | None = None) -> None:
        checked = tuple(_checked(clause, number) for number, clause in enumerate(clauses, 1))
        highest = max(map(abs, chain.from_iterable(checked)), default=0)
        if variables is None:
            variables = highest
        if variables < highest:
            raise InputError(f"The clauses use variable {highest}, but there are {variables} variables.")
        if variables > MAX_VARIABLES:
            raise LimitError(f"{variables:,} variables are past the limit of {MAX_VARIABLES:,}.")
        object.__setattr__(self, "clauses", checked)
        object.__setattr__(self, "variables", operator.index(variables))

    def __repr__(self) -> str:
        return f"<Formula: {self.variables} variables, {len(self.clauses)} clauses>"

    def is_model(self, literals: Sequence[int]) -> bool:
        """Whether `literals` sets the variables 1..n, in that order, and satisfies every clause."""
        if [abs(literal) for literal in literals] != list(range(1, self.variables + 1)):
            return False
        true = set(literals)
        return not any(true.isdisjoint(clause) for clause in self.clauses)

    def to_dimacs(self) -> str:
        """The formula as the text of a DIMACS file."""
        lines = [f"p cnf {self.variables} {len(self.clauses)}"]
        lines += [" ".join(map(str, (*clause, 0))) for clause in self.clauses]
        return "\n".join(lines) + "\n"


def _checked(clause: Iterable[int], number: int) -> Clause:
    try:
        literals = tuple(map(operator.index, clause))
    except TypeError:
        raise InputError(f"Clause {number} is not a list of integers: {clause!r:.60}.") from None
    if 0 in literals:
        raise InputError(f"Clause {number} holds a 0. Variables count from 1, and lists need no final 0.")
    return literals


def as_formula(problem: object) -> Formula:
    """A formula from a `Formula`, a PySAT `CNF` or a list of clauses."""
    if isinstance(problem, Formula):
        return problem
    if getattr(problem, "atmosts", None) or hasattr(problem, "soft"):
        raise InputError("Cardinality constraints and soft clauses are not supported. Pass plain clauses.")
    if hasattr(problem, "clauses") and hasattr(problem, "nv"):
        clauses = Formula(problem.clauses)
        return Formula(clauses.clauses, max(problem.nv, clauses.variables))
    if isinstance(problem, str | bytes) or not isinstance(problem, Iterable):
        raise InputError(
            f"Expected a formula or a list of clauses, not {type(problem).__name__}. "
            "To use a file, pass qbacktrack.read(path)."
        )
    return Formula(problem)


def tidy(clauses: Iterable[Clause]) -> tuple[Clause, ...]:
    """The clauses with repeated literals merged, and always-true ones dropped."""
    merged = (set(clause) for clause in clauses)
    return tuple(
        tuple(sorted(clause, key=abs))
        for clause in merged
        if not any(-literal in clause for literal in clause)
    )


def restrict(clauses: Iterable[Clause], literals: Iterable[int]) -> tuple[Clause, ...]:
    """What is left of the clauses once `literals` are true."""
    true = set(literals)
    return tuple(
        tuple(literal for literal in clause if -literal not in true)
        for clause in clauses
        if true.isdisjoint(clause)
    )

"""An independent check of an answer, by PySAT. It never supplies one."""

from collections.abc import Iterable, Sequence

from qbacktrack.problems.formula import Formula


def pysat_agrees(formula: Formula, models: Iterable[Sequence[int]], *, complete: bool) -> bool:
    """Whether each is a model and, if `complete`, there is no other."""
    from pysat.solvers import Solver

    with Solver(name="minisat22") as solver:
        solver.append_formula(map(list, formula.clauses))
        for model in models:
            if not solver.solve(assumptions=list(model)):
                return False
            solver.add_clause([-literal for literal in model])
        return not (complete and solver.solve())

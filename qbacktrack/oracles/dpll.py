"""DPLL's tests and rules as reversible logic (Rennela et al., C.4 and C.5). Each is linear in the formula."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from qbacktrack.classical.dpll import Dpll
from qbacktrack.limits import checkpoint
from qbacktrack.oracles.rules import SOLVED, Assignment, Outcome, Rule, dead_end
from qbacktrack.problems.formula import Clause
from qbacktrack.reversible.expressions import Expression, Tally, conjunction, disjunction, parity, shared
from qbacktrack.reversible.gates import FALSE, TRUE, Wire
from qbacktrack.reversible.selection import Case


def dpll_rules(twin: Dpll, assignment: Assignment, *, lean: bool) -> list[Rule]:
    """The rules of the twin's tree. Each relies on what the ones before it have excluded."""
    logic = ClauseLogic(twin.clauses, twin.variables, assignment, lean=lean)
    clashes = twin.unit and twin.clashes
    dead: Expression
    if not all(twin.clauses):
        dead = TRUE
    elif clashes:
        # A clause can turn false only after such a clash, so there is no other test.
        dead = logic.units_clash()
    else:
        dead = logic.forced_literal_false() if twin.unit and not lean else logic.some_clause_false()
    struck = (conjunction(map(logic.true, choices)) for choices in twin.struck)
    return [
        dead_end(disjunction([dead, *struck])),
        *([logic.unit_rule(no_clash=clashes)] if twin.unit else []),
        *([logic.pure_rule()] if twin.pure else []),
        logic.branching(dynamic=twin.dynamic, alive=True, no_pure=twin.pure),
        SOLVED,
    ]


class ClauseLogic:
    """Expressions about tidy clauses under a partial assignment of `variables`, which share their parts."""

    def __init__(
        self, clauses: Sequence[Clause], variables: Sequence[int], assignment: Assignment, *, lean: bool
    ) -> None:
        self._clauses = clauses
        self._distinct = list(dict.fromkeys(clauses))
        self._numbered = list(enumerate(variables, 1))
        self._lean = lean
        self._true = dict(zip(variables, assignment.true, strict=True))
        self._true |= {-variable: wire for variable, wire in zip(variables, assignment.false, strict=True)}
        # At most one of a variable's two qubits is set, so XOR does for OR.
        self._unset = {v: shared(~parity([self._true[v], self._true[-v]]), cheap=True) for v in variables}

    def true(self, literal: int) -> Wire:
        return self._true[literal]

    def false(self, literal: int) -> Wire:
        return self._true[-literal]

    def some_clause_false(self) -> Expression:
        return disjunction(conjunction(map(self.false, clause)) for clause in self._distinct)

    def all_clauses_true(self) -> Expression:
        return ~disjunction(self._open.values())

    def forced_literal_false(self) -> Expression:
        """Whether a clause with literals is false, at three Toffolis a variable on top of the unit rule."""
        return disjunction(
            parity(conjunction([self.false(literal), self._forced[literal]]) for literal in (v, -v))
            for _, v in self._numbered
        )

    def units_clash(self) -> Expression:
        return disjunction(
            conjunction([self._unset[v], self._forced[v], self._forced[-v]]) for _, v in self._numbered
        )

    def unit_rule(self, *, no_clash: bool = False) -> Rule:
        """Set the earliest variable that has a unit clause; to true, if it has one of each sign."""
        either = parity if no_clash else disjunction
        cases = [
            Case(
                conjunction([self._unset[v], either([self._forced[v], self._forced[-v]])]), i, self._forced[v]
            )
            for i, v in self._numbered
        ]
        return Rule(Outcome.FORCED, cases)

    def pure_rule(self) -> Rule:
        """Set the earliest variable that has one sign only in the clauses not yet true."""
        cases = [
            Case(
                conjunction([self._unset[v], parity([self._occurs[v], self._occurs[-v]])]), i, self._occurs[v]
            )
            for i, v in self._numbered
        ]
        return Rule(Outcome.FORCED, cases)

    def branching(self, *, dynamic: bool, alive: bool = False, no_pure: bool = False) -> Rule:
        """Branch on the earliest unset variable of a clause not yet true; if `dynamic`, on the earliest of
        those in most two-literal clauses. `alive` and `no_pure` are promises that make it cheaper.
        """
        candidates = {}
        for _, v in self._numbered:
            occurs = self._occurs[v] if no_pure else disjunction([self._occurs[v], self._occurs[-v]])
            candidates[v] = conjunction([self._unset[v], occurs])
        held = self._keep_highest(candidates, self._binary_counts(alive)) if dynamic else []
        return Rule(Outcome.BRANCHING, [Case(candidates[v], i) for i, v in self._numbered], held)

    @cached_property
    def _open(self) -> dict[Clause, Expression]:
        """Whether each clause is not yet true."""
        return {
            clause: shared(conjunction(~self.true(literal) for literal in clause), cheap=True)
            for clause in self._distinct
        }

    @cached_property
    def _occurs(self) -> dict[int, Expression]:
        """Whether each literal stands in a clause that is not yet true."""
        return self._any_by_literal((literal, self._open[c]) for c in self._distinct for literal in c)

    @cached_property
    def _forced(self) -> dict[int, Expression]:
        """Whether each literal stands in a clause whose other literals are all false."""
        return self._any_by_literal(
            pair for c in self._distinct for pair in zip(c, _all_but_one([*map(self.false, c)]), strict=True)
        )

    def _any_by_literal(self, terms: Iterator[tuple[int, Expression]]) -> dict[int, Expression]:
        lists: dict[int, list[Expression]] = {literal: [] for literal in self._true}
        for literal, term in terms:
            checkpoint()
            lists[literal].append(term)
        return {literal: shared(disjunction(found)) for literal, found in lists.items()}

    def _binary_counts(self, alive: bool) -> dict[int, Tally]:
        binary = {clause: shared(self._is_binary(clause, alive), cheap=True) for clause in self._distinct}
        terms = defaultdict(list)
        for clause in self._clauses:
            for literal in clause if len(clause) > 1 else ():
                terms[abs(literal)].append(binary[clause])
        return {v: Tally(tuple(terms[v])) for _, v in self._numbered}

    def _is_binary(self, clause: Clause, alive: bool) -> Expression:
        """Whether the clause is not yet true and has two unset literals."""
        false = tuple(map(self.false, clause))
        if len(clause) < 2:
            return FALSE
        if len(clause) == 2:
            return conjunction([self._open[clause], ~false[0], ~false[1]])
        if len(clause) == 3 and alive:  # an odd number of false literals is then one
            return conjunction([self._open[clause], parity(false)])
        return conjunction([self._open[clause], Tally(false).equals(len(clause) - 2)])

    def _keep_highest(self, candidates: dict[int, Expression], scores: dict[int, Tally]) -> list[Expression]:
        """Narrow the candidates to those of the highest score, digit by digit, and return its digits."""
        highest = []
        for position in reversed(range(max((score.width for score in scores.values()), default=0))):
            left = {v: shared(candidate, cheap=True) for v, candidate in candidates.items()}
            digits = {v: score.digit(position) for v, score in scores.items()}
            having = {v: shared(conjunction([left[v], digits[v]]), cheap=True) for v in left}
            some = shared(disjunction(having.values()))
            highest.append(some)
            for v in left:
                # The same test twice: one reuses `having`, the other names `left` only once.
                if self._lean:
                    candidates[v] = conjunction([left[v], disjunction([digits[v], ~some])])
                else:
                    candidates[v] = parity([having[v], conjunction([left[v], ~some])])
        return highest


def _all_but_one(wires: Sequence[Wire]) -> list[Expression]:
    """For each wire, the AND of the others. Halves share their products: under 3 Toffolis a wire."""
    products: dict[tuple[int, int], Expression] = {}

    def product(start: int, stop: int) -> Expression:
        if stop - start > 1 and (start, stop) not in products:
            middle = (start + stop) // 2
            halves = conjunction([product(start, middle), product(middle, stop)])
            products[start, stop] = shared(halves, cheap=True)
        return products.get((start, stop), wires[start])

    def spread(start: int, stop: int, outside: Expression) -> list[Expression]:
        if stop - start <= 1:
            return [outside] * (stop - start)
        middle, outside = (start + stop) // 2, shared(outside, cheap=True)
        first = spread(start, middle, conjunction([outside, product(middle, stop)]))
        return first + spread(middle, stop, conjunction([outside, product(start, middle)]))

    return spread(0, len(wires), TRUE)

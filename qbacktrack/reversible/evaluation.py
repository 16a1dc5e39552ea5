"""Expressions as gates.

The fast layout keeps every intermediate value in an ancilla. The lean layout keeps few: a wide AND
counts its false operands, one at a time, in a counter of logarithmic width.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.conjunctions import all_of, toggle_all
from qbacktrack.reversible.counters import count_ones, increment
from qbacktrack.reversible.expressions import And, Digit, Expression, Not, Shared, Tally, Xor
from qbacktrack.reversible.gates import FALSE, Wire

A = TypeVar("A")
T = TypeVar("T")

# With more operands than this, a counter and its flag take fewer qubits than the operands would.
_MOST_HELD = 3


def evaluate(b: Builder, expression: Expression) -> Wire:
    """|x>|0> -> |x>|expression(x)>, inside a computation. It keeps its last counter, to save gates."""
    if isinstance(expression, Not):
        return ~evaluate(b, expression.operand)
    return all_of(b, Evaluator(b).conjuncts(expression))


class Evaluator:
    """Computes expressions inside one `Builder.compute`, which later removes the garbage and phases."""

    def __init__(self, b: Builder) -> None:
        self.b = b
        self._known: dict[Shared | Tally, list[Wire]] = {}

    def value(self, expression: Expression) -> Wire:
        """|x>|0> -> |x>|expression(x)>."""
        expression = self._opened(expression)
        if isinstance(expression, int):
            return expression
        if isinstance(expression, Not):
            return ~self.value(expression.operand)
        if isinstance(expression, Shared):
            if expression not in self._known:
                self._known[expression] = [self.value(expression.operand)]
            return self._known[expression][0]
        if isinstance(expression, Digit):
            return self._digits(expression.tally)[expression.position]
        if isinstance(expression, And) and not self.b.lean:
            return all_of(self.b, self.conjuncts(expression))
        target = self.b.ancilla()
        self.toggle(target, expression)
        return target

    def anchored(self, expression: Expression) -> Wire:
        """`value`, with the costly shared parts first, if they are few: nesting would double their cost."""
        parts: dict[Shared | Tally, Expression] = {}
        for key, part in self._costly_parts(expression):
            parts[key] = part
            if len(parts) > _MOST_HELD:
                return self.value(expression)
        for part in parts.values():
            self.value(part)
        return self.value(expression)

    def conjuncts(self, expression: Expression) -> list[Wire]:
        """Wires whose AND is the expression. It saves a qubit where the caller goes on to AND them."""
        operands = list(self._operands(expression))
        compound = [operand for operand in operands if not isinstance(operand, int)]
        if not self.b.lean or len(compound) <= _MOST_HELD:
            return [self.value(operand) for operand in operands]
        failures = self._count([~operand for operand in compound])
        return [operand for operand in operands if isinstance(operand, int)] + [~bit for bit in failures]

    def toggle(self, target: Wire, expression: Expression) -> None:
        """target ^= expression."""
        expression = self._opened(expression)
        if isinstance(expression, Not):
            self.b.flip(target)
            self.toggle(target, expression.operand)
        elif isinstance(expression, Xor):
            for operand in expression.operands:
                self.toggle(target, operand)
        elif not isinstance(expression, And):
            self.b.flip(target, self.value(expression))
        elif self.b.lean:
            with self.briefly(self.conjuncts, expression) as wires:
                toggle_all(self.b, target, wires)
        else:
            toggle_all(self.b, target, self.conjuncts(expression))

    @contextmanager
    def briefly(self, function: Callable[[A], T], argument: A) -> Iterator[T]:
        """A nested computation, whose shared values are forgotten when it is undone."""
        outer = self._known
        self._known = dict(outer)
        with self.b.compute(lambda _: function(argument)) as result:
            yield result
        self._known = outer

    def _opened(self, expression: Expression) -> Expression:
        while self.b.lean and isinstance(expression, Shared) and expression.cheap:
            expression = expression.operand
        return expression

    def _operands(self, expression: Expression) -> Iterator[Expression]:
        expression = self._opened(expression)
        if isinstance(expression, And):
            for operand in expression.operands:
                yield from self._operands(operand)
        else:
            yield expression

    def _costly_parts(self, expression: Expression) -> Iterator[tuple[Shared | Tally, Expression]]:
        expression = self._opened(expression)
        if isinstance(expression, Shared | Digit):
            key = expression if isinstance(expression, Shared) else expression.tally
            if key not in self._known:
                yield key, expression
        elif isinstance(expression, Not):
            yield from self._costly_parts(expression.operand)
        elif isinstance(expression, And | Xor):
            for operand in expression.operands:
                yield from self._costly_parts(operand)

    def _digits(self, tally: Tally) -> list[Wire]:
        if tally not in self._known:
            if self.b.lean:
                digits = self._count(tally.terms)
            else:
                digits = count_ones(self.b, self._distinct([self.value(term) for term in tally.terms]))
            self._known[tally] = digits + [FALSE] * (tally.width - len(digits))
        return self._known[tally]

    def _distinct(self, wires: list[Wire]) -> list[Wire]:
        """The wires on qubits of their own, as adders need them: constants and repeats are copied."""
        taken = {FALSE, ~FALSE}
        result = []
        for wire in wires:
            if wire in taken:
                source, wire = wire, self.b.ancilla()
                self.b.flip(wire, source)
            taken |= {wire, ~wire}
            result.append(wire)
        return result

    def _count(self, terms: Sequence[Expression]) -> list[Wire]:
        counter = [self.b.ancilla() for _ in range(len(terms).bit_length())]
        for seen, term in enumerate(terms, 1):
            with self.briefly(self.anchored, term) as flag:
                increment(self.b, counter[: seen.bit_length()], flag)
        return counter

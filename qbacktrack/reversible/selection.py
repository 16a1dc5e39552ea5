"""A priority encoder: the first of many cases whose condition holds."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.conjunctions import all_of, toggle_all
from qbacktrack.reversible.counters import increment
from qbacktrack.reversible.evaluation import Evaluator
from qbacktrack.reversible.expressions import Expression
from qbacktrack.reversible.gates import FALSE, Wire


class Case(NamedTuple):
    """If this is the first case whose `condition` holds, the result is `number` and the value of `bit`."""

    condition: Expression
    number: int = 0
    bit: Expression = FALSE


def first_match(
    b: Builder, cases: Sequence[Case], width: int, held: Iterable[Expression] = ()
) -> tuple[list[Wire], Wire]:
    """|x>|0>|0> -> |x>|number>|bit> of the first case that holds, or zeros; inside a computation.

    `held` are shared expressions that many cases use: they are computed first, and kept.
    """
    number, bit = [b.ancilla() for _ in range(width)], b.ancilla()
    evaluator = Evaluator(b)
    for expression in held:
        evaluator.value(expression)
    possible = [case for case in cases if case.condition != FALSE]
    (_counted if b.lean else _chained)(evaluator, possible, number, bit)
    return number, bit


def _write(b: Builder, register: Sequence[Wire], number: int, control: Wire) -> None:
    for position, wire in enumerate(register):
        if number >> position & 1:
            b.flip(wire, control)


def _chained(evaluator: Evaluator, cases: Sequence[Case], number: Sequence[Wire], bit: Wire) -> None:
    """One qubit says that no case has held yet. While it does, `number` moves from case to case."""
    b = evaluator.b
    searching, previous = ~b.ancilla(), 0
    for case in cases:
        _write(b, number, previous ^ case.number, searching)
        previous, first = case.number, b.ancilla()
        toggle_all(b, first, [*evaluator.conjuncts(case.condition), searching])
        b.flip(searching, first)
        b.toggle(bit, first, evaluator.value(case.bit))
    _write(b, number, previous, searching)


def _counted(evaluator: Evaluator, cases: Sequence[Case], number: Sequence[Wire], bit: Wire) -> None:
    """A counter of the cases that have held takes the place of a qubit for each (Rennela et al., C.4)."""
    b = evaluator.b
    counter = [b.ancilla() for _ in range(len(cases).bit_length())]

    def evaluate(case: Case) -> tuple[Wire, Wire]:
        return evaluator.anchored(case.bit), evaluator.anchored(case.condition)

    for seen, case in enumerate(cases):
        with evaluator.briefly(evaluate, case) as (value, holds):
            with b.compute(all_of, [holds, *(~wire for wire in counter[: seen.bit_length()])]) as first:
                _write(b, number, case.number, first)
                b.toggle(bit, first, value)
            increment(b, counter[: (seen + 1).bit_length()], holds)

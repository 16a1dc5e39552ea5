"""Grover's phase oracles for CNF (Rennela et al., B.1): |x> -> (-1)^F(x) |x>, exactly.

Each takes the clauses as the wires of their literals, and a lean builder.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.conjunctions import any_of, phase_flip_all, toggle_all
from qbacktrack.reversible.counters import advance
from qbacktrack.reversible.gates import Wire

Clauses = Sequence[Sequence[Wire]]


def naive(b: Builder, clauses: Clauses) -> None:
    """A qubit for each clause, and one more: at most n + m + 1 qubits."""
    with b.compute(lambda b: [any_of(b, clause) for clause in clauses]) as satisfied:
        phase_flip_all(b, satisfied)


def counter(b: Builder, clauses: Clauses) -> None:
    """A count of the false clauses, and one flag: at most n + ceil(log2(m + 1)) + 1 qubits."""
    if len(clauses) < 2 or not all(clauses):
        naive(b, clauses if all(clauses) else [[]])
        return
    with b.compute(_count_false, clauses) as none_false:
        phase_flip_all(b, none_false, borrowed=clauses[0][0])


def _count_false(b: Builder, clauses: Clauses) -> list[Wire]:
    """The last clause stays in the flag, so the count stays below the counter's period."""
    flag, *bits = (b.ancilla() for _ in range(1 + len(clauses).bit_length()))
    b.flip(bits[0])
    *counted, last = ([~wire for wire in clause] for clause in clauses)
    for false in counted:
        with b.compute(toggle_all, flag, false, bits[0]):
            advance(b, bits, flag)
    toggle_all(b, flag, last, bits[0])
    return [~flag, bits[0], *(~bit for bit in bits[1:])]


def one_qubit(b: Builder, clauses: Clauses) -> None:
    """Barrington's commutators on a single ancilla: n + 1 qubits, and gates quadratic in m.

    A *program* for f turns the ancilla by X where f holds, up to a phase. Two turns about axes 45 degrees
    apart have a commutator that is such a turn where both hold. About axes 90 degrees apart, it is -1.
    """
    with b.compute(Builder.ancilla) as qubit:
        middle = len(clauses) // 2
        first, second = (
            partial(_all, qubit, clauses, span) for span in (range(middle), range(middle, len(clauses)))
        )
        _commutator(b, qubit, first, second, "h")


_Program = Callable[[Builder], None]


def _commutator(b: Builder, qubit: int, first: _Program, second: _Program, tilt: Literal["h", "t"]) -> None:
    def tilted(b: Builder) -> None:
        with b.compute(Builder.turn, tilt, qubit):
            second(b)

    with b.compute(first):
        tilted(b)
    with b.inverted():
        tilted(b)


def _both(b: Builder, qubit: int, first: _Program, second: _Program) -> None:
    with b.compute(Builder.turn, "h", qubit):
        _commutator(b, qubit, first, second, "t")


def _all(qubit: int, clauses: Clauses, span: range, b: Builder) -> None:
    """The program for the AND of some clauses. As nested blocks, it takes only linear room."""

    def build() -> None:
        with b.block(f"clauses_{span.start + 1}_{span.stop}"):
            if len(span) > 1:
                halves = span[: len(span) // 2], span[len(span) // 2 :]
                _both(b, qubit, *(partial(_all, qubit, clauses, half) for half in halves))
                return
            b.flip(qubit)
            if span:
                _none(qubit, clauses[span.start], b)

    b.once(("clauses", span.start, span.stop), build)


def _none(qubit: int, literals: Sequence[Wire], b: Builder) -> None:
    """The program for "every literal is false"."""
    if len(literals) > 1:
        halves = literals[: len(literals) // 2], literals[len(literals) // 2 :]
        _both(b, qubit, *(partial(_none, qubit, half) for half in halves))
    else:
        b.flip(qubit, *(~wire for wire in literals))


ORACLES = {"naive": naive, "counter": counter, "one-qubit": one_qubit}

"""Binary counters, least significant bit first."""

from collections.abc import Sequence

from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.conjunctions import all_of
from qbacktrack.reversible.gates import Wire


def increment(b: Builder, bits: Sequence[Wire], control: Wire) -> None:
    """|c>|k> -> |c>|k + c mod 2^w>, up to a phase. About 3w / 2 Toffolis and (w - 2) / 2 ancillas."""
    if len(bits) > 3:
        low = 1 if len(bits) == 4 else 2
        with b.compute(all_of, [control, *bits[:low]]) as carry:
            increment(b, bits[low:], carry)
        bits = bits[:low]
    for position in reversed(range(len(bits))):
        b.toggle(bits[position], control, *bits[:position])


def count_ones(b: Builder, wires: Sequence[Wire]) -> list[Wire]:
    """|x>|0> -> |x>|the number of true wires>, up to a phase, inside a computation.

    The wires are on distinct qubits. Columns of full adders: fewer Toffolis than wires, and
    an ancilla for each Toffoli.
    """
    digits = []
    column, shared = list(wires), True
    while column:
        total = column.pop()
        if shared and column:
            first, total = total, b.ancilla()
            b.flip(total, first)
        carries = []
        while column:
            carries.append(b.ancilla())
            if len(column) > 1:
                _add_two(b, total, column.pop(), column.pop(), carries[-1], restore=shared)
            else:
                b.toggle(carries[-1], total, column[0])
                b.flip(total, column.pop())
        digits.append(total)
        column, shared = carries, False
    return digits


def _add_two(b: Builder, total: Wire, first: Wire, second: Wire, carry: Wire, *, restore: bool) -> None:
    """A full adder with one Toffoli: the majority is total ^ (first ^ total) (second ^ total)."""
    for addend in (first, second):
        b.flip(addend, total)
    b.toggle(carry, first, second)
    b.flip(carry, total)
    for addend in (first, second) if restore else ():
        b.flip(addend, total)
    for addend in (first, second):
        b.flip(total, addend)

"""Counters, least significant bit first."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations, pairwise
from math import isqrt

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


def increment_exactly(b: Builder, bits: Sequence[Wire], control: Wire) -> None:
    """`increment` with no phase, at a cost quadratic in the width."""
    for position in reversed(range(len(bits))):
        with b.compute(all_of, [control, *bits[:position]]) as carry:
            b.flip(bits[position], carry)


def advance(b: Builder, bits: Sequence[Wire], control: Wire) -> None:
    """Where `control` is true, step a counter that needs no ancilla, up to a phase, in about w Toffolis.

    It is a linear feedback shift register: from any value but 0, it first comes back after 2^w - 1 steps.
    """
    for high, low in pairwise(reversed(bits)):
        b.flip(low, high)
        b.toggle(high, control, low)
        b.flip(low, high)
    for position in range(1, len(bits)):
        if _primitive_polynomial(len(bits)) >> position & 1:
            b.toggle(bits[position], control, bits[0])


@cache
def _primitive_polynomial(degree: int) -> int:
    """One with few terms, as a bit mask: modulo it, the powers of x are all the non-zero values."""
    period = 2**degree - 1
    divisors = {d for q in range(1, isqrt(period) + 1) if not period % q for d in (q, period // q)}

    def power_of_x(exponent: int, modulus: int) -> int:
        value = 1
        for digit in f"{exponent:b}":
            value = int("0".join(f"{value:b}"), 2) << int(digit)  # squaring spreads the bits
            while value >> degree:
                value ^= modulus << value.bit_length() - 1 - degree
        return value

    taps = (chosen for count in (1, 3) for chosen in combinations(range(1, degree), count))
    candidates = (1 << degree | 1 | sum(1 << tap for tap in chosen) for chosen in taps)
    return next(p for p in candidates if all((power_of_x(d, p) == 1) == (d == period) for d in divisors))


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

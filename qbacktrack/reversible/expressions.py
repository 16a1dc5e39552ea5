"""Boolean expressions over wires: one statement of a predicate, from which both layouts are built."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Union

from qbacktrack.reversible.gates import FALSE, TRUE, Wire

Expression = Union[Wire, "Node"]


@dataclass(frozen=True, eq=False)
class Node:
    """Nodes compare by identity, which is how a shared one is recognised."""

    def __invert__(self) -> Expression:
        return self.operand if isinstance(self, Not) else Not(self)


@dataclass(frozen=True, eq=False)
class Not(Node):
    operand: Node


@dataclass(frozen=True, eq=False)
class And(Node):
    operands: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Xor(Node):
    operands: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Shared(Node):
    """Computed once and kept while it is in scope. The lean layout recomputes it if it is `cheap`."""

    operand: Node
    cheap: bool


@dataclass(frozen=True, eq=False)
class Tally:
    """The number of true terms."""

    terms: tuple[Expression, ...]

    @property
    def width(self) -> int:
        return len(self.terms).bit_length()

    def digit(self, position: int) -> Expression:
        return Digit(self, position) if position < self.width else FALSE

    def equals(self, number: int) -> Expression:
        digits = range(max(self.width, number.bit_length()))
        return conjunction(self.digit(i) if number >> i & 1 else ~self.digit(i) for i in digits)


@dataclass(frozen=True, eq=False)
class Digit(Node):
    tally: Tally
    position: int


def conjunction(operands: Iterable[Expression]) -> Expression:
    """AND, with constants folded."""
    kept = tuple(dict.fromkeys(operand for operand in operands if operand != TRUE))
    if FALSE in kept:
        return FALSE
    return And(kept) if len(kept) > 1 else kept[0] if kept else TRUE


def disjunction(operands: Iterable[Expression]) -> Expression:
    """OR, with constants folded."""
    return ~conjunction(~operand for operand in operands)


def parity(operands: Iterable[Expression]) -> Expression:
    """XOR. It costs no Toffoli, so it is also the best OR of terms that exclude each other."""
    kept = tuple(operand for operand in operands if operand != FALSE)
    return Xor(kept) if len(kept) > 1 else kept[0] if kept else FALSE


def shared(expression: Expression, *, cheap: bool = False) -> Expression:
    """Mark an expression that is used more than once."""
    if isinstance(expression, Not):
        return ~shared(expression.operand, cheap=cheap)
    return Shared(expression, cheap) if isinstance(expression, And | Xor) else expression

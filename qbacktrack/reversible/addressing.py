"""Exact gates that move data: a stack, and acting on the item that a register names."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.conjunctions import all_of
from qbacktrack.reversible.gates import TRUE, Wire


def shift(b: Builder, slots: Sequence[Sequence[Wire]], control: Wire) -> None:
    """Where `control` is true, rotate the slots: each takes the next one's content. One swap a qubit."""
    for near, far in pairwise(slots):
        for first, second in zip(near, far, strict=True):
            b.swap(first, second, control)


def for_each_address(
    b: Builder, address: Sequence[Wire], addresses: range, action: Callable[[int, Wire], None]
) -> None:
    """Call `action(a, flag)` for each of `addresses`, with a flag that is true where `address` holds a.

    This is unary iteration: two Toffolis an address, and an ancilla for each bit. The action must leave
    the address and the flag alone.
    """

    def descend(first: int, bits: int, flag: Wire) -> None:
        if first >= addresses.stop or first + 2**bits <= addresses.start:
            return
        if not bits:
            action(first, flag)
        elif flag == TRUE:
            descend(first, bits - 1, ~address[bits - 1])
            descend(first + 2 ** (bits - 1), bits - 1, address[bits - 1])
        else:
            with b.compute(all_of, [flag, ~address[bits - 1]]) as half:
                descend(first, bits - 1, half)
                with b.compute(Builder.flip, half, flag):
                    descend(first + 2 ** (bits - 1), bits - 1, half)

    descend(0, len(address), TRUE)

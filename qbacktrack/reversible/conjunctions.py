"""AND and OR of any number of wires, from relative-phase Toffolis."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from qbacktrack.reversible.builder import Builder, simplified
from qbacktrack.reversible.gates import FALSE, TRUE, Wire


def all_of(b: Builder, wires: Iterable[Wire]) -> Wire:
    """|x>|0> -> |x>|AND(x)>, up to a phase, inside a computation.

    For k wires, fast: k - 1 Toffolis and k / 2 ancillas. Lean: under 2k Toffolis and two ancillas.
    """
    kept = simplified(wires)
    if kept is None:
        return FALSE
    if len(kept) <= 1:
        return kept[0] if kept else TRUE
    target = b.ancilla()
    toggle_all(b, target, kept)
    return target


def any_of(b: Builder, wires: Iterable[Wire]) -> Wire:
    """|x>|0> -> |x>|OR(x)>, at the cost of `all_of`."""
    return ~all_of(b, (~wire for wire in wires))


def toggle_all(b: Builder, target: Wire, wires: Iterable[Wire], borrowed: Wire | None = None) -> None:
    """target ^= AND(wires), up to a phase. The fast layout leaves garbage; the lean one does not.

    With a `borrowed` qubit, in any state, it takes no ancilla and twice the gates.
    """
    if (kept := simplified(wires)) is None:
        return
    if b.lean or borrowed is not None:
        _on_conjunction(b, kept, partial(b.toggle, target), borrowed)
    else:
        b.toggle(target, *_narrow(b, kept))


def phase_flip_all(b: Builder, wires: Iterable[Wire], borrowed: Wire | None = None) -> None:
    """|x> -> (-1)^AND(x) |x>, exactly. The first wire is only ever read. `borrowed` is as above."""
    if (kept := simplified(wires)) is not None:
        _on_conjunction(b, kept, b.phase_flip, borrowed)


def _on_conjunction(b: Builder, wires: list[Wire], act: Callable[..., None], borrowed: Wire | None) -> None:
    if borrowed is None or len(wires) <= 3:
        with b.compute(_narrow, wires) as few:
            act(*few)
        return
    # Act with the borrowed qubit toggled by the first three wires, and again without: its value cancels.
    with b.compute(Builder.toggle, borrowed, *wires[:3]), b.compute(_tail, wires) as tail:
        act(borrowed, tail)
    with b.compute(_tail, wires) as tail:
        act(borrowed, tail)


def _narrow(b: Builder, wires: Sequence[Wire]) -> list[Wire]:
    """At most three wires with the same conjunction."""
    if len(wires) <= 3:
        return list(wires)
    if b.lean:
        head = b.ancilla()
        b.toggle(head, *wires[:3])
        return [head, _tail(b, wires[:-1]), wires[-1]]
    queue = deque(wires)
    while len(queue) > 3:
        node = b.ancilla()
        b.toggle(node, *(queue.popleft() for _ in range(min(3, len(queue) - 2))))
        queue.append(node)
    return list(queue)


def _tail(b: Builder, wires: Sequence[Wire]) -> Wire:
    """The AND of wires[3:], wherever wires[1] and wires[2] are true. It scrambles all but the first.

    Wires known to be true serve as clean qubits, and so do those that went into a true AND; after a false
    one, the rest does not matter. These are Khattar and Gidney's conditionally clean ancillas.
    """
    spare, rest = wires[1:3], deque(wires[3:])
    unmerged = []
    while len(rest) > 3:
        pair = rest.popleft(), rest.popleft()
        b.toggle(spare[0], *pair)
        unmerged.append(spare)
        spare = pair
    tail = rest[0] if rest else TRUE
    if len(rest) > 1:
        b.toggle(spare[0], *rest)
        tail = ~spare[0]
    for partial_product, slot in reversed(unmerged):
        b.toggle(slot, ~partial_product, tail)
        tail = ~slot
    return tail

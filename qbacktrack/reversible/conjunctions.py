"""AND and OR of any number of wires, from relative-phase Toffolis."""

from collections import deque
from collections.abc import Iterable, Sequence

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


def toggle_all(b: Builder, target: Wire, wires: Iterable[Wire]) -> None:
    """target ^= AND(wires), up to a phase. The fast layout leaves garbage; the lean one does not."""
    kept = simplified(wires)
    if kept is None:
        return
    if b.lean:
        with b.compute(_narrow, kept) as few:
            b.toggle(target, *few)
    else:
        b.toggle(target, *_narrow(b, kept))


def phase_flip_all(b: Builder, wires: Iterable[Wire]) -> None:
    """|x> -> (-1)^AND(x) |x>, exactly. The first wire is only ever read."""
    if (kept := simplified(wires)) is not None:
        with b.compute(_narrow, kept) as few:
            b.phase_flip(*few)


def _narrow(b: Builder, wires: Sequence[Wire]) -> list[Wire]:
    """At most three wires with the same conjunction."""
    if len(wires) <= 3:
        return list(wires)
    if b.lean:
        return [*_fold(b, wires[:-1]), wires[-1]]
    queue = deque(wires)
    while len(queue) > 3:
        node = b.ancilla()
        b.toggle(node, *(queue.popleft() for _ in range(min(3, len(queue) - 2))))
        queue.append(node)
    return list(queue)


def _fold(b: Builder, wires: Sequence[Wire]) -> list[Wire]:
    """At most two wires with the same conjunction, from one ancilla. It scrambles all wires but the first.

    Wires that went into a true AND are known to be true, so they serve as clean qubits for the rest; if
    the AND is false, the rest does not matter. These are Khattar and Gidney's conditionally clean ancillas.
    """
    head = b.ancilla()
    b.toggle(head, *wires[:3])
    spare, rest = wires[1:3], deque(wires[3:])
    unmerged = []
    while len(rest) > 3:
        pair = rest.popleft(), rest.popleft()
        b.toggle(spare[0], *pair)
        unmerged.append(spare)
        spare = pair
    if not rest:
        return [head]
    tail = rest[0]
    if len(rest) > 1:
        b.toggle(spare[0], *rest)
        tail = ~spare[0]
    for partial, slot in reversed(unmerged):
        b.toggle(slot, ~partial, tail)
        tail = ~slot
    return [head, tail]

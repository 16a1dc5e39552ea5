"""The diffusion D_x on one star: a vertex and its children (Montanaro, section 2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.conjunctions import all_of, phase_flip_all
from qbacktrack.reversible.gates import FALSE, TRUE, Wire


@dataclass(frozen=True, kw_only=True)
class Star:
    """Two qubits that hold a star: (child, value) is (0, 0) for the parent, (1, v) for child v.

    The parent has one child (v = 0) where `forced` is true, two where `branching` is, else none.
    """

    child: Wire
    value: Wire
    forced: Wire = FALSE
    branching: Wire = FALSE


def reflect(b: Builder, star: Star, where: Sequence[Wire], weight: float = 1.0) -> None:
    """I - 2 |psi><psi| where all of `where` are true, with psi ~ |parent> + sqrt(weight) sum |child>.

    It has the form V† (phase) V, so only the phase needs the controls.
    """
    with b.compute(_unprepare, star, weight):
        phase_flip_all(b, [*where, ~star.child, ~star.value])


def reflect_weighted(
    b: Builder, star: Star, where: Sequence[Wire], root: Sequence[Wire] | None, root_weight: float
) -> None:
    """`reflect`, with the root's weight where all of `root` are true. R_B, which has no root, passes None."""
    with b.compute(all_of, [FALSE] if root is None else root) as at_root:
        for side, weight in ((at_root, root_weight), (~at_root, 1.0)):
            # One flag keeps the rotations and their phase on few qubits.
            with b.compute(all_of, [*where, side]) as flag:
                if flag != FALSE:
                    reflect(b, star, [flag], weight)


def _unprepare(b: Builder, star: Star, weight: float) -> None:
    """psi -> |parent>."""
    if star.branching != FALSE:
        # Without forced vertices, child = 1 occurs only below a branching one.
        controls = [star.child] if star.forced == FALSE else [star.child, star.branching]
        _mirror(b, star.value, controls, math.pi / 4)
    for children, flag in ((1, star.forced), (2, star.branching)):
        if flag != FALSE:
            _mirror(b, star.child, [flag], math.atan(math.sqrt(children * weight)))


def _mirror(b: Builder, target: Wire, controls: Sequence[Wire], angle: float) -> None:
    """Exchange |0> and cos(angle) |0> + sin(angle) |1>, at the cost of one controlled NOT."""
    if list(controls) == [TRUE]:
        b.rotate(target, -2 * angle)
        return
    with b.compute(Builder.rotate, target, math.pi / 2 - angle):
        b.flip(target, *controls)

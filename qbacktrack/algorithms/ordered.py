"""The ordered tree: variables in a fixed order, and a test for each level."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Protocol, TypeVar

from qbacktrack.algorithms.star import Star, reflect
from qbacktrack.algorithms.tree import Tree, TwinT
from qbacktrack.classical.twin import Path
from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.conjunctions import all_of, phase_flip_all
from qbacktrack.reversible.evaluation import evaluate
from qbacktrack.reversible.expressions import Expression
from qbacktrack.reversible.gates import Wire

_Twin = TypeVar("_Twin", contravariant=True)


class LevelTests(Protocol[_Twin]):
    def __call__(self, twin: _Twin, bits: Sequence[Wire], *, lean: bool) -> Sequence[Expression]:
        """For each level 0..n, whether a vertex there, whose parent is alive, is dead."""


@dataclass(frozen=True, kw_only=True)
class OrderedTree(Tree[TwinT]):
    """A vertex at level l is x_1..x_l, then a 1, then zeros, in n + 1 qubits.

    Its star lives on qubits l and l + 1 (parent 10, children 01 and 11), where all later ones are 0.
    Qubit 0 is stored negated, so that the root is all zeros.
    """

    tests: LevelTests[TwinT]

    @property
    def registers(self) -> dict[str, int]:
        return {"vertex": self.depth + 1}

    def decode(self, measured: Mapping[str, int]) -> Path | None:
        bits = measured["vertex"] ^ 1
        if not bits:
            return None
        variables = self.twin.variables[: bits.bit_length() - 1]
        return self.twin.root + tuple(v if bits >> i & 1 else -v for i, v in enumerate(variables))

    def _half_step(
        self, b: Builder, control: Wire, vertex: Mapping[str, list[Wire]], parity: int, root_weight: float
    ) -> None:
        bits = [~vertex["vertex"][0], *vertex["vertex"][1:]]
        dead = self.tests(self.twin, bits, lean=self.lean)
        where = [control]
        with b.block("odd_stars" if parity else "even_stars"), ExitStack() as ladder:
            # Deepest first: a qubit joins the ladder of "all later are 0" flags only after its own star.
            for level in range(self.depth - (self.depth + parity) % 2, -1, -2):
                if level < self.depth:
                    with b.compute(evaluate, ~dead[level]) as alive:
                        star = Star(child=bits[level + 1], value=~bits[level], branching=alive)
                        reflect(b, star, where, 1.0 if level else root_weight)
                elif self.marking:
                    with b.compute(evaluate, ~dead[level]) as alive:
                        phase_flip_all(b, [*where, bits[level], ~alive])
                else:
                    phase_flip_all(b, [*where, bits[level]])
                where += [~bit for bit in bits[level : level + 2]]
                if not self.lean and level > 1:
                    where = [ladder.enter_context(b.compute(all_of, where))]

"""The tree of PPSZ's guesses: a vertex is a string of advice, and SIA says what it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from qbacktrack.algorithms.star import Star, reflect_weighted
from qbacktrack.algorithms.tree import Tree
from qbacktrack.classical.sia import Sia
from qbacktrack.classical.twin import Path
from qbacktrack.oracles.sia import Cell, SiaCircuit
from qbacktrack.reversible.addressing import shift
from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.conjunctions import all_of
from qbacktrack.reversible.counters import increment_exactly
from qbacktrack.reversible.gates import Wire


@dataclass(frozen=True, kw_only=True)
class AdviceTree(Tree[Sia]):
    """A vertex is a stack of guesses (`advice`, the last one first), their number, and its parity."""

    pebbled: bool

    @property
    def registers(self) -> dict[str, int]:
        widths = {"advice": self.depth, "length": self.depth.bit_length(), "parity": 1}
        return {name: width for name, width in widths.items() if width}

    def decode(self, measured: Mapping[str, int]) -> Path | None:
        advice, length = measured.get("advice", 0), measured.get("length", 0)
        if length > self.depth:
            return None
        guesses = enumerate(self.twin.variables[:length], 1)
        return self.twin.root + tuple(guess if advice >> length - i & 1 else -guess for i, guess in guesses)

    def _half_step(
        self, b: Builder, control: Wire, vertex: Mapping[str, list[Wire]], parity: int, root_weight: float
    ) -> None:
        advice, length = vertex.get("advice", []), vertex.get("length", [])
        child = ~vertex["parity"][0] if parity else vertex["parity"][0]

        def act(end: Cell) -> None:
            full = [wire if self.depth >> position & 1 else ~wire for position, wire in enumerate(length)]
            with (
                b.compute(all_of, full) as last_level,
                b.compute(all_of, [end.starved, ~end.failed, ~last_level]) as branching,
                b.compute(all_of, [~end.starved, ~end.failed]) as marked,
            ):
                # R_B leaves the root alone, which alone has popped an empty stack.
                where = [control, ~underflow, *([~marked] if self.marking else [])]
                star = Star(child=child, value=value, branching=branching)
                reflect_weighted(b, star, where, None if parity else [~wire for wire in length], root_weight)

        with b.compute(_pop, child, advice, length) as (value, underflow):
            SiaCircuit(self.twin, self.pebbled).run(b, advice, length, act)


def _pop(b: Builder, child: Wire, advice: Sequence[Wire], length: Sequence[Wire]) -> tuple[Wire, Wire]:
    value, underflow = b.ancilla(), b.ancilla()
    shift(b, [[wire] for wire in (value, *advice)], child)
    increment_exactly(b, [~wire for wire in (*length, underflow)], child)
    return value, underflow

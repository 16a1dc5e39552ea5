"""SIA as gates (Rennela et al., appendices E and F).

With index width w, a block of w variables (SIAB) needs only the w values before it and two flags and a
count of the guesses left. Bennett's strategy (SIAR) chains the blocks. Unpebbled, there is one block.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from qbacktrack.classical.orders import index_width
from qbacktrack.classical.sia import Sia
from qbacktrack.oracles.implication import Implications, Tests
from qbacktrack.reversible.addressing import for_each_address
from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.conjunctions import all_of, any_of
from qbacktrack.reversible.counters import increment
from qbacktrack.reversible.evaluation import Evaluator
from qbacktrack.reversible.gates import FALSE, TRUE, Wire
from qbacktrack.reversible.pebbling import Move, bennett, cells_needed


class Cell(NamedTuple):
    """SIA's state between two blocks. It accepts if it ends neither `starved` of advice nor `failed`."""

    values: Sequence[Wire]
    left: Sequence[Wire]
    starved: Wire
    failed: Wire

    @property
    def wires(self) -> list[Wire]:
        return [*self.values, *self.left, self.starved, self.failed]


@dataclass(frozen=True)
class SiaCircuit:
    """The gates for a twin, pebbled or not."""

    twin: Sia
    pebbled: bool

    @property
    def block_size(self) -> int:
        return max(
            1, index_width(self.twin.clauses, self.twin.order) if self.pebbled else len(self.twin.order)
        )

    @property
    def blocks(self) -> int:
        return max(1, -(-len(self.twin.order) // self.block_size))

    def run(
        self, b: Builder, advice: Sequence[Wire], length: Sequence[Wire], act: Callable[[Cell], None]
    ) -> None:
        """Run SIA on `length` guesses, call `act` once on its final state, and clean up.

        `advice` is a stack: advice[0] is the last guess. `act` must leave these wires as they are.
        """
        size, blocks, variables = self.block_size, self.blocks, len(self.twin.order)
        implications = Implications(self.twin.clauses, self.twin.order, self.twin.implication)
        start = Cell([], length, FALSE, FALSE if all(self.twin.clauses) else TRUE)

        def empty_cell(b: Builder) -> Cell:
            return Cell(
                [b.ancilla() for _ in range(size)], [b.ancilla() for _ in length], b.ancilla(), b.ancilla()
            )

        def make(move: Move) -> None:
            span = range(move.step * size + 1, min((move.step + 1) * size, variables) + 1)
            source = start if move.source is None else cells[move.source]
            with b.compute(_block, implications, span, advice, source) as state:
                if move.target is None:
                    act(state)
                else:
                    for target, wire in zip(cells[move.target].wires, state.wires, strict=True):
                        b.flip(target, wire)

        def make_named(move: Move) -> None:
            with b.block(f"siab_{move.step + 1}"):
                make(move)

        with b.compute(lambda b: [empty_cell(b) for _ in range(cells_needed(blocks))]) as cells:
            for move in bennett(blocks):
                if move.target is None:
                    make_named(move)
                else:
                    b.once((move, *advice, *length), partial(make_named, move))


def _block(b: Builder, implications: Implications, span: range, advice: Sequence[Wire], before: Cell) -> Cell:
    """The state after the variables of `span`, inside a computation."""
    values = dict(enumerate(before.values, span.start - len(before.values)))
    # Two's complement, wide enough not to wrap. It is negative once a guess was missing.
    left = [b.ancilla() for _ in range(max(len(before.left), len(span).bit_length()) + 1)]
    for position, wire in enumerate(left):
        b.flip(wire, before.left[position] if position < len(before.left) else before.starved)
    starved = left[-1]
    contradictions = [b.ancilla() for _ in range(len(span).bit_length())]
    for seen, variable in enumerate(span, 1):
        tests = implications.tests(variable, values)
        values[variable] = value = b.ancilla()
        with b.compute(_decide, tests) as (true, false, guess):
            b.flip(value, true)
            with b.compute(all_of, [true, false, ~starved]) as contradiction:
                increment(b, contradictions[: seen.bit_length()], contradiction)
            if guess != FALSE:
                increment(b, [~wire for wire in left], guess)
                for_each_address(b, left, range(len(advice)), partial(_read, b, value, guess, advice))
    # A starved count is stored as -1, so that it cannot wrap in a later block.
    stored = [any_of(b, [wire, starved]) for wire in left[: len(before.left)]]
    return Cell(
        [values[variable] for variable in span], stored, starved, any_of(b, [before.failed, *contradictions])
    )


def _decide(b: Builder, tests: Tests) -> tuple[Wire, Wire, Wire]:
    evaluator = Evaluator(b)
    true, false, unfinished = map(evaluator.value, tests)
    return true, false, all_of(b, [~true, ~false, unfinished])


def _read(b: Builder, value: Wire, guess: Wire, advice: Sequence[Wire], address: int, chosen: Wire) -> None:
    b.toggle(value, chosen, guess, advice[address])

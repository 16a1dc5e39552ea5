"""The trail tree: two-valued variables, set in an order that rules choose as they go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol, TypeVar

from qbacktrack.algorithms.star import Star, reflect_weighted
from qbacktrack.algorithms.tree import Tree, TwinT
from qbacktrack.classical.twin import Path
from qbacktrack.oracles.rules import Assignment, Decision, Rule, decide
from qbacktrack.reversible.addressing import for_each_address, shift
from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.gates import Wire

_Twin = TypeVar("_Twin", contravariant=True)


class Rules(Protocol[_Twin]):
    def __call__(self, twin: _Twin, assignment: Assignment, *, lean: bool) -> Sequence[Rule]:
        """Dead ends, forcing rules, branching and marking, in order of priority."""


@dataclass(frozen=True, kw_only=True)
class TrailTree(Tree[TwinT]):
    """A vertex is a partial assignment, the parity of its depth, and the order in which it was made.

    That order is two stacks of variable numbers: the first, third, ... variable set, and the second,
    fourth, ... A half step pops only one of them, so it shifts half of the qubits that one stack would.
    """

    rules: Rules[TwinT]

    @property
    def registers(self) -> dict[str, int]:
        n = self.depth
        widths = {"is_true": n, "is_false": n, "stack": n * n.bit_length(), "parity": 1}
        return {name: width for name, width in widths.items() if width}

    def decode(self, measured: Mapping[str, int]) -> Path | None:
        n, width = self.depth, self.depth.bit_length()
        true, false, stack = (measured.get(name, 0) for name in ("is_true", "is_false", "stack"))
        slots = [stack >> width * slot & (1 << width) - 1 for slot in range(n)]
        odd, even = ([number for number in reversed(slots[start::2]) if number] for start in (0, 1))
        numbers = [number for pair in zip(odd, [*even, 0], strict=False) for number in pair if number]
        if true & false or sorted(numbers) != [i + 1 for i in range(n) if (true | false) >> i & 1]:
            return None
        variables = self.twin.variables
        return self.twin.root + tuple(variables[i - 1] * (1 if true >> i - 1 & 1 else -1) for i in numbers)

    def _half_step(
        self, b: Builder, control: Wire, vertex: Mapping[str, list[Wire]], parity: int, root_weight: float
    ) -> None:
        n, width = self.depth, self.depth.bit_length()
        assignment = Assignment(vertex.get("is_true", []), vertex.get("is_false", []))
        stack = [vertex["stack"][width * slot : width * (slot + 1)] for slot in range(parity, n, 2)]
        child = ~vertex["parity"][0] if parity else vertex["parity"][0]
        with (
            b.compute(_pop, f"pop_{'even' if parity else 'odd'}", child, stack, assignment) as (last, value),
            b.compute(Builder.once, "rules", partial(self._decide, b, assignment)) as decision,
            b.compute(_erase, child, last, value, decision),
        ):
            star = Star(child=child, value=value, forced=decision.forced, branching=decision.branching)
            where = [control, ~decision.marked] if self.marking else [control]
            # R_B leaves the root alone. It popped nothing, so it alone fails to erase `last`.
            where += [~wire for wire in last if parity]
            root = None if parity else [~wire for slot in stack[:1] for wire in slot]
            reflect_weighted(b, star, where, root, root_weight)

    def _decide(self, b: Builder, assignment: Assignment) -> Decision:
        return decide(b, self.rules(self.twin, assignment, lean=self.lean), self.depth)


def _pop(
    b: Builder, name: str, child: Wire, stack: Sequence[Sequence[Wire]], assignment: Assignment
) -> tuple[list[Wire], Wire]:
    """A child becomes its parent, the number of the variable that it set, and that variable's value."""
    n = len(assignment.true)
    last, value = [b.ancilla() for _ in range(n.bit_length())], b.ancilla()

    def unset(number: int, chosen: Wire) -> None:
        b.swap(assignment.true[number - 1], value, chosen)
        b.flip(assignment.false[number - 1], chosen, ~value)

    with b.block(name):
        shift(b, [last, *stack], child)
        for_each_address(b, last, range(1, n + 1), unset)
    return last, value


def _erase(b: Builder, child: Wire, last: Sequence[Wire], value: Wire, decision: Decision) -> None:
    """The parent's decision names the popped variable, which leaves only the star's two qubits to differ."""
    for popped, decided in zip([*last, value], [*decision.variable, decision.value], strict=True):
        b.flip(popped, child, decided)

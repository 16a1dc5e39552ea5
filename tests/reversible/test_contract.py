"""One contract for every block of the kit. A new block joins with a line in `BLOCKS`."""

import random
from typing import NamedTuple

import pytest
from qiskit import transpile

from qbacktrack.reports.counts import count
from qbacktrack.reversible.addressing import for_each_address, shift
from qbacktrack.reversible.builder import Builder
from qbacktrack.reversible.conjunctions import all_of, any_of, phase_flip_all, toggle_all
from qbacktrack.reversible.counters import advance, count_ones, increment, increment_exactly
from qbacktrack.reversible.evaluation import evaluate
from qbacktrack.reversible.expressions import Tally, conjunction, disjunction, parity, shared
from qbacktrack.reversible.gates import FALSE, TRUE
from qbacktrack.reversible.pebbling import bennett, cells_needed
from qbacktrack.reversible.selection import Case, first_match
from tests.references import evolver, pack


class Block(NamedTuple):
    """`build` gives the wires of a result, which `expected` gives as a number."""

    inputs: int
    build: object
    expected: object
    toffolis: object = ()  # its declared cost, by `lean`


def number(bits):
    return sum(bit << position for position, bit in enumerate(bits))


def in_place(action):
    def build(b, x):
        action(b, x)
        return x

    return build


def swapped_out(b, x):
    for_each_address(b, x[:3], range(1, 6), lambda address, flag: b.flip(x[2 + address], flag))


def tangle(x):
    both = shared(conjunction([x[0], ~x[1]]))
    wide = disjunction(conjunction([x[i], ~x[(i + 2) % 7], x[(i + 3) % 7]]) for i in range(7))
    return conjunction([parity([both, wide, x[6]]), disjunction([both, shared(parity(x[:3]), cheap=True)])])


def tangled(x):
    both = x[0] and not x[1]
    wide = any(x[i] and not x[(i + 2) % 7] and x[(i + 3) % 7] for i in range(7))
    return (both ^ wide ^ x[6]) & (both | sum(x[:3]) % 2)


def chosen(b, x):
    cases = [Case(conjunction([x[i], ~x[i + 1]]), i + 1, parity([x[0], x[5]])) for i in range(5)]
    digits, bit = first_match(b, cases, 3)
    return [*digits, bit]


def first_descent(x):
    return next((i + 1 + 8 * (x[0] ^ x[5]) for i in range(5) if x[i] > x[i + 1]), 0)


BLOCKS = {
    **{f"and-{k}": Block(k, lambda b, x: [all_of(b, x)], all, {False: k - 1}) for k in range(1, 13)},
    **{f"or-{k}": Block(k, lambda b, x: [any_of(b, x)], any, {False: k - 1}) for k in (2, 5, 9)},
    "and-constants": Block(2, lambda b, x: [all_of(b, [x[0], TRUE, ~x[1], x[0]])], lambda x: x == [1, 0]),
    "and-never": Block(1, lambda b, x: [all_of(b, [x[0], ~x[0]]), all_of(b, [FALSE])], lambda x: 0),
    **{
        f"increment-{w}": Block(
            w + 1,
            in_place(lambda b, x: increment(b, x[1:], x[0])),
            lambda x: (number(x) + 2 * x[0]) % 2 ** len(x),
        )
        for w in range(1, 9)
    },
    **{
        f"count-{k}": Block(k, count_ones, sum, dict.fromkeys((0, 1), k - k.bit_count()))
        for k in range(1, 10)
    },
    **{
        f"and-borrowing-{k}": Block(
            k + 2,
            in_place(lambda b, x: toggle_all(b, x[0], x[2:], x[1])),
            lambda x: number(x) ^ all(x[2:]),
        )
        for k in range(1, 11)
    },
    "increment-exactly": Block(
        5, in_place(lambda b, x: increment_exactly(b, x[1:], x[0])), lambda x: (number(x) + 2 * x[0]) % 32
    ),
    "advance": Block(
        4,
        in_place(lambda b, x: advance(b, x[1:], x[0])),
        lambda x: number([1, x[3], x[1] ^ x[3], x[2]] if x[0] else x),
    ),
    "shift": Block(
        7,
        in_place(lambda b, x: shift(b, [x[1:3], x[3:5], x[5:7]], x[0])),
        lambda x: number([1, *x[3:], *x[1:3]] if x[0] else x),
        {False: 4, True: 4},
    ),
    "address": Block(
        8, in_place(swapped_out), lambda x: number(x) ^ (4 << number(x[:3])) * (0 < number(x[:3]) < 6)
    ),
    "expression": Block(7, lambda b, x: [evaluate(b, tangle(x))], tangled),
    "tally": Block(
        5, lambda b, x: [evaluate(b, Tally((*x, x[0], TRUE)).equals(4))], lambda x: sum(x) + x[0] == 3
    ),
    "first-match": Block(6, chosen, first_descent),
}


def patterns(width):
    """All inputs, or else those next to all ones and a seeded sample."""
    if width <= 7:
        return range(2**width)
    ones = 2**width - 1
    return [0, ones, *(ones ^ 1 << i for i in range(width)), *random.Random(width).sample(range(ones), 60)]


@pytest.mark.parametrize("lean", [False, True])
@pytest.mark.parametrize("name", BLOCKS)
def test_contract(name, lean):
    """Right values, no phase, inputs kept, ancillas at zero, an exact inverse, and honest counts."""
    block, b = BLOCKS[name], Builder(lean=lean)
    x, out = b.register("inputs", block.inputs), b.register("out", 12)

    def named(b):
        with b.block(name):
            return block.build(b, x)

    with b.compute(named) as result:
        for target, wire in zip(out, result, strict=False):
            b.flip(target, wire)
    circuit = b.circuit(name)
    evolve = evolver(circuit)
    for value in patterns(block.inputs):
        bits = [value >> i & 1 for i in range(block.inputs)]
        expected = pack(circuit, inputs=value, out=int(block.expected(bits)))
        assert evolve({value: 1}) == {expected: pytest.approx(1)}
    counts = count(circuit)
    elementary = transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)
    assert counts.cx == elementary.count_ops().get("cx", 0)
    if lean in block.toffolis:
        assert counts.toffoli == 2 * block.toffolis[lean]


@pytest.mark.parametrize("lean", [False, True])
@pytest.mark.parametrize("width", range(1, 13))
def test_phase_flip(width, lean):
    b = Builder(lean=lean)
    phase_flip_all(b, b.register("inputs", width))
    circuit = b.circuit("flip")
    evolve = evolver(circuit)
    for value in patterns(width):
        assert evolve({value: 1}) == {value: pytest.approx(-1 if value == 2**width - 1 else 1)}
    assert not lean or circuit.num_qubits <= width + 1


@pytest.mark.parametrize("width", range(2, 13))
def test_the_shift_register_counter_has_a_full_period(width):
    b = Builder()
    advance(b, b.register("bits", width), TRUE)
    evolve, state, seen = evolver(b.circuit("advance")), {1: 1}, set()
    for _ in range(2**width - 1):
        state = evolve(state)
        seen |= state.keys()
    assert seen == set(range(1, 2**width))


@pytest.mark.parametrize("steps", [*range(1, 20), 32, 64, 100])
def test_bennetts_strategy_plays_by_the_rules(steps):
    cells, moves = {}, list(bennett(steps))
    for step, source, target in moves:
        assert cells.get(source) == (step - 1 if step else None)
        if target in cells:
            assert cells.pop(target) == step
        elif target is not None:
            assert target < cells_needed(steps)
            cells[target] = step
    k = (steps - 1).bit_length()
    assert (cells, cells_needed(steps)) == ({}, k)
    assert [move.step for move in moves if move.target is None] == [steps - 1]
    assert len(moves) == 3**k if steps == 2**k else len(moves) < 3**k


def test_the_pool_reuses_ancillas():
    b = Builder()
    x = b.register("inputs", 3)
    for _ in range(5):
        with b.compute(all_of, x) as flag:
            b.phase_flip(flag)
    assert b.circuit("reuse").num_qubits == 4


def test_an_ancilla_outside_a_computation_is_refused():
    b = Builder()
    with pytest.raises(AssertionError, match="belong"), b.compute(all_of, b.register("inputs", 2)):
        b.ancilla()

"""The circuit builder: named registers, one ancilla pool, and compute/uncompute."""

import heapq
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from operator import invert
from typing import Any, Concatenate, Literal, ParamSpec, TypeVar

from qiskit.circuit import AncillaRegister, QuantumCircuit, QuantumRegister

from qbacktrack.limits import checkpoint, require_memory
from qbacktrack.reversible.gates import FALSE, TRUE, Block, Op, Wire, emit, inverted, qubit_of

P = ParamSpec("P")
T = TypeVar("T")

WORK = "work"
# Measured: a recorded gate, its X gates, its inverse, and Qiskit's copies of them.
BYTES_PER_GATE = 400


def simplified(wires: Iterable[Wire]) -> list[Wire] | None:
    """The same conjunction without constants or repeats, or None if it is never true."""
    kept = dict.fromkeys(wires)
    kept.pop(TRUE, None)
    if FALSE in kept or not kept.keys().isdisjoint(map(invert, kept)):
        return None
    return list(kept)


class Builder:
    """Records gates on wires. With `lean`, blocks that have a choice spend gates to save qubits."""

    def __init__(self, *, lean: bool = False) -> None:
        self.lean = lean
        self._registers: dict[str, int] = {}
        self._width = 0
        self._work = 0
        self._free: list[int] = []
        self._owner: list[int] | None = None  # the ancillas of the computation being recorded
        self._ops: list[Op] = []
        self._replays: dict[Hashable, tuple[Any, list[Op], list[int]]] = {}
        self._in_blocks = 0
        self._next_check = 0

    def register(self, name: str, width: int) -> list[Wire]:
        """Add a named register. All of them come before the first ancilla."""
        assert not self._work
        if width:
            self._registers[name] = width
        self._width += width
        return list(range(self._width - width, self._width))

    def ancilla(self) -> Wire:
        """A qubit at 0, which goes back to the pool when the enclosing computation is undone."""
        # In the body of a `with`, it could be a qubit that the pending uncomputation uses as scratch.
        assert self._owner is not None, "ancillas belong to a computation"
        if self._free:
            qubit = heapq.heappop(self._free)
        else:
            qubit = self._width + self._work
            self._work += 1
        self._owner.append(qubit)
        return qubit

    @contextmanager
    def compute(
        self, function: Callable[Concatenate["Builder", P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> Iterator[T]:
        """Run `function(builder, ...)`, give its result to the body, then undo its gates.

        The function may leave garbage and relative phases. Both vanish, provided that the body leaves
        the value of every qubit in a relative-phase gate as it found it.
        """
        outer, start = self._owner, len(self._ops)
        ancillas: list[int] = []
        self._owner = ancillas
        result = function(self, *args, **kwargs)
        computed = self._ops[start:]
        self._owner = None
        yield result
        self._owner = outer
        self._ops += inverted(computed)
        for qubit in ancillas:
            heapq.heappush(self._free, qubit)

    @contextmanager
    def inverted(self) -> Iterator[None]:
        """Apply the inverse of the enclosed gates."""
        start = len(self._ops)
        yield
        self._ops[start:] = inverted(self._ops[start:])

    @contextmanager
    def block(self, name: str) -> Iterator[None]:
        """Put the enclosed gates into one named gate."""
        start = len(self._ops)
        yield
        ops = self._ops[start:]
        del self._ops[start:]
        if ops:
            self._in_blocks += len(ops)
            block = Block(name, ops)
            self._record("block", block.qubits, block)

    def once(self, key: Hashable, function: Callable[[], T]) -> T:
        """Call `function`, or replay what it did when `key` was last met with the same ancillas in use.

        Its blocks then share their definitions.
        """
        owner = [] if self._owner is None else self._owner
        key = key, frozenset(range(self._width, self._width + self._work)).difference(self._free)
        if key not in self._replays:
            gates, held = len(self._ops), len(owner)
            result = function()
            self._replays[key] = result, self._ops[gates:], owner[held:]
            return result
        result, ops, ancillas = self._replays[key]
        self._ops += ops
        owner += ancillas
        self._free = sorted(set(self._free).difference(ancillas))
        return result

    def flip(self, target: Wire, *controls: Wire) -> None:
        """target ^= AND(controls), exactly, for up to two controls."""
        self._not(("x", "cx", "ccx"), target, controls)

    def toggle(self, target: Wire, *controls: Wire) -> None:
        """target ^= AND(controls), up to a phase, for up to three controls. Half the cost of `flip`."""
        self._not(("x", "cx", "rccx", "rcccx"), target, controls)

    def swap(self, first: Wire, second: Wire, control: Wire) -> None:
        """Exchange two qubits where `control` is true, exactly."""
        self._record("cswap", (control, first, second))

    def phase_flip(self, *wires: Wire) -> None:
        """-1 where all of up to three wires are true."""
        if kept := simplified(wires):
            self._record(("z", "cz", "ccz")[len(kept) - 1], tuple(kept))
        elif kept is not None:  # as gates, since OpenQASM drops a circuit's global phase
            with self.compute(Builder.ancilla) as zero:
                self._record("z", (~zero,))

    def rotate(self, wire: Wire, angle: float) -> None:
        """RY(angle)."""
        self._record("ry", (wire,), angle)

    def turn(self, name: Literal["h", "t", "tdg"], qubit: int) -> None:
        """A fixed one-qubit gate."""
        self._record(name, (qubit,))

    def circuit(self, name: str) -> QuantumCircuit:
        """What was recorded. The pool's qubits are the last register, `work`."""
        empty = QuantumCircuit(
            *(QuantumRegister(n, label) for label, n in self._registers.items()), name=name
        )
        if self._work:
            empty.add_register(AncillaRegister(self._work, WORK))
        return emit(self._ops, empty, range(empty.num_qubits))

    def _not(self, names: tuple[str, ...], target: Wire, controls: Iterable[Wire]) -> None:
        if (kept := simplified(controls)) is not None:
            self._record(names[len(kept)], (*kept, qubit_of(target)))

    def _record(self, name: str, wires: tuple[Wire, ...], argument: object = None) -> None:
        self._ops.append(Op(name, wires, argument))
        self._next_check -= 1
        if self._next_check < 0:
            self._next_check = 4096
            checkpoint("building the circuit")
            gates = len(self._ops) + self._in_blocks
            require_memory(
                gates * BYTES_PER_GATE, "Building the circuit needs at least", "Try --layout fast."
            )

"""Runs programs on sparse states, within the memory limit."""

from collections import OrderedDict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from qbacktrack.backends.sparse.dense import DenseBody, apply_dense, filled
from qbacktrack.backends.sparse.keys import Basis, mask_of, moved, words_for
from qbacktrack.backends.sparse.loops import BodyMatrices, TooDense
from qbacktrack.backends.sparse.planes import apply_run
from qbacktrack.backends.sparse.program import Loop, Program, Run, Step, Table
from qbacktrack.backends.sparse.states import Dense, Factored, Flat, State, narrowed, squared_norm
from qbacktrack.backends.sparse.tables import apply_table
from qbacktrack.errors import BackendError
from qbacktrack.limits import checkpoint, memory_limit, require_memory

_CACHED_BODIES = 12
_MOST_SELECTORS = 4
# A factored state may hold this many times the terms of the flat one, or any number up to `_SMALL`.
_MOST_WASTE = 16
_SMALL = 2**16


class Engine:
    """Keeps the matrices of recent loop bodies, recognised by their gates, from one circuit to the next."""

    def __init__(self) -> None:
        self._bodies: OrderedDict[tuple[bytes, bool], BodyMatrices] = OrderedDict()
        self._dense_key = b""
        self._dense_body: DenseBody | None = None  # the last one only: it is as large as the state
        self._in_use: list[BodyMatrices] = []
        self._states: list[State] = []  # of the circuit, and of each extraction under way

    def run(self, program: Program) -> State:
        """The state that the program makes of all zeros."""
        start = Flat(np.zeros((words_for(program.width), 1), np.int64), np.ones(1, complex))
        try:
            state = self._evolve(program.steps, start, None)
        except BaseException:
            self._bodies.clear()  # an extraction may have stopped half-way
            self._dense_key = b""
            raise
        self.reserve(2 * state.nbytes)  # measuring takes as much again
        norm = squared_norm(state)
        if not abs(norm - 1) < 1e-6:
            raise BackendError(f"The state's norm came out as {norm:.9g}. Is every gate unitary?")
        return state

    def push(self, program: Program, state: Flat, most: int) -> Flat:
        return self._flat(self._evolve(program.steps, state, most))

    def reserve(self, size: int) -> None:
        """Make room for `size` more bytes by forgetting idle matrices, or refuse."""
        if self.fits(size):
            return
        for key in [key for key, body in self._bodies.items() if body not in self._in_use]:
            del self._bodies[key]
        require_memory(
            self._held() + size,
            "The simulated state needs at least",
            "Raise the limit (--max-memory), or run a circuit that reaches fewer basis states.",
        )

    def fits(self, size: int) -> bool:
        return self._held() + size <= memory_limit()

    def _held(self) -> int:
        dense = self._dense_body.nbytes if self._dense_body else 0
        return dense + sum(s.nbytes for s in self._states) + sum(b.nbytes for b in self._bodies.values())

    def _evolve(self, steps: Iterable[Step], state: State, most: int | None) -> State:
        self._states.append(state)
        try:
            for step in steps:
                checkpoint()
                self._states[-1] = state = self._apply(step, state, most)
                if most is not None and state.amplitudes.size > most:
                    raise TooDense
            return state
        finally:
            self._states.pop()

    def _apply(self, step: Step, state: State, most: int | None) -> State:
        if isinstance(step, Loop):
            return self._loop(step, state, most)
        if isinstance(state, Factored) and not np.isin(step.touched, state.qubits, kind="table").any():
            return self._on_outer(step, state)
        # During an extraction, the state's tags must stay in its keys.
        if isinstance(step, Table) and most is None and (dense := _dense(state)):
            return apply_dense(step, dense, self.reserve) or self._gate(step, self._flat(state))
        # Give up before a state that is dense anyway has taken much time or room.
        if isinstance(step, Table) and most and state.amplitudes.size * step.least_spread > 2 * most:
            raise TooDense
        return self._gate(step, self._flat(state))

    def _gate(self, step: Run | Table, state: Flat) -> Flat:
        if isinstance(step, Table):
            return Flat(*apply_table(step, state.keys, state.amplitudes, self.reserve))
        apply_run(step, state.keys, state.amplitudes)
        return state

    def _flat(self, state: State) -> Flat:
        if isinstance(state, Flat):
            return state
        self.reserve(int(np.count_nonzero(state.amplitudes)) * (32 * state.words + 64))
        return state.flattened()

    def _on_outer(self, step: Run | Table, state: Factored) -> Factored:
        """A gate that leaves the loop's qubits alone is a small matrix on the outer keys."""
        count = state.outer.shape[1]
        pushed = self._gate(step, Flat(np.vstack([state.outer, np.arange(count)]), np.ones(count, complex)))
        if isinstance(step, Run) and (pushed.amplitudes == 1).all():
            return replace(state, outer=pushed.keys[:-1])
        outer, targets = _distinct(pushed.keys[:-1])
        entries = narrowed(pushed.amplitudes)
        matrix = sparse.csr_array((entries, (targets, pushed.keys[-1])), shape=(outer.shape[1], count))
        self.reserve(
            state.amplitudes.shape[1] * outer.shape[1] * np.result_type(entries, state.amplitudes).itemsize
        )
        amplitudes = matrix @ state.amplitudes
        if (kept := amplitudes.any(axis=1)).all():
            return replace(state, outer=outer, amplitudes=amplitudes)
        return replace(state, outer=outer.compress(kept, axis=1), amplitudes=amplitudes[kept])

    def _loop(self, loop: Loop, state: State, most: int | None) -> State:
        if not loop.count:
            return state
        if most is None and (dense := _dense(state)) and (result := self._dense_loop(loop, dense)):
            return result
        # Qubits that the body only reads pick one of several matrices, unless they take many values.
        selecting = ~loop.body.written
        if not (isinstance(state, Factored) and np.array_equal(state.qubits, loop.qubits[~selecting])):
            state = self._flat(state)
        outer = state.outer if isinstance(state, Factored) else state.keys
        values = _distinct(outer & mask_of(loop.qubits[selecting], len(outer))[:, None])[0]
        if values.shape[1] > _MOST_SELECTORS:
            selecting = np.zeros_like(selecting)
        body = self._matrices(loop.body, selecting)
        self._in_use.append(body)
        try:
            if not body.dense and (factored := self._factored(state, loop, selecting, body.basis)):
                self._states[-1] = state = factored
                return self._multiply(loop, selecting, body, factored)
        except TooDense:
            body.dense = True
        finally:
            self._in_use.pop()
        steps = [step.on(loop.qubits) for step in loop.body.steps]
        return self._evolve((step for _ in range(loop.count) for step in steps), self._flat(state), most)

    def _dense_loop(self, loop: Loop, state: Dense) -> Dense | None:
        key = loop.body.digest + b"".join(part.tobytes() for part in (loop.qubits, state.qubits, state.base))
        if self._dense_key != key:
            self._dense_key, self._dense_body = key, None
            with suppress(TooDense):
                self._dense_body = DenseBody([step.on(loop.qubits) for step in loop.body.steps], state, self)
        if self._dense_body is None:
            return None
        self.reserve(4 * state.nbytes)
        return replace(state, amplitudes=self._dense_body.apply(state.amplitudes, loop.count))

    def _matrices(self, body: Program, selecting: np.ndarray) -> BodyMatrices:
        key = body.digest, bool(selecting.any())
        if key not in self._bodies:
            self._bodies[key] = BodyMatrices(body, words_for(body.width))
        self._bodies.move_to_end(key)
        if len(self._bodies) > _CACHED_BODIES and not self._in_use:
            self._bodies.popitem(last=False)
        return self._bodies[key]

    def _factored(self, state: State, loop: Loop, selecting: np.ndarray, basis: Basis) -> Factored | None:
        """The state as a matrix over the loop's qubits and the others, unless that is mostly zeros."""
        if isinstance(state, Factored) and state.basis is basis:
            return state
        state = self._flat(state)
        local = np.flatnonzero(~selecting)
        qubits = loop.qubits[local]
        self.reserve(4 * state.nbytes)
        inner = moved(state.keys, qubits, local, basis.words)
        numbers = basis.number(inner, self.reserve)
        outer, rows = _distinct(state.keys & ~mask_of(qubits, len(state.keys))[:, None])
        shape = outer.shape[1], basis.size
        if shape[0] > _MOST_WASTE and shape[0] * shape[1] > _MOST_WASTE * len(rows) + _SMALL:
            return None
        entries = narrowed(state.amplitudes)
        self.reserve(shape[0] * shape[1] * entries.itemsize)
        amplitudes = np.zeros(shape, entries.dtype)
        amplitudes[rows, numbers] = entries
        return Factored(basis, local, qubits, outer, amplitudes)

    def _multiply(self, loop: Loop, selecting: np.ndarray, body: BodyMatrices, state: Factored) -> Factored:
        local = np.flatnonzero(selecting)
        selectors, chosen = _distinct(moved(state.outer, loop.qubits[local], local, body.basis.words))
        groups = [(body.select(key), np.flatnonzero(chosen == i)) for i, key in enumerate(selectors.T)]
        for matrix, rows in groups:
            matrix.cover((state.amplitudes[row] for row in rows), loop.count, self)
        kind = np.result_type(state.amplitudes, *(matrix.dtype for matrix, _ in groups))
        shape = len(chosen), body.basis.size
        self.reserve((shape[0] + 8) * shape[1] * kind.itemsize)
        if (shape, kind) != (state.amplitudes.shape, state.amplitudes.dtype):
            old, state.amplitudes = state.amplitudes, np.zeros(shape, kind)
            state.amplitudes[:, : old.shape[1]] = old
        for matrix, rows in groups:
            matrix.apply([state.amplitudes[row] for row in rows], loop.count, self)
        return state


def _dense(state: State) -> Dense | None:
    return state if isinstance(state, Dense) else filled(state) if isinstance(state, Flat) else None


def _distinct(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct keys, and which of them each key is."""
    basis = Basis(len(keys))
    numbers = basis.number(keys)
    return basis.keys(np.arange(basis.size)), numbers

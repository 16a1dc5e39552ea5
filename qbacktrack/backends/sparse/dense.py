"""The dense path, for a register that has filled up while every other qubit has one value.

A loop's body then falls into small gates within the register, and blocks that borrow other qubits and give
them back. Each block is run once on every basis state, and kept as the phases and permutation it makes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np

from qbacktrack.backends.sparse.jit import kernel
from qbacktrack.backends.sparse.keys import mask_of, moved
from qbacktrack.backends.sparse.loops import Machine, TooDense
from qbacktrack.backends.sparse.program import NOISE, Program, Step, Table
from qbacktrack.backends.sparse.states import Dense, Flat, narrowed
from qbacktrack.limits import checkpoint

LEAST_TERMS = 512
_BATCH = 2**14
# Within a block, so many terms may stand for each basis state.
_MOST_SPREAD = 16


def filled(state: Flat) -> Dense | None:
    """The state in dense form, if it has every value of the qubits that vary."""
    if len(state.amplitudes) < LEAST_TERMS or len(state.amplitudes).bit_count() != 1:
        return None
    base = np.bitwise_and.reduce(state.keys, axis=1)
    varying = np.bitwise_or.reduce(state.keys, axis=1) ^ base
    qubits = np.flatnonzero(np.unpackbits(varying.astype("<i8").view(np.uint8), bitorder="little"))
    if len(state.amplitudes) != 2 ** len(qubits):
        return None
    entries = narrowed(state.amplitudes)
    amplitudes = np.empty(len(entries), entries.dtype)
    amplitudes[moved(state.keys, qubits, np.arange(len(qubits)), 1)[0]] = entries
    return Dense(qubits, base, amplitudes)


def apply_dense(table: Table, state: Dense, reserve: Callable[[int], None]) -> Dense | None:
    """The state after a gate, if that stays within the register or fills further qubits too."""
    if len(table.controls):
        return None
    new = np.flatnonzero(~np.isin(table.qubits, state.qubits))
    matrix = narrowed(table.matrix)
    itemsize = np.result_type(matrix, state.amplitudes).itemsize
    if not len(new):
        reserve(3 * len(state.amplitudes) * itemsize)
        return replace(state, amplitudes=_Gate(table, state.qubits)(state.amplitudes))
    if len(new) < len(table.qubits):
        return None
    column = matrix[:, moved(state.base[:, None], table.qubits, new, 1)[0, 0]]
    if not column.all():
        return None
    reserve(len(column) * len(state.amplitudes) * itemsize)
    cleared = state.base & ~mask_of(table.qubits, state.words)
    return Dense(
        np.concatenate([state.qubits, table.qubits]), cleared, np.outer(column, state.amplitudes).ravel()
    )


class _Gate:
    """A table on positions of the register, with its qubits in rising order."""

    nbytes = 0

    def __init__(self, table: Table, qubits: np.ndarray) -> None:
        positions = np.array([qubits.tolist().index(qubit) for qubit in table.qubits])
        order = np.argsort(positions)
        index = moved(np.arange(len(table.matrix))[None], np.arange(len(order)), order, 1)[0]
        self._matrix = narrowed(table.matrix)[np.ix_(index, index)]
        self._positions = positions[order].tolist()

    def __call__(self, vector: np.ndarray) -> np.ndarray:
        low, width = self._positions[0], len(self._positions)
        if low >= 4 and self._positions[-1] == low + width - 1:  # neighbours need no transposing
            return np.matmul(self._matrix, vector.reshape(-1, 2**width, 2**low)).ravel()
        total = len(vector).bit_length() - 1
        axes = [total - 1 - position for position in reversed(self._positions)]
        moved_last = np.moveaxis(vector.reshape((2,) * total), axes, range(-width, 0))
        result = (moved_last.reshape(-1, 2**width) @ self._matrix.T).reshape((2,) * total)
        return np.moveaxis(result, range(-width, 0), axes).ravel()


class _Block:
    """State i goes to targets[i], times phases[i]. Only what differs from the identity is kept."""

    def __init__(self, targets: np.ndarray, phases: np.ndarray) -> None:
        self._sources = np.flatnonzero(
            (np.abs(phases - 1) > 10 * NOISE) | (targets != np.arange(len(targets)))
        )
        self._targets, self._phases = targets[self._sources], phases[self._sources]
        if np.abs(self._phases.imag).max(initial=0) <= 10 * NOISE:
            self._phases = self._phases.real.copy()
        self.nbytes = 2 * self._sources.nbytes + self._phases.nbytes

    def __call__(self, vector: np.ndarray) -> np.ndarray:
        vector = vector.astype(np.result_type(vector, self._phases), copy=False)
        vector[self._targets] = vector[self._sources] * self._phases
        return vector


@dataclass(frozen=True)
class _Reflection:
    """scale (1 + gain |axis><axis|), as a diffuser is. An axis of one entry has that entry throughout."""

    scale: complex
    gain: complex
    axis: np.ndarray

    @property
    def nbytes(self) -> int:
        return self.axis.nbytes

    def __call__(self, vector: np.ndarray) -> np.ndarray:
        vector = vector.astype(np.result_type(vector, self.axis, self.scale, self.gain), copy=False)
        _reflect(vector, self.axis, vector.dtype.type(self.scale), vector.dtype.type(self.gain))
        return vector


@partial(kernel, reorder=True)
def _reflect(vector: np.ndarray, axis: np.ndarray, scale: complex, gain: complex) -> None:
    overlap = vector.dtype.type(0)
    if len(axis) == 1:
        for state in range(len(vector)):
            overlap += vector[state]
        shift = gain * overlap * abs(axis[0]) ** 2
        for state in range(len(vector)):
            vector[state] = scale * (vector[state] + shift)
        return
    for state in range(len(vector)):
        overlap += axis[state].conjugate() * vector[state]
    for state in range(len(vector)):
        vector[state] = scale * (vector[state] + gain * overlap * axis[state])


_Operation = _Gate | _Block | _Reflection


class DenseBody:
    """A loop's body as operations on the vector of a register. Raises `TooDense` if it has no such form."""

    def __init__(self, steps: Sequence[Step], state: Dense, machine: Machine) -> None:
        machine.reserve(96 * len(state.amplitudes))

        def within(step: Step) -> bool:
            return (
                isinstance(step, Table) and not len(step.controls) and set(step.qubits) <= set(state.qubits)
            )

        operations: list[_Operation] = []
        base = state.base
        for is_gate, group in groupby(steps, within):
            alike = tuple(group)
            if is_gate:
                operations += [_Gate(step, state.qubits) for step in alike if isinstance(step, Table)]
            else:
                block, base = _extracted(Program(64 * len(base), alike), replace(state, base=base), machine)
                operations.append(block)
        if not np.array_equal(base, state.base):
            raise TooDense
        gates = [index for index, operation in enumerate(operations) if isinstance(operation, _Gate)]
        if gates and (fused := _as_reflection(operations[gates[0] : gates[-1] + 1], len(state.amplitudes))):
            operations[gates[0] : gates[-1] + 1] = [fused]
        self._operations = operations
        self.nbytes = sum(operation.nbytes for operation in operations)

    def apply(self, vector: np.ndarray, count: int) -> np.ndarray:
        for done in range(count):
            checkpoint(f"iteration {done:,} of {count:,}")
            vector = _through(self._operations, vector)
        return vector


def _through(operations: Sequence[_Operation], vector: np.ndarray) -> np.ndarray:
    for operation in operations:
        vector = operation(vector)
    return vector


def _extracted(block: Program, state: Dense, machine: Machine) -> tuple[_Block, np.ndarray]:
    """The block's action on the register, and the one value in which it must leave the other qubits."""
    after = None
    size, width = len(state.amplitudes), len(state.qubits)
    targets, phases = np.empty(size, np.int64), np.empty(size, complex)
    for start in range(0, size, _BATCH):
        checkpoint(f"{start:,} of {size:,} basis states")
        sources = np.arange(start, min(start + _BATCH, size))
        tagged = Flat(np.vstack([state.keys(sources), sources]), np.ones(len(sources), complex))
        pushed = machine.push(block, tagged, _MOST_SPREAD * len(sources))
        # Long blocks of rotations leave noise that has outgrown the usual cut.
        kept = np.abs(pushed.amplitudes) > 100 * NOISE
        keys = pushed.keys.compress(kept, axis=1)
        reached = moved(keys, state.qubits, np.arange(width), 1)[0]
        after = after or replace(state, base=keys[:-1, 0] & ~mask_of(state.qubits, state.words))
        if len(reached) != len(sources) or not np.array_equal(keys[:-1], after.keys(reached)):
            raise TooDense
        targets[keys[-1]], phases[keys[-1]] = reached, pushed.amplitudes[kept]
    assert after is not None
    return _Block(targets, phases), after.base


def _as_reflection(operations: Sequence[_Operation], size: int) -> _Reflection | None:
    """Fit a multiple of the identity plus one of rank one to two random vectors, and test it on a third."""
    first, second, third = np.random.default_rng(0).random((3, size)) - 0.5
    image, other = _through(operations, first.copy()), _through(operations, second.copy())
    # other - scale * second is a multiple of image - scale * first, which is linear in three unknowns.
    columns = np.stack([second, image - first, image + first])
    gram = columns.conj() @ columns.T
    scale = np.linalg.lstsq(gram, columns.conj() @ other, rcond=1e-14)[0][0]
    scale = next((exact for exact in (1.0, -1.0) if abs(scale - exact) < 1e-9), scale)
    axis = image - scale * first
    if not (length := np.linalg.norm(axis)):
        return None
    axis /= length
    turned = _through(operations, axis.copy())
    # Once more from the axis itself, which the operations change most: that leaves no rounding to speak of.
    axis = turned - scale * axis
    axis /= np.linalg.norm(axis) or 1
    gain = np.vdot(axis, _through(operations, axis.copy())) / (scale or 1) - 1
    if np.abs(axis - axis[0]).max() < NOISE * abs(axis[0]):
        axis = np.array([size**-0.5])
    fused = _Reflection(scale, gain, axis)
    return fused if np.abs(fused(third.copy()) - _through(operations, third)).max() < 100 * NOISE else None

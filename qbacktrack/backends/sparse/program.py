"""What the simulator executes: runs of bit operations, small matrices, and loops."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

# A row of a run is (opcode, target, a, b, c), where the operands are bit planes.
XOR = 0  # target ^= a & b
SET = 1  # target = a & b
RCCX = 2  # Qiskit's relative-phase Toffoli on a, b
RC3X = 3  # the same on a, b, c
PHASE = 4  # multiply by phases[c] where a & b
NEGATE_A = 8  # flags on XOR, SET and PHASE
NEGATE_B = 16

# The planes that are not qubits: all ones, the factors -1 and i of the phase, and scratch.
ONE, MINUS, IMAGINARY, SCRATCH = range(4)
FIRST_QUBIT = 4

NOISE = 1e-13
"""Amplitudes below this are rounding noise, and are dropped."""


@dataclass(frozen=True, eq=False)
class Run:
    """Gates that map each basis state to one basis state and a phase."""

    rows: np.ndarray
    phases: np.ndarray

    def on(self, qubits: np.ndarray) -> "Run":
        """The same gates with qubit i renamed to qubits[i]."""
        planes = np.concatenate([np.arange(FIRST_QUBIT), qubits + FIRST_QUBIT]).astype(np.int32)
        rows = self.rows.copy()
        rows[:, 1:4] = planes[rows[:, 1:4]]
        wide = rows[:, 0] == RC3X
        rows[wide, 4] = planes[rows[wide, 4]]
        return Run(rows, self.phases)

    @cached_property
    def touched(self) -> np.ndarray:
        return _qubits(np.concatenate([self.rows[:, 1:4].ravel(), self.rows[self.rows[:, 0] == RC3X, 4]]))

    @cached_property
    def written(self) -> np.ndarray:
        return _qubits(self.rows[:, 1])

    @cached_property
    def words(self) -> tuple[np.ndarray, np.ndarray]:
        """The key words that it reads, and those that it writes."""
        return np.unique(self.touched >> 6), np.unique(self.written >> 6)

    def fingerprint(self) -> bytes:
        return b"run" + self.rows.tobytes() + self.phases.tobytes()


@dataclass(frozen=True, eq=False)
class Table:
    """A small unitary on `qubits` (least significant first), where each control has its value."""

    matrix: np.ndarray
    qubits: np.ndarray
    controls: np.ndarray
    values: np.ndarray

    def on(self, qubits: np.ndarray) -> "Table":
        return Table(self.matrix, qubits[self.qubits], qubits[self.controls], self.values)

    @cached_property
    def touched(self) -> np.ndarray:
        return np.concatenate([self.qubits, self.controls])

    @cached_property
    def written(self) -> np.ndarray:
        changed = np.bitwise_or.reduce(np.bitwise_xor(*np.nonzero(self.matrix)))
        return self.qubits[changed >> np.arange(len(self.qubits)) & 1 == 1]

    @cached_property
    def columns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The matrix by columns (starts, rows, entries), and which rows several columns feed."""
        columns, rows = np.nonzero(self.matrix.T)
        starts = np.searchsorted(columns, np.arange(len(self.matrix) + 1))
        return starts, rows.copy(), self.matrix[rows, columns], np.count_nonzero(self.matrix, axis=1) > 1

    @cached_property
    def least_spread(self) -> int:
        """The fewest terms that it makes of a basis state."""
        return 1 if len(self.controls) else int(np.count_nonzero(self.matrix, axis=0).min())

    def fingerprint(self) -> bytes:
        parts = (self.matrix, self.qubits, self.controls, self.values)
        return b"table" + b"".join(part.tobytes() for part in parts)


@dataclass(frozen=True, eq=False)
class Loop:
    """`body`, whose qubit i is qubits[i], `count` times."""

    body: "Program"
    qubits: np.ndarray
    count: int

    def on(self, qubits: np.ndarray) -> "Loop":
        return Loop(self.body, qubits[self.qubits], self.count)

    @property
    def touched(self) -> np.ndarray:
        return self.qubits

    @cached_property
    def written(self) -> np.ndarray:
        return self.qubits[self.body.written]

    def fingerprint(self) -> bytes:
        return b"loop%d:" % self.count + self.body.digest + self.qubits.tobytes()


Step = Run | Table | Loop


@dataclass(frozen=True, eq=False)
class Program:
    width: int
    steps: tuple[Step, ...]

    @cached_property
    def written(self) -> np.ndarray:
        """A mask of the qubits whose value may change. The others only select what happens."""
        mask = np.zeros(self.width, bool)
        for step in self.steps:
            mask[step.written] = True
        return mask

    @cached_property
    def digest(self) -> bytes:
        """Equal for programs of the same gates, wherever they came from."""
        digest = hashlib.sha256(b"%d" % self.width)
        for step in self.steps:
            digest.update(hashlib.sha256(step.fingerprint()).digest())
        return digest.digest()


def _qubits(planes: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.bincount(planes)[FIRST_QUBIT:])


def joined(runs: list[Run]) -> Run:
    """One run that does what these do in turn."""
    rows = np.concatenate([run.rows for run in runs])
    offsets = np.cumsum([0] + [len(run.phases) for run in runs[:-1]])
    shifts = np.repeat(offsets, [len(run.rows) for run in runs])
    rows[:, 4] += np.where(rows[:, 0] & 7 == PHASE, shifts, 0).astype(np.int32)
    return Run(rows, np.concatenate([run.phases for run in runs]))

"""A loop's body as a sparse matrix, found by pushing basis states through its gates."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Protocol

import numpy as np
from scipy import sparse

from qbacktrack.backends.sparse.keys import Basis
from qbacktrack.backends.sparse.powers import Powers
from qbacktrack.backends.sparse.program import NOISE, Program
from qbacktrack.backends.sparse.states import Flat
from qbacktrack.limits import checkpoint

# A batch of basis states should stay in the cache with everything that it splits into.
_BATCH_BYTES = 2**21
# A body that spreads a basis state wider than this is cheaper to run as gates than as a matrix.
_MOST_SPREAD = 256


class TooDense(Exception):
    """The body's matrix is not sparse."""


class Machine(Protocol):
    """What extraction needs of the simulation that it serves."""

    def push(self, program: Program, state: Flat, most: int) -> Flat:
        """Run a program; raise `TooDense` if the state grows past `most` terms."""

    def reserve(self, size: int) -> None:
        """Raise unless this many more bytes may be taken."""

    def fits(self, size: int) -> bool:
        """Whether this many more bytes may be taken."""


class BodyMatrix:
    """The columns found so far, for one value of the qubits that the body only reads."""

    def __init__(self, body: Program, basis: Basis, selector: np.ndarray) -> None:
        self._body = body
        self._basis = basis
        self._selector = selector[:, None]
        self._known = np.zeros(0, bool)
        self._parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._part_bytes = self._columns = 0
        self._powers: Powers | None = None
        self._identity = True

    @property
    def nbytes(self) -> int:
        return self._part_bytes + self._known.nbytes + (self._powers.nbytes if self._powers else 0)

    @property
    def dtype(self) -> np.dtype:
        return np.result_type(float, *{entries.dtype for entries, _, _ in self._parts})

    def cover(self, vectors: Iterable[np.ndarray], count: int, machine: Machine) -> None:
        """Find the column of every basis state that `count` iterations from these vectors can meet."""
        if self._columns == self._basis.size:
            return
        support = np.flatnonzero(reduce(np.logical_or, vectors))
        # Columns from an earlier, shorter loop may lead to unknown states too.
        frontier = self._unknown(np.concatenate([support, *(rows for _, rows, _ in self._parts)]))
        for _ in range(count):
            if not len(frontier):
                return
            batch = max(1024, _BATCH_BYTES // (8 * self._basis.words + 128) // 1024 * 1024)
            parts = [frontier[start : start + batch] for start in range(0, len(frontier), batch)]
            frontier = self._unknown(np.concatenate([self._extract(part, machine) for part in parts]))

    def apply(self, vectors: Sequence[np.ndarray], count: int, machine: Machine) -> None:
        """Multiply each covered vector by matrix^count, in place."""
        if self._identity:
            return
        size = self._basis.size
        if self._powers is None or self._powers.size != size:
            self._powers = None
            machine.reserve(4 * self._part_bytes + 48 * size)
            entries, rows, columns = map(np.concatenate, zip(*self._parts, strict=True))
            self._parts = [(entries, rows, columns)]
            self._powers = Powers(sparse.csr_array((entries, (rows, columns)), shape=(size, size)))
        self._powers.apply(vectors, count, machine.fits)

    def _unknown(self, numbers: np.ndarray) -> np.ndarray:
        if len(self._known) < self._basis.size:
            self._known = np.pad(self._known, (0, 2 * self._basis.size - len(self._known)))
        fresh = np.sort(numbers[~self._known[numbers]])
        return fresh[np.diff(fresh, prepend=-1) != 0]

    def _extract(self, sources: np.ndarray, machine: Machine) -> np.ndarray:
        checkpoint(f"{self._basis.size:,} basis states")
        machine.reserve(16 * len(sources) * (self._basis.words + 3))
        # An extra word tags each state with its source, so that different columns never merge.
        keys = np.vstack([self._basis.keys(sources) | self._selector, sources])
        pushed = machine.push(
            self._body, Flat(keys, np.ones(len(sources), complex)), _MOST_SPREAD * len(sources)
        )
        keys, columns, entries = pushed.keys[:-1] & ~self._selector, pushed.keys[-1], pushed.amplitudes
        rows = self._basis.number(keys, machine.reserve)
        if np.abs(entries.imag).max() < NOISE / 10:
            entries = entries.real.copy()
        if self._identity:
            self._identity = np.array_equal(rows, columns) and bool(np.abs(entries - 1).max() < NOISE / 10)
        self._parts.append((entries, rows.astype(np.int32), columns.astype(np.int32)))
        self._part_bytes += entries.nbytes + 8 * len(entries)
        self._known[sources] = True
        self._columns += len(sources)
        self._powers = None
        return rows


class BodyMatrices:
    """A body's matrices, one for each value of its selecting qubits, over one basis of the others."""

    def __init__(self, body: Program, words: int) -> None:
        self.basis = Basis(words)
        self.dense = False
        self._body = body
        self._matrices: dict[bytes, BodyMatrix] = {}

    @property
    def nbytes(self) -> int:
        return self.basis.nbytes + sum(matrix.nbytes for matrix in self._matrices.values())

    def select(self, selector: np.ndarray) -> BodyMatrix:
        key = selector.tobytes()
        if key not in self._matrices:
            self._matrices[key] = BodyMatrix(self._body, self.basis, selector)
        return self._matrices[key]

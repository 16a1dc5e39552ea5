"""Applies a sparse matrix many times to a few vectors."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from qbacktrack.backends.sparse.jit import kernel
from qbacktrack.backends.sparse.program import NOISE
from qbacktrack.limits import checkpoint

# Matrix entries in one kernel call: a few hundredths of a second, after which Ctrl-C is heard.
_SLICE = 2**24
# What SciPy takes to square a matrix and this module to pack it, in products with a vector.
_SQUARING_COST = 64
_TILE = 2048


class _Packed:
    """A matrix whose rows are sorted by length within tiles, so that the kernel's branches repeat."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        lengths = np.diff(matrix.indptr)
        order = np.lexsort((lengths, np.arange(len(lengths)) // _TILE))
        rows = matrix[order]
        edges = np.flatnonzero(np.diff(lengths[order], prepend=-1, append=-1))
        self.matrix = matrix
        self.cost = matrix.nnz + len(order)
        self.arrays = (
            edges,
            lengths[order][edges[:-1]].astype(np.int64),
            order.astype(np.uint32),
            rows.indices.astype(np.uint32),
            rows.data,
        )
        held = (*self.arrays, matrix.data, matrix.indices, matrix.indptr)
        self.nbytes = sum(array.nbytes for array in held)


class Powers:
    """A square matrix, and its repeated squares for as long as they are cheaper to apply."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._squares = [_Packed(matrix)]
        self._worth_squaring = True

    @property
    def nbytes(self) -> int:
        return sum(square.nbytes for square in self._squares)

    @property
    def size(self) -> int:
        return int(self._squares[0].matrix.shape[0])

    def apply(self, vectors: Sequence[np.ndarray], count: int, fits: Callable[[int], bool]) -> None:
        """Multiply each vector by matrix^count, in place. `fits` says whether more bytes may be taken."""
        while self._worth_squaring and count >> len(self._squares) >= _SQUARING_COST:
            self._square(fits)
        if np.isrealobj(self._squares[0].matrix.data) and np.iscomplexobj(vectors[0]):
            # A real matrix acts on the real and imaginary parts alike.
            vectors = [part for vector in vectors for part in (vector.real, vector.imag) if part.any()]
        for start in range(0, len(vectors), 4):
            self._apply(vectors[start : start + 4], count)

    def _square(self, fits: Callable[[int], bool]) -> None:
        last = self._squares[-1]
        terms = int(np.diff(last.matrix.indptr)[last.matrix.indices].sum())
        self._worth_squaring = False
        if min(terms, self.size**2) < 4 * last.cost and fits(48 * min(terms, self.size**2)):
            square = last.matrix @ last.matrix
            square.data[np.abs(square.data) < NOISE / 100] = 0
            square.eliminate_zeros()
            if square.nnz + self.size < 1.8 * last.cost:
                self._squares.append(_Packed(square))
                self._worth_squaring = True
        checkpoint()

    def _apply(self, vectors: Sequence[np.ndarray], count: int) -> None:
        width = len(vectors) + (len(vectors) == 3)
        current, spare = np.zeros((2, self.size * width), vectors[0].dtype)
        for lane, vector in enumerate(vectors):
            current[lane::width] = vector
        left = count
        for level, square in reversed(list(enumerate(self._squares))):
            while times := min(left >> level, 1 + _SLICE // square.cost):
                _iterate(*square.arrays, current, spare, times, (0,) * width)
                if times % 2:
                    current, spare = spare, current
                left -= times << level
                checkpoint(f"step {count - left:,} of {count:,}")
        for lane, vector in enumerate(vectors):
            vector[:] = current[lane::width]


@kernel
def _iterate(
    edges: np.ndarray,
    lengths: np.ndarray,
    order: np.ndarray,
    indices: np.ndarray,
    entries: np.ndarray,
    old: np.ndarray,
    new: np.ndarray,
    times: int,
    lanes: tuple[int, ...],
) -> None:
    """`times` products with 1, 2 or 4 interleaved vectors; len(lanes) is a constant to the compiler."""
    width, one = np.uint64(len(lanes)), np.uint64(1)
    for _ in range(times):
        entry = np.uint64(0)
        for group in range(len(lengths)):
            length = lengths[group]
            for row in range(np.uint64(edges[group]), np.uint64(edges[group + 1])):
                first = second = third = fourth = entries.dtype.type(0)
                for _ in range(length):
                    factor, at = entries[entry], indices[entry] * width
                    entry += one
                    first += factor * old[at]
                    if len(lanes) > 1:
                        second += factor * old[at + one]
                    if len(lanes) > 2:
                        third += factor * old[at + one + one]
                        fourth += factor * old[at + one + one + one]
                at = order[row] * width
                new[at] = first
                if len(lanes) > 1:
                    new[at + one] = second
                if len(lanes) > 2:
                    new[at + one + one] = third
                    new[at + one + one + one] = fourth
        old, new = new, old

"""The three forms of a sparse state, and measurement."""

from dataclasses import dataclass

import numpy as np

from qbacktrack.backends.sparse.keys import Basis, as_integers, moved, words_for
from qbacktrack.backends.sparse.program import NOISE
from qbacktrack.limits import require_memory

_BATCH = 4096


@dataclass(eq=False)
class Flat:
    """A list of distinct basis states with their amplitudes."""

    keys: np.ndarray
    amplitudes: np.ndarray

    @property
    def nbytes(self) -> int:
        return self.keys.nbytes + self.amplitudes.nbytes

    def bits(self, terms: np.ndarray, qubits: np.ndarray) -> np.ndarray:
        """Keys of these qubits alone, for these entries of `amplitudes`."""
        return moved(self.keys.take(terms, axis=1), qubits, np.arange(len(qubits)), words_for(len(qubits)))


@dataclass(eq=False)
class Factored:
    """amplitudes[i, j] is that of `outer` key i, on the qubits outside a loop, with state j of `basis`.

    Between two loops with one body, gates on the outer qubits only mix whole rows.
    """

    basis: Basis
    local: np.ndarray  # where the loop's qubits are in the keys of `basis`
    qubits: np.ndarray  # and where they are in the circuit
    outer: np.ndarray
    amplitudes: np.ndarray

    @property
    def nbytes(self) -> int:
        return self.outer.nbytes + self.amplitudes.nbytes

    @property
    def words(self) -> int:
        return len(self.outer)

    def bits(self, terms: np.ndarray, qubits: np.ndarray) -> np.ndarray:
        """Keys of these qubits alone, for these entries of the flattened `amplitudes`."""
        outer, inner = np.divmod(terms, self.amplitudes.shape[1])
        words = words_for(len(qubits))
        keys = moved(self.outer.take(outer, axis=1), qubits, np.arange(len(qubits)), words)
        local = np.full(64 * len(self.outer), -1)
        local[self.qubits] = self.local
        inside = np.flatnonzero(local[qubits] >= 0)
        if len(inside):
            keys |= moved(self.basis.keys(inner), local[qubits[inside]], inside, words)
        return keys

    def flattened(self) -> Flat:
        terms = np.flatnonzero(self.amplitudes)
        keys = self.bits(terms, np.arange(64 * len(self.outer)))
        return Flat(keys, self.amplitudes.ravel()[terms].astype(complex))


@dataclass(eq=False)
class Dense:
    """A vector over `qubits`, least significant first. All other qubits are as in the key `base`."""

    qubits: np.ndarray
    base: np.ndarray
    amplitudes: np.ndarray

    @property
    def nbytes(self) -> int:
        return self.amplitudes.nbytes

    @property
    def words(self) -> int:
        return len(self.base)

    def keys(self, terms: np.ndarray) -> np.ndarray:
        keys = moved(terms[None], np.arange(len(self.qubits)), self.qubits, len(self.base))
        return np.asarray(keys | self.base[:, None])

    def bits(self, terms: np.ndarray, qubits: np.ndarray) -> np.ndarray:
        return moved(self.keys(terms), qubits, np.arange(len(qubits)), words_for(len(qubits)))

    def flattened(self) -> Flat:
        terms = np.flatnonzero(np.abs(self.amplitudes) > NOISE)
        return Flat(self.keys(terms), self.amplitudes[terms].astype(complex))


State = Flat | Factored | Dense


def narrowed(amplitudes: np.ndarray) -> np.ndarray:
    """Real numbers, where that is all that they are: they take half the room and a quarter of the work."""
    return amplitudes if amplitudes.imag.any() else amplitudes.real


def _row_weights(amplitudes: np.ndarray) -> np.ndarray:
    parts = amplitudes.view(float)
    return np.asarray(np.einsum("ij,ij->i", parts, parts))


def squared_norm(state: State) -> float:
    return float(_row_weights(state.amplitudes.reshape(1, -1))[0])


def _drawn(amplitudes: np.ndarray, shots: int, rng: np.random.Generator) -> np.ndarray:
    """Each shot picks a block by its weight, then an entry: few shots then need no sum over every entry."""
    whole = len(amplitudes) // _BATCH * _BATCH
    weights = np.append(
        _row_weights(amplitudes[:whole].reshape(-1, _BATCH)), _row_weights(amplitudes[None, whole:])
    )
    ends = np.cumsum(weights)
    marks = rng.random(shots) * ends[-1]
    blocks = np.searchsorted(ends, marks, side="right")
    drawn = np.empty(shots, np.int64)
    order = np.argsort(blocks, kind="stable")
    for chosen in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1):
        block = blocks[chosen[0]]
        within = np.cumsum(np.abs(amplitudes[block * _BATCH : (block + 1) * _BATCH]) ** 2)
        # Rounding must not carry a mark out of its block, or onto an entry of no weight.
        offsets = np.clip(marks[chosen] - (ends[block] - weights[block]), 0, np.nextafter(within[-1], 0))
        drawn[chosen] = block * _BATCH + np.searchsorted(within, offsets, side="right")
    return drawn


def measure(
    state: State, measured: dict[int, int], clbits: int, shots: int, rng: np.random.Generator
) -> list[int]:
    """The classical bits of each shot; `measured` maps them to qubits."""
    require_memory(shots * 128, f"{shots:,} shots need", "Take fewer shots.")
    terms, found = np.unique(_drawn(state.amplitudes.ravel(), shots, rng), return_inverse=True)
    qubits, targets = np.array(list(measured.values()), np.int64), np.array(list(measured), np.int64)
    values: list[int] = []
    for start in range(0, len(terms), _BATCH):
        keys = state.bits(terms[start : start + _BATCH], qubits)
        values += as_integers(moved(keys, np.arange(len(qubits)), targets, words_for(clbits)))
    return [values[index] for index in found.tolist()]


def zero_probability(state: State, qubits: np.ndarray) -> float:
    """The chance that these qubits all read 0."""
    if isinstance(state, Factored) and not np.isin(qubits, state.qubits).any():
        keys, weights = state.outer, _row_weights(state.amplitudes)
    else:
        state = state if isinstance(state, Flat) else state.flattened()
        keys, weights = state.keys, np.abs(state.amplitudes) ** 2
    zero = ~moved(keys, qubits, np.arange(len(qubits)), words_for(len(qubits))).any(axis=0)
    return min(1.0, float(weights[zero].sum()))

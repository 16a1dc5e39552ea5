"""The kernel for gates that split basis states and merge them again."""

from collections.abc import Callable

import numpy as np

from qbacktrack.backends.sparse.jit import kernel
from qbacktrack.backends.sparse.keys import hashes_of, mask_of, mix
from qbacktrack.backends.sparse.program import NOISE, Table

_BOOKKEEPING_BYTES = 96


def apply_table(
    table: Table, keys: np.ndarray, amplitudes: np.ndarray, reserve: Callable[[int], None]
) -> tuple[np.ndarray, np.ndarray]:
    """The state after the gate. `reserve` hears of the bytes first."""
    starts, rows, entries, contested = table.columns
    patterns, most = _patterns(keys, table.qubits, table.controls, table.values, starts)
    reserve(most * (8 * len(keys) + _BOOKKEEPING_BYTES))
    rest = ~mask_of(table.qubits, len(keys))
    hashes = hashes_of(keys, rest)
    sources, targets, amplitudes = _spread(
        keys, rest, hashes, amplitudes, patterns, most, starts, rows, entries, contested
    )
    return _rebuilt(keys, table.qubits, sources, targets), amplitudes


@kernel
def _patterns(
    keys: np.ndarray, qubits: np.ndarray, controls: np.ndarray, values: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, int]:
    """Each state's column of the table (-1 if a control is off), and the number of terms to come."""
    patterns = np.zeros(keys.shape[1], np.int64)
    for position in range(len(qubits)):
        word, shift = keys[qubits[position] >> 6], qubits[position] & 63
        for state in range(len(patterns)):
            patterns[state] |= (word[state] >> shift & 1) << position
    for position in range(len(controls)):
        word, shift = keys[controls[position] >> 6], controls[position] & 63
        for state in range(len(patterns)):
            patterns[state] |= -((word[state] >> shift & 1) ^ values[position])
    most = 0
    for pattern in patterns:
        most += 1 if pattern < 0 else starts[pattern + 1] - starts[pattern]
    return patterns, most


@kernel
def _spread(
    keys: np.ndarray,
    rest: np.ndarray,
    hashes: np.ndarray,
    amplitudes: np.ndarray,
    patterns: np.ndarray,
    most: int,
    starts: np.ndarray,
    rows: np.ndarray,
    entries: np.ndarray,
    contested: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The new states, each as an old state and a new pattern, with equal ones summed."""
    sources, targets = np.empty(most, np.int64), np.empty(most, np.int64)
    sums = np.empty(most, np.complex128)
    size = 2
    while size < 2 * most:
        size *= 2
    slots = np.zeros(size, np.int64)
    count = 0
    for state in range(len(patterns)):
        pattern = patterns[state]
        if pattern < 0:
            sources[count], targets[count], sums[count] = state, -1, amplitudes[state]
            count += 1
            continue
        for entry in range(starts[pattern], starts[pattern + 1]):
            row, term = rows[entry], entries[entry] * amplitudes[state]
            twin = -1
            if contested[row]:
                slot = (hashes[state] + mix(row)) & (size - 1)
                while slots[slot] and twin < 0:
                    other = slots[slot] - 1
                    if targets[other] == row and hashes[sources[other]] == hashes[state]:
                        differ = 0
                        for word in range(len(keys)):
                            differ |= (keys[word, state] ^ keys[word, sources[other]]) & rest[word]
                        if not differ:
                            twin = other
                    slot = (slot + 1) & (size - 1)
                if twin < 0:
                    slots[slot] = count + 1
            if twin < 0:
                sources[count], targets[count], sums[count] = state, row, term
                count += 1
            else:
                sums[twin] += term
    kept = 0
    for state in range(count):
        if abs(sums[state].real) + abs(sums[state].imag) > NOISE:
            sources[kept], targets[kept], sums[kept] = sources[state], targets[state], sums[state]
            kept += 1
    return sources[:kept], targets[:kept], sums[:kept]


@kernel
def _rebuilt(keys: np.ndarray, qubits: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    result = np.empty((len(keys), len(sources)), np.int64)
    for word in range(len(keys)):
        old, new = keys[word], result[word]
        for state in range(len(sources)):
            new[state] = old[np.uint64(sources[state])]
    for position in range(len(qubits)):
        new, shift = result[qubits[position] >> 6], qubits[position] & 63
        for state in range(len(targets)):
            if targets[state] >= 0:
                new[state] = new[state] & ~(1 << shift) | (targets[state] >> position & 1) << shift
    return result

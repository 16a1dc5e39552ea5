"""Basis states as keys: an int64 array in which keys[w, i] holds qubits 64w..64w + 63 of state i."""

from collections.abc import Callable

import numpy as np

from qbacktrack.backends.sparse.jit import kernel


def words_for(qubits: int) -> int:
    return max(1, (qubits + 63) // 64)


def mask_of(qubits: np.ndarray, words: int) -> np.ndarray:
    """One key with these qubits set."""
    bits = np.zeros(64 * words, bool)
    bits[qubits] = True
    return np.packbits(bits, bitorder="little").view("<i8").astype(np.int64)


def as_integers(keys: np.ndarray) -> list[int]:
    """Each key as a Python integer."""
    return [int.from_bytes(key.tobytes(), "little") for key in np.ascontiguousarray(keys.T, "<i8")]


def moved(keys: np.ndarray, sources: np.ndarray, targets: np.ndarray, words: int) -> np.ndarray:
    """New keys whose qubit targets[j] is qubit sources[j] of the old. All other qubits are 0."""
    result = np.zeros((words, keys.shape[1]), np.int64)
    _move(keys, sources, targets, result)
    return result


@kernel
def _move(keys: np.ndarray, sources: np.ndarray, targets: np.ndarray, result: np.ndarray) -> None:
    start = 0
    while start < len(sources):
        # Neighbours that stay neighbours, within a word at both ends, move together.
        source, target, length = sources[start], targets[start], 1
        while (
            start + length < len(sources)
            and sources[start + length] == source + length
            and targets[start + length] == target + length
            and (source + length) & 63
            and (target + length) & 63
        ):
            length += 1
        mask = -1 if length == 64 else (1 << length) - 1
        old, new = keys[source >> 6], result[target >> 6]
        for state in range(len(old)):
            new[state] |= (old[state] >> (source & 63) & mask) << (target & 63)
        start += length


@kernel
def mix(value: int) -> int:
    """Scramble a word, and leave 0 as it is."""
    value = (value ^ (value >> 32 & 0xFFFFFFFF)) * 0x2545F4914F6CDD1D
    value = (value ^ (value >> 29 & 0x7FFFFFFFF)) * 0x369DEA0F31A53F85
    return value ^ (value >> 32 & 0xFFFFFFFF)


@kernel
def hashes_of(keys: np.ndarray, masks: np.ndarray) -> np.ndarray:
    """A hash of each masked key. Words of zeros add nothing."""
    hashes = np.zeros(keys.shape[1], np.int64)
    for row in range(len(keys)):
        old, mask, salt = keys[row], masks[row], mix(row + 1) | 1
        for state in range(len(hashes)):
            hashes[state] += mix((old[state] & mask) * salt)
    return hashes


class Basis:
    """Numbers distinct keys in the order met. Trailing words of zeros (ancillas) take no room."""

    def __init__(self, words: int) -> None:
        self.words = words
        self.size = 0
        self._keys = np.zeros((0, 0), np.int64)  # a row for each key, unlike everywhere else
        self._hashes = np.zeros(0, np.int64)
        self._slots = np.zeros(0, np.int64)

    @property
    def nbytes(self) -> int:
        return self._keys.nbytes + self._hashes.nbytes + self._slots.nbytes

    def number(self, keys: np.ndarray, reserve: Callable[[int], None] = lambda _: None) -> np.ndarray:
        """The number of each key; new ones are added. `reserve` hears of any growth first."""
        capacity, width = self._keys.shape
        if len(beyond := np.flatnonzero(keys[width:].any(axis=1))):
            width = min(self.words, (width + int(beyond[-1]) + 1) * 5 // 4)
        if self.size + keys.shape[1] > capacity:
            capacity = 1 << (self.size + keys.shape[1] - 1).bit_length()
        if (capacity, width) != self._keys.shape:
            reserve(8 * capacity * (width + 3))
            old, self._keys = self._keys, np.zeros((capacity, width), np.int64)
            self._keys[: self.size, : old.shape[1]] = old[: self.size]
        if capacity != len(self._hashes):
            self._hashes = np.pad(self._hashes, (0, capacity - len(self._hashes)))
            self._slots = _slots_for(self._hashes[: self.size], 2 * capacity)
        keys = np.ascontiguousarray(keys[:width])
        hashes = hashes_of(keys, np.full(width, -1))
        numbers, self.size = _number(keys, hashes, self._keys, self._hashes, self._slots, self.size)
        return numbers

    def keys(self, numbers: np.ndarray) -> np.ndarray:
        keys = np.zeros((self.words, len(numbers)), np.int64)
        keys[: self._keys.shape[1]] = self._keys[numbers].T
        return keys


@kernel
def _slots_for(hashes: np.ndarray, size: int) -> np.ndarray:
    slots = np.zeros(size, np.int64)
    for number in range(len(hashes)):
        slot = hashes[number] & (size - 1)
        while slots[slot]:
            slot = (slot + 1) & (size - 1)
        slots[slot] = number + 1
    return slots


@kernel
def _number(
    keys: np.ndarray, hashes: np.ndarray, stored: np.ndarray, known: np.ndarray, slots: np.ndarray, size: int
) -> tuple[np.ndarray, int]:
    numbers = np.empty(len(hashes), np.int64)
    for state in range(len(hashes)):
        slot = hashes[state] & (len(slots) - 1)
        while True:
            number = slots[slot] - 1
            if number < 0:
                number, size = size, size + 1
                slots[slot], known[number] = number + 1, hashes[state]
                for word in range(len(keys)):
                    stored[number, word] = keys[word, state]
                break
            if known[number] == hashes[state]:
                differ = 0
                for word in range(len(keys)):
                    differ |= stored[number, word] ^ keys[word, state]
                if not differ:
                    break
            slot = (slot + 1) & (len(slots) - 1)
        numbers[state] = number
    return numbers, size

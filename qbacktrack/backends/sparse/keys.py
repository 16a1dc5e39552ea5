"""Basis states as keys: an int64 array in which keys[w, i] holds qubits 64w..64w + 63 of state i."""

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
def hashes_of(keys: np.ndarray, words: np.ndarray, masks: np.ndarray) -> np.ndarray:
    """A hash of each masked key. Row r is word words[r]; words of zeros add nothing."""
    hashes = np.zeros(keys.shape[1], np.int64)
    for row in range(len(keys)):
        old, mask, salt = keys[row], masks[row], mix(words[row] + 1) | 1
        for state in range(len(hashes)):
            hashes[state] += mix((old[state] & mask) * salt)
    return hashes


class Basis:
    """Numbers distinct keys in the order met. It stores only the words that are ever non-zero."""

    def __init__(self, words: int) -> None:
        self.words = words
        self.size = 0
        self._used = np.zeros(0, np.int64)
        self._keys = np.zeros((0, 0), np.int64)  # a row for each key, unlike everywhere else
        self._hashes = np.zeros(0, np.int64)
        self._slots = np.zeros(0, np.int64)

    @property
    def nbytes(self) -> int:
        return self._keys.nbytes + self._hashes.nbytes + self._slots.nbytes

    def growth(self, keys: np.ndarray) -> int:
        """The bytes that numbering these keys may allocate."""
        capacity, used = self._shape_for(keys)
        return 0 if (capacity, len(used)) == self._keys.shape else 8 * capacity * (len(used) + 5)

    def number(self, keys: np.ndarray) -> np.ndarray:
        """The number of each key; new ones are added."""
        capacity, used = self._shape_for(keys)
        if (capacity, len(used)) != self._keys.shape:
            grown = np.zeros((capacity, len(used)), np.int64)
            grown[: self.size, np.searchsorted(used, self._used)] = self._keys[: self.size]
            self._keys, self._used = grown, used
            self._hashes = np.resize(self._hashes, capacity)
            self._slots = _slots_for(self._hashes[: self.size], 1 << (2 * capacity - 1).bit_length())
        packed = keys[used]
        hashes = hashes_of(packed, used, np.full(len(used), -1))
        numbers, self.size = _number(packed, hashes, self._keys, self._hashes, self._slots, self.size)
        return numbers

    def keys(self, numbers: np.ndarray) -> np.ndarray:
        keys = np.zeros((self.words, len(numbers)), np.int64)
        keys[self._used] = self._keys[numbers].T
        return keys

    def _shape_for(self, keys: np.ndarray) -> tuple[int, np.ndarray]:
        used = np.logical_or.reduce(keys, axis=1)
        used[self._used] = True
        needed, capacity = self.size + keys.shape[1], len(self._keys)
        return (capacity if needed <= capacity else max(needed, capacity * 3 // 2)), np.flatnonzero(used)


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

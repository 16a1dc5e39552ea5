"""The gate kernel. A block of basis states is turned into bit planes, one a qubit, and back.

On planes a Toffoli is one AND and one XOR for `BLOCK` states.
"""

import numpy as np

from qbacktrack.backends.sparse.jit import kernel
from qbacktrack.backends.sparse.program import (
    FIRST_QUBIT,
    IMAGINARY,
    MINUS,
    ONE,
    PHASE,
    RC3X,
    RCCX,
    SET,
    XOR,
    Run,
)
from qbacktrack.backends.sparse.vectors import LANES, load, splat, store
from qbacktrack.limits import checkpoint

BLOCK = 64 * LANES

# Gates times blocks in one kernel call: a few hundredths of a second, after which Ctrl-C is heard.
_SLICE = 2**22


def apply_run(run: Run, keys: np.ndarray, amplitudes: np.ndarray) -> None:
    """Apply the gates in place. keys[w, i] is word w of basis state i."""
    reads, writes = run.words
    size = (FIRST_QUBIT + 64 * (reads.max(initial=-1) + 1)) * LANES
    buffer = np.empty(size + 8, np.int64)
    aligned = -buffer.ctypes.data % 64 // 8
    planes = buffer[aligned : aligned + size]
    stride = BLOCK * max(1, _SLICE // (len(run.rows) + 256 * len(reads)))
    for start in range(0, len(amplitudes), stride):
        stop = min(start + stride, len(amplitudes))
        _run_blocks(run.rows, run.phases, reads, writes, keys, amplitudes, start, stop, planes)
        checkpoint()


@kernel
def _transpose(planes: np.ndarray, base: int) -> None:
    """Transpose the 64 x 64 bit matrix in each lane, by swapping ever smaller quadrants."""
    span, mask = 32, 0xFFFFFFFF
    while span:
        shift, keep = splat(span), splat(mask)
        for group in range(0, 64, 2 * span):
            for row in range(group, group + span):
                upper, lower = base + row * LANES, base + (row + span) * LANES
                high, low = load(planes, upper), load(planes, lower)
                swapped = ((high >> shift) ^ low) & keep
                store(planes, upper, high ^ (swapped << shift))
                store(planes, lower, low ^ swapped)
        span >>= 1
        mask ^= mask << span


@kernel
def run_gates(rows: np.ndarray, phases: np.ndarray, planes: np.ndarray, amplitudes: np.ndarray) -> None:
    """The gates on one block. Powers of i are counted in two planes; other phases go to `amplitudes`."""
    minus, imaginary = load(planes, MINUS * LANES), load(planes, IMAGINARY * LANES)
    for index in range(len(rows)):
        code, target = rows[index, 0], rows[index, 1] * LANES
        a, b = load(planes, rows[index, 2] * LANES), load(planes, rows[index, 3] * LANES)
        if code == XOR:
            store(planes, target, load(planes, target) ^ (a & b))
        elif code == RCCX:
            both, before = a & b, load(planes, target)
            minus = minus ^ (a & before) ^ (imaginary & both)
            imaginary = imaginary ^ both
            store(planes, target, before ^ both)
        elif code == RC3X:
            both, before = a & b, load(planes, target)
            every = both & load(planes, rows[index, 4] * LANES)
            quarter = both ^ every
            minus = minus ^ (both & before) ^ every ^ (imaginary & quarter)
            imaginary = imaginary ^ quarter
            store(planes, target, before ^ every)
        else:
            both = (a ^ splat(-(code >> 3 & 1))) & (b ^ splat(-(code >> 4 & 1)))
            if code & 7 == XOR:
                store(planes, target, load(planes, target) ^ both)
            elif code & 7 == SET:
                store(planes, target, both)
            elif code & 7 == PHASE:
                store(planes, ONE * LANES, both)
                for state in range(len(amplitudes)):
                    if planes[ONE * LANES + state % LANES] >> (state // LANES) & 1:
                        amplitudes[state] *= phases[rows[index, 4]]
                store(planes, ONE * LANES, splat(-1))
    store(planes, MINUS * LANES, load(planes, MINUS * LANES) ^ minus)
    store(planes, IMAGINARY * LANES, imaginary)


@kernel
def _run_blocks(
    rows: np.ndarray,
    phases: np.ndarray,
    reads: np.ndarray,
    writes: np.ndarray,
    keys: np.ndarray,
    amplitudes: np.ndarray,
    start: int,
    stop: int,
    planes: np.ndarray,
) -> None:
    for first in range(start, stop, BLOCK):
        count = min(BLOCK, stop - first)
        store(planes, ONE * LANES, splat(-1))
        store(planes, MINUS * LANES, splat(0))
        store(planes, IMAGINARY * LANES, splat(0))
        for word in reads:
            base = (FIRST_QUBIT + 64 * word) * LANES
            source, plane = keys[word, first:], planes[base:]
            used = 0
            for state in range(count):
                plane[state] = source[state]
                used |= source[state]
            for state in range(count, BLOCK):
                plane[state] = 0
            if used:
                _transpose(planes, base)
        block = amplitudes[first : first + count]
        run_gates(rows, phases, planes, block)
        for word in writes:
            base = (FIRST_QUBIT + 64 * word) * LANES
            _transpose(planes, base)
            source, plane = keys[word, first:], planes[base:]
            for state in range(count):
                source[state] = plane[state]
        for state in range(count):
            lane, bit = state % LANES, state // LANES
            if planes[MINUS * LANES + lane] >> bit & 1:
                block[state] = -block[state]
            if planes[IMAGINARY * LANES + lane] >> bit & 1:
                block[state] *= 1j

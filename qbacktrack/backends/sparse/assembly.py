"""Assembles a `Program` from elementary gates, and fuses neighbouring rotations into one table."""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import groupby
from typing import Any

import numpy as np
from qiskit.circuit.library import get_standard_gate_name_mapping

from qbacktrack.backends.sparse import program as op
from qbacktrack.backends.sparse.program import FIRST_QUBIT, NOISE, ONE, Program, Run, Step, Table

Controls = tuple[tuple[int, int], ...]
"""Pairs of a qubit and the value that it must have."""

BIT_GATES = frozenset({"x", "cx", "ccx", "z", "cz", "ccz", "rccx", "rcccx", "swap", "cswap"})

# A rotation, a phase and the rotation undone often leave most states alone. Fused, they never split them.
FUSED_QUBITS = 5

_Pending = tuple[str | bytes, tuple[int, ...]]  # a bit gate's name or a matrix's bytes, and its qubits


class Assembler:
    """Takes gates in order, and gives a program."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._steps: list[Step] = []
        self._rows: list[tuple[int, int, int, int, int]] = []
        self._phases: list[complex] = []
        self._window: list[_Pending] = []  # starts with a gate that splits states
        self._window_qubits: dict[int, None] = {}

    def bit_gate(self, name: str, qubits: Sequence[int], controls: Controls = ()) -> None:
        """One of `BIT_GATES`."""
        if controls and name in ("rccx", "rcccx"):
            self.matrix(standard_matrix(name), qubits, controls)
        elif controls:
            self._close_window()
            self._exact_rows(name, qubits, controls)
        # A gate on other qubits than the window's may go before it.
        elif self._window_qubits.keys().isdisjoint(qubits) or not self._joins_window(name, qubits):
            self._bit_rows(name, qubits)

    def matrix(self, matrix: np.ndarray, qubits: Sequence[int], controls: Controls = ()) -> None:
        """Any unitary; one on no qubits is a phase."""
        matrix = _denoised(matrix)
        if not controls and len(qubits) <= FUSED_QUBITS:
            if self._window and self._joins_window(matrix.tobytes(), qubits):
                return
            if _splits(matrix):
                self._joins_window(matrix.tobytes(), qubits)
                return
        self._close_window()
        self._place(matrix, qubits, controls)

    def step(self, step: Step) -> None:
        """A step that is already assembled."""
        self._close_window()
        self._append(step)

    def finish(self) -> Program:
        self._close_window()
        self._close_run()
        steps: list[Step] = []
        for is_run, group in groupby(self._steps, lambda step: isinstance(step, Run)):
            alike: list[Any] = list(group)
            steps += [op.joined(alike)] if is_run else alike
        return Program(self._width, tuple(steps))

    def _joins_window(self, gate: str | bytes, qubits: Sequence[int]) -> bool:
        merged = self._window_qubits | dict.fromkeys(qubits)
        if len(merged) > FUSED_QUBITS:
            self._close_window()
            return False
        self._window.append((gate, tuple(qubits)))
        self._window_qubits = merged
        return True

    def _close_window(self) -> None:
        window, self._window, self._window_qubits = self._window, [], {}
        if not window:
            return
        end = len(window)
        while isinstance(window[end - 1][0], str) or not _splits(_matrix_of(window[end - 1][0])):
            end -= 1
        qubits = list(dict.fromkeys(qubit for _, on in window[:end] for qubit in on))
        local = tuple((gate, tuple(map(qubits.index, on))) for gate, on in window[:end])
        self._place(_product(local, len(qubits)), qubits, ())
        for gate, on in window[end:]:
            if isinstance(gate, str):
                self._bit_rows(gate, on)
            else:
                self._place(_matrix_of(gate), on, ())

    def _place(self, matrix: np.ndarray, qubits: Sequence[int], controls: Controls) -> None:
        if len(qubits) == 1 and matrix[0, 0] == 0 == matrix[1, 1]:
            self._place(np.diag([matrix[1, 0], matrix[0, 1]]), qubits, controls)
            self._exact_rows("x", qubits, controls)
        elif len(qubits) <= 3 and np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
            for pattern, phase in enumerate(matrix.diagonal()):
                if phase != 1:
                    where = tuple((qubit, pattern >> i & 1) for i, qubit in enumerate(qubits))
                    self._row(op.PHASE, ONE, controls + where, len(self._phases))
                    self._phases.append(phase)
        else:
            pairs = np.array(controls, np.int64).reshape(-1, 2)
            self._append(Table(matrix, np.array(qubits, np.int64), pairs[:, 0].copy(), pairs[:, 1].copy()))

    def _bit_rows(self, name: str, qubits: Sequence[int]) -> None:
        # These five are nearly all the gates of a large circuit.
        first, last = qubits[0] + FIRST_QUBIT, qubits[-1] + FIRST_QUBIT
        if name == "x":
            self._rows.append((op.XOR, last, ONE, ONE, 0))
        elif name == "cx":
            self._rows.append((op.XOR, last, first, ONE, 0))
        elif name == "ccx":
            self._rows.append((op.XOR, last, first, qubits[1] + FIRST_QUBIT, 0))
        elif name == "rccx":
            self._rows.append((op.RCCX, last, first, qubits[1] + FIRST_QUBIT, 0))
        elif name == "rcccx":
            self._rows.append((op.RC3X, last, first, qubits[1] + FIRST_QUBIT, qubits[2] + FIRST_QUBIT))
        else:
            self._exact_rows(name, qubits, ())

    def _exact_rows(self, name: str, qubits: Sequence[int], controls: Controls) -> None:
        where = controls + tuple((qubit, 1) for qubit in qubits)
        if name.endswith("z"):
            self._row(op.XOR, op.MINUS, where)
        elif name.endswith("x"):
            self._row(op.XOR, qubits[-1] + FIRST_QUBIT, where[:-1])
        else:
            outer = (op.XOR, qubits[-2] + FIRST_QUBIT, qubits[-1] + FIRST_QUBIT, ONE, 0)
            self._rows.append(outer)
            self._row(op.XOR, qubits[-1] + FIRST_QUBIT, where[:-1])
            self._rows.append(outer)

    def _row(self, opcode: int, target: int, where: Controls, extra: int = 0) -> None:
        """One row under any number of conditions, which are ANDed into the scratch plane first."""
        planes = [(qubit + FIRST_QUBIT, value) for qubit, value in where]
        planes += [(ONE, 1)] * (2 - len(planes))
        while planes:
            (a, a_value), (b, b_value) = planes.pop(), planes.pop()
            flags = op.NEGATE_A * (not a_value) | op.NEGATE_B * (not b_value)
            if planes:
                self._rows.append((op.SET | flags, op.SCRATCH, a, b, 0))
                planes.append((op.SCRATCH, 1))
            else:
                self._rows.append((opcode | flags, target, a, b, extra))

    def _append(self, step: Step) -> None:
        self._close_run()
        self._steps.append(step)

    def _close_run(self) -> None:
        if self._rows:
            self._steps.append(Run(np.array(self._rows, np.int32), np.array(self._phases, complex)))
            self._rows, self._phases = [], []


@cache
def standard_matrix(name: str) -> np.ndarray:
    return np.array(get_standard_gate_name_mapping()[name].to_matrix(), complex)


def _matrix_of(gate: str | bytes) -> np.ndarray:
    if isinstance(gate, str):
        return standard_matrix(gate)
    entries = np.frombuffer(gate, complex)
    return entries.reshape(round(len(entries) ** 0.5), -1).copy()


def _splits(matrix: np.ndarray) -> bool:
    return bool(np.count_nonzero(matrix) > len(matrix))


def _denoised(matrix: np.ndarray) -> np.ndarray:
    """Without the residue of cos(pi / 2) and its like, which would split states for nothing."""
    matrix = np.array(matrix, complex, order="C")
    parts = matrix.view(float)
    parts[np.abs(parts) < NOISE / 100] = 0
    return matrix


@lru_cache(maxsize=1024)
def _product(gates: tuple[_Pending, ...], width: int) -> np.ndarray:
    index = np.arange(2**width)
    product = np.eye(2**width, dtype=complex)
    for gate, qubits in gates:
        local = np.zeros_like(index)
        rest = index.copy()
        for position, qubit in enumerate(qubits):
            local |= (index >> qubit & 1) << position
            rest &= ~(1 << qubit)
        product = (_matrix_of(gate)[np.ix_(local, local)] * (rest[:, None] == rest)) @ product
    return _denoised(product)

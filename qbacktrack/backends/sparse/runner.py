"""The sparse simulator as the search uses it."""

import numpy as np
from qiskit.circuit import QuantumCircuit

from qbacktrack.backends.runner import Runner, Samples, by_register
from qbacktrack.backends.sparse.engine import Engine
from qbacktrack.backends.sparse.lowering import Lowering
from qbacktrack.backends.sparse.states import measure, zero_probability


class SparseRunner(Runner):
    """Reads each step's gates once, however many circuits hold it: the search never edits a circuit."""

    name = "sparse"

    def __init__(self) -> None:
        self._lowering = Lowering()
        self._engine = Engine()

    def run(self, circuit: QuantumCircuit, shots: int, seed: int, zeros: int = 0) -> Samples:
        program, measured = self._lowering.lower(circuit)
        state = self._engine.run(program)
        outcomes = measure(state, measured, circuit.num_clbits, shots, np.random.default_rng(seed))
        chance = zero_probability(state, np.arange(zeros)) if zeros else None
        return Samples(by_register(circuit, outcomes), chance)

    def bytes_per_state(self, qubits: int) -> int:
        # Its key with room to grow, its matrix entries, and an amplitude for each value of the estimate.
        return qubits // 4 + 1000

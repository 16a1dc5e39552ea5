"""The sparse simulator beside Aer, and beside SciPy on a ready-made matrix."""

from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from scipy import sparse

import qbacktrack as qb
from benchmarks.harness import PEERS, Rows, public, timed
from qbacktrack.algorithms.estimation import measure
from qbacktrack.backends.aer_worker import simulate
from qbacktrack.backends.sparse.runner import SparseRunner
from qbacktrack.limits import memory_limit
from tests.references import tree_of, walk_matrix


def _detected(circuit: QuantumCircuit) -> float | None:
    """A new runner each time, so that it reads the gates and extracts the matrix again."""
    return SparseRunner().run(circuit, 1000, 1, len(circuit.qregs[0])).zero_probability


def against_aer(_: Path) -> Rows:
    formula = qb.read(PEERS / "r3_n08.cnf")
    circuit = qb.detection_circuit(formula, precision=6, rules="none", order="file", layout="lean")
    measure(circuit, ["estimate"])
    width = len(circuit.qregs[0])
    ours, exact = timed(_detected, circuit, repeats=5)
    theirs, (_, chance) = timed(simulate, "statevector", circuit, 1000, 1, width, memory_limit())
    assert abs(chance - exact) < 1e-9
    yield {
        "circuit": f"r3_n08, precision 6, lean, {circuit.num_qubits} qubits",
        "Aer, s": f"{theirs:.2f}",
        "sparse, s": f"{ours:.4f}",
        "ratio": round(theirs / ours),
    }


def _iterated(step: sparse.csr_array, steps: int) -> None:
    state = np.eye(1, step.shape[0])[0]
    for _ in range(steps):
        state = step @ state


def against_scipy(files: Path) -> Rows:
    cases = [
        ("100 variables, 550 clauses, seed 1", qb.random_ksat(100, 550, seed=1), "file", 14),
        ("uf100-01", qb.read(public(files, "uf100-01")), "file", 12),
        ("uf100-01", qb.read(public(files, "uf100-01")), "frequency", 14),
        ("uf100-01", qb.read(public(files, "uf100-01")), "auto", 14),
    ]
    qb.detect(qb.random_ksat(10, seed=1), precision=10)
    for name, formula, order, precision in cases:
        paths, step = walk_matrix(tree_of(formula, "unit,pure", order, "fast").twin, formula.variables)
        step.data[np.abs(step.data) < 1e-14] = 0
        step.eliminate_zeros()
        theirs = timed(_iterated, step, 2**precision - 1, repeats=2)[0]
        building, circuit = timed(qb.detection_circuit, formula, precision=precision, order=order, repeats=2)
        running = timed(_detected, circuit, repeats=2)[0]
        yield {
            "formula": name,
            "order": order,
            "vertices": len(paths),
            "precision": precision,
            "SciPy, s": f"{theirs:.2f}",
            "running, s": f"{running:.2f}",
            "ratio": f"{running / theirs:.2f}",
            "building, s": f"{building:.2f}",
            "ratio of both": f"{(building + running) / theirs:.2f}",
        }

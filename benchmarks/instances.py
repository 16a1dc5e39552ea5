"""Public benchmark files, each solved by the whole command and checked by PySAT."""

from pathlib import Path

import qbacktrack as qb
from benchmarks.harness import MissingFile, Rows, python, qbacktrack
from qbacktrack.classical.twin import vertices
from tests.references import tree_of

FAMILIES = (
    *("uf20-*", "uf50-*", "uuf50-*", "uf75-*", "uuf75-*", "uf100-*", "uuf100-*", "aim-50-*"),
    *("hole6", "par8-1-c", "flat30-*", "ais6", "anomaly", "medium", "jnh1", "ii8a1"),
)


def solved(files: Path) -> Rows:
    paths = [path for family in FAMILIES for path in sorted(files.glob(f"{family}.cnf"))]
    if not paths:
        raise MissingFile(f"SATLIB's files in {files}")
    qbacktrack("run", paths[0])  # compiles the kernels
    baseline = min((python("-c", "import qiskit, numba") for _ in range(3)), key=lambda run: run.seconds)
    for path in paths:
        process, formula = qbacktrack("run", path, "--seed", 1, "--verify", "--no-split"), qb.read(path)
        assert process.data["verified"]
        marked = [
            expansion.marked for _, expansion in vertices(tree_of(formula, "unit,pure", "auto", "fast").twin)
        ]
        resources = process.data["resources"]
        yield {
            "file": path.stem,
            "answer": process.data["status"],
            "qubits": resources["qubits"],
            "Toffolis a step": qb.report(formula).step.toffoli,
            "walk steps": resources["walk_steps"],
            "classical vertices": resources["classical_vertices"],
            "tree": len(marked),
            "DPLL visits": marked.index(True) + 1 if any(marked) else len(marked),
            "s": f"{process.seconds:.1f}",
            "x import": f"{process.seconds / baseline.seconds:.1f}",
            "MiB": round(process.megabytes),
        }

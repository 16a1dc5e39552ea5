"""What a step costs, and what it costs to count that."""

import tempfile
import tracemalloc
from pathlib import Path

import qbacktrack as qb
from benchmarks.harness import PEERS, Rows, public, qbacktrack, timed


def steps(files: Path) -> Rows:
    cases = [(PEERS / "r3_n20.cnf", "none", "file")]
    for name in ("uf20-01", "uf50-01", "uf100-01"):
        cases += [(public(files, name), "unit,pure", order) for order in ("file", "auto")]
    for path, rules, order in cases:
        for layout in ("fast", "lean"):
            report = qb.report(qb.read(path), rules=rules, order=order, layout=layout)
            yield {
                "file": path.stem,
                **{name: report.settings[name] for name in ("rules", "order", "layout")},
                "qubits": report.step.qubits,
                "of them work": report.registers["work"],
                "Toffoli": report.step.toffoli,
                "CX": report.step.cx,
                "depth": report.step.depth,
            }


def scaling(_: Path) -> Rows:
    measured = []
    for variables in (100, 1000):
        formula = qb.random_ksat(variables, seed=1)
        seconds = timed(qb.report, formula, repeats=3)[0]
        tracemalloc.start()
        qb.report(formula)
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "formula.cnf").write_text(formula.to_dimacs())
            process = qbacktrack("report", path)
        measured.append([process.seconds, process.megabytes, seconds, peak])
    columns = ["command, s", "command, MiB", "call, s", "call, MiB of Python objects"]
    ratios = [large / small for small, large in zip(*measured, strict=True)]
    for label, values in zip(("100", "1,000", "ratio"), (*measured, ratios), strict=True):
        yield {"variables": label, **{name: f"{v:.1f}" for name, v in zip(columns, values, strict=True)}}

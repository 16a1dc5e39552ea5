"""Grover's oracles, pebbling, and the hybrid method."""

from pathlib import Path

import numpy as np

import qbacktrack as qb
from benchmarks.harness import Rows, public, qbacktrack, timed
from qbacktrack.reports.counts import count


def oracles(files: Path) -> Rows:
    for name in ("uf20-01", "uf100-01", "uf250-01"):
        formula = qb.read(public(files, name))
        for kind in ("naive", "counter", "one-qubit"):
            seconds, oracle = timed(qb.phase_oracle, formula, oracle=kind, repeats=2)
            counts = count(oracle)
            costs = {"qubits": counts.qubits, "Toffoli": counts.toffoli, "T": counts.t, "CX": counts.cx}
            yield {"file": name, "oracle": kind, **costs, "s": f"{seconds:.2f}"}


def _amplified(signs: np.ndarray, iterations: int) -> None:
    state = np.full(len(signs), len(signs) ** -0.5)
    for _ in range(iterations):
        state *= signs
        np.subtract(2 * state.mean(), state, out=state)


def grover(files: Path) -> Rows:
    formula = qb.read(path := public(files, "uf20-01"))
    signs = np.ones(2**formula.variables)
    for model in qb.solve(formula, all=True, seed=1).solutions:
        signs[sum(1 << literal - 1 for literal in model if literal > 0)] = -1
    for seed in range(1, 6):
        ours, result = timed(qb.solve, formula, method="grover", seed=seed, repeats=3)
        theirs = timed(_amplified, signs, result.resources.oracle_calls, repeats=3)[0]
        process = qbacktrack("run", path, "--method", "grover", "--seed", seed)
        yield {
            "seed": seed,
            "iterations": result.resources.oracle_calls,
            "NumPy, s": f"{theirs:.2f}",
            "`solve`, s": f"{ours:.2f}",
            "ratio": f"{ours / theirs:.1f}",
            "whole command, s": f"{process.seconds:.1f}",
            "MiB": round(process.megabytes),
        }


def pebbling(_: Path) -> Rows:
    for variables in (16, 32, 64, 256):
        formula = qb.random_banded(variables, index_width=2, guesses=5, seed=1)
        row: dict[str, object] = {"variables": variables}
        for layout in ("none", "bennett"):
            counts = count(qb.phase_oracle(formula, method="ppsz", advice=5, order="file", pebbling=layout))
            row |= {f"qubits, {layout}": counts.qubits, f"Toffoli, {layout}": counts.toffoli}
        yield row


def hybrid(files: Path) -> Rows:
    cases = [(name, budget, "sparse") for name in ("uf50-01", "uuf50-01") for budget in (40, 100, 200)]
    for name, budget, backend in [("uf20-01", 16, "aer"), *cases]:
        options = ("--max-qubits", budget, "--backend", backend, "--seed", 1, "--verify")
        process = qbacktrack("run", public(files, name), *options)
        data, resources = process.data, process.data["resources"]
        assert data["verified"]
        yield {
            "file": name,
            "backend": backend,
            "Q": budget,
            "answer": data["status"],
            "rules, layout": f"{data['settings']['rules']}, {data['settings']['layout']}",
            "widest": resources["qubits"],
            "top": data["hybrid"]["top_vertices"],
            "subtrees": resources["subtrees"],
            "walk steps": resources["walk_steps"],
            "classical only": data["hybrid"]["classical_only_vertices"],
            "s": f"{process.seconds:.0f}",
            "MiB": round(process.megabytes),
        }

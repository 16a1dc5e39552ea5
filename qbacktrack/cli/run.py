"""`qbacktrack run`."""

import sys
from typing import Any

import click

from qbacktrack.cli import options
from qbacktrack.cli.printing import cost_rows, described, listed, print_json, print_model, print_rows
from qbacktrack.cli.terminal import INTERRUPTED, Watch
from qbacktrack.search.options import STRATEGIES, seed_or_drawn
from qbacktrack.search.results import Result

_VERDICTS = {"sat": "SATISFIABLE", "unsat": "UNSATISFIABLE", "unknown": "UNKNOWN"}
_SAT_EXIT_CODES = {"sat": 10, "unsat": 20, "unknown": 0}


@click.command()
@options.circuits
@click.option("--tries", type=int, default=5, help="PPSZ: the orders to try.")
@options.choice(
    "--strategy",
    STRATEGIES,
    "How a solution is found: by re-rooting, by plain descent, with fewer shots if a unique one is promised, "
    "or on growing prefixes of the classical search.",
)
@options.estimation
@options.delta('a wrong "no solution"')
@click.option("--all", is_flag=True, help="List every model, each once, as it is found.")
@click.option("--limit", type=int, metavar="N", help="With --all, stop after N models.")
@click.option("--verify", is_flag=True, help="Have PySAT check the answer afterwards.")
@click.option("--sat-exit-codes", is_flag=True, help="Exit with 10 if satisfiable and 20 if not.")
@click.option(
    "--max-qubits", type=int, metavar="Q", help="No circuit is wider; the hybrid method does the rest."
)
@click.option("--split/--no-split", default=True, help="Split a search that is too large for the simulator.")
@click.option("--workers", type=int, metavar="N", help="Run subtrees in N processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Run subtrees on this Dask cluster.")
@options.running
def run(
    file: str,
    seed: int | None,
    timeout: float | None,
    max_memory: str | None,
    as_json: bool,
    sat_exit_codes: bool,
    **chosen: Any,
) -> None:
    """Solve FILE with quantum circuits; print a checked answer and its cost."""
    seed, streamed = seed_or_drawn(seed), 0
    streaming = chosen["all"] and not as_json
    with Watch(timeout, max_memory) as watch:

        def stream(model: list[int]) -> None:
            nonlocal streamed
            watch.clear()
            if not streamed:
                click.echo("s SATISFIABLE")
            streamed += 1
            print_model(model)

        formula = watch.read(file)
        if not as_json:
            print_rows({"formula": described(formula), "seed": str(seed)}, "c ")
        from qbacktrack.search.solving import Interrupted, solve

        try:
            result = solve(
                formula, seed=seed, on_solution=stream if streaming else None, **chosen, **watch.limits()
            )
            status = _SAT_EXIT_CODES[result.status] if sat_exit_codes else 0
        except Interrupted as interruption:
            result, status = interruption.result, INTERRUPTED
    if as_json:
        print_json(result)
    else:
        _print_result(result, verdict=not streamed)
    sys.exit(status)


def _print_result(result: Result, *, verdict: bool) -> None:
    rows: dict[str, object] = {"backend": result.backend}
    if result.settings:
        rows["settings"] = listed(result.settings)
    rows |= cost_rows(result.resources, result.registers)
    if result.hybrid:
        rows["classical top"] = f"{result.hybrid.top_vertices:,} vertices"
        if (alone := result.hybrid.classical_only_vertices) is not None:
            rows["classical only"] = (
                f"{'' if result.hybrid.classical_only_exact else 'at least '}{alone:,} vertices"
            )
    if result.solutions is not None:
        rows["models"] = f"{len(result.solutions):,}, {'and no other' if result.complete else 'perhaps more'}"
    if result.status == "unsat" or result.complete:
        rows["error bound"] = f"{result.error_bound:g}"
    if result.status == "sat":
        rows["checked"] = "against every clause" + (", and by PySAT" if result.verified else "")
    elif result.verified:
        rows["checked"] = "by PySAT"
    print_rows(rows, "c ")
    for note in result.notes:
        click.echo(f"c {note}")
    if verdict:
        click.echo(f"s {_VERDICTS[result.status]}")
        if result.solution is not None:
            print_model(result.solution)

"""`qbacktrack detect`, `size` and `report`."""

from typing import Any

import click

import qbacktrack
from qbacktrack.cli import options
from qbacktrack.cli.printing import cost_rows, described, listed, print_json, print_rows
from qbacktrack.cli.terminal import Watch


@click.command()
@options.circuits
@options.precision(required=True)
@options.root_weight
@options.estimation
@click.option("--shots", type=int, default=1000)
@options.running
def detect(file: str, timeout: float | None, max_memory: str | None, as_json: bool, **chosen: Any) -> None:
    """Run one detection circuit, and show how often it accepts."""
    with Watch(timeout, max_memory) as watch:
        result = qbacktrack.detect(watch.read(file), **chosen, **watch.limits())
    if as_json:
        return print_json(result)
    return print_rows(
        {
            "accept probability": f"{result.accept_probability:.10f}",
            "accepted": f"{result.accepted:,} of {result.shots:,} shots",
            "qubits": result.qubits,
            "settings": listed(result.settings | {"root weight": f"{result.root_weight:g}"}),
            "backend": result.backend,
            "seed": str(result.seed),
        }
    )


@click.command()
@options.circuits
@click.option("--epsilon", type=float, default=0.1, help="The relative error allowed.")
@options.delta("a larger error")
@options.running
def size(file: str, timeout: float | None, max_memory: str | None, as_json: bool, **chosen: Any) -> None:
    """Estimate the number of vertices in the search tree, by the walk."""
    with Watch(timeout, max_memory) as watch:
        result = qbacktrack.size(watch.read(file), **chosen, **watch.limits())
    if as_json:
        return print_json(result)
    return print_rows(
        {
            "vertices": f"about {result.estimate:,} ({result.interval[0]:,} to {result.interval[1]:,})",
            "error bound": f"{result.error_bound:g}",
            "settings": listed(result.settings),
            "backend": result.backend,
            "seed": str(result.seed),
            **cost_rows(result.resources),
        }
    )


@click.command()
@options.circuits
@options.precision(show_default="enough for the depth, at most 32")
@options.root_weight
@options.estimation
@options.max_memory
@options.json
def report(file: str, max_memory: str | None, as_json: bool, **chosen: Any) -> None:
    """Count qubits and gates, without running anything."""
    with Watch(max_memory=max_memory) as watch:
        formula = watch.read(file)
        with watch.applied("counting"):
            result = qbacktrack.report(formula, **chosen)
    if as_json:
        return print_json(result)
    rows: dict[str, object] = {
        "formula": described(formula),
        "settings": listed(result.settings),
        "qubits": f"{result.qubits:,} ({listed(result.registers)})",
    }
    if result.estimation_qubits:
        rows["phase estimation"] = f"precision {result.precision}; qubits: {listed(result.estimation_qubits)}"
    if sia := result.sia:
        rows["index width"] = (
            f"{sia.index_width}; pebbled, {sia.blocks:,} blocks take {sia.block_calls:,} calls"
        )
        rows["qubits by pebbling"] = listed(sia.qubits)
    print_rows(rows)
    click.echo("one controlled step" if result.precision else "one Grover iteration")
    names = {"toffoli": "Toffoli", "t": "T", "cx": "CX"}
    return print_rows({f"  {names.get(name, name)}": value for name, value in result.step.to_dict().items()})

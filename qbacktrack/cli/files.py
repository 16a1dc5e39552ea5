"""`qbacktrack compile` and `generate`: the commands that write files."""

import os
from pathlib import Path
from typing import Any

import click

import qbacktrack
from qbacktrack.cli import options
from qbacktrack.cli.terminal import Watch
from qbacktrack.errors import InputError
from qbacktrack.search.options import seed_or_drawn

_OUTPUT = click.Path(dir_okay=False, path_type=Path)


@click.command("compile")
@options.tree()
@options.choice("--part", ("detect", "step"), "Phase estimation from the root, or one controlled step.")
@click.option("-o", "--output", type=_OUTPUT, required=True, help="A .qpy file, or .qasm for OpenQASM 3.")
@options.precision(show_default="enough for the depth, at most 32")
@options.root_weight
@options.estimation
@click.option("--measure", is_flag=True, help="For detect: measure `estimate` at the end.")
@click.option("--unroll", is_flag=True, help="For detect: write the loops out, for tools that have none.")
@options.max_memory
def compile_command(
    file: str, part: str, output: Path, measure: bool, unroll: bool, max_memory: str | None, **chosen: Any
) -> None:
    """Write one circuit to a file."""
    if output.suffix.lower() not in (".qpy", ".qasm"):
        raise InputError(f"Cannot tell the format of {output}. End its name in .qpy or .qasm.")
    if part == "step" and (measure or unroll or chosen["precision"] is not None):
        raise InputError("--precision, --measure and --unroll go with --part detect.")
    with Watch(max_memory=max_memory) as watch:
        formula = watch.read(file)
        from qbacktrack.reports.export import serialised

        with watch.applied("compiling"):
            if part == "step":
                del chosen["precision"], chosen["estimation"]
            circuit = (qbacktrack.step_circuit if part == "step" else qbacktrack.detection_circuit)(
                formula, **chosen
            )
            _write(output, serialised(circuit, output.suffix.lower(), measured=measure, unroll=unroll))
    click.echo(f"Wrote {output}: {circuit.num_qubits:,} qubits.")


@click.command()
@click.argument("kind", type=click.Choice(["ksat", "planted"], case_sensitive=False))
@click.option("-n", "--variables", type=int, default=20)
@click.option("-m", "--clauses", type=int, show_default="at the threshold, 4.26 a variable for 3-SAT")
@click.option("-k", "--width", type=int, default=3, help="Literals in a clause.")
@options.seed
@click.option("-o", "--output", type=_OUTPUT, show_default="standard output")
def generate(
    kind: str, variables: int, clauses: int | None, width: int, seed: int | None, output: Path | None
) -> None:
    """Write a seeded instance: uniform random k-SAT, or one with a planted model."""
    seed = seed_or_drawn(seed)
    formula = qbacktrack.random_ksat(variables, clauses, width=width, planted=kind == "planted", seed=seed)
    command = f"qbacktrack generate {kind} -n {variables} -m {len(formula.clauses)} -k {width} --seed {seed}"
    text = f"c {command}\n{formula.to_dimacs()}"
    if output is None or str(output) == "-":
        click.echo(text, nl=False)
    else:
        _write(output, text.encode())


def _write(path: Path, data: bytes) -> None:
    """Whole or not at all, so that a failure leaves an older file as it was."""
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        partial = target.with_name(f".qbacktrack-{os.getpid()}.partial")
        try:
            partial.write_bytes(data)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None

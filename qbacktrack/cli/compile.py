"""`qbacktrack compile`."""

from pathlib import Path
from typing import Any

import click

import qbacktrack
from qbacktrack.cli import options
from qbacktrack.cli.output import OUTPUT, write_file
from qbacktrack.cli.terminal import Watch
from qbacktrack.errors import InputError

# Each part's builder, and the options that only some parts take.
_PARTS = {
    "detect": ("detection_circuit", {"precision", "root_weight", "estimation", "measure", "unroll"}),
    "step": ("step_circuit", {"root_weight"}),
    "oracle": ("phase_oracle", set[str]()),
    "grover": ("grover_circuit", {"iterations", "measure", "unroll"}),
}


@click.command("compile")
@options.circuits
@options.choice(
    "--part",
    tuple(_PARTS),
    "Phase estimation from the root, one controlled step, a phase oracle, or Grover's whole search.",
    default=None,
    show_default="detect for the walk, else grover",
)
@click.option("--iterations", type=int, show_default="enough for one solution", help="For grover.")
@click.option("-o", "--output", type=OUTPUT, required=True, help="A .qpy file, or .qasm for OpenQASM 3.")
@options.precision(show_default="enough for the depth, at most 32")
@options.root_weight
@options.estimation
@click.option("--measure", is_flag=True, help="Measure the first register at the end.")
@click.option("--unroll", is_flag=True, help="Write the loops out, for tools that have none.")
@options.max_memory
def compile_command(file: str, part: str | None, output: Path, max_memory: str | None, **chosen: Any) -> None:
    """Write one circuit to a file."""
    if output.suffix.lower() not in (".qpy", ".qasm"):
        raise InputError(f"Cannot tell the format of {output}. End its name in .qpy or .qasm.")
    part = part or ("detect" if "walk" in (chosen["method"], chosen["form"]) else "grover")
    (builder, takes), writing = _PARTS[part], {"measured": chosen["measure"], "unroll": chosen["unroll"]}
    for name in sorted(set().union(*(others for _, others in _PARTS.values())) - takes):
        if chosen.pop(name) not in (None, False, "counter"):
            raise InputError(f"--{name.replace('_', '-')} does not go with --part {part}.")
    with Watch(max_memory=max_memory) as watch:
        formula = watch.read(file)
        from qbacktrack.reports.export import serialised

        with watch.applied("compiling"):
            arguments = {name: value for name, value in chosen.items() if name not in ("measure", "unroll")}
            circuit = getattr(qbacktrack, builder)(formula, **arguments)
            write_file(output, serialised(circuit, output.suffix.lower(), **writing))
    click.echo(f"Wrote {output}: {circuit.num_qubits:,} qubits.")

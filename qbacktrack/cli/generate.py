"""`qbacktrack generate`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import qbacktrack
from qbacktrack.cli import options
from qbacktrack.cli.output import OUTPUT, write_file
from qbacktrack.cli.terminal import Watch
from qbacktrack.problems.formula import Formula
from qbacktrack.search.options import seed_or_drawn

_variables = click.option("-n", "--variables", type=int, default=20)
_width = click.option("-k", "--width", type=int, default=3, help="Literals in a clause.")
_planted = click.option(
    "--planted", is_flag=True, help="Keep only clauses that a hidden assignment satisfies."
)
_output = click.option("-o", "--output", type=OUTPUT, show_default="standard output")


def _random(default_clauses: str) -> options.Decorator:
    clauses = click.option("-m", "--clauses", type=int, show_default=default_clauses)
    return options.together(clauses, options.seed, _output)


@click.group()
def generate() -> None:
    """Write a seeded instance. Its first line is the command that makes it again."""


@generate.command()
@options.together(_variables, _width, _random("at the threshold: 4.26 a variable for 3-SAT"))
def ksat(**chosen: Any) -> None:
    """Uniform random k-SAT."""
    _draw(qbacktrack.random_ksat, chosen)


@generate.command()
@options.together(_variables, _width, _random("at the threshold: 4.26 a variable for 3-SAT"))
def planted(**chosen: Any) -> None:
    """Random k-SAT with a planted model."""
    _draw(qbacktrack.random_ksat, chosen, planted=True)


@generate.command()
@click.option("-w", "--index-width", type=int, default=4, help="How far apart a clause's variables may be.")
@click.option("--guesses", type=int, help="Plant a model that SIA finds with so many guesses, in file order.")
@options.together(_variables, _width, _planted, _random("2 a variable"))
def banded(**chosen: Any) -> None:
    """Random k-SAT of bounded index width."""
    _draw(qbacktrack.random_banded, chosen)


@generate.command()
@click.option("--side", type=int, default=5, help="The grid has side x side variables.")
@options.together(_planted, _random("1.5 a variable"))
def lattice(**chosen: Any) -> None:
    """Random Lattice SAT: each clause is on one tile of a grid."""
    _draw(qbacktrack.random_lattice, chosen)


@generate.command("lattice-from")
@click.argument("file")
@_output
def lattice_from(file: str, output: Path | None) -> None:
    """Reduce FILE to Lattice SAT. A model's first variables are a model of FILE."""
    with Watch() as watch:
        formula = watch.read(file)
    comment = f"Lattice SAT on {max(formula.variables, 1) + 1} columns, numbered by rows"
    _emit(comment, qbacktrack.to_lattice(formula), output)


def _draw(generator: Callable[..., Formula], chosen: dict[str, Any], **fixed: Any) -> None:
    output, chosen["seed"] = chosen.pop("output"), seed_or_drawn(chosen["seed"])
    words = [f"qbacktrack generate {click.get_current_context().info_name}"]
    for name, value in sorted(chosen.items()):
        if value is not None and value is not False:
            words.append(f"--{name.replace('_', '-')}" + ("" if value is True else f" {value}"))
    _emit(" ".join(words), generator(**chosen, **fixed), output)


def _emit(comment: str, formula: Formula, output: Path | None) -> None:
    text = f"c {comment}\n{formula.to_dimacs()}"
    if output is None or str(output) == "-":
        click.echo(text, nl=False)
    else:
        write_file(output, text.encode())

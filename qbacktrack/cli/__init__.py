"""The command line: options and printing. Qiskit and Numba load only once a command needs them."""

import click

from qbacktrack import __version__
from qbacktrack.cli.compile import compile_command
from qbacktrack.cli.generate import generate
from qbacktrack.cli.measures import detect, report, size
from qbacktrack.cli.run import run
from qbacktrack.cli.terminal import Commands


@click.group(
    cls=Commands,
    commands=[run, detect, size, report, compile_command, generate],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 100},
)
@click.version_option(__version__, prog_name="qbacktrack")
def main() -> None:
    """Compile CNF formulas into quantum backtracking circuits, run them, and count their cost.

    FILE is a DIMACS file, which may be compressed (gz, xz, bz2), or - for standard input.
    """

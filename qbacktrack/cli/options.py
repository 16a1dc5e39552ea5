"""Options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

from qbacktrack.search import options as choices

Decorator = Callable[[Any], Any]


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def choice(name: str, values: tuple[str, ...], help: str, **more: Any) -> Decorator:
    """An option whose default is its first value."""
    settings: dict[str, Any] = {"default": values[0], **more}
    return click.option(name, type=click.Choice(values, case_sensitive=False), help=help, **settings)


circuits = together(
    click.argument("file"),
    choice("--problem", ("sat",), "What the file holds.", expose_value=False),
    choice("--method", choices.METHODS, "The backtracking walk, Grover's search, or PPSZ."),
    click.option(
        "--rules",
        metavar=f"[{'|'.join(choices.RULES)}]",
        show_default="unit,pure; `run` takes fewer if it must",
        help="DPLL's rules to run inside the walk, and in the top of a hybrid run.",
    ),
    choice("--order", choices.ORDERS, "How the next variable is chosen."),
    choice("--layout", choices.LAYOUTS, "fast has the fewest gates, lean the fewest qubits."),
    choice("--oracle", choices.ORACLES, "Grover: from the fewest gates to the fewest qubits."),
    click.option(
        "--implication", type=int, default=1, metavar="S", help="PPSZ: clauses in an implication, 1 to 3."
    ),
    click.option(
        "--advice", type=int, metavar="A", show_default="the usual share, then all", help="PPSZ: guesses."
    ),
    choice("--pebbling", choices.PEBBLINGS, "PPSZ: auto takes whichever has fewer qubits."),
    choice("--form", choices.FORMS, "PPSZ: how the advice is searched."),
)
seed = click.option("--seed", type=int, help="Repeat a run. Without it a seed is drawn and shown.")
json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
estimation = choice("--estimation", choices.ESTIMATIONS, "The kind of phase estimation.")
root_weight = click.option("--root-weight", type=float, show_default="the number of variables")
max_memory = click.option(
    "--max-memory", metavar="SIZE", show_default="3/4 of what is free", help="Refuse work past this, as 4GB."
)
running = together(
    choice("--backend", choices.BACKENDS, "Where the circuits run."),
    seed,
    click.option("--timeout", type=click.FloatRange(0, min_open=True), metavar="SECONDS", help="Stop then."),
    max_memory,
    json,
)


def delta(of: str) -> Decorator:
    return click.option("--delta", type=float, default=1e-3, help=f"The chance allowed for {of}.")


def precision(**more: Any) -> Decorator:
    return click.option("--precision", type=int, metavar="T", help="Take 2^T - 1 walk steps.", **more)

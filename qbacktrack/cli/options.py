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


def tree(rules: str | None = choices.RULES[0]) -> Decorator:
    """The input, and the tree that is made of it."""
    return together(
        click.argument("file"),
        choice("--problem", ("sat",), "What the file holds.", expose_value=False),
        choice("--method", ("walk",), "The algorithm.", expose_value=False),
        click.option(
            "--rules",
            default=rules,
            metavar=f"[{'|'.join(choices.RULES)}]",
            show_default=True if rules else "unit,pure, if they apply and fit",
            help="DPLL's rules to run inside the walk.",
        ),
        choice("--order", choices.ORDERS, "How the next variable is chosen."),
        choice("--layout", choices.LAYOUTS, "fast has the fewest gates, lean the fewest qubits."),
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

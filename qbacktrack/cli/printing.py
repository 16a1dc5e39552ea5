"""Results as text."""

import json
import textwrap
from collections.abc import Mapping
from typing import Any

import click

from qbacktrack.problems.formula import Formula


def print_json(record: Any) -> None:
    click.echo(json.dumps(record.to_dict()))


def print_rows(rows: Mapping[str, object], prefix: str = "") -> None:
    """Labels and values, in two columns."""
    for label, value in rows.items():
        click.echo(f"{prefix}{label:<20}{f'{value:,}' if isinstance(value, int) else value}")


def print_model(model: list[int]) -> None:
    click.echo("\n".join(f"v {line}" for line in textwrap.wrap(" ".join(map(str, [*model, 0])), 76)))


def listed(items: Mapping[str, object]) -> str:
    return ", ".join(f"{name} {value}" for name, value in items.items())


def described(formula: Formula) -> str:
    return f"{formula.variables:,} variables, {len(formula.clauses):,} clauses"


def cost_rows(resources: Mapping[str, int], registers: Mapping[str, int] | None = None) -> dict[str, object]:
    rows: dict[str, object] = {name.replace("_", " "): value for name, value in resources.items()}
    if registers:
        rows["qubits"] = f"{resources['qubits']:,} ({listed(registers)})"
    return rows

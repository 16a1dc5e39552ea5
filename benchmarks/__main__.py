"""python -m benchmarks [NAME ...] --files FOLDER"""

import re
from pathlib import Path

import click

from benchmarks import circuits, few_qubits, instances, search, simulator
from benchmarks.harness import ROOT, MissingFile, Table, machine

BENCHMARKS = {
    "steps": circuits.steps,
    "scaling": circuits.scaling,
    "aer": simulator.against_aer,
    "scipy": simulator.against_scipy,
    "orders": search.orders,
    "strategies": search.strategies,
    "errors": search.errors,
    "sizes": search.sizes,
    "oracles": few_qubits.oracles,
    "grover": few_qubits.grover,
    "pebbling": few_qubits.pebbling,
    "hybrid": few_qubits.hybrid,
    "instances": instances.solved,
}
PAGE = ROOT / "docs" / "performance.md"


def publish(name: str, text: str) -> None:
    """Replace what stands between the page's two marks for this name."""
    pattern = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    page, found = pattern.subn(lambda match: f"{match[1]}{text}\n{match[2]}", PAGE.read_text())
    if not found:
        raise click.ClickException(f"{PAGE.name} has no place for {name}.")
    PAGE.write_text(page)


def markdown(rows: Table) -> str:
    def cell(value: object) -> str:
        return f"{value:,}" if isinstance(value, int) else str(value)

    lines = [list(rows[0]), ["---"] + ["---:"] * (len(rows[0]) - 1), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
@click.option("--files", type=click.Path(path_type=Path), required=True, help="A folder of SATLIB's files.")
def main(names: tuple[str, ...], files: Path) -> None:
    publish("machine", machine())
    for name in names or BENCHMARKS:
        try:
            text = markdown(list(BENCHMARKS[name](files)))
        except MissingFile as error:
            click.echo(f"{name}: skipped, for lack of {error}")
            continue
        click.echo(f"{name}\n{text}\n")
        publish(name, text)


main()

"""What searches return. Each result's `to_dict` is the command line's JSON."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from html import escape
from typing import Any, Literal


class Record:
    """A dataclass that turns into JSON, and shows itself as a table in a notebook."""

    def to_dict(self) -> dict[str, Any]:
        values = ((item.name, getattr(self, item.name)) for item in fields(self))  # type: ignore[arg-type]
        return {name: value.to_dict() if isinstance(value, Record) else value for name, value in values}

    def _repr_html_(self) -> str:
        return _table(self.to_dict())


def _table(rows: Mapping[str, Any]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, Mapping):
            return _table(value)
        if isinstance(value, list) and value and not isinstance(value[0], int):
            more = [f"... and {len(value) - 10:,} more"] if len(value) > 10 else []
            return "<br>".join([*map(cell, value[:10]), *more])
        return escape(" ".join(map(str, value)) if isinstance(value, list) else str(value))

    shown = ((name, value) for name, value in rows.items() if value not in (None, [], {}))
    body = (f'<tr><th>{escape(n)}</th><td style="text-align:left">{cell(v)}</td></tr>' for n, v in shown)
    return f"<table>{''.join(body)}</table>"


@dataclass(frozen=True, kw_only=True, eq=False)
class Resources(Record, Mapping[str, int]):
    """What a quantum computer would pay. Read it by attribute or by key."""

    qubits: int = 0
    """The widest circuit run."""
    circuits: int = 0
    shots: int = 0
    walk_steps: int = 0
    """Controlled steps, over all shots."""
    oracle_calls: int = 0
    """Grover iterations, and half steps of the walk: each computes a test once, and uncomputes it."""
    classical_vertices: int = 0
    """Vertices evaluated classically."""
    subtrees: int | None = None
    """In a hybrid run, the quantum searches. Other runs have no such key."""

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in super().to_dict().items() if value is not None}

    def __getitem__(self, key: str) -> int:
        return int(self.to_dict()[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self.to_dict())

    def __len__(self) -> int:
        return len(self.to_dict())


@dataclass(frozen=True, kw_only=True)
class Split(Record):
    """The classical side of a hybrid run."""

    top_vertices: int
    classical_only_vertices: int | None
    """What the twin would visit with no circuits at all; a lower bound unless `classical_only_exact`."""
    classical_only_exact: bool


@dataclass(frozen=True, kw_only=True)
class Result(Record):
    """The answer of `solve`. Every solution in it has been checked against the input."""

    status: Literal["sat", "unsat", "unknown"]
    solution: list[int] | None
    solutions: list[list[int]] | None
    """When all were asked for, those found."""
    complete: bool | None
    """When all were asked for, whether there is no other, within `error_bound`."""
    cost: None = None
    error_bound: float | None
    """A proven bound on the chance that "unsat", or "complete", is wrong. None where nothing is claimed."""
    verified: bool | None
    backend: str
    seed: int
    settings: dict[str, str]
    registers: dict[str, int]
    """Those of the widest circuit run."""
    resources: Resources
    hybrid: Split | None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Detection(Record):
    """The outcome of one detection circuit."""

    accept_probability: float
    """Exact on the simulators chosen by name; otherwise the share of shots."""
    accepted: int
    shots: int
    qubits: int
    precision: int
    root_weight: float
    backend: str
    seed: int
    settings: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class SizeEstimate(Record):
    """But for a chance of `error_bound`, the size is in `interval` and `estimate` within `epsilon` of it."""

    estimate: int
    interval: list[int]
    epsilon: float
    error_bound: float
    backend: str
    seed: int
    settings: dict[str, str]
    resources: Resources

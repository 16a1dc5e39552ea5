"""`report`: what the walk's circuits cost, without running them."""

from dataclasses import dataclass
from typing import Any

from qbacktrack.algorithms.estimation import ESTIMATE, estimate_width
from qbacktrack.reports.counts import Counts, count
from qbacktrack.search.circuits import is_textbook, planned_walk, precision_or_default
from qbacktrack.search.results import Record


@dataclass(frozen=True, kw_only=True)
class Report(Record):
    """The width of the detection circuit at `precision`, and the cost of one controlled step."""

    qubits: int
    registers: dict[str, int]
    step: Counts
    precision: int
    estimation_qubits: dict[str, int]
    """The width of `estimate` with each kind of phase estimation."""
    settings: dict[str, str]


def report(
    problem: Any,
    *,
    precision: int | None = None,
    rules: str = "unit,pure",
    order: str = "auto",
    layout: str = "auto",
    root_weight: float | None = None,
    estimation: str = "counter",
) -> Report:
    """Count the qubits and gates of `detection_circuit`, whose options these are."""
    textbook = is_textbook(estimation)
    chosen, walk = planned_walk(problem, rules, order, layout, root_weight)
    precision = precision_or_default(precision, walk)
    registers = {ESTIMATE: estimate_width(precision, textbook=textbook)}
    registers |= {register.name: register.size for register in walk.step.qregs[1:]}
    return Report(
        qubits=sum(registers.values()),
        registers=registers,
        step=count(walk.step),
        precision=precision,
        estimation_qubits={"counter": estimate_width(precision), "textbook": precision},
        settings=chosen.settings,
    )

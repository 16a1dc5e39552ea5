"""`report`: what a method's circuits cost, without running them."""

from dataclasses import dataclass, replace
from typing import Any, Unpack

from qbacktrack.algorithms.advice import AdviceTree
from qbacktrack.algorithms.estimation import ESTIMATE, estimate_width
from qbacktrack.algorithms.grover import Advice
from qbacktrack.algorithms.tree import Tree
from qbacktrack.classical.orders import index_width
from qbacktrack.oracles.sia import SiaCircuit
from qbacktrack.problems.formula import as_formula
from qbacktrack.reports.counts import Counts, count
from qbacktrack.reversible.pebbling import bennett
from qbacktrack.search.circuits import precision_or_default, weighted
from qbacktrack.search.options import Choices, CircuitOptions, is_textbook
from qbacktrack.search.planning import Plan, whole_plans
from qbacktrack.search.results import Record


@dataclass(frozen=True, kw_only=True)
class SiaReport(Record):
    """SIA's blocks when pebbled, and the qubits of `Report.step` in both layouts."""

    index_width: int
    blocks: int
    block_calls: int
    qubits: dict[str, int]


@dataclass(frozen=True, kw_only=True)
class Report(Record):
    """The width of the whole circuit, and the cost of one controlled walk step or one Grover iteration."""

    qubits: int
    registers: dict[str, int]
    step: Counts
    precision: int | None
    estimation_qubits: dict[str, int] | None
    """The width of `estimate` with each kind of phase estimation."""
    sia: SiaReport | None
    settings: dict[str, str]


def report(
    problem: Any,
    *,
    precision: int | None = None,
    root_weight: float | None = None,
    estimation: str = "counter",
    **circuits: Unpack[CircuitOptions],
) -> Report:
    """Count the qubits and gates of `detection_circuit` or `grover_circuit`, whose options these are."""
    formula, choices, textbook = as_formula(problem), Choices(**circuits), is_textbook(estimation)
    chosen = whole_plans(formula, choices)[0]
    if isinstance(chosen.subject, Tree):
        walk = weighted(chosen.subject, formula, root_weight)
        step, precision = walk.step, precision_or_default(precision, walk)
        widths = {"counter": estimate_width(precision), "textbook": precision}
        registers = {ESTIMATE: estimate_width(precision, textbook=textbook)}
    else:
        step, precision, widths, registers = chosen.circuit, None, None, {}
    registers |= {register.name: register.size for register in step.qregs if register.name != "control"}
    return Report(
        qubits=sum(registers.values()),
        registers=registers,
        step=count(step),
        precision=precision,
        estimation_qubits=widths,
        sia=_sia_report(chosen),
        settings=chosen.settings,
    )


def _sia_report(chosen: Plan) -> SiaReport | None:
    subject = chosen.subject
    if not isinstance(subject, Advice | AdviceTree):
        return None
    blocks = SiaCircuit(subject.twin, pebbled=True).blocks
    other = Plan(replace(subject, pebbled=not subject.pebbled), {})
    pebbled, unpebbled = (chosen, other) if subject.pebbled else (other, chosen)
    return SiaReport(
        index_width=index_width(subject.twin.clauses, subject.twin.order),
        blocks=blocks,
        block_calls=sum(1 for _ in bennett(blocks)),
        qubits={"bennett": pebbled.circuit.num_qubits, "none": unpebbled.circuit.num_qubits},
    )

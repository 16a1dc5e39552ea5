"""Which of several plans suits a backend, a qubit budget and the simulator's memory."""

import math
from collections.abc import Sequence

from qbacktrack.algorithms.estimation import estimate_width
from qbacktrack.algorithms.tree import Tree
from qbacktrack.backends.runner import Runner
from qbacktrack.classical.twin import probe_size
from qbacktrack.reversible.builder import WORK
from qbacktrack.reversible.gates import gate_counts, toffolis
from qbacktrack.search.evidence import usual_precision
from qbacktrack.search.planning import Plan

# Past this many qubits of state, no circuit is built just to tell a dense simulator's user its exact width.
_HOPELESS_WIDTH = 200
# The state, a gate's result, and the vectors that recognise the diffuser.
DENSE_BYTES = 128


def width(plan: Plan, *, textbook: bool) -> int:
    """The qubits of the plan's widest circuit, unless its search is very unlucky."""
    work = sum(register.size for register in plan.circuit.qregs if register.name == WORK)
    return _least_width(plan, textbook=textbook) + work


def _least_width(plan: Plan, *, textbook: bool) -> int:
    if not isinstance(plan.subject, Tree):
        return plan.state_qubits
    precision = usual_precision(2 * plan.subject.depth, plan.subject.depth)
    return plan.state_qubits + estimate_width(precision, textbook=textbook)


def best(
    plans: Sequence[Plan], runner: Runner, max_qubits: int | None = None, *, textbook: bool = False
) -> Plan | None:
    """The cheapest plan within the budget, if any. `plans` have those of fewest gates first."""

    def within(plan: Plan, qubits: int) -> bool:
        return _least_width(plan, textbook=textbook) <= qubits and width(plan, textbook=textbook) <= qubits

    if max_qubits is not None:
        # A tree that fits in its fast layout is never cheaper in its lean one.
        fitting: dict[str | None, list[Plan]] = {}
        for plan in plans:
            alike = fitting.setdefault(plan.settings.get("rules"), [])
            if (not alike or runner.comfortable_qubits) and within(plan, max_qubits):
                alike.append(plan)
        plans = [plan for alike in fitting.values() for plan in alike]
    if not plans:
        return None
    if runner.comfortable_qubits:
        chosen = next((plan for plan in plans if within(plan, runner.comfortable_qubits)), plans[-1])
        if chosen.state_qubits > _HOPELESS_WIDTH:
            runner.require_width(chosen.state_qubits)
        return chosen
    return plans[0] if max_qubits is None or len(plans) == 1 else min(plans, key=_log_cost)


def simulable(plan: Plan, runner: Runner, room: int) -> bool:
    """Whether the sparse simulator is likely to hold the plan's state in so many bytes."""
    if not (each := runner.bytes_per_state(plan.state_qubits)):
        return True
    if not isinstance(plan.subject, Tree):
        return DENSE_BYTES << plan.subject.bits <= room
    tree, most = plan.subject, room // each
    return 2 << tree.depth <= most or probe_size(tree.twin, depth=tree.depth, enough=most) <= most


def _log_cost(plan: Plan) -> float:
    """Toffolis a step times sqrt(T d), for a tree whose size random probes suggest."""
    tree = plan.subject
    assert isinstance(tree, Tree)
    size = probe_size(tree.twin, depth=tree.depth)
    return math.log(1 + toffolis(gate_counts(plan.circuit))) + math.log(size * tree.depth) / 2

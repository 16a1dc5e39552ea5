"""From a Qiskit circuit to a `Program`. Whatever is not unitary is refused by name."""

import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    BoxOp,
    ControlledGate,
    ControlModifier,
    Delay,
    ForLoopOp,
    Instruction,
    InverseModifier,
    Measure,
    QuantumCircuit,
)
from qiskit.circuit.library import (
    Initialize,
    PermutationGate,
    PhaseGate,
    RXGate,
    RYGate,
    RZGate,
    SwapGate,
    UnitaryGate,
    XGate,
    ZGate,
)
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from qbacktrack.backends.sparse.assembly import BIT_GATES, FUSED_QUBITS, Assembler, Controls
from qbacktrack.backends.sparse.program import Loop, Program
from qbacktrack.errors import BackendError
from qbacktrack.limits import checkpoint, require_memory

# Other controlled gates go by their definition: that of CU, for one, holds a phase that its base lacks.
_PLAIN_BASES = (XGate, ZGate, PhaseGate, RXGate, RYGate, RZGate, SwapGate)
_MATRIX_QUBITS = 8


class Lowering:
    """Lowers circuits, and remembers sub-circuits by identity: do not change one that it has seen."""

    def __init__(self) -> None:
        self._seen: dict[tuple[int, bool], tuple[Any, Program]] = {}

    def lower(self, circuit: QuantumCircuit) -> tuple[Program, dict[int, int]]:
        """The circuit's gates, and the qubit that is measured into each classical bit."""
        if circuit.parameters:
            names = ", ".join(parameter.name for parameter in circuit.parameters)
            raise BackendError(f"The circuit has unbound parameters: {names:.80}. Assign them first.")
        measured: dict[int, int] = {}
        finished = set()
        for instruction in circuit.data:
            operation = instruction.operation
            if isinstance(operation, Measure):
                (qubit,), (clbit,) = instruction.qubits, instruction.clbits
                measured[circuit.find_bit(clbit).index] = circuit.find_bit(qubit).index
                finished.add(qubit)
            elif finished and not isinstance(operation, Barrier | Delay) and finished & {*instruction.qubits}:
                raise _refusal(f"'measure' in mid-circuit ('{instruction.name}' follows it)")
        out = Assembler(circuit.num_qubits)
        self._circuit(out, circuit, range(circuit.num_qubits), (), False, top=True)
        return out.finish(), measured

    def _program(self, circuit: QuantumCircuit, inverse: bool) -> Program:
        key = id(circuit), inverse
        if key not in self._seen:
            out = Assembler(circuit.num_qubits)
            self._circuit(out, circuit, range(circuit.num_qubits), (), inverse)
            seen = self._seen
            seen[key] = weakref.ref(circuit, lambda _: seen.pop(key, None)), out.finish()
        return self._seen[key][1]

    def _circuit(
        self,
        out: Assembler,
        circuit: QuantumCircuit,
        qubits: Sequence[int],
        controls: Controls,
        inverse: bool,
        top: bool = False,
    ) -> None:
        if circuit.global_phase:
            out.matrix(np.exp([[(-1j if inverse else 1j) * float(circuit.global_phase)]]), (), controls)
        index = dict(zip(circuit.qubits, qubits, strict=True)).__getitem__
        for count, instruction in enumerate(reversed(circuit.data) if inverse else circuit.data):
            if count % 8192 == 8191:
                checkpoint("reading the gates")
            name, on = instruction.name, [*map(index, instruction.qubits)]
            if name in BIT_GATES and instruction.is_standard_gate() and not (inverse and name == "rcccx"):
                out.bit_gate(name, on, controls)
            elif not (top and isinstance(instruction.operation, Measure)):
                self._operation(out, instruction.operation, on, controls, inverse)

    def _operation(
        self, out: Assembler, operation: Any, qubits: Sequence[int], controls: Controls, inverse: bool
    ) -> None:
        if isinstance(operation, Barrier | Delay):
            return
        if isinstance(operation, ForLoopOp):
            self._for_loop(out, operation, qubits, controls, inverse)
        elif isinstance(operation, BoxOp):
            self._circuit(out, operation.body, qubits, controls, inverse)
        elif isinstance(operation, AnnotatedOperation):
            self._annotated(out, operation, qubits, controls, inverse)
        elif isinstance(operation, XGate | ZGate | SwapGate):
            out.bit_gate(operation.base_class().name, qubits, controls)
        elif _is_plainly_controlled(operation):
            split = operation.num_ctrl_qubits
            more = _controls(qubits[:split], operation.ctrl_state)
            self._operation(out, operation.base_gate, qubits[split:], controls + more, inverse)
        elif isinstance(operation, PermutationGate):
            _permute(out, operation.inverse().pattern if inverse else operation.pattern, qubits, controls)
        elif (matrix := _small_matrix(operation)) is not None:
            out.matrix(matrix.conj().T if inverse else matrix, qubits, controls)
        elif len(qubits) <= FUSED_QUBITS or controls:
            self._circuit(out, _definition(operation), qubits, controls, inverse)
        else:
            mapping = np.array(qubits, np.int64)
            for step in self._program(_definition(operation), inverse).steps:
                out.step(step.on(mapping))

    def _for_loop(
        self, out: Assembler, loop: ForLoopOp, qubits: Sequence[int], controls: Controls, inverse: bool
    ) -> None:
        indices, parameter, body = loop.params
        if not isinstance(indices, range | tuple | list):
            raise _refusal("a 'for_loop' whose range is known only at run time")
        if parameter is not None and parameter in set(body.parameters):
            for value in reversed(indices) if inverse else indices:
                self._circuit(out, body.assign_parameters({parameter: value}), qubits, controls, inverse)
        elif controls:
            inner = Assembler(len(qubits) + len(controls))
            shifted = tuple((len(qubits) + i, value) for i, (_, value) in enumerate(controls))
            self._circuit(inner, body, range(len(qubits)), shifted, inverse)
            on = [*qubits, *(qubit for qubit, _ in controls)]
            out.step(Loop(inner.finish(), np.array(on, np.int64), len(indices)))
        else:
            out.step(Loop(self._program(body, inverse), np.array(qubits, np.int64), len(indices)))

    def _annotated(
        self, out: Assembler, operation: Any, qubits: Sequence[int], controls: Controls, inverse: bool
    ) -> None:
        *others, last = operation.modifiers or [None]
        base = AnnotatedOperation(operation.base_op, others) if others else operation.base_op
        if last is None or isinstance(last, InverseModifier):
            self._operation(out, base, qubits, controls, inverse ^ (last is not None))
        elif isinstance(last, ControlModifier):
            more = _controls(qubits[: last.num_ctrl_qubits], last.ctrl_state)
            self._operation(out, base, qubits[len(more) :], controls + more, inverse)
        elif float(last.power).is_integer():
            body = QuantumCircuit(len(qubits))
            body.append(base, body.qubits, copy=False)
            loop = ForLoopOp(range(abs(int(last.power))), None, body)
            self._for_loop(out, loop, qubits, controls, inverse ^ (last.power < 0))
        else:
            what = f"A fractional power on {len(qubits)} qubits needs"
            require_memory(128 * 4 ** len(qubits), what, "Decompose it first.")
            matrix = Operator(base).power(last.power).data
            out.matrix(matrix.conj().T if inverse else matrix, qubits, controls)


def _controls(qubits: Sequence[int], state: int) -> Controls:
    return tuple((qubit, state >> position & 1) for position, qubit in enumerate(qubits))


def _is_plainly_controlled(operation: Any) -> bool:
    return (
        isinstance(operation, ControlledGate)
        and isinstance(operation.base_gate, _PLAIN_BASES)
        and operation.num_qubits == operation.num_ctrl_qubits + operation.base_gate.num_qubits
    )


def _small_matrix(operation: Any) -> np.ndarray | None:
    if not hasattr(operation, "to_matrix") or operation.num_clbits:
        return None
    if operation.num_qubits > _MATRIX_QUBITS and not isinstance(operation, UnitaryGate):
        return None
    try:
        return np.asarray(operation.to_matrix())
    except QiskitError:
        return None


def _definition(operation: Any) -> QuantumCircuit:
    if not isinstance(operation, Instruction) and hasattr(operation, "to_circuit"):
        return operation.to_circuit()
    if isinstance(operation, Initialize) or getattr(operation, "definition", None) is None:
        raise _refusal(f"'{operation.name}'")
    return operation.definition


def _permute(out: Assembler, pattern: Sequence[int], qubits: Sequence[int], controls: Controls) -> None:
    holds = list(range(len(qubits)))
    for position, wanted in enumerate(pattern):
        if (source := holds.index(wanted)) != position:
            out.bit_gate("swap", (qubits[position], qubits[source]), controls)
            holds[position], holds[source] = wanted, holds[position]


def _refusal(what: str) -> BackendError:
    return BackendError(
        f"The sparse simulator cannot run {what}. It takes unitary gates, for loops and final measurements."
    )

"""Phase estimation of a controlled step, from all zeros (the root). Powers of the step stay `for_loop`s."""

from collections.abc import Sequence

from qiskit.circuit import ClassicalRegister, ForLoopOp, QuantumCircuit, QuantumRegister, Qubit
from qiskit.synthesis import synth_qft_full

ESTIMATE = "estimate"


def estimate_width(precision: int, *, textbook: bool = False) -> int:
    """The qubits that phase estimation adds to the walk's, the control among them."""
    return precision if textbook else 1 + (precision - 1).bit_length()


def counter_estimation(step: QuantumCircuit, powers: Sequence[int]) -> QuantumCircuit:
    """A Hadamard test of each power in turn, with one control qubit and a count of the tests that fail.

    `estimate` is the control, then the counter (Rennela et al., B.2). It ends all zeros only if every
    test passes. The last outcome stays in the control, so the counter never wraps.
    """
    circuit = _registers(step, estimate_width(len(powers)))
    control, *counter = circuit.qregs[0]
    for tested, power in enumerate(powers):
        for position in reversed(range(tested.bit_length())):
            circuit.mcx([control, *counter[:position]], counter[position])
        circuit.h(control)
        _repeat(circuit, step, control, power)
        circuit.h(control)
    return circuit


def textbook_estimation(step: QuantumCircuit, precision: int) -> QuantumCircuit:
    """A control qubit for each power of two, then the inverse Fourier transform: `estimate` is the phase."""
    circuit = _registers(step, precision)
    estimate = circuit.qregs[0]
    for position in reversed(range(precision)):
        circuit.h(estimate[position])
        _repeat(circuit, step, estimate[position], 2**position)
    circuit.compose(synth_qft_full(precision, inverse=True), estimate, inplace=True)
    return circuit


def detection(step: QuantumCircuit, precision: int, *, textbook: bool = False) -> QuantumCircuit:
    """`estimate` reads all zeros with probability |(1 / M) sum_{k < M} W^k |root>|^2, M = 2^precision."""
    if textbook:
        return textbook_estimation(step, precision)
    # Largest power first: the state has the fewest branches while the most steps are taken.
    return counter_estimation(step, [2**position for position in reversed(range(precision))])


def measure(circuit: QuantumCircuit, names: Sequence[str]) -> None:
    """Measure each named register into a classical one, `m_` and its name."""
    for register in circuit.qregs:
        if register.name in names:
            bits = ClassicalRegister(len(register), f"m_{register.name}")
            circuit.add_register(bits)
            circuit.measure(register, bits)


def _registers(step: QuantumCircuit, width: int) -> QuantumCircuit:
    return QuantumCircuit(QuantumRegister(width, ESTIMATE), *step.qregs[1:], name="detect")


def _repeat(circuit: QuantumCircuit, step: QuantumCircuit, control: Qubit, power: int) -> None:
    circuit.append(ForLoopOp(range(power), None, step), [control, *step.qubits[1:]], copy=False)

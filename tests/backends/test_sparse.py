import pickle
import random

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    PowerModifier,
)
from qiskit.circuit import library as lib
from qiskit.circuit.random import random_circuit
from qiskit.primitives import BackendSamplerV2
from qiskit.quantum_info import Operator, Statevector, random_clifford, random_unitary

import qbacktrack as qb
from qbacktrack.backends.sparse.engine import Engine
from qbacktrack.backends.sparse.keys import as_integers
from qbacktrack.backends.sparse.lowering import Lowering
from qbacktrack.backends.sparse.states import Dense, Flat
from tests.references import evolver


def amplitudes(circuit, engine=None):
    state = (engine or Engine()).run(Lowering().lower(circuit)[0])
    flat = state if isinstance(state, Flat) else state.flattened()
    keys = as_integers(flat.keys)
    assert len(set(keys)) == len(keys)
    return dict(zip(keys, flat.amplitudes, strict=True))


def without_loops(circuit):
    flat = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.name != "for_loop":
            flat.append(instruction)
            continue
        indices, parameter, body = instruction.operation.params
        for value in indices:
            bound = body.assign_parameters({parameter: value}) if parameter in body.parameters else body
            flat.compose(without_loops(bound), instruction.qubits, inplace=True)
    return flat


def assert_matches_statevector(circuit, engine=None):
    vector = np.zeros(2**circuit.num_qubits, complex)
    for key, amplitude in amplitudes(circuit, engine).items():
        vector[key] = amplitude
    np.testing.assert_allclose(vector, Statevector(without_loops(circuit)).data, atol=1e-10)


def spread(width, seed=0):
    """A product state with no symmetry to hide a fault."""
    circuit, rng = QuantumCircuit(width), np.random.default_rng(seed)
    for qubit in range(width):
        circuit.u(*rng.uniform(0.3, 2.8, 3), qubit)
    return circuit


def custom(width, seed):
    inner = random_circuit(width, 3, max_operands=3, seed=seed)
    inner.global_phase = 0.7
    return inner.to_gate()


def bit_circuit(width, gates, rng, rotations=0.0):
    circuit = QuantumCircuit(width)
    kinds = [lib.XGate(), lib.CXGate(), lib.CCXGate(), lib.RCCXGate(), lib.RC3XGate(), lib.CSwapGate()]
    kinds += [lib.CCZGate(), lib.TGate(), lib.SwapGate(), lib.CYGate(), lib.CPhaseGate(0.3), lib.iSwapGate()]
    for _ in range(gates):
        gate = lib.CRYGate(rng.random()) if rng.random() < rotations else rng.choice(kinds)
        circuit.append(gate, rng.sample(range(width), gate.num_qubits))
    return circuit


def impostor():
    gate = Gate("cx", 2, [])
    gate.definition = random_circuit(2, 2, seed=1)
    return gate


GATES = {
    "open-ccx": lambda: lib.CCXGate(ctrl_state=1),
    "open-cswap": lambda: lib.CSwapGate(ctrl_state=0),
    "open-cu": lambda: lib.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0),
    "controlled-cu": lambda: lib.CUGate(0.1, 0.2, 0.3, 0.4).control(1, annotated=False),
    "mcx": lambda: lib.MCXGate(6, ctrl_state=0b101100),
    "mcphase": lambda: lib.MCPhaseGate(0.4, 5, ctrl_state=3),
    "mcry": lambda: lib.RYGate(0.9).control(4, ctrl_state=5, annotated=False),
    "custom": lambda: custom(3, 1),
    "wide-custom": lambda: custom(7, 2),
    "controlled-custom": lambda: custom(2, 3).control(2, ctrl_state=1, annotated=False),
    "annotated-control": lambda: custom(6, 4).control(1, ctrl_state=0, annotated=True),
    "annotated-inverse": lambda: custom(6, 5).inverse(annotated=True),
    "annotated-rcccx": lambda: AnnotatedOperation(lib.RC3XGate(), [InverseModifier(), ControlModifier(1)]),
    "inverse-rcccx": lambda: bit_circuit(6, 40, random.Random(1)).to_gate().inverse(annotated=True),
    "annotated-chain": lambda: AnnotatedOperation(
        custom(2, 6), [ControlModifier(1), PowerModifier(-3), InverseModifier(), ControlModifier(2, 1)]
    ),
    "annotated-root": lambda: AnnotatedOperation(custom(2, 7), [PowerModifier(0.3), ControlModifier(1)]),
    "controlled-phase": lambda: lib.GlobalPhaseGate(0.3).control(2, annotated=True),
    "unitary": lambda: lib.UnitaryGate(random_unitary(64, seed=1)),
    "diagonal": lambda: lib.DiagonalGate(np.exp(1j * np.arange(16)).tolist()),
    "permutation": lambda: lib.PermutationGate([2, 4, 3, 0, 1]),
    "inverse-permutation": lambda: AnnotatedOperation(lib.PermutationGate([1, 2, 0]), InverseModifier()),
    "qft": lambda: lib.QFTGate(5),
    "adder": lambda: lib.ModularAdderGate(3),
    "preparation": lambda: lib.StatePreparation([0.6, 0, 0, 0.8j]),
    "clifford": lambda: random_clifford(3, seed=1),
    "impostor": impostor,
}


@pytest.mark.parametrize("seed", range(40))
def test_random_circuits(seed):
    circuit = random_circuit(2 + seed % 7, 10, max_operands=min(4, 2 + seed % 7), seed=seed)
    circuit.global_phase = seed / 7
    assert_matches_statevector(circuit)


@pytest.mark.parametrize("name", GATES)
def test_every_kind_of_gate(name):
    circuit, gate = spread(8), GATES[name]()
    qubits = random.Random(0).sample(range(8), gate.num_qubits)
    expected = Statevector(circuit).evolve(Operator(gate), qubits).data
    circuit.append(gate, qubits)
    found = amplitudes(circuit)
    np.testing.assert_allclose([found.get(key, 0) for key in range(256)], expected, atol=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_wide_circuits_against_the_slow_simulator(seed):
    rng = random.Random(seed)
    circuit = QuantumCircuit(200)
    circuit.x(rng.sample(range(200), 100))
    circuit.h(rng.sample(range(200), 11 if seed == 0 else 5))
    circuit.compose(bit_circuit(200, 120 if seed == 0 else 600, rng, rotations=0.004 * seed), inplace=True)
    assert amplitudes(circuit) == pytest.approx(evolver(circuit)({0: 1}), abs=1e-12)


@pytest.mark.parametrize("seed", range(30))
def test_loops(seed):
    """Shared bodies on changing qubits, nested, with gates between, and one engine for several circuits."""
    rng, engine = random.Random(seed), Engine()
    body = QuantumCircuit(5, global_phase=0.2 * (seed % 2))
    for _ in range(4):  # qubit 0 is only read
        body.cry(rng.random(), 0, rng.randint(1, 4))
        body.compose(bit_circuit(4, 2, rng) if seed % 3 else QuantumCircuit(4), range(1, 5), inplace=True)
        body.cx(*rng.sample(range(1, 5), 2))
    if seed % 5 == 0:
        body.for_loop(range(3), None, random_circuit(2, 2, seed=seed), [2, 4], [])
    for _ in range(2):
        circuit = QuantumCircuit(8)
        for _ in range(4):
            circuit.h(rng.choice([0, 5, 6, 7]))
            circuit.cry(1.0, *rng.sample([0, 5, 6, 7] + [1] * (rng.random() < 0.3), 2))
            qubits = rng.sample(range(8), 5) if rng.random() < 0.2 else [rng.choice([0, 5]), 1, 2, 3, 4]
            circuit.for_loop(range(rng.choice([0, 1, 2, 5])), None, body, qubits, [])
        assert_matches_statevector(circuit, engine)


def test_a_long_loop_is_a_matrix_power():
    body, circuit = random_circuit(3, 4, seed=3), spread(5)
    expected = Statevector(circuit).evolve(Operator(body).power(1_000_003), [0, 2, 4]).data
    circuit.for_loop(range(1_000_003), None, body, [0, 2, 4], [])
    found = amplitudes(circuit)
    np.testing.assert_allclose([found[key] for key in range(32)], expected, atol=1e-8)


def test_loops_with_a_parameter_a_dense_body_or_many_selectors():
    circuit = spread(11)
    with circuit.for_loop([1, 4, 2]) as index:
        circuit.rx(0.3 * index, 0)
    circuit.for_loop(range(2), None, spread(10, 1), range(10), [])
    with circuit.for_loop(range(3)):
        for qubit in range(1, 8):
            circuit.cry(0.1 * qubit, qubit, 0)
    assert_matches_statevector(circuit)


def test_a_loop_meets_only_the_states_that_it_reaches():
    """The body has 2^70 states in one cycle."""
    body = QuantumCircuit(70)
    for top in reversed(range(1, 70)):
        body.mcx(list(range(top)), top)
    body.x(0)
    circuit = QuantumCircuit(70)
    circuit.for_loop(range(37), None, body, range(70), [])
    assert amplitudes(circuit) == {37: pytest.approx(1)}


def test_a_changed_gate_changes_the_result():
    circuit = qb.detection_circuit([[1, 2], [-1, 2], [1, -2]], precision=3, rules="none", layout="lean")
    engine = Engine()
    before = amplitudes(circuit, engine)
    stars = next(i.operation for i in circuit.data if i.name == "for_loop").blocks[0].data[0].operation
    position = next(n for n, i in enumerate(stars.definition.data) if i.name == "ry")
    stars.definition.data[position] = stars.definition.data[position].replace(operation=lib.RYGate(0.1))
    assert amplitudes(circuit, engine) != pytest.approx(before)
    assert_matches_statevector(circuit, engine)


def ghz(width):
    circuit = QuantumCircuit(width)
    circuit.ry(2 * np.arccos(0.6), 0)
    circuit.cx(range(width - 1), range(1, width))
    circuit.measure_all()
    return circuit


def test_counts_at_any_width_repeat_with_a_seed():
    backend = pickle.loads(pickle.dumps(qb.SparseSimulator(shots=4000)))
    counts = backend.run(transpile(ghz(300), backend), seed_simulator=1).result().get_counts()
    assert counts == backend.run(ghz(300), seed_simulator=1).result().get_counts()
    assert counts.keys() == {"0" * 300, "1" * 300}
    assert counts["0" * 300] / 4000 == pytest.approx(0.36, abs=0.03)


def test_behind_a_sampler():
    circuit = QuantumCircuit(100)
    circuit.add_register(first := ClassicalRegister(2, "first"), second := ClassicalRegister(3, "second"))
    circuit.rx(angle := Parameter("angle"), 99)
    circuit.x(3)
    circuit.measure([99, 3, 3], [first[1], second[0], second[2]])
    data = (
        BackendSamplerV2(backend=qb.SparseSimulator())
        .run([(circuit, {angle: np.pi})], shots=9)
        .result()[0]
        .data
    )
    assert (data.first.get_counts(), data.second.get_counts()) == ({"10": 9}, {"101": 9})


def conditioned(circuit):
    with circuit.if_test((0, 1)):
        circuit.x(0)


def in_a_loop(action):
    def build(circuit):
        with circuit.for_loop(range(2)):
            action(circuit)

    return build


@pytest.mark.parametrize(
    ("build", "name"),
    [
        (lambda c: c.reset(0), "'reset'"),
        (lambda c: c.initialize([0, 1], 0), "'initialize'"),
        (lambda c: (c.measure(0, 0), c.h(0)), "'measure'"),
        (lambda c: c.append(Gate("mystery", 1, []), [0]), "'mystery'"),
        (lambda c: c.rx(Parameter("theta"), 0), "theta"),
        (conditioned, "'if_else'"),
        (in_a_loop(lambda c: c.measure(0, 0)), "'measure'"),
        (in_a_loop(lambda c: c.break_loop()), "'break_loop'"),
    ],
)
def test_refusals_name_the_instruction(build, name):
    circuit = QuantumCircuit(2, 1)
    build(circuit)
    with pytest.raises(qb.BackendError, match=name):
        qb.SparseSimulator().run(circuit)


def test_a_gate_that_is_not_unitary_fails_the_norm_check():
    circuit = QuantumCircuit(1)
    circuit.append(lib.UnitaryGate([[1, 1], [1, 1]], check_input=False), [0])
    with pytest.raises(qb.BackendError, match="norm"):
        qb.SparseSimulator().run(circuit)


def test_a_state_past_the_memory_limit_is_refused():
    with pytest.raises(qb.LimitError, match=r"needs at least .* limit is 8 MiB"):
        qb.SparseSimulator(max_memory="8MB").run(spread(60))


def hadamards(width):
    circuit = QuantumCircuit(width)
    circuit.h(range(10))
    return circuit


@pytest.mark.parametrize("fault", [None, "rotation", "phase", "ancilla", "qiskit"])
def test_the_dense_path_follows_the_gates(fault):
    """A Grover iteration, as it is and with a gate changed."""
    formula = qb.random_ksat(10, 6, seed=1)
    oracle = qb.phase_oracle(formula, oracle="counter")
    body = qb.grover_circuit(formula, oracle="counter", iterations=1).data[-1].operation.blocks[0]
    if fault == "qiskit":
        body = lib.grover_operator(oracle)
    elif fault:
        faults = {"rotation": (lib.RYGate(1e-3), [4]), "phase": (lib.CSGate(), [0, 9])}
        gate, qubits = faults.get(fault, (lib.CXGate(), [0, 10]))
        diffuser = body.data[-1].operation.definition
        diffuser.data.insert(
            len(diffuser) - 3, CircuitInstruction(gate, [diffuser.qubits[q] for q in qubits])
        )
    circuit, engine = hadamards(body.num_qubits), Engine()
    circuit.for_loop(range(3), None, body, range(body.num_qubits), [])
    assert isinstance(engine.run(Lowering().lower(circuit)[0]), Dense) == (fault != "ancilla")
    assert_matches_statevector(circuit, engine)


@pytest.mark.parametrize("seed", range(6))
def test_random_gates_on_a_full_register(seed):
    circuit = spread(11, seed)
    circuit.compose(random_circuit(11, 2, max_operands=2, seed=seed), inplace=True)
    circuit.for_loop(range(2), None, random_circuit(10, 3, max_operands=3, seed=seed), range(1, 11), [])
    assert_matches_statevector(circuit)


def test_samples_of_a_large_state_follow_its_probabilities():
    circuit = spread(14)
    expected = Statevector(circuit).probabilities([0, 12, 13])
    circuit.measure_all()
    counts = qb.SparseSimulator().run(circuit, shots=40_000, seed_simulator=1).result().get_counts()
    found = np.bincount([int(bits[:2] + bits[-1], 2) for bits in counts], list(counts.values()), 8) / 40_000
    np.testing.assert_allclose(found, expected, atol=0.01)

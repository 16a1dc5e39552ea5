"""Slow, plain references that share no code with the circuits or the simulator, and test inputs."""

import csv
import random
from collections import defaultdict
from functools import lru_cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from pysat.solvers import Solver
from qiskit.circuit.library import get_standard_gate_name_mapping
from scipy import sparse

from qbacktrack import Formula
from qbacktrack.classical.twin import vertices
from qbacktrack.search.options import Choices
from qbacktrack.search.planning import whole_plans

ROOT = Path(__file__).parent.parent
INPUTS = ROOT / "tests" / "inputs"
PUBLIC = ROOT.parent / "shared" / "data"
_STANDARD = get_standard_gate_name_mapping()


def public(name):
    """A public benchmark file. They are not part of the repository."""
    if not (PUBLIC / name).exists():
        pytest.skip(f"no {name} beside the checkout")
    return PUBLIC / name


def table(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def evolver(circuit):
    """A function from a state {basis state: amplitude} to the one that the circuit makes of it."""
    gates = list(_gates(circuit, range(circuit.num_qubits)))

    def evolve(state):
        for mask, columns in gates:
            new = defaultdict(complex)
            for key, amplitude in state.items():
                for change, entry in columns[key & mask]:
                    new[key ^ change] += entry * amplitude
            state = {key: amplitude for key, amplitude in new.items() if abs(amplitude) > 1e-12}
        return state

    return evolve


def _gates(circuit, qubits):
    index = dict(zip(circuit.qubits, qubits, strict=True))
    for instruction in circuit.data:
        on = tuple(index[qubit] for qubit in instruction.qubits)
        if instruction.is_standard_gate():
            yield _columns(instruction.name, tuple(instruction.params), on)
        else:
            yield from _gates(instruction.operation.definition, on)


@lru_cache(maxsize=4096)
def _columns(name, parameters, on):
    matrix = _STANDARD[name].base_class(*parameters).to_matrix()
    keys = [sum((row >> i & 1) << qubit for i, qubit in enumerate(on)) for row in range(len(matrix))]
    columns = defaultdict(list)
    for row, column in zip(*matrix.nonzero(), strict=True):
        columns[keys[column]].append((keys[row] ^ keys[column], complex(matrix[row, column])))
    return keys[-1], columns


def tree_of(formula, rules, order, layout="fast"):
    return whole_plans(formula, Choices(rules=rules, order=order, layout=layout))[0].subject


def pack(circuit, **values):
    """The basis state in which these registers hold these values."""
    return sum(values.get(r.name, 0) << circuit.find_bit(r[0]).index for r in circuit.qregs)


def unpack(circuit, key):
    return {r.name: key >> circuit.find_bit(r[0]).index & (1 << r.size) - 1 for r in circuit.qregs}


def walk_matrix(twin, root_weight, marking=True):
    """The twin's vertices, root first, and Montanaro's R_B R_A on them."""
    tree = dict(vertices(twin))
    number = {path: i for i, path in enumerate(tree)}
    halves = [defaultdict(float, {(i, i): 1.0 for i in range(len(tree))}) for _ in range(2)]
    for path, expansion in tree.items():
        if not (expansion.marked and marking):
            weights = {number[path]: 1.0}
            for literal in expansion.children:
                weights[number[*path, literal]] = root_weight if path == twin.root else 1.0
            for i, j in product(weights, repeat=2):
                entry = 2 * (weights[i] * weights[j]) ** 0.5 / sum(weights.values())
                halves[(len(path) - len(twin.root)) % 2][i, j] -= entry
    even, odd = (sparse.csr_array((list(half.values()), np.array(list(half), np.int32).T)) for half in halves)
    return list(tree), odd @ even


def accept_probability(twin, root_weight, precision):
    paths, step = walk_matrix(twin, root_weight)
    state, total = np.eye(1, len(paths))[0], 0
    for _ in range(2**precision):
        state, total = step @ state, total + state
    return total @ total / 4**precision


def pysat_models(formula):
    """Every model, sorted."""
    with Solver(name="glucose4") as solver:
        solver.append_formula([list(clause) for clause in formula.clauses])
        solver.append_formula([[v, -v] for v in range(1, formula.variables + 1)])
        found = list(solver.enum_models())
    n = formula.variables
    return sorted(
        [*model, *rest]
        for model in found
        for rest in product(*((-v, v) for v in range(len(model) + 1, n + 1)))
    )


def mixed_formula(seed, variables, clauses, widths=(1, 2, 2, 3, 3, 3, 3, 4, 5, 7)):
    """Clauses of many widths, with repeated and opposed literals."""
    rng = random.Random(seed)
    literals = [sign * v for v in range(1, variables + 1) for sign in (1, -1)]
    rows = []
    for _ in range(clauses):
        width = min(rng.choice(widths), variables)
        row = [v * rng.choice((1, -1)) for v in rng.sample(range(1, variables + 1), width)]
        rows.append(row + [rng.choice(literals)] * (rng.random() < 0.15))
    return Formula(rows, variables)


@st.composite
def formulas(draw, most_variables=6):
    n = draw(st.integers(1, most_variables))
    literal = st.integers(-n, n).filter(bool)
    return Formula(draw(st.lists(st.lists(literal, min_size=1, max_size=4), max_size=5 * n)), n)

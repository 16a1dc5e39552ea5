"""Runs a tree's circuits, and keeps account of what they and the classical side cost."""

import random
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from qiskit.circuit import QuantumCircuit

from qbacktrack.algorithms.estimation import ESTIMATE, counter_estimation, detection, measure
from qbacktrack.algorithms.tree import Tree
from qbacktrack.backends.runner import Runner, Samples
from qbacktrack.classical.twin import Expansion, Path, probe_size
from qbacktrack.errors import MemoryLimitError
from qbacktrack.limits import checkpoint, format_size, memory_limit, stage
from qbacktrack.search.results import Resources

# By Markov's inequality, at most one tree in this many that would fit is refused on Knuth's estimate.
_MARGIN = 100
_ADVICE = "Try --rules unit,pure and --order auto if they are off, a higher --max-memory, or `report`."


@dataclass(frozen=True)
class Walk:
    """A tree and a root weight. All its circuits share one step."""

    tree: Tree
    root_weight: float

    @cached_property
    def step(self) -> QuantumCircuit:
        return self.tree.step(self.root_weight)


@dataclass(frozen=True)
class Shot:
    accepted: bool
    vertex: Path | None


class Walker:
    """The search's only way to circuits and to the twin."""

    def __init__(self, runner: Runner, seed: int, *, textbook: bool = False) -> None:
        self.runner = runner
        self.registers: dict[str, int] = {}
        self._textbook = textbook
        self._rng = random.Random(seed)
        self._spent: Counter[str] = Counter()

    @property
    def resources(self) -> Resources:
        steps = self._spent["walk_steps"]
        return Resources(qubits=sum(self.registers.values()), oracle_calls=2 * steps, **self._spent)

    def expand(self, tree: Tree, path: Path) -> Expansion:
        """Evaluate one vertex classically."""
        checkpoint()
        self._spent["classical_vertices"] += 1
        return tree.twin.expand(path)

    def detect(self, walk: Walk, precision: int, shots: int) -> list[Shot]:
        """Phase estimation, with the vertex measured too."""
        circuit = detection(walk.step, precision, textbook=self._textbook)
        measure(circuit, [ESTIMATE, *walk.tree.registers])
        samples = self._run(walk, circuit, 2**precision - 1, shots)
        values = ({name.removeprefix("m_"): value for name, value in shot.items()} for shot in samples.shots)
        return [Shot(not shot[ESTIMATE], walk.tree.decode(shot)) for shot in values]

    def acceptance(self, walk: Walk, precision: int, shots: int) -> tuple[int, float | None]:
        """The number of shots that accept and, where the backend knows it, the exact chance."""
        circuit = detection(walk.step, precision, textbook=self._textbook)
        return self._zeros(walk, circuit, 2**precision - 1, shots, exact=True)

    def hadamard_test(self, walk: Walk, power: int, shots: int) -> int:
        """The number of shots that pass, each with the chance (1 + <root|W^power|root>) / 2."""
        return self._zeros(walk, counter_estimation(walk.step, [power]), power, shots, exact=False)[0]

    def require_room(self, tree: Tree, steps: int) -> None:
        """Refuse at once if so many steps are all but sure to reach more vertices than the memory holds."""
        if each := self.runner.bytes_per_state(tree.vertex_qubits):
            enough = _MARGIN * memory_limit() // each
            if min(tree.depth, 2 * steps) >= enough.bit_length() - 1:
                vertices = probe_size(tree.twin, depth=2 * steps, enough=enough, probes=2)
                if vertices > enough:
                    raise _too_large(vertices, vertices * each)

    def _zeros(
        self, walk: Walk, circuit: QuantumCircuit, steps: int, shots: int, *, exact: bool
    ) -> tuple[int, float | None]:
        measure(circuit, [ESTIMATE])
        samples = self._run(walk, circuit, steps, shots, len(circuit.qregs[0]) if exact else 0)
        return sum(not any(shot.values()) for shot in samples.shots), samples.zero_probability

    def _run(self, walk: Walk, circuit: QuantumCircuit, steps: int, shots: int, zeros: int = 0) -> Samples:
        label = f"circuit {self._spent['circuits'] + 1} ({circuit.num_qubits:,} qubits, {steps:,} steps)"
        with stage(label), self._explaining(walk.tree):
            samples = self.runner.run(circuit, shots, self._rng.getrandbits(31), zeros)
        self._spent.update(circuits=1, shots=shots, walk_steps=shots * steps)
        if circuit.num_qubits > sum(self.registers.values()):
            self.registers = {register.name: register.size for register in circuit.qregs}
        return samples

    @contextmanager
    def _explaining(self, tree: Tree) -> Iterator[None]:
        """The simulator knows only what it holds so far. Tell the user what the whole tree would take."""
        try:
            yield
        except MemoryLimitError as error:
            if not (each := self.runner.bytes_per_state(tree.vertex_qubits)):
                raise
            vertices = probe_size(tree.twin, depth=tree.depth, enough=memory_limit())
            raise _too_large(vertices, max(vertices * each, error.size)) from None


def _too_large(vertices: int, size: int) -> MemoryLimitError:
    return MemoryLimitError(
        f"Simulating the walk needs roughly {format_size(size)} or more (random probes suggest "
        f"{vertices:.2g} vertices), but the memory limit is {format_size(memory_limit())}. {_ADVICE}",
        size,
    )

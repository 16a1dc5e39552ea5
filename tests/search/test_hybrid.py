import os
import signal
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor

import psutil
import pytest

import qbacktrack as qb
from qbacktrack.backends.sparse.runner import SparseRunner
from qbacktrack.search import solving
from tests.references import public, pysat_models

UNSAT, SAT = qb.random_ksat(18, 110, seed=1), qb.random_ksat(18, 70, planted=True, seed=2)
BUDGET = {"max_qubits": 22, "rules": "none", "seed": 1}


class Immediate(Executor):
    """Runs each task at once, unless `loses` its number."""

    def __init__(self, loses=lambda number: False):
        self.loses, self.submitted = loses, 0

    def submit(self, function, /, *arguments):
        future = Future()
        self.submitted += 1
        if self.loses(self.submitted):
            future.set_exception(BrokenExecutor("the worker died"))
        else:
            future.set_result(function(*arguments))
        return future


@pytest.fixture
def widths(monkeypatch):
    """The width of every circuit that reaches the simulator."""
    seen = []

    class Watching(SparseRunner):
        def run(self, circuit, *arguments):
            seen.append(circuit.num_qubits)
            return super().run(circuit, *arguments)

    monkeypatch.setattr(solving, "runner_for", lambda _: Watching())
    return seen


@pytest.mark.parametrize(
    ("options", "budget"),
    [
        ({}, 20),
        ({"rules": "none", "order": "file"}, 16),
        ({"rules": "unit"}, 90),
        ({"method": "grover"}, 16),
        ({"method": "grover", "oracle": "one-qubit"}, 6),
        ({"method": "ppsz", "tries": 1}, 34),
        ({"method": "ppsz", "form": "walk", "tries": 1}, 46),
    ],
)
@pytest.mark.parametrize(("clauses", "seed", "status"), [(40, 5, "sat"), (66, 0, "unsat")])
def test_no_circuit_is_wider_than_the_budget(widths, options, budget, clauses, seed, status):
    result = qb.solve(
        qb.random_ksat(12, clauses, seed=seed), max_qubits=budget, seed=1, verify=True, **options
    )
    assert (result.status, result.verified) == (status, True)
    assert result.resources.qubits == max(widths) <= budget
    assert result.resources["subtrees"] >= 1 and result.hybrid.top_vertices >= 1
    assert result.hybrid.classical_only_exact


@pytest.mark.parametrize(("method", "budget"), [("walk", 14), ("grover", 9)])
def test_a_hybrid_list_has_each_model_once(widths, method, budget):
    """Striking models out widens the circuits, so that some subtrees must be split again."""
    formula = qb.random_ksat(9, 14, seed=1)
    result = qb.solve(formula, method=method, all=True, max_qubits=budget, seed=1)
    assert (sorted(result.solutions), result.error_bound) == (pysat_models(formula), 1e-3)
    assert max(widths) <= budget


@pytest.mark.parametrize("options", [{}, {"rules": "unit"}, {"method": "grover"}, {"method": "ppsz"}])
def test_too_small_a_budget_names_the_least(options):
    with pytest.raises(qb.InputError, match="the least is") as caught:
        qb.solve([[1]], max_qubits=0, **options)
    least = int(str(caught.value).rstrip(".").split()[-1])
    smallest = [[1, 2]] if options.get("method") == "ppsz" else [[1]]
    assert 0 < qb.solve(smallest, max_qubits=least, seed=1, **options).resources.qubits <= least
    with pytest.raises(qb.InputError):
        qb.solve(smallest, max_qubits=least - 1, **options)


def test_at_40_qubits_the_subtrees_are_ordered():
    result = qb.solve(qb.read(public("cnf/uf50-01.cnf")), max_qubits=40, seed=1, verify=True)
    assert (result.status, result.settings["rules"]) == ("sat", "none")
    assert result.resources.qubits <= 40


def test_a_budget_brings_a_larger_formula_to_aer():
    result = qb.solve(qb.random_ksat(14, 30, seed=1), backend="aer", max_qubits=11, seed=1, verify=True)
    assert (result.status, result.resources.circuits > 0) == ("sat", True)


@pytest.mark.parametrize("options", [{"rules": "none"}, {"method": "grover"}])
def test_an_easy_formula_with_a_huge_tree_is_split(options):
    formula = qb.random_ksat(60, 90, seed=1)
    result = qb.solve(formula, max_memory="20MB", seed=1, verify=True, **options)
    assert (result.status, result.resources.circuits > 0) == ("sat", True)
    assert "split classically" in result.notes[0]
    with pytest.raises(qb.LimitError, match="memory limit is 20 MiB"):
        qb.solve(formula, max_memory="20MB", split=False, **options)


def test_a_subtree_that_outgrows_its_estimate_is_split(monkeypatch):
    monkeypatch.setattr("qbacktrack.search.hybrid.simulable", lambda *_: True)
    result = qb.solve(UNSAT, rules="none", order="file", max_memory="700KB", seed=1, verify=True)
    assert (result.status, result.resources.subtrees > 1) == ("unsat", True)


def test_a_seed_gives_the_same_run_however_it_is_spread():
    alone = qb.solve(UNSAT, **BUDGET)
    assert (alone.status, alone.resources.subtrees > 3) == ("unsat", True)
    with ThreadPoolExecutor(3) as threads:
        assert qb.solve(UNSAT, executor=threads, **BUDGET).resources == alone.resources
    assert qb.solve(UNSAT, workers=2, **BUDGET).resources == alone.resources


def test_subtrees_are_made_lazily_and_a_solution_cancels_the_rest():
    class OnlyFirst(Immediate):
        waiting = ()

        def submit(self, *arguments):
            if self.submitted:
                self.waiting += (Future(),)
                return self.waiting[-1]
            return super().submit(*arguments)

    executor = OnlyFirst()
    assert qb.solve(qb.random_ksat(40, 20, seed=1), executor=executor, workers=2, **BUDGET).status == "sat"
    assert [future.cancelled() for future in executor.waiting] == [True, True]


def test_a_lost_subtree_is_run_again():
    assert qb.solve(UNSAT, executor=Immediate(lambda number: number == 2), **BUDGET).status == "unsat"


def test_a_subtree_that_stays_lost_gives_unknown():
    result = qb.solve(UNSAT, executor=Immediate(lambda number: number > 1), **BUDGET)
    assert (result.status, result.error_bound) == ("unknown", None)
    assert "the worker died" in result.notes[0]


def test_the_process_pool_survives_a_killed_worker():
    def workers():
        return [child for child in psutil.Process().children() if "spawn_main" in " ".join(child.cmdline())]

    killed = []

    def kill_one(activity):
        if "under way" in activity and not killed:
            killed.append(workers()[0])
            killed[0].kill()

    assert qb.solve(UNSAT, workers=2, progress=kill_one, **BUDGET).status == "unsat"
    assert killed


def test_dask_survives_a_killed_worker():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_one(activity):
            busy = [address for address, tasks in client.processing().items() if tasks]
            if busy and not killed:
                killed.append(pids[busy[0]])
                os.kill(killed[0], signal.SIGKILL)

        result = qb.solve(UNSAT, scheduler=cluster.scheduler_address, progress=kill_a_busy_one, **BUDGET)
        assert killed
        assert (result.status, result.resources) == ("unsat", qb.solve(UNSAT, **BUDGET).resources)
        assert qb.solve(SAT, scheduler=cluster.scheduler_address, verify=True, **BUDGET).status == "sat"

import math
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qbacktrack as qb
from qbacktrack.backends.runner import Samples
from qbacktrack.backends.sparse.runner import SparseRunner
from qbacktrack.search import finding, solving
from qbacktrack.search.evidence import rejections_needed, shares
from qbacktrack.search.options import STRATEGIES
from tests.references import formulas, mixed_formula, public, pysat_models

UNSAT_20 = qb.random_ksat(20, 130, seed=1)


def with_one_model(variables):
    for seed in range(10**6):
        formula = qb.random_ksat(variables, seed=seed)
        if len(pysat_models(formula)) == 1:
            yield formula


@given(formulas(), st.sampled_from(["none", "unit", "pure", "unit,pure"]), st.sampled_from(["auto", "file"]))
def test_verdicts_agree_with_pysat(formula, rules, order):
    result, models = qb.solve(formula, rules=rules, order=order, seed=1, delta=1e-6), pysat_models(formula)
    assert result.solution in models if models else result.status == "unsat"


@given(formulas(5), st.sampled_from(["none", "unit"]), st.sampled_from(STRATEGIES))
def test_all_equals_pysats_list(formula, rules, strategy):
    result = qb.solve(formula, all=True, rules=rules, strategy=strategy, seed=1, delta=1e-6)
    assert result.complete
    assert sorted(result.solutions) == pysat_models(formula)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("rules", ["none", "unit"])
@pytest.mark.parametrize("seed", range(3))
def test_strategies_on_deeper_trees(strategy, rules, seed):
    formula = mixed_formula(seed, 12, 48 + 8 * seed, widths=(3,))
    result = qb.solve(formula, all=True, rules=rules, strategy=strategy, seed=seed)
    assert (sorted(result.solutions), result.error_bound) == (pysat_models(formula), 1e-3)


@pytest.mark.parametrize("rules", ["none", "unit,pure"])
@pytest.mark.parametrize("number", range(1, 21))
def test_uf20(number, rules):
    formula = qb.read(public(f"cnf/uf20-0{number}.cnf"))
    assert qb.solve(formula, rules=rules, seed=number, max_memory="500MB").solution in pysat_models(formula)


@pytest.mark.parametrize("name", ["uf50-01", "uuf50-01", "hole6", "par8-1-c", "anomaly", "ii8a1"])
def test_larger_public_files(name):
    assert qb.solve(qb.read(public(f"cnf/{name}.cnf")), seed=1, verify=True).verified


@pytest.mark.parametrize(
    "options", [{}, {"rules": "none"}, {"rules": "none", "layout": "lean"}, {"estimation": "textbook"}]
)
def test_an_unsatisfiable_formula_of_20_variables(options):
    result = qb.solve(UNSAT_20, seed=1, verify=True, max_memory="500MB", **options)
    assert (result.status, result.error_bound, result.verified) == ("unsat", 1e-3, True)


def test_wrong_unsat_answers_stay_within_delta():
    """Without rules one model lies at full depth, where the bound on a rejection is tight."""
    cases = islice(with_one_model(5), 200)
    verdicts = [qb.solve(f, rules="none", delta=0.1, seed=seed).status for seed, f in enumerate(cases)]
    assert verdicts.count("unsat") <= 0.1 * len(verdicts)
    assert set(verdicts) <= {"sat", "unsat"}


@pytest.mark.parametrize("delta", [0.9, 0.1, 1e-3, 1e-300])
@pytest.mark.parametrize("ratio", [1, 2])
def test_the_rounds_share_delta(delta, ratio):
    needed = [rejections_needed(share, ratio) for share in islice(shares(delta), 5000)]
    assert 0.2 < math.fsum(math.exp(-n * math.log(1 + ratio) - math.log(delta)) for n in needed) <= 1


def test_the_answer_comes_from_the_samples(monkeypatch):
    class Rejecting(SparseRunner):
        def run(self, circuit, shots, seed, zeros=0):
            return Samples([shot | {"m_estimate": 1} for shot in super().run(circuit, shots, seed).shots])

    monkeypatch.setattr(solving, "runner_for", lambda _: Rejecting())
    formula = qb.random_ksat(10, planted=True, seed=1)
    assert qb.solve(formula, seed=1).status == "unsat"
    with pytest.raises(qb.BackendError, match="PySAT finds a model"):
        qb.solve(formula, seed=1, verify=True)


def test_descent_takes_over_when_re_rooting_finds_nothing(monkeypatch):
    monkeypatch.setattr(finding.Finder, "_reroot", lambda *_: iter(()))
    formula = next(with_one_model(8))
    assert [qb.solve(formula, rules="none", seed=1).solution] == pysat_models(formula)


def test_costs_are_shots_times_steps(monkeypatch):
    runs = []

    class Counting(SparseRunner):
        def run(self, circuit, shots, seed, zeros=0):
            loops = [i.operation.params[0] for i in circuit.data if i.name == "for_loop"]
            runs.append((circuit.num_qubits, shots, shots * sum(map(len, loops))))
            return super().run(circuit, shots, seed, zeros)

    monkeypatch.setattr(solving, "runner_for", lambda _: Counting())
    result = qb.solve(UNSAT_20, seed=1)
    widths, shots, steps = zip(*runs, strict=True)
    assert (
        result.resources.qubits == result.resources["qubits"] == sum(result.registers.values()) == max(widths)
    )
    assert (result.resources.circuits, result.resources.shots) == (len(runs), sum(shots))
    assert result.resources.walk_steps == sum(steps)


def test_a_seed_repeats_a_run():
    formula = qb.random_ksat(15, 40, seed=1)
    first = qb.solve(formula)
    assert qb.solve(formula, seed=first.seed) == first


def test_models_stream_and_stop_at_the_limit():
    seen = []
    result = qb.solve(qb.Formula([[1, 2]], 200), all=True, limit=5, on_solution=seen.append, seed=1)
    assert seen == result.solutions
    assert len({tuple(model) for model in seen}) == 5
    assert (result.status, result.complete, result.error_bound) == ("sat", False, None)


def test_a_time_limit_gives_unknown():
    result = qb.solve(UNSAT_20, timeout=1e-9)
    assert (result.status, result.error_bound, result.notes) == (
        "unknown",
        None,
        ["Stopped at the time limit."],
    )


def test_ctrl_c_keeps_the_models_found():
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        qb.solve([[1, 2]], all=True, on_solution=interrupt, seed=1)
    assert (len(caught.value.result.solutions), caught.value.result.complete) == (1, False)


@pytest.mark.parametrize(("variables", "memory"), [(22, "2MB"), (70, "1GB")])
def test_a_tree_past_the_memory_limit_is_refused_with_its_size(variables, memory):
    with pytest.raises(qb.LimitError, match=r"needs roughly .* vertices.* Try"):
        qb.solve(
            qb.random_ksat(variables, seed=1), rules="none", order="file", max_memory=memory, split=False
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"all": True, "rules": "pure,unit"}, "discards some of its models"),
        ({"limit": 3}, "goes with --all"),
        ({"delta": 0}, "delta"),
        ({"delta": math.nan}, "delta"),
        ({"seed": -1}, "seed"),
        ({"rules": "units"}, "rules must be one of"),
        ({"rules": "none", "order": "dynamic"}, "order is fixed"),
        ({"backend": "ibm?"}, "Unknown backend"),
        ({"max_memory": "lots"}, "not a memory size"),
        ({"timeout": -1}, "timeout"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(qb.InputError, match=message):
        qb.solve([[1, 2]], **options)


def test_a_result_shows_users_text_as_text():
    backend = qb.SparseSimulator()
    backend.name = "<b>mine</b>"
    html = qb.solve([[1, 2], [-1, -2]], backend=backend, seed=1)._repr_html_()
    assert "&lt;b&gt;mine" in html
    assert "<b>" not in html

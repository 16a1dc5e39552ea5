"""Small files as people really write them, each with its right result."""

import pytest

from tests.references import INPUTS

AWKWARD = INPUTS / "awkward"
RULES = pytest.mark.parametrize("rules", [[], ["--rules", "none"]], ids=["default", "none"])
METHODS = pytest.mark.parametrize(
    "options", [[], ["--rules", "none"], ["--method", "grover"]], ids=["default", "none", "grover"]
)


@METHODS
@pytest.mark.parametrize(
    ("name", "model", "warning"),
    [
        ("trailer", [-1, 2], ""),
        ("stray-zero", [-1, 2], "line 4"),
        ("wrapped", [-1, -2, 3], ""),
        ("no-last-zero", [1, -2], "may be cut short"),
        ("short-header", None, "clause count is 2, but the file has 3"),
        ("long-header", [1, 2], "may be cut short"),
        ("comments", [1, -2], ""),
        ("no-header", [1, 2], ""),
        ("windows", [1, -2], ""),
        ("latin1", [-1], ""),
        ("utf16", [-1, 2], ""),
        ("late-first", [-1, -2, 3], ""),
        ("contradiction", None, ""),
        ("chain-40", list(range(1, 41)), ""),
    ],
)
def test_the_only_model(cli, options, name, model, warning):
    result = cli("run", AWKWARD / f"{name}.cnf", "--json", "--seed", 1, *options)
    assert (result.data["status"], result.data["solution"]) == ("sat" if model else "unsat", model)
    assert warning in result.stderr if warning else not result.stderr


@METHODS
@pytest.mark.parametrize(
    ("name", "models"), [("unused", 6), ("half", 4), ("always-true", 4), ("no-clauses", 4), ("pure-hides", 5)]
)
def test_all_models(cli, options, name, models):
    data = cli("run", AWKWARD / f"{name}.cnf", "--all", "--json", "--verify", "--seed", 1, *options).data
    assert len(data["solutions"]) == len(set(map(tuple, data["solutions"]))) == models
    assert data["complete"]


@METHODS
def test_an_empty_clause(cli, options):
    data = cli("run", AWKWARD / "empty-clause.cnf", "--json", *options).data
    assert (data["status"], data["error_bound"]) == ("unsat", 0)
    assert "Clause 2 is empty" in data["notes"][0]


@RULES
@pytest.mark.parametrize("name", ["always-true", "no-clauses", "empty-clause"])
@pytest.mark.parametrize("part", ["step", "detect"])
def test_trivial_formulas_compile(cli, rules, name, part, tmp_path):
    cli("compile", AWKWARD / f"{name}.cnf", "--part", part, "-o", tmp_path / "out.qasm", *rules)
    assert (tmp_path / "out.qasm").read_text().startswith("OPENQASM 3")


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("bad-token", 2, ["line 2", "'x2'"]),
        ("out-of-range", 2, ["line 2", "variable 7", "header's 2"]),
        ("weighted", 2, ["MaxSAT", "not supported"]),
        ("quantified", 2, ["QDIMACS", "not supported"]),
        ("huge-header", 1, ["limit of 200,000,000 variables"]),
        ("empty", 2, ["is empty"]),
    ],
)
def test_refusals(cli, name, status, words):
    result = cli("run", AWKWARD / f"{name}.cnf", status=status)
    assert not result.stdout
    assert all(word in result.stderr for word in [f"{name}.cnf", *words])


@pytest.mark.parametrize("oracle", ["naive", "counter", "one-qubit"])
@pytest.mark.parametrize("name", ["chain-40", "always-true", "no-clauses", "empty-clause"])
def test_grover_oracles_compile(cli, name, oracle, tmp_path):
    cli(
        "compile",
        AWKWARD / f"{name}.cnf",
        "--part",
        "oracle",
        "--oracle",
        oracle,
        "-o",
        tmp_path / "out.qasm",
    )
    assert "] vars;" in (tmp_path / "out.qasm").read_text()

import gzip
import os
import signal
import subprocess
import sys

import pytest
from qiskit import qasm3, qpy
from qiskit.quantum_info import Statevector

import qbacktrack as qb
from tests.references import INPUTS, ROOT, pysat_models

SAT, UNSAT = INPUTS / "walk" / "sat-3.cnf", INPUTS / "walk" / "unsat-4.cnf"
COMMAND = [sys.executable, "-m", "qbacktrack"]
REFERENCE = ["--rules", "none", "--order", "file"]


@pytest.fixture
def slow_file(tmp_path):
    """Its search takes minutes."""
    (tmp_path / "slow.cnf").write_text(qb.random_ksat(150, 700, seed=1).to_dimacs())
    return tmp_path / "slow.cnf"


def test_run_prints_as_sat_solvers_do(cli):
    lines = cli("run", ROOT / "circuits" / "random-20.cnf", "--sat-exit-codes", status=10).stdout.splitlines()
    assert [line for line in lines if line[:2] not in ("c ", "v ")] == ["s SATISFIABLE"]
    *model, zero = (int(token) for line in lines if line[0] == "v" for token in line.split()[1:])
    assert zero == 0
    assert qb.read(ROOT / "circuits" / "random-20.cnf").is_model(model)
    assert "s UNSATISFIABLE" in cli("run", UNSAT, "--sat-exit-codes", status=20).stdout


def test_a_run_prints_the_seed_that_repeats_it(cli):
    first = cli("run", SAT, "--all").stdout
    seed = next(line.split()[-1] for line in first.splitlines() if line.startswith("c seed"))
    assert cli("run", SAT, "--all", "--seed", seed).stdout == first
    assert (first.count("\ns "), first.count("\nv ")) == (1, 2)


def test_json_keys(cli):
    run = cli("run", "-", "--json", input=gzip.compress(SAT.read_bytes())).data
    assert run.keys() >= {"status", "solution", "solutions", "cost", "error_bound", "backend", "seed"}
    assert [*run["resources"]] == [
        "qubits",
        "circuits",
        "shots",
        "walk_steps",
        "oracle_calls",
        "classical_vertices",
    ]
    detect = cli("detect", SAT, "--precision", 2, "--json", "--seed", 1, *REFERENCE).data
    assert detect["accept_probability"] == pytest.approx(0.7742144477, abs=1e-9)
    assert detect["accepted"] / detect["shots"] == pytest.approx(0.774, abs=0.05)
    report = cli("report", SAT, "--precision", 2, "--json", *REFERENCE).data
    assert report["qubits"] == detect["qubits"] == sum(report["registers"].values())
    assert report["step"].keys() >= {"qubits", "toffoli", "t", "cx", "depth"}
    assert cli("size", SAT, "--epsilon", 0.01, "--json", "--seed", 1, *REFERENCE).data["estimate"] == 15


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["detect", "--precision", 2], "0.7742144477"),
        (["report"], "Toffoli"),
        (["size", "--epsilon", 0.01], "about 15"),
    ],
)
def test_text_output(cli, arguments, text):
    assert text in cli(*arguments, SAT, *REFERENCE).stdout


@pytest.mark.parametrize("suffix", ["qpy", "qasm"])
@pytest.mark.parametrize("estimation", ["counter", "textbook"])
def test_an_exported_detection_circuit_runs_by_itself(cli, tmp_path, suffix, estimation):
    def exported(*more):
        path = tmp_path / f"detect.{suffix}"
        cli("compile", SAT, "-o", path, "--precision", 2, "--estimation", estimation, *REFERENCE, *more)
        with open(path, "rb") as file:
            return qpy.load(file)[0] if suffix == "qpy" else qasm3.loads(file.read().decode())

    circuit = exported("--unroll")
    assert circuit.qregs[0].name == "estimate"
    assert Statevector(circuit).probabilities([0, 1])[0] == pytest.approx(0.7742144477, abs=1e-9)
    counts = (
        qb.SparseSimulator().run(exported("--measure"), shots=4000, seed_simulator=1).result().get_counts()
    )
    assert counts["00"] / 4000 == pytest.approx(0.774, abs=0.03)


def test_an_exported_grover_search_amplifies_the_models(cli, tmp_path):
    cli(
        "compile",
        SAT,
        "--part",
        "grover",
        "--oracle",
        "counter",
        "--iterations",
        1,
        "--unroll",
        "-o",
        tmp_path / "g.qasm",
    )
    chances = Statevector(qasm3.load(tmp_path / "g.qasm")).probabilities([0, 1, 2])
    models = [
        sum(1 << literal - 1 for literal in model if literal > 0) for model in pysat_models(qb.read(SAT))
    ]
    assert chances[models] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("options", [["grover"], ["ppsz"], ["ppsz", "--form", "walk"]])
def test_reports_of_the_other_methods(cli, options):
    data = cli("report", SAT, "--method", *options, "--json").data
    assert data["qubits"] == sum(data["registers"].values()) >= data["step"]["qubits"]
    assert f"{data['step']['toffoli']:,}" in cli("report", SAT, "--method", *options).stdout


def test_a_hybrid_run_reports_both_sides(cli):
    output = cli("run", ROOT / "circuits" / "random-20.cnf", "--max-qubits", 18, "--seed", 1).stdout
    assert all(
        f"c {label}" in output for label in ("subtrees", "walk steps", "classical top", "classical only")
    )


def test_register_names_survive_openqasm(cli, tmp_path):
    cli("compile", SAT, "--part", "step", "-o", tmp_path / "step.qasm")
    names = [register.name for register in qasm3.load(tmp_path / "step.qasm").qregs]
    assert names == ["control", "is_true", "is_false", "stack", "parity", "work"]


@pytest.mark.parametrize("path", sorted((ROOT / "circuits").glob("*.cnf")), ids=lambda path: path.name)
def test_the_first_line_of_an_example_generates_it(cli, path):
    text = path.read_text()
    assert cli(*text.splitlines()[0].split()[2:]).stdout == text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compile", SAT, "-o", "out.txt"], ".qpy or .qasm"),
        (["compile", SAT, "-o", "absent/out.qpy"], "Cannot write"),
        (["detect", SAT, "--precision", 0], "precision"),
        (["detect", SAT, "--precision", 2, "--root-weight", "inf"], "root weight"),
        (["size", SAT, "--epsilon", 1], "epsilon"),
        (["run", SAT, "--all", "--rules", "pure"], "pure literal rule"),
        (["run", SAT, "--max-qubits", 3], "the least is 5"),
        (["run", SAT, "--advice", 3], "goes with --method ppsz"),
        (["run", SAT, "--method", "ppsz", "--all"], "not to list them"),
        (["detect", SAT, "--precision", 2, "--method", "grover"], "has no walk"),
        (["compile", SAT, "-o", "out.qpy", "--part", "oracle", "--iterations", 2], "does not go with"),
        (["run", SAT, "--scheduler", "nonsense://x"], "not a scheduler's address"),
        (["run", SAT, "--scheduler", ""], "not a scheduler's address"),
        (["generate", "ksat", "-n", 2], "clause width"),
    ],
)
def test_bad_options(cli, arguments, message):
    assert message in cli(*arguments, status=2).stderr


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["generate", "ksat"]])
def test_help_imports_neither_qiskit_nor_numba(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "click" in imported
    assert not imported & {"qiskit", "numba", "numpy"}


def test_a_time_limit_says_unknown(slow_file):
    done = subprocess.run([*COMMAND, "run", slow_file, "--timeout", "2"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith("c Stopped at the time limit.\ns UNKNOWN\n")


def test_progress_shows_on_a_terminal_and_ctrl_c_says_what_is_known(slow_file):
    terminal, its_end = pytest.importorskip("pty").openpty()
    options = {"stdout": subprocess.PIPE, "stderr": its_end, "env": os.environ | {"TERM": "xterm"}}
    with subprocess.Popen([*COMMAND, "run", slow_file], **options) as process:
        os.close(its_end)
        shown = b""
        while b"steps)" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        output = process.communicate()[0].decode()
    os.close(terminal)
    assert process.returncode == 130
    assert output.endswith("c Interrupted.\ns UNKNOWN\n")


def test_a_closed_pipe_ends_the_list_quietly(tmp_path):
    (tmp_path / "many.cnf").write_text("p cnf 60 1\n1 2 0\n")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "run", tmp_path / "many.cnf", "--all"], **pipes) as process:
        while not process.stdout.readline().startswith(b"v"):
            assert process.poll() is None
        process.stdout.close()
        assert process.stderr.read() == b""

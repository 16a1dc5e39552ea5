import bz2
import gzip
import lzma
import random
import re
import warnings

import pytest
from hypothesis import given

import qbacktrack as qb
from qbacktrack.limits import limited
from qbacktrack.problems import dimacs, text
from tests.references import formulas, public, table

CLEAN = "c caf\u00e9\np cnf 3 2\n1 -2 0\n2 3 0\n"
FORMULA = qb.Formula([[1, -2], [2, 3]])


@pytest.fixture
def read(tmp_path):
    def reader(content):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return qb.read(path)

    return reader


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress, bz2.compress])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_encoding_line_ends_and_compression_make_no_difference(read, pack, newline, encoding):
    assert read(pack(CLEAN.replace("\n", newline).encode(encoding))) == FORMULA


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.upper(),
        "\n\n  p\tcnf   3 2 \n +1\n-2 0 2\n\n 3 0",
        "# note\n% note\ncomment\np cnf 3 2 c sizes\n1 -2 0 c first\n2 3 0\n%\n0\nc end\n",
        "p cnf 3 2\n1\u00a0\u22122 0\n2 3 0\n\x1a",
        "p cnf 3 2\n1\u00a0-2 0\n2 3 0\n".encode("cp1252"),
    ],
)
def test_spellings(read, content):
    assert read(content) == FORMULA


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p cnf 2 1\n1 c 2 0\n", "line 2: 'c'"),
        ("p cnf 2 1\n1 2.0 0\n", "line 2: '2.0'"),
        ("p cnf 20 1\n1_0 0\n", "line 2: '1_0'"),
        ("p cnf 2\n", "line 1: expected"),
        ("p cnf -2 1\n", "line 1: expected"),
        ("p edge 2 1\n", "line 1: expected"),
        (CLEAN + CLEAN, "line 6: a header"),
        (CLEAN + "%\n-1 0\n", "line 6: there is more"),
        ("h 1 2 0\n", "MaxSAT"),
        ("c nothing\n", "is empty"),
        (b"\x7fELF\x02\x01\x00\x00", "not a text file"),
        (b"PK\x03\x04", "zip archive"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut short"),
        (b"BZh9" + bytes(range(40)), "damaged"),
    ],
)
def test_bad_input_names_the_cause(read, content, message):
    with pytest.raises(qb.InputError, match=re.escape(message)):
        read(content)


def test_missing_file_and_folder(tmp_path):
    for path in (tmp_path / "absent.cnf", tmp_path):
        with pytest.raises(qb.InputError, match=re.escape(f"Cannot read {path}")):
            qb.read(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p cnf 1 1000000001\n", "1,000,000,000 clauses"),
        ("200000001 0\n", "200,000,000 variables"),
        ("9" * 9000 + " 0\n", "200,000,000 variables"),
    ],
)
def test_limits(read, content, message):
    with pytest.raises(qb.LimitError, match=message):
        read(content)


@pytest.mark.parametrize(("module", "name"), [(text, "MAX_UNPACKED_BYTES"), (dimacs, "MAX_FILLER_BYTES")])
@pytest.mark.parametrize("filler", [b" ", b"\n", b"c"])
def test_an_archive_that_unpacks_past_a_limit(read, monkeypatch, module, name, filler):
    monkeypatch.setattr(module, name, 2**21)
    with pytest.raises(qb.LimitError, match="limit of 2 MiB"):
        read(gzip.compress(filler * 2**23))


def test_clauses_past_the_memory_limit(read):
    with limited(memory="1MB"), pytest.raises(qb.LimitError, match="memory limit is 1 MiB"):
        read("1 2 3 0\n" * 20_000)


def test_lines_longer_than_a_chunk(read, monkeypatch):
    for module in (text, dimacs):
        monkeypatch.setattr(module, "CHUNK", 32)
    formula = qb.random_ksat(500, 40, seed=1)
    header, body = formula.to_dimacs().split("\n", 1)
    content = f"c {'1 2 0 ' * 40}\n{header}\n{body.replace(chr(10), ' ')}\n"
    assert read(content) == formula
    with pytest.raises(qb.InputError, match="line 4"):
        read(content + "oops\n")


def test_mutated_files_give_a_formula_or_a_clear_error(read):
    rng, outcomes = random.Random(0), set()
    for _ in range(300):
        data = bytearray(rng.choice([bytes, gzip.compress, lzma.compress])(CLEAN.encode()))
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(len(data))] = rng.choice([rng.randrange(256), *b"0 -\n%p"])
        with warnings.catch_warnings(action="ignore"):
            try:
                outcomes.add(type(read(data)))
            except qb.QBacktrackError as error:
                outcomes.add(type(error))
    assert outcomes >= {qb.Formula, qb.InputError}


@given(formulas())
def test_round_trip(tmp_path_factory, formula):
    path = tmp_path_factory.mktemp("cnf") / "f.cnf"
    path.write_text(formula.to_dimacs())
    assert qb.read(path) == formula


def test_every_public_file_has_its_published_size():
    rows = [row for row in table(public("MANIFEST.tsv")) if row["file"].startswith("cnf/")]
    assert rows
    for row in rows:
        formula = qb.read(public(row["file"]))
        longest = max(map(len, formula.clauses))
        assert f"{formula.variables} vars, {len(formula.clauses)} clauses, longest {longest}" in row["answer"]

"""The DIMACS CNF reader. docs/formats.md says what it accepts."""

import os
import re
import warnings
from collections.abc import Iterable, Iterator

from qbacktrack.errors import InputError, InputWarning, LimitError
from qbacktrack.limits import format_size, require_memory
from qbacktrack.problems.formula import MAX_VARIABLES, Clause, Formula
from qbacktrack.problems.text import CHUNK, display_name, read_chunks

MAX_CLAUSES = 1_000_000_000
# Comments and blanks take no memory, so without this a small archive could keep the reader busy for hours.
MAX_FILLER_BYTES = 256 * 2**20

_BYTES_PER_LITERAL = 48
_BYTES_PER_CLAUSE = 120
_COMMENT = re.compile(r"[c#]|%\s*\S", re.IGNORECASE)
_CONTENT = re.compile(r"\n[^\S\n]*+([^cC#\s].*)")
_INTEGER = re.compile(r"[-+]?[0-9]+")
_OTHER_FORMATS = {
    "wcnf": "MaxSAT (weighted CNF)",
    "h": "MaxSAT (weighted CNF)",
    "a": "QDIMACS (quantifiers)",
    "e": "QDIMACS (quantifiers)",
    "x": "An XOR clause",
}


def read(source: str | os.PathLike[str]) -> Formula:
    """Read a DIMACS CNF file, which may be compressed; "-" is standard input.

    Oddities that leave the formula clear, such as a wrong clause count, give an `InputWarning`.
    """
    parser = _Parser(display_name(source))
    for text in _whole_lines(read_chunks(source)):
        parser.feed(text)
    formula = parser.finish()
    for message in parser.warnings:
        warnings.warn(message, InputWarning, stacklevel=2)
    return formula


def _whole_lines(chunks: Iterable[str]) -> Iterator[str]:
    """The text again, cut only between lines, or between the tokens of a very long one."""
    rest = ""
    for chunk in chunks:
        text, newline, rest = (rest + chunk).rpartition("\n")
        if len(rest) > CHUNK:
            if _COMMENT.match(rest.lstrip()):
                yield text + newline + rest
                rest = "c"
                continue
            last = "" if rest[-1].isspace() else rest.rsplit(maxsplit=1)[-1][-CHUNK:]
            yield text + newline + rest[: len(rest) - len(last)]
            rest = last
        else:
            yield text + newline
    yield rest


class _Parser:
    def __init__(self, name: str) -> None:
        self.name = name
        self.warnings: list[str] = []
        self.line = 1
        self.variables: int | None = None
        self.promised: int | None = None
        self.clauses: list[Clause] = []
        self.pending: list[int] = []
        self.ended = False
        self.strays = 0
        self.literals = 0
        self.characters = 0

    def feed(self, text: str) -> None:
        self.characters += len(text)
        text, position = "\n" + text, 1
        for match in _CONTENT.finditer(text):
            self.line += text.count("\n", position, match.start(1))
            position = match.start(1)
            self._read_line(match[1])
        self.line += text.count("\n", position)
        if self.characters - 16 * (self.literals + len(self.clauses)) > MAX_FILLER_BYTES:
            raise LimitError(
                f"{self.name} is past the limit of {format_size(MAX_FILLER_BYTES)} of comments and blanks."
            )
        if len(self.clauses) > MAX_CLAUSES:
            raise LimitError(f"{self.name} is past the limit of {MAX_CLAUSES:,} clauses.")
        size = len(self.clauses) * _BYTES_PER_CLAUSE + self.literals * _BYTES_PER_LITERAL
        require_memory(size, f"Reading {self.name} needs at least", "Raise --max-memory.")

    def finish(self) -> Formula:
        if self.pending:
            self.warnings.append(f"{self.name}: the last clause has no final 0. The file may be cut short.")
            self.clauses.append(tuple(self.pending))
        found = len(self.clauses)
        if self.promised is None and not found:
            raise InputError(f"{self.name} is empty: it has no 'p cnf' header and no clauses.")
        if self.promised not in (None, found):
            hint = "The file may be cut short." if found < (self.promised or 0) else "All of them are used."
            self.warnings.append(
                f"{self.name}: the header's clause count is {self.promised}, but the file has {found}. {hint}"
            )
        return Formula(self.clauses, self.variables)

    def _read_line(self, line: str) -> None:
        if _COMMENT.match(line):
            return
        tokens = line.split()
        if tokens == ["%"]:  # SATLIB's trailer, which a lone 0 follows
            self.ended = True
        elif self.ended:
            if tokens != ["0"]:
                raise self._error("there is more after the closing '%'. Remove one or the other.")
        elif tokens[0].lower() == "p":
            self._read_header(tokens)
        else:
            self._read_literals(tokens)

    def _read_header(self, tokens: list[str]) -> None:
        kind = tokens[1].lower() if len(tokens) > 1 else ""
        self._refuse_other_format(kind)
        counts = tokens[2:4]
        extra = tokens[4:] and not _COMMENT.match(tokens[4])
        if kind != "cnf" or len(counts) < 2 or extra or not all(re.fullmatch("[0-9]+", n) for n in counts):
            raise self._error(f"expected 'p cnf VARIABLES CLAUSES', found {' '.join(tokens)[:60]!r}.")
        if self.promised is not None or self.clauses or self.pending:
            raise self._error("a header may stand only once, before the clauses. Were two files joined?")
        self.variables = self._within(counts[0], MAX_VARIABLES, "variables")
        self.promised = self._within(counts[1], MAX_CLAUSES, "clauses")

    def _read_literals(self, tokens: list[str]) -> None:
        for position, token in enumerate(tokens):
            if not _INTEGER.fullmatch(token):
                if not self.pending and _COMMENT.match(token):
                    return
                if position == 0:
                    self._refuse_other_format(token.lower())
                raise self._error(f"{token[:40]!r} is not a literal. Clauses hold integers, and end in 0.")
            variable = self._within(token, MAX_VARIABLES, "variables")
            if not variable:
                self._end_clause()
            elif self.variables is not None and variable > self.variables:
                raise self._error(
                    f"variable {variable} is past the header's {self.variables} variables. "
                    "Correct the clause or the header."
                )
            else:
                self.pending.append(-variable if token[0] == "-" else variable)
                self.literals += 1

    def _end_clause(self) -> None:
        if self.pending or self.promised is None or len(self.clauses) < self.promised:
            self.clauses.append(tuple(self.pending))
            self.pending = []
            return
        self.strays += 1
        if self.strays == 1:
            self.warnings.append(
                f"{self.name}, line {self.line}: ignored a lone 0 past the header's {self.promised} clauses. "
                "If it is meant as an empty clause, count it in the header."
            )

    def _within(self, token: str, limit: int, what: str) -> int:
        digits = token.lstrip("+-0") or "0"
        if len(digits) > 18 or int(digits) > limit:
            raise LimitError(
                f"{self.name}, line {self.line}: {digits[:40]} is past the limit of {limit:,} {what}."
            )
        return int(digits)

    def _refuse_other_format(self, word: str) -> None:
        if word in _OTHER_FORMATS:
            raise self._error(f"{_OTHER_FORMATS[word]} is not supported. Only plain CNF is.")

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.name}, line {self.line}: {cause}")

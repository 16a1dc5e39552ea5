"""Turns a file, as people really save it, into plain text. Every reader starts here."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

from qbacktrack.errors import InputError, LimitError
from qbacktrack.limits import checkpoint, format_size

MAX_UNPACKED_BYTES = 16 * 2**30
CHUNK = 2**20

_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x5d\x00\x00": lzma.open,
    b"BZh": bz2.open,
}
_ARCHIVES = {b"PK\x03\x04": "zip", b"7z\xbc\xaf": "7z", b"\x28\xb5\x2f\xfd": "zstd"}
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Which of the first four bytes are zero, when unmarked wide text starts with ASCII.
_ZERO_PATTERNS = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}
# What word processors make of a minus, stray byte-order marks, and DOS's end of file.
_TYPOGRAPHY = {"\u2212": "-", "\u2013": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("qbacktrack-legacy", _as_legacy)


class _Lookahead(io.RawIOBase):
    """A stream whose first bytes can be seen before they are read, also on a pipe."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.head: bytes = stream.read(512)
        self._unread = io.BytesIO(self.head)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._unread.readinto(buffer) or self._stream.readinto(buffer)


def display_name(source: str | os.PathLike[str]) -> str:
    """What messages call a source."""
    return "standard input" if source == "-" else os.fspath(source)


def read_chunks(source: str | os.PathLike[str]) -> Iterator[str]:
    """The text of a file ("-" is standard input) in pieces: unpacked, decoded, with newlines as \\n."""
    name = display_name(source)
    try:
        with ExitStack() as stack:
            if source == "-":
                stream = _Lookahead(sys.stdin.buffer)
            else:
                _check_size(os.stat(source).st_size, name)
                stream = _Lookahead(stack.enter_context(open(source, "rb")))
            for magic, decompress in _DECOMPRESSORS.items():
                if stream.head.startswith(magic):
                    stream = _Lookahead(stack.enter_context(decompress(io.BufferedReader(stream))))
            yield from _decoded(stream, name)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or f"the compressed data is damaged or cut short ({error})"
        raise InputError(f"Cannot read {name}: {cause}.") from None


def _decoded(stream: _Lookahead, name: str) -> Iterator[str]:
    kinds = [kind for magic, kind in _ARCHIVES.items() if stream.head.startswith(magic)]
    if kinds or stream.head[257:263] in (b"ustar\0", b"ustar "):
        raise InputError(f"{name} is a {(kinds or ['tar'])[0]} archive. Unpack it, and pass one file.")
    decoder = codecs.getincrementaldecoder(_encoding(stream.head))("qbacktrack-legacy")
    lines = io.IncrementalNewlineDecoder(decoder, translate=True)
    reader = io.BufferedReader(stream)
    size, done = 0, False
    while not done:
        data = reader.read(CHUNK)
        size, done = size + len(data), not data
        _check_size(size, name)
        checkpoint(f"reading {format_size(size)}")
        text = lines.decode(data, final=done)
        if "\0" in text:
            raise InputError(f"{name} is not a text file: it holds zero bytes.")
        for odd, plain in _TYPOGRAPHY.items():
            text = text.replace(odd, plain)
        yield text


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    return _ZERO_PATTERNS.get("".join(str(int(byte == 0)) for byte in head[:4]), "utf-8")


def _check_size(size: int, name: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(f"{name} is past the limit of {format_size(MAX_UNPACKED_BYTES)}, unpacked.")

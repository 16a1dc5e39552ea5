"""Output files."""

import os
from pathlib import Path

import click

from qbacktrack.errors import InputError

OUTPUT = click.Path(dir_okay=False, path_type=Path)


def write_file(path: Path, data: bytes) -> None:
    """Whole or not at all, so that a failure leaves an older file as it was."""
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        partial = target.with_name(f".qbacktrack-{os.getpid()}.partial")
        try:
            partial.write_bytes(data)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None

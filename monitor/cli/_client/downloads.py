"""Writes what a station has given into a file."""

import codecs
from collections.abc import Iterable
from pathlib import Path

from drivers.core.errors import InputError


def waveform_ending(path: Path | None) -> str:
    return "wav" if path and path.suffix.lower() == ".wav" else "csv"


def write_file(path: Path, chunks: Iterable[bytes], is_csv: bool) -> None:
    """Fetch the first chunk before opening the file, so that a failed query does not overwrite it."""
    rest = iter(chunks)
    first = next(rest, b"")
    try:
        file = path.open("wb")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    with file:
        file.write(codecs.BOM_UTF8 * is_csv + first)  # Excel needs the byte-order mark
        file.writelines(rest)

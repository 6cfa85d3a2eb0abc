"""Lists the recordings in a folder or a zip archive, and unpacks one into a temporary file."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path, PurePosixPath
from typing import Any

from drivers.core.errors import InputError
from drivers.files.arrays import library_errors

_MAX_BYTES = 4 << 30
# Measured signals shrink by up to about 20 times. Only a file of one repeated value comes near this ratio.
_MAX_RATIO, _RATIO_FROM_BYTES = 200, 64 << 20
_CHUNK_BYTES = 1 << 16
_STREAMS: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
_NO_RECORDING = re.compile(
    r"(?i)(^|/)(\.|__MACOSX/|meta/|readme|licen[cs]e)|\.(md|json|html?|pdf|png|jpe?g|toml|ya?ml|xml|tdms_index)$"
)


def recordings_in(name: str) -> list[str]:
    """The files of a folder, or the members of a zip archive that has several, in natural order. Else `name` itself."""
    path, found = Path(name), []
    with suppress(OSError, zipfile.BadZipFile):  # opening `name` will give the cause
        if path.is_dir():
            found = _sorted_recordings(each.name for each in path.iterdir() if each.is_file())
        elif path.is_file() and path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                members = _sorted_recordings(archive.namelist())
            found = members if len(members) > 1 else []
    return [f"{name.rstrip('/')}/{each}" for each in found] or [name]


def split_member(path: Path) -> tuple[Path, str | None]:
    """Split `runs.zip/a.csv` into the archive and the member's name."""
    with suppress(OSError):
        for parent in path.parents:
            if parent.is_file() and zipfile.is_zipfile(parent):
                return parent, path.relative_to(parent).as_posix()
    return path, None


@library_errors("zip")
def zip_format(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" in names:
        return "xlsx"
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError("it is an office document other than xlsx; save it as CSV")
    return "npy" if names and all(name.endswith(".npy") for name in names) else "archive"


def check_size(unpacked_bytes: int, packed_bytes: int) -> None:
    if unpacked_bytes > _MAX_BYTES or unpacked_bytes > max(_RATIO_FROM_BYTES, _MAX_RATIO * packed_bytes):
        raise InputError(
            f"it unpacks to over {_MAX_BYTES >> 30} GiB, or to over {_MAX_RATIO} times its size; unpack it first"
        )


def unpack(path: Path, member: str | None, target: Path) -> bool:
    """Write a member, or the archive's only recording, to `target`. Returns False if the archive is cut short."""
    with ExitStack() as stack:
        packed, unpacked = stack.enter_context(path.open("rb")), stack.enter_context(target.open("wb"))
        opener = None if member else _STREAMS.get(packed.peek(2)[:2])
        with library_errors("compressed"):
            stream = stack.enter_context(opener(packed) if opener else _open_member(packed, member))
        start = packed.tell()
        while True:
            with library_errors("compressed"):
                try:
                    chunk = stream.read1(_CHUNK_BYTES)
                except EOFError:
                    return False
            if not chunk:
                return True
            check_size(unpacked.tell() + len(chunk), packed.tell() - start)
            unpacked.write(chunk)


def _open_member(packed: io.BufferedReader, member: str | None) -> Any:
    archive = zipfile.ZipFile(packed)
    names = {PurePosixPath(name).as_posix().lstrip("/"): name for name in archive.namelist()}
    recordings = _sorted_recordings(archive.namelist())
    if member not in names and (member or len(recordings) != 1):
        listed = ", ".join(recordings[:10]) or "none"
        raise InputError(f"name one recording of the archive, as ARCHIVE.zip/NAME; it has {listed}")
    info = archive.getinfo(names[member] if member else recordings[0])
    if info.flag_bits & 1:
        raise InputError("the archive has a password; unpack it first")
    check_size(info.file_size, info.compress_size)
    return archive.open(info)


def _sorted_recordings(names: Iterable[str]) -> list[str]:
    """`run2` comes before `run10`."""
    recordings = (
        name for name in names if not name.endswith("/") and not _NO_RECORDING.search(name.removeprefix("./"))
    )
    return sorted(recordings, key=lambda name: re.sub(r"\d+", lambda number: number[0].zfill(20), name))

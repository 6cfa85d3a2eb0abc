"""Opens recordings. The first bytes of a file decide its format, and the module of that name reads it."""

import contextlib
import ctypes
import importlib
import os
import re
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from drivers.core.errors import InputError
from drivers.files import archives
from drivers.files.recording import CUT_SHORT, Recording, temporary_path

_SIGNATURES = {
    "wav": rb"(RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91\xcf\x11",
    "npy": rb"\x93NUMPY",
    "zip": rb"PK\x03\x04",
    "archive": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ",
    "parquet": rb"PAR1\x15",
    "mdf": rb"(MDF     |UnFinMF )[2-4]\.\d",
    "hdf5": rb"(|.{512}|.{1024}|.{2048})\x89HDF\r\n\x1a\n|MATLAB 7\.3 MAT",
    # Version 4 has no signature, so match the first variable's type, size and name.
    "mat": rb"MATLAB 5\.0 MAT|.{124}(\0\x01IM|\x01\0MI)|[\0-\x34]\0{3}.{8}[\0\x01]\0{3}[\x02-\x40]\0{3}[A-Za-z]\w*\0",
    "tdms": rb"TDSm.\0\0\0",
    "uff": rb"\s* {4}-1 *\r?\n {1,5}(58b|(15|18|55|58|82|151|164|1858|24\d\d) *\r?\n.{0,400}?[A-Z])",
    "ide": rb"\x1a\x45\xdf\xa3.{0,64}mide",
    "imc": rb"\|CF,\d,",
}
_UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "an office document other than xlsx; save it as CSV",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar": "an archive other than zip or gzip; unpack it first",
    rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture or a PDF; export the samples as CSV or WAV",
    rb"fLaC|OggS|ID3[\x02-\x04]|FORM....AIF": "audio in a format other than WAV; convert it to WAV",
    rb"SQLite format 3\0": "a database; export the samples as CSV",
    rb"TDSh.\0\0\0": "the index of a TDMS file; give the .tdms file beside it",
    rb'"TOB[123]"': "a Campbell logger's binary table; convert it to TOA5",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself with git lfs pull",
    rb"(?i)(\xef\xbb\xbf)?\s*(<(!doctype|html|\?xml)|\{\s*\"|\[\s*[\[{])": "HTML, XML or JSON; export it as CSV",
}
_EXTRAS = dict.fromkeys(("hdf5", "tdms", "uff", "ide", "imc"), "formats") | {
    name: name for name in ("xlsx", "parquet", "mdf")
}
_STDOUT_LOCK = threading.Lock()


def open_recording(path: Path) -> Recording:
    """Open a file of any supported format. An InputError gives the problem; the caller adds the file's name."""
    # A reader adds what it keeps open to `resources`. They close here if it fails, and otherwise with the recording.
    with contextlib.ExitStack() as resources:
        path, member = archives.split_member(path)
        name, is_whole = "archive" if member else _detect_format(path), True
        if name == "archive":
            unpacked = temporary_path(resources)
            is_whole = archives.unpack(path, member, unpacked)
            path, name = unpacked, _detect_format(unpacked)
            if name == "archive":
                raise InputError("it is an archive inside an archive; unpack it first")
            if name == "text" and not is_whole:
                _drop_last_line(path)
        with _stdout_to_stderr() if name in _EXTRAS else contextlib.nullcontext():
            recording: Recording = _reader(name).read(path, resources)
        recording.file_notes += [] if is_whole else [CUT_SHORT]
        recording.resources = resources.pop_all()
    return recording


def _reader(name: str) -> ModuleType:
    try:
        return importlib.import_module(f"{__name__}.{name}")
    except ImportError as error:
        if name not in _EXTRAS:
            raise
        hint = f"install it with pip install 'railvib[{_EXTRAS[name]}]'"
        raise InputError(f"reading {name.upper()} needs the package {error.name}; {hint}") from error


@contextlib.contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Libraries print warnings, also from C++, which would spoil a command's JSON."""
    with _STDOUT_LOCK:
        sys.stdout.flush()
        saved = os.dup(1)
        os.dup2(2, 1)
        try:
            yield
        finally:
            sys.stdout.flush()
            ctypes.CDLL(None).fflush(None)
            os.dup2(saved, 1)
            os.close(saved)


def _drop_last_line(path: Path) -> None:
    """It may end inside a number."""
    with path.open("r+b") as file:
        start = file.seek(max(0, path.stat().st_size - 65536))
        file.truncate(start + file.read().rfind(b"\n") + 1)


def _first_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("it is a folder, and not a recording")
        if path.exists() and not path.is_file():
            raise InputError("it is a pipe or a device; save its output to a file first")
        with path.open("rb") as file:
            return file.read(4096)
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from error


def _detect_format(path: Path) -> str:
    head = _first_bytes(path)
    if not head:
        raise InputError("it is empty")
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return archives.zip_format(path) if name == "zip" else name
    for signature, description in _UNSUPPORTED.items():
        if re.match(signature, head, re.DOTALL):
            raise InputError(f"it is {description}")
    return "text"

"""One reader per file format. A file is known by its first bytes, whatever it is called."""

import importlib
import re
from pathlib import Path

from drivers.core.errors import InputError
from drivers.files.recording import Recording, check_readable

_SIGNATURES = {
    "wav": rb"(RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91\xcf\x11",
    "npy": rb"\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}?\.npy",
    "hdf5": rb"(|.{512}|.{1024}|.{2048})\x89HDF\r\n\x1a\n|MATLAB 7\.3 MAT",
    # Version 4 has no mark, only the first variable's type, size and name.
    "mat": rb"MATLAB 5\.0 MAT|.{124}(\0\x01IM|\x01\0MI)|[\0-\x34]\0{3}.{8}[\0\x01]\0{3}[\x02-\x40]\0{3}[A-Za-z]\w*\0",
    "tdms": rb"TDSm.\0\0\0",
    "uff": rb"\s* {4}-1 *\r?\n {1,5}(58b|(15|18|55|58|82|151|164|1858|24\d\d) *\r?\n.{0,400}?[A-Z])",
    "ide": rb"\x1a\x45\xdf\xa3.{0,64}mide",
    "imc": rb"\|CF,\d,",
}
_FOREIGN = {
    rb"PK\x03\x04.*(\[Content_Types\]|xl/|opendocument)|\xd0\xcf\x11\xe0": "an office document; save it as CSV",
    rb"PK\x03\x04|\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "an archive; unpack it first",
    rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture or a PDF; export the samples as CSV or WAV",
    rb"fLaC|OggS|ID3[\x02-\x04]|FORM....AIF": "sound in a format other than WAV; convert it to WAV",
    rb"PAR1\x15|SQLite format 3\0": "a database; export the samples as CSV",
    rb"TDSh.\0\0\0": "the index of a TDMS file; give the .tdms file beside it",
    rb'"TOB[123]"': "a Campbell logger's binary table; convert it to TOA5",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself with git lfs pull",
    rb"(?i)(\xef\xbb\xbf)?\s*(<(!doctype|html|\?xml)|\{\s*\"|\[\s*[\[{])": "HTML, XML or JSON; export it as CSV",
}
_OPTIONAL = ("hdf5", "tdms", "uff", "ide", "imc")


def open_recording(path: Path) -> Recording:
    """Raises InputError, which says what is wrong with the file but does not name it."""
    check_readable(path)
    with path.open("rb") as file:
        name = _reader_for(file.read(4096))
    try:
        reader = importlib.import_module(f"{__name__}.{name}")
    except ImportError as error:
        if name not in _OPTIONAL:
            raise
        mend = "install it with pip install 'railvib[formats]'"
        raise InputError(f"reading {name.upper()} needs the package {error.name}; {mend}") from error
    recording: Recording = reader.read(path)
    return recording


def _reader_for(head: bytes) -> str:
    for name, mark in _SIGNATURES.items():
        if re.match(mark, head, re.DOTALL):
            return name
    for mark, what in _FOREIGN.items():
        if re.match(mark, head, re.DOTALL):
            raise InputError(f"it is {what}")
    return "text"

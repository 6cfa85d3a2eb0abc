"""Reads a text file in chunks of whole lines, in any common encoding."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from drivers.core.errors import InputError
from drivers.files.labels import is_time_name
from drivers.files.text.serial_log import SerialLog

_MAX_LINE_BYTES = 1 << 18
_CHUNK_BYTES = 1 << 20
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1253", "cp1254", "cp1257", "cp850")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_MULTILINE_CELL = re.compile(rb'"(?<![^,;\t\n]")[^",;\t\r\n][^"\r\n]*+(?:\r?\n[^"\r\n]*+){1,4}"(?![^,;\t\r\n])')


class TextStream:
    """A text file as chunks of bytes in `encoding`, which is ASCII-compatible: UTF-16 and UTF-32 become UTF-8."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.size = path.stat().st_size
        self.progress = 0.0  # the fraction of the file that `chunks` has read
        with path.open("rb") as file:
            start = file.read(4096)
        self._bom = next((bom for bom in _BOMS if start.startswith(bom)), b"")
        self._wide_encoding = _BOMS.get(self._bom) or _utf16_without_bom(start)
        self._wide_encoding = None if self._wide_encoding == "utf-8" else self._wide_encoding
        if not self._wide_encoding and len(_CONTROL.findall(start.rstrip(b"\0") or start)) > 1 + len(start) // 100:
            raise InputError("it is neither text nor a format that railvib reads; export it as CSV or WAV")
        self._has_multiline_cells = False
        self._log = SerialLog(b"")
        first = next(self.chunks(), b"")
        self._log = SerialLog(first)
        self.labels = self._log.labels  # the columns' names, if each line has them
        first = self._log.rewrite(first)
        if b'"' in first and _MULTILINE_CELL.search(first, 0, 1 << 16):
            self._has_multiline_cells, first = True, _join_multiline_cells(first)
        self.encoding = _detect_encoding(first)
        self.head = [self.decode(line) for line in first.splitlines()]  # the lines of the first chunk

    def decode(self, line: bytes) -> str:
        return line.decode(self.encoding, "replace")

    def chunks(self) -> Iterator[bytes]:
        """Read about 1 MiB at a time. Only the last chunk can end inside a line."""
        decoder = codecs.getincrementaldecoder(self._wide_encoding)("replace") if self._wide_encoding else None
        rest = b""
        with self._path.open("rb") as file:
            file.seek(len(self._bom))
            while read := file.read(_CHUNK_BYTES):
                self.progress = min(file.tell() / self.size, 1.0)
                text = rest + (decoder.decode(read).encode() if decoder else read)
                _check_line_lengths(text)
                # A carriage return at the very end may be half of a CR LF pair.
                end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1 if file.peek(1) else len(text)
                rest = text[end:]
                yield self._log.rewrite(_join_multiline_cells(text[:end]) if self._has_multiline_cells else text[:end])
        if rest:
            yield self._log.rewrite(rest)


def _join_multiline_cells(text: bytes) -> bytes:
    return _MULTILINE_CELL.sub(lambda cell: b" ".join(cell[0].splitlines()), text)


def _check_line_lengths(text: bytes) -> None:
    start = 0
    while len(text) - start > _MAX_LINE_BYTES:
        stop = start + _MAX_LINE_BYTES + 1
        start = text.rfind(b"\n", start, stop) + 1 or text.rfind(b"\r", start, stop) + 1
        if not start:
            raise InputError(f"it has a line of over {_MAX_LINE_BYTES // 1024} KiB; save it with one sample per line")


def _utf16_without_bom(start: bytes) -> str | None:
    for encoding in ("utf-16-le", "utf-16-be"):
        text = start.decode(encoding, "ignore")
        if sum(" " <= char <= "~" or char in "\t\r\n" for char in text) > 0.4 * len(start):
            return encoding
    return None


def _detect_encoding(text: bytes) -> str:
    if text.isascii():
        return "utf-8"
    words = b"\n".join([line for line in text.splitlines() if not line.isascii()][:50])[:4096]
    # Tolerate stray bytes: text in a code page is seldom valid UTF-8 by chance.
    decoded = words.decode(errors="replace")
    if 3 * decoded.count("\ufffd") <= sum(not char.isascii() for char in decoded):
        return "utf-8"
    # A few isolated characters cannot identify a code page, and µ, ° and ² are the same in most Western ones.
    if not re.search(rb"[\x80-\xff]{3}|[\x80-\xff].[\x80-\xff]{2}|[\x81-\x9f].[\x81-\x9f]", words):
        return CODE_PAGES[0]
    # A header is too short for statistics, but a word for time identifies its code page.
    for page in CODE_PAGES:
        if any(map(is_time_name, re.findall(r"[^\0-\x7f]+", words.decode(page, "replace")))):
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=list(CODE_PAGES)).best()
    return best.encoding if best else CODE_PAGES[0]

"""Reads a text file in pieces of whole lines, whatever its encoding."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from drivers.core.errors import InputError
from drivers.files.labels import names_time

LONGEST_LINE_BYTES = 1 << 18
_PIECE_BYTES = 1 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1253", "cp1254", "cp1257", "cp850")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_WRAPPED = re.compile(rb'"(?<![^,;\t\n]")[^",;\t\r\n][^"\r\n]*+(?:\r?\n[^"\r\n]*+){1,4}"(?![^,;\t\r\n])')


class TextStream:
    """Its pieces are bytes in `encoding`, in which ASCII stands for itself: UTF-16 and UTF-32 become UTF-8.

    Attributes:
        head: the lines of the first piece.
        progress: the share of the file that `pieces` has read.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.size = path.stat().st_size
        self.progress = 0.0
        with path.open("rb") as file:
            start = file.read(4096)
        self._mark = next((mark for mark in _MARKS if start.startswith(mark)), b"")
        self._wide = _MARKS.get(self._mark) or _unmarked_utf16(start)
        self._wide = None if self._wide == "utf-8" else self._wide
        if not self._wide and len(_CONTROL.findall(start.rstrip(b"\0") or start)) > 1 + len(start) // 100:
            raise InputError("it is neither text nor a format that railvib reads; export it as CSV or WAV")
        self._wrapped = False
        first = next(self.pieces(), b"")
        if b'"' in first and _WRAPPED.search(first, 0, 1 << 16):
            self._wrapped, first = True, _unwrapped(first)
        self.encoding = _encoding(first)
        self.head = [self.decode(line) for line in first.splitlines()]

    def decode(self, line: bytes) -> str:
        return line.decode(self.encoding, "replace")

    def pieces(self) -> Iterator[bytes]:
        """Each ends with a line end, unless the file does not."""
        decoder = codecs.getincrementaldecoder(self._wide)("replace") if self._wide else None
        rest = b""
        with self._path.open("rb") as file:
            file.seek(len(self._mark))
            while read := file.read(_PIECE_BYTES):
                self.progress = min(file.tell() / self.size, 1.0)
                text = rest + (decoder.decode(read).encode() if decoder else read)
                _check_line_lengths(text)
                # A carriage return at the very end may be half of a pair.
                end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1 if file.peek(1) else len(text)
                rest = text[end:]
                yield _unwrapped(text[:end]) if self._wrapped else text[:end]
        if rest:
            yield rest


def _unwrapped(text: bytes) -> bytes:
    """Puts each quoted cell on one line."""
    return _WRAPPED.sub(lambda cell: b" ".join(cell[0].splitlines()), text)


def _check_line_lengths(text: bytes) -> None:
    start = 0
    while len(text) - start > LONGEST_LINE_BYTES:
        stop = start + LONGEST_LINE_BYTES + 1
        start = text.rfind(b"\n", start, stop) + 1 or text.rfind(b"\r", start, stop) + 1
        if not start:
            raise InputError(f"it has a line of over {LONGEST_LINE_BYTES // 1024} KiB; save it with one sample a line")


def _unmarked_utf16(start: bytes) -> str | None:
    for encoding in ("utf-16-le", "utf-16-be"):
        text = start.decode(encoding, "ignore")
        if sum(" " <= letter <= "~" or letter in "\t\r\n" for letter in text) > 0.4 * len(start):
            return encoding
    return None


def _encoding(text: bytes) -> str:
    if text.isascii():
        return "utf-8"
    words = b"\n".join([line for line in text.splitlines() if not line.isascii()][:50])[:4096]
    # A stray byte does not undo UTF-8, which a code page's letters seldom form by chance.
    decoded = words.decode(errors="replace")
    if 3 * decoded.count("\ufffd") <= sum(not letter.isascii() for letter in decoded):
        return "utf-8"
    # A few letters among ASCII are too little to go by, and µ, ° and ² are the same in most Western code pages.
    if not re.search(rb"[\x80-\xff]{3}|[\x80-\xff].[\x80-\xff]{2}|[\x81-\x9f].[\x81-\x9f]", words):
        return CODE_PAGES[0]
    # A header is too short for statistics, but a word for time in it settles the matter.
    for page in CODE_PAGES:
        if any(map(names_time, re.findall(r"[^\0-\x7f]+", words.decode(page, "replace")))):
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=list(CODE_PAGES)).best()
    return best.encoding if best else CODE_PAGES[0]

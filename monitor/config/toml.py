"""Reads a TOML file as any editor may have saved it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from drivers.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LARGEST_BYTES = 4 << 20
_HINTS = (
    (r"^\s*```", "remove the ``` lines that came with the copied text"),
    (r"[\u00a0\u2000-\u200b\u202f]", "it has a no-break or other special space; type it again"),
    (r"[“”‘’„]", 'use straight quotes, like "this"'),
    (r'"[^"]*\\', "a backslash needs 'single quotes' around its text"),
    (r"=\s*-?\d+,\d", "write decimals with a point"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=\s*(?!true|false)[A-Za-z/]", 'text needs "quotes"'),
)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(raw) > _LARGEST_BYTES:
        raise InputError(f"{path}: too large to be a TOML file of settings")
    text = re.sub(r"\r\n?", "\n", _decode(raw)).removesuffix("\x1a")
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_show_line(text, str(error))}") from error
    # A legacy code page does no harm in a comment, but in a name or a unit it would be a guess.
    if "\ufffd" in repr(document):
        lines = enumerate(text.split("\n"), 1)
        number = next((n for n, line in lines if "\ufffd" in line.partition("#")[0]), 1)
        raise InputError(f"{path}: line {number} has a character in an unknown encoding; save the file as UTF-8")
    return document


def _decode(raw: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return raw.decode(encoding, errors="replace")


def _show_line(text: str, complaint: str) -> str:
    place = re.search(r"at line (\d+)", complaint)
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1]
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), None)
    return f"; {hint}" if hint else ""

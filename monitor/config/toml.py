"""Reads a TOML file in any common encoding, with hints for common typing mistakes."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from drivers.core.errors import InputError

_MAX_BYTES = 1 << 20
_MAX_DEPTH = 16
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_MAX_DEPTH}}}""")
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
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(raw) > _MAX_BYTES:
        raise InputError(f"{path}: too large for a TOML config; the limit is 1 MiB")
    text = raw.decode(json.detect_encoding(raw), errors="replace")  # UTF-8, UTF-16 or UTF-32
    text = re.sub(r"\r\n?", "\n", text).removesuffix("\x1a")
    try:
        if _LONG_KEY.search(text):  # the parser's time and memory grow with the square of a key's parts
            raise RecursionError
        document = tomllib.loads(text)
        _check_size(document)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error!s:.300}{_hint(text, str(error))}") from error
    except (RecursionError, MemoryError):
        raise InputError(f"{path}: its keys or values are nested more than {_MAX_DEPTH} deep, or too many") from None
    except ValueError:
        raise InputError(f"{path}: a number is too large") from None
    # Text in a legacy code page is harmless in a comment, but a name or unit could be misread.
    if "\ufffd" in repr(document):
        lines = enumerate(text.split("\n"), 1)
        number = next((n for n, line in lines if "\ufffd" in line.partition("#")[0]), 1)
        raise InputError(f"{path}: line {number} has a character in an unknown encoding; save the file as UTF-8")
    return document


def _check_size(value: Any, depth: int = 0) -> None:
    if depth > _MAX_DEPTH:
        raise RecursionError
    if isinstance(value, int) and value.bit_length() > 128:
        raise ValueError
    for each in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        _check_size(each, depth + 1)


def _hint(text: str, message: str) -> str:
    position = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(position[1]) - 1][:500] if position else ""
    return next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")

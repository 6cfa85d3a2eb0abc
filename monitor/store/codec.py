"""Encodes a document for a column: as JSON text, or if it is long, as zlib-compressed JSON."""

import json
import zlib
from typing import Any

_MAX_PLAIN_CHARACTERS = 120


def pack(text: str) -> str | bytes:
    return zlib.compress(text.encode()) if len(text) > _MAX_PLAIN_CHARACTERS else text


def unpack_text(value: str | bytes) -> str:
    return zlib.decompress(value).decode() if isinstance(value, bytes) else value


def unpack(value: str | bytes) -> Any:
    return json.loads(unpack_text(value))

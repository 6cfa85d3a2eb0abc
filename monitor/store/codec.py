"""How a document lies in a column: JSON text, or zlib-compressed JSON where that is worth it."""

import json
import zlib
from typing import Any

_WORTH_COMPRESSING = 120


def pack(text: str) -> str | bytes:
    return zlib.compress(text.encode()) if len(text) > _WORTH_COMPRESSING else text


def unpack_text(value: str | bytes) -> str:
    return zlib.decompress(value).decode() if isinstance(value, bytes) else value


def unpack(value: str | bytes) -> Any:
    return json.loads(unpack_text(value))

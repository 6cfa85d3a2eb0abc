"""Encodes a document for a column as zlib-compressed JSON, whose checksum shows a flipped bit.

Format 1 stored short documents as plain JSON text.
"""

import json
import zlib
from typing import Any


def pack(text: str) -> bytes:
    return zlib.compress(text.encode())


def unpack_text(value: str | bytes) -> str:
    return zlib.decompress(value).decode() if isinstance(value, bytes) else value


def unpack(value: str | bytes) -> Any:
    return json.loads(unpack_text(value))

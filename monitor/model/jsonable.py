"""Turns results into strict JSON."""

import dataclasses
import json
import math
from collections.abc import Mapping
from typing import Any

Json = dict[str, Any]


def to_jsonable(value: Any) -> Any:
    """Dataclasses, numpy values and tuples as JSON's own types; NaN and infinity as None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): to_jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_jsonable(item) for item in value]
    if dataclasses.is_dataclass(value):
        return {field.name: to_jsonable(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if hasattr(value, "tolist"):
        return to_jsonable(value.tolist())
    raise TypeError(f"{type(value).__name__} has no JSON form")


_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=to_jsonable).encode


def dumps(value: Any) -> str:
    # Most values are plain already, and the encoder walks them many times faster.
    try:
        return _encode(value)
    except (ValueError, TypeError):
        return _encode(to_jsonable(value))

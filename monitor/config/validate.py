"""Validates a table against a settings model. Errors name the key and what to change."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from drivers.core.errors import InputError

M = TypeVar("M", bound=BaseModel)
_MAX_MESSAGES = 5


def validate(model: type[M], table: Any, key: str = "", folder: Path = Path()) -> M:
    """Build the settings. `key` is the table's dotted key in its file, and relative paths start from `folder`."""
    try:
        return model.model_validate(table, context={"folder": folder})
    except ValidationError as error:
        messages: dict[str, str] = {}
        for problem in error.errors():
            messages.setdefault(_dotted_key(key, table, problem), _message(problem))
        lines = [f"{dotted}: {text}" if dotted else text for dotted, text in messages.items()]
        raise InputError("; ".join(lines[:_MAX_MESSAGES])) from error


def _dotted_key(key: str, table: Any, problem: Mapping[str, Any]) -> str:
    """The dotted key, without the names that pydantic gives to the members of a union."""
    steps = [key] if key else []
    for step in problem["loc"]:
        if (isinstance(table, dict) and step in table) or (isinstance(table, list) and step in range(len(table))):
            table = table[step]
            steps.append(str(step))
    if problem["type"] == "missing":
        steps.append(str(problem["loc"][-1]))
    return ".".join(steps)


def _message(problem: Mapping[str, Any]) -> str:
    if problem["type"] == "missing":
        return "is missing; add it"
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    expected = "should be a table" if problem["type"] in ("model_type", "dict_type") else problem["msg"]
    return f"{expected.removeprefix('Input ')}, not {problem['input']!r:.60}"

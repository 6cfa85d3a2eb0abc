"""Turns a table into settings, or into a message that names the key and the mend."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from drivers.core.errors import InputError

M = TypeVar("M", bound=BaseModel)

_MOST_COMPLAINTS = 5


def validate(model: type[M], table: Any, key: str = "", folder: Path = Path()) -> M:
    """`key` is where the table stands in its file; relative paths start from `folder`."""
    try:
        return model.model_validate(table, context={"folder": folder})
    except ValidationError as error:
        complaints: dict[str, str] = {}
        for problem in error.errors():
            complaints.setdefault(_place(key, table, problem), _complaint(problem))
        lines = [f"{place}: {text}" if place else text for place, text in complaints.items()]
        raise InputError("; ".join(lines[:_MOST_COMPLAINTS])) from error


def _place(key: str, table: Any, problem: Mapping[str, Any]) -> str:
    """The dotted key, without the names that pydantic gives to the members of a union."""
    steps = [key] if key else []
    for step in problem["loc"]:
        if (isinstance(table, dict) and step in table) or (isinstance(table, list) and step in range(len(table))):
            table = table[step]
            steps.append(str(step))
    if problem["type"] == "missing":
        steps.append(str(problem["loc"][-1]))
    return ".".join(steps)


def _complaint(problem: Mapping[str, Any]) -> str:
    if problem["type"] == "missing":
        return "is missing; add it"
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    wanted = "should be a table" if problem["type"] in ("model_type", "dict_type") else problem["msg"]
    return f"{wanted.removeprefix('Input ')}, not {problem['input']!r:.60}"

"""Puts a result into words, for the terminal and the report alike."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from monitor.cli._output import console, format_value, print_table
from monitor.model.jsonable import to_jsonable

# The longest ending comes first.
_UNITS = {
    "n_s_m": "N·s/m", "m_s2": "m/s²", "years": "years", "days": "days", "kn_m": "kN·m", "m_s": "m/s", "n_m": "N/m",
    "kmh": "km/h", "mpa": "MPa", "gpa": "GPa", "rpm": "rpm", "deg": "°", "hz": "Hz", "mm": "mm", "um": "µm", "km": "km",
    "kn": "kN", "ms": "ms", "db": "dB", "kg": "kg", "h": "h", "s": "s", "n": "N", "g": "g",
}  # fmt: skip
_TOLD_APART = ("file", "state", "reason", "findings", "notes", "error")
_MOST_ITEMS = 12
_MOST_NAMES = 40


def figures(result: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A result's own figures as labels and values with their units. What is not known is left out."""
    return [(label, _worded(value, unit)) for label, unit, value in _leaves(result) if not _records(value)]


def tables(result: Mapping[str, Any]) -> list[list[list[str]]]:
    """What comes in like records, such as axes or passages. Each table's first row is its header."""
    found = []
    for title, _, value in _leaves(result):
        if records := _records(value):
            # What lies deeper than a record's own figures is for the JSON.
            keys = dict.fromkeys(key for each in records.values() for key, item in each.items() if _is_flat(item))
            header = [", ".join(filter(None, _label_and_unit(key))) for key in keys]
            rows = [
                [format_value(name), *(format_value(each.get(key)) for key in keys)] for name, each in records.items()
            ]
            more = [[f"and {len(rows) - _MOST_ITEMS} more", *[""] * len(keys)]] if len(rows) > _MOST_ITEMS else []
            found.append([[title, *header], *rows[:_MOST_ITEMS], *more])
    return found


def print_results(results: Sequence[Mapping[str, Any]]) -> None:
    """Each file that was analysed, and under a batch a line for every file."""
    for result in results:
        if "error" in result:
            continue
        rows = [("state", str(result["state"]))]
        findings = result["findings"]
        if result["reason"] and result["reason"] not in [finding["message"] for finding in findings]:
            rows.append(("reason", result["reason"]))
        for finding in findings:
            rows.append((finding["code"].replace("_", " "), f"{finding['message']}\n{finding['advice']}"))
        console().print(format_value(result["file"]), style="bold", soft_wrap=True)
        print_table(None, [*rows, *figures(result), *(("note", note) for note in result["notes"])])
        for header, *records in tables(result):
            print_table(header, records)
    if len(results) > 1:
        print_table(("file", "state", "why"), [(each["file"], each["state"], each["reason"]) for each in results])


def _leaves(result: Mapping[str, Any]) -> Iterator[tuple[str, str, Any]]:
    own = {key: value for key, value in result.items() if key not in _TOLD_APART and (key != "gaps" or value)}
    return _flattened(to_jsonable(own), "")


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str, Any]]:
    for key, value in table.items():
        label, unit = _label_and_unit(key)
        if value in (None, [], {}):
            continue
        if isinstance(value, dict) and not _is_flat(value) and not _records(value):
            yield from _flattened(value, f"{prefix}{label} ")
        else:
            yield prefix + label, unit, value


def _label_and_unit(key: str) -> tuple[str, str]:
    ending = next((ending for ending in _UNITS if key.endswith(f"_{ending}")), "")
    return key.removesuffix(f"_{ending}").replace("_", " "), _UNITS.get(ending, "")


def _is_flat(value: Any) -> bool:
    """Whether it is one known figure. A life counts as one."""
    return "p50" in value if isinstance(value, dict) else value is not None and not isinstance(value, list)


def _records(value: Any) -> dict[Any, Any]:
    named = dict(enumerate(value, 1)) if isinstance(value, list) else value if isinstance(value, dict) else {}
    return named if all(isinstance(each, dict) and not _is_flat(each) for each in named.values()) else {}


def _worded(value: Any, unit: str) -> str:
    if isinstance(value, list) and len(value) > _MOST_NAMES:
        value = [*value[:_MOST_NAMES], f"and {len(value) - _MOST_NAMES} more"]
    return f"{format_value(value)} {unit}".rstrip()

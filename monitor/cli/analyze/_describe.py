"""Puts a result into words, for the terminal and the report alike."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from monitor.cli._output import console, print_table, words

# The longest ending comes first.
_UNITS = {
    "n_s_m": "N·s/m", "m_s2": "m/s²", "years": "years", "days": "days", "m_s": "m/s", "n_m": "N/m", "kmh": "km/h",
    "mpa": "MPa", "gpa": "GPa", "rpm": "rpm", "deg": "°", "hz": "Hz", "mm": "mm", "um": "µm", "km": "km", "kn": "kN",
    "ms": "ms", "db": "dB", "kg": "kg", "h": "h", "s": "s", "n": "N", "g": "g",
}  # fmt: skip
_TOLD_APART = ("file", "state", "reason", "findings", "notes", "error")
_MOST_ITEMS = 12


def figures(result: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A result's own figures as labels and values with their units. What is not known is left out."""
    return list(_rows({key: value for key, value in result.items() if key not in _TOLD_APART}, ""))


def print_results(results: Sequence[Mapping[str, Any]]) -> None:
    for result in results:
        rows = [("state", str(result["state"]))]
        findings = result["findings"]
        if result["reason"] and result["reason"] not in [finding["message"] for finding in findings]:
            rows.append(("reason", result["reason"]))
        for finding in findings:
            rows.append((finding["code"].replace("_", " "), f"{finding['message']}\n{finding['advice']}"))
        console().print(words(result["file"]), style="bold", soft_wrap=True)
        print_table(None, [*rows, *figures(result), *(("note", note) for note in result["notes"])])


def _rows(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        ending = next((ending for ending in _UNITS if key.endswith(f"_{ending}")), None)
        label = prefix + (key.removesuffix(f"_{ending}") if ending else key).replace("_", " ")
        if value is None or (isinstance(value, list | tuple | dict) and not value) or (key == "gaps" and not value):
            continue
        if isinstance(value, Mapping) and "p50" not in value:
            yield from _rows(value, f"{label} ")
        elif isinstance(value, list | tuple):
            shown = [_item(item) for item in value[:_MOST_ITEMS]]
            shown += [f"and {len(value) - _MOST_ITEMS} more"] if len(value) > _MOST_ITEMS else []
            yield label, ("\n" if isinstance(value[0], Mapping) else ", ").join(shown)
        else:
            yield label, words(value) + (f" {_UNITS[ending]}" if ending else "")


def _item(item: Any) -> str:
    return ", ".join(map(" ".join, _rows(item, ""))) if isinstance(item, Mapping) else words(item)

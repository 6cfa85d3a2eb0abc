"""Formats a JSON result as labelled values and tables, for the terminal and the HTML report."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from monitor.cli._output import console, format_value, print_table
from monitor.model.charts import Chart, Series
from monitor.model.jsonable import to_jsonable

# The unit that each suffix of a key stands for. Longer suffixes come first, since the first match wins.
_UNITS = {
    "n_s_m": "N·s/m", "mm_s": "mm/s", "m_s2": "m/s²", "years": "years", "days": "days", "kn_m": "kN·m", "m_s": "m/s",
    "n_m": "N/m", "m": "m",
    "kmh": "km/h", "mpa": "MPa", "gpa": "GPa", "rpm": "rpm", "deg": "°", "hz": "Hz", "mm": "mm", "um": "µm", "km": "km",
    "kn": "kN", "ms": "ms", "db": "dB", "kg": "kg", "h": "h", "s": "s", "n": "N", "g": "g", "degc": "°C", "k": "K",
}  # fmt: skip
_COMMON_KEYS = ("file", "state", "reason", "findings", "notes", "error")
_NOT_TRENDED = ("rate_hz", "samples", "gaps", "evidence", "remaining_km", "shaft_rpm", "wheel_flat")
_MAX_TRENDS, _MAX_SERIES = 3, 6
_MAX_ROWS = 12
_MAX_ITEMS = 40


def figures(result: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A result's single values as (label, value with unit). Unknown values are omitted."""
    return [(label, _with_unit(value, unit)) for label, unit, value in _leaves(result) if not _records(value)]


def tables(result: Mapping[str, Any]) -> list[list[list[str]]]:
    """A table for each collection of records, such as axes or passages. Its first row is the header."""
    grids = []
    for title, _, value in _leaves(result):
        if records := _records(value):
            # Values that are nested within a record appear only in the JSON.
            keys = dict.fromkeys(key for row in records.values() for key, item in row.items() if _is_scalar(item))
            header = [", ".join(filter(None, _label_and_unit(key))) for key in keys]
            rows = [
                [format_value(name), *(format_value(row.get(key)) for key in keys)] for name, row in records.items()
            ]
            more = [[f"and {len(rows) - _MAX_ROWS} more", *[""] * len(keys)]] if len(rows) > _MAX_ROWS else []
            grids.append([[title, *header], *rows[:_MAX_ROWS], *more])
    return grids


def print_results(results: Sequence[Mapping[str, Any]]) -> None:
    """Print the result of each analysed file. A batch ends with one line for every file."""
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
        print_table(*batch_table(results))


def batch_table(results: Sequence[Mapping[str, Any]]) -> tuple[list[str], list[list[str]]]:
    """The header, and a row for each file. A kind that names defects has a column for them."""
    has_defects = any("defect" in result for result in results)

    def row(result: Mapping[str, Any]) -> list[str]:
        defects = result.get("defects") or result.get("defect")
        why = f"Not analysed: {result['reason']}" if "error" in result else result["reason"]
        return [format_value(cell) for cell in (result["file"], result["state"], *[defects] * has_defects, why)]

    return ["file", "state", *["defects"] * has_defects, "why"], [row(result) for result in results]


def trend_charts(results: Sequence[Mapping[str, Any]]) -> list[Chart]:
    """The life, and the first few other figures that change from file to file."""
    plain, numbers = to_jsonable(results), list(range(1, len(results) + 1))
    keys = dict.fromkeys(["remaining_h", *(key for result in plain for key in result)])
    charts = []
    for key in (key for key in keys if key not in (*_COMMON_KEYS, *_NOT_TRENDED)):
        values = [dict(_numbers(result.get(key), "")) for result in plain]
        names = list(dict.fromkeys(name for each in values for name in each))[:_MAX_SERIES]
        series = [Series(name or key, numbers, [each.get(name, math.nan) for each in values]) for name in names]
        if (key == "remaining_h" and series) or len({tuple(each.items()) for each in values if each}) > 1:
            label, unit = _label_and_unit(key)
            title = "Remaining life" if key == "remaining_h" else label.capitalize()
            charts.append(Chart(title, "File, in the order given", unit, series, log_y=key == "remaining_h"))
    return charts[:_MAX_TRENDS]


def _numbers(value: Any, name: str) -> Iterator[tuple[str, float]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _numbers(item, f"{name} {key}".strip())
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield name, value


def _leaves(result: Mapping[str, Any]) -> Iterator[tuple[str, str, Any]]:
    shown = {key: value for key, value in result.items() if key not in _COMMON_KEYS and (key != "gaps" or value)}
    return _flattened(to_jsonable(shown), "")


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str, Any]]:
    for key, value in table.items():
        label, unit = _label_and_unit(key)
        if value in (None, [], {}):
            continue
        if isinstance(value, dict) and not _is_scalar(value) and not _records(value):
            yield from _flattened(value, f"{prefix}{label} ")
        else:
            yield prefix + label, unit, value


def _label_and_unit(key: str) -> tuple[str, str]:
    suffix = next((suffix for suffix in _UNITS if key.endswith(f"_{suffix}")), "")
    return key.removesuffix(f"_{suffix}").replace("_", " "), _UNITS.get(suffix, "")


def _is_scalar(value: Any) -> bool:
    """Whether this is a single known value. A life with its interval counts as one."""
    return "p50" in value if isinstance(value, dict) else value is not None and not isinstance(value, list)


def _records(value: Any) -> dict[Any, Any]:
    named = dict(enumerate(value, 1)) if isinstance(value, list) else value if isinstance(value, dict) else {}
    return named if all(isinstance(item, dict) and not _is_scalar(item) for item in named.values()) else {}


def _with_unit(value: Any, unit: str) -> str:
    if isinstance(value, list) and len(value) > _MAX_ITEMS:
        value = [*value[:_MAX_ITEMS], f"and {len(value) - _MAX_ITEMS} more"]
    return f"{format_value(value)} {unit}".rstrip()

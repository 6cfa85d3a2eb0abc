"""Splits a line into cells, and parses a cell as a number."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable

from drivers.core.errors import InputError

SPACES = " "  # as a separator, it means any run of blanks
_MISSING = re.compile(
    r"(?i)|-+|—|\?|[-+]?(nan|inf|infinity|∞|1\.#\w+)|n/?a|n\.a\.|null|none|nat|#(n/a|nv|[\w/]+[!?])|over(flow|load)?"
)
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ’])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_NUMERAL = re.compile(r"[-+−(]?[\d.,' ’\xa0\u202f]*\d[.,]?([eEdD][-+]?\d+)?[-)]?")
_MAX_NUMBER_CHARS = 400


def split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split() if separator == SPACES else [cell.strip() for cell in line.split(separator)]
    line = line.strip().replace("\t", " ") if separator == SPACES else line
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def is_numeral(cell: str) -> bool:
    """Whether the cell is a number with a decimal point or a decimal comma."""
    return any((value := parse_number(cell, mark)) is not None and not math.isnan(value) for mark in ".,")


def parse_number(cell: str, decimals: str) -> float | None:
    """Parse a cell with these decimal marks. Returns NaN for a missing value, and None for other text."""
    if len(cell) > _MAX_NUMBER_CHARS:
        return None
    plain = cell
    if "," in decimals and ("." in decimals or "." not in cell):
        plain = cell.replace(",", ".")
    if ("." in decimals or "." not in cell) and _PLAIN.fullmatch(plain):
        value = float(plain)
        return value if math.isfinite(value) else math.nan
    if _MISSING.fullmatch(cell):
        return math.nan
    normalised = _normalise(cell, decimals)
    return None if normalised == cell else parse_number(normalised, decimals)


def _normalise(cell: str, decimals: str) -> str:
    """Rewrite `−5`, `(5)`, `5-`, `5D+3` and `5,000.0` in Python's notation."""
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    cell = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", cell)
    cell = re.sub(r"(?<=\d)[dD](?=[-+]\d+$)", "e", cell)
    grouped = _GROUPED.fullmatch(cell)
    return cell.replace(grouped[1], "") if grouped and grouped[1] not in decimals else cell


def decimal_marks(cells: Iterable[str], separator: str) -> str:
    """Infer the decimal marks from sample cells. A cell like `1,234` is ambiguous, and counts only as a last resort."""
    certain: set[str] = set()
    ambiguous: dict[str, str] = {}
    has_3_digit_integer = False
    for cell in filter(_NUMERAL.fullmatch, cells):
        marks = re.findall("[.,]", cell)
        if not marks:
            has_3_digit_integer |= len(cell.lstrip("-+")) == 3
        elif len(marks) == 1 and re.fullmatch(r"[-+−(]?[1-9]\d{0,2}[.,]\d{3}[-)]?", cell):
            ambiguous[marks[0]] = cell
        elif marks.count(marks[-1]) == 1:
            certain.add(marks[-1])
    if certain:
        return "".join(sorted(certain))
    grouping = {",": ",", ";": ",."}.get(separator, ",")
    for mark, cell in ambiguous.items():
        if len(ambiguous) > 1 or (has_3_digit_integer and mark in grouping):
            raise InputError(f"{cell!r} could have decimals or thousands; save it without a thousands separator")
    return "".join(ambiguous) or ("." if separator == "," else ",.")

"""Cuts a line into cells, and reads a cell as a number."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable

from drivers.core.errors import InputError

SPACES = " "
"""As a separator: any run of blanks."""

_MISSING = re.compile(
    r"(?i)|-+|—|\?|[-+]?(nan|inf|infinity|∞|1\.#\w+)|n/?a|n\.a\.|null|none|nat|#(n/a|nv|[\w/]+[!?])|over(flow|load)?"
)
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ’])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_NUMERAL = re.compile(r"[-+−(]?[\d.,' ’\xa0\u202f]*\d[.,]?([eEdD][-+]?\d+)?[-)]?")
_LONGEST_NUMBER = 400


def split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split() if separator == SPACES else [cell.strip() for cell in line.split(separator)]
    line = line.strip().replace("\t", " ") if separator == SPACES else line
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def is_numeral(cell: str) -> bool:
    """Whether it is a number under one decimal mark or the other."""
    return any((value := number(cell, mark)) is not None and not math.isnan(value) for mark in ".,")


def number(cell: str, decimals: str) -> float | None:
    """NaN for a cell that marks a missing value, and None for text. `decimals` holds the decimal marks."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    plain = cell
    if "," in decimals and ("." in decimals or "." not in cell):
        plain = cell.replace(",", ".")
    if ("." in decimals or "." not in cell) and _PLAIN.fullmatch(plain):
        value = float(plain)
        return value if math.isfinite(value) else math.nan
    if _MISSING.fullmatch(cell):
        return math.nan
    respelt = _respell(cell, decimals)
    return None if respelt == cell else number(respelt, decimals)


def _respell(cell: str, decimals: str) -> str:
    """Undoes what typography, spreadsheets and Fortran do to a number."""
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    cell = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", cell)
    cell = re.sub(r"(?<=\d)[dD](?=[-+]\d+$)", "e", cell)
    grouped = _GROUPED.fullmatch(cell)
    return cell.replace(grouped[1], "") if grouped and grouped[1] not in decimals else cell


def decimal_marks(cells: Iterable[str], separator: str) -> str:
    """The marks that these cells show to be decimal. `1,234` shows nothing."""
    proven: set[str] = set()
    doubtful: dict[str, str] = {}
    whole = False
    for cell in filter(_NUMERAL.fullmatch, cells):
        marks = re.findall("[.,]", cell)
        if not marks:
            whole |= len(cell.lstrip("-+")) == 3
        elif len(marks) == 1 and re.fullmatch(r"[-+−(]?[1-9]\d{0,2}[.,]\d{3}[-)]?", cell):
            doubtful[marks[0]] = cell
        elif marks.count(marks[-1]) == 1:
            proven.add(marks[-1])
    if proven:
        return "".join(sorted(proven))
    grouping = {",": ",", ";": ",."}.get(separator, ",")
    for mark, cell in doubtful.items():
        if len(doubtful) > 1 or (whole and mark in grouping):
            raise InputError(f"{cell!r} could have decimals or thousands; save it with no mark between thousands")
    return "".join(doubtful) or ("." if separator == "," else ",.")

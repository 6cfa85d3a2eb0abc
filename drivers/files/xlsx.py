"""Reads the first sheet of numbers in an Excel workbook with openpyxl, through a temporary text table."""

import csv
import itertools
import warnings
import zipfile
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import openpyxl

from drivers.core.errors import InputError
from drivers.files.archives import check_size
from drivers.files.arrays import library_errors
from drivers.files.recording import Recording, temporary_path
from drivers.files.text import TextRecording

_SEARCHED_ROWS = 200


@library_errors("xlsx")
def read(path: Path, resources: ExitStack) -> Recording:
    with zipfile.ZipFile(path) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), path.stat().st_size)
    table = temporary_path(resources)
    with (
        warnings.catch_warnings(action="ignore"),
        path.open("rb") as file,
        closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as workbook,
        table.open("w", encoding="utf-8", newline="") as text,
    ):
        counts = {sheet.title: _numeric_rows(sheet) for sheet in workbook.worksheets}
        title = max(counts, key=lambda title: min(counts[title], _SEARCHED_ROWS // 2))
        if not counts[title]:
            raise InputError("no sheet of this workbook holds a table of numbers")
        csv.writer(text, delimiter="\t").writerows(workbook[title].iter_rows(values_only=True))
    recording = TextRecording(table)
    recording.format = "xlsx"
    if others := [repr(other) for other, count in counts.items() if count > 1 and other != title]:
        recording.file_notes.append(f"the sheet {title!r} was read, and not {', '.join(others)}")
    return recording


def _numeric_rows(sheet: Any) -> int:
    if sheet.max_row == 1:  # some writers state a wrong size
        sheet.reset_dimensions()
    rows = itertools.islice(sheet.iter_rows(values_only=True), _SEARCHED_ROWS)
    return sum(any(isinstance(cell, int | float) for cell in row) for row in rows)

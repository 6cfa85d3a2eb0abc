"""Exports history, alerts and events as CSV or JSON, in chunks, so that any length needs little memory."""

import csv
import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from monitor.model.alerts import Note
from monitor.model.jsonable import Json, dumps

HISTORY_COLUMNS = ("time", "asset", "state", "span_s", "reading", "value", "max", "clock_doubtful")

_CHUNK_ROWS = 2000


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    lines = itertools.chain([columns], rows)
    while chunk := list(itertools.islice(lines, _CHUNK_ROWS)):
        text = io.StringIO()
        csv.writer(text).writerows([_cell(value) for value in row] for row in chunk)
        yield text.getvalue()


def _cell(value: Any) -> Any:
    """Prefix text with an apostrophe if a spreadsheet would run it as a formula."""
    if isinstance(value, dict | list | bool):
        value = dumps(value)
    is_formula = isinstance(value, str) and (value.lstrip()[:1] in set("=+-@") or value[:1] in set("\t\r\n"))
    return f"'{value}" if is_formula else value


def history_rows(intervals: Iterable[Json]) -> Iterator[tuple[Any, ...]]:
    """One row for each reading of each interval: a level's mean, a peak's maximum, or a total's last value."""
    for interval in intervals:
        figures = [(key, mean, top) for key, (mean, top) in interval["levels"].items()]
        figures += [(key, value, value) for key, value in interval["peaks"].items()]
        figures += [(key, value, None) for key, value in interval["totals"].items()]
        head = [interval[key] for key in HISTORY_COLUMNS[:4]]
        for figure in figures or [(None, None, None)]:
            yield (*head, *figure, interval["clock_doubtful"])


def history_csv(intervals: Iterable[Json]) -> Iterator[str]:
    return csv_text(HISTORY_COLUMNS, history_rows(intervals))


def history_json(intervals: Iterable[Json]) -> Iterator[str]:
    """One interval on each line, so that a client can parse it as a stream."""
    lines, comma = ['{"history":[\n'], ""
    for interval in intervals:
        lines.append(f"{comma}{dumps(interval)}\n")
        comma = ","
        if len(lines) >= 200:
            yield "".join(lines)
            lines = []
    yield "".join(lines) + "]}\n"


def notes_text(notes: Iterable[Note]) -> str:
    """One note on each line."""
    return "\n".join(f"{(note['time'] or '')[:19]}Z {note['by'] or '(no name)'}: {note['text']}" for note in notes)


def records_csv(records: Sequence[Json], first_columns: Sequence[str]) -> Iterator[str]:
    records = [record | {"notes": notes_text(record["notes"])} if "notes" in record else record for record in records]
    keys = (key for record in records for key in record if key != "spectrum")
    columns = list(dict.fromkeys([*first_columns, *keys]))
    return csv_text(columns, ([record.get(key) for key in columns] for record in records))

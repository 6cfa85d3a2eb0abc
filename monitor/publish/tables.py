"""Exports history, alerts, events and waveforms as CSV or JSON, in chunks, so that any length needs little memory."""

import array
import csv
import io
import itertools
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from monitor.model.alerts import Note
from monitor.model.jsonable import Json, dumps

HISTORY_COLUMNS = ("time", "asset", "state", "span_s", "reading", "value", "max", "clock_doubtful")

_CHUNK_ROWS = 2000
_DRAWN_POINTS = 1000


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


def waveform_csv(record: Json, samples: bytes) -> Iterator[str]:
    """A CSV that `analyze` can read. Time 0 is the trigger's start; a lost sample is an empty cell."""
    rate_hz = record["rate_hz"]
    first = round(record["start_s"] * rate_hz)
    rows = (
        [round((first + at) / rate_hz, 9), *(None if math.isnan(value) else float(f"{value:.8g}") for value in frame)]
        for at, frame in enumerate(zip(*_channels(record, samples), strict=True))
    )
    return csv_text(["time (s)", *(f"{c['name']} ({c['unit']})" for c in record["channels"])], rows)


def waveform_outline(record: Json, samples: bytes) -> Json:
    """Reduce a waveform for drawing, to each channel's minimum and maximum in each `step_s`."""
    channels = _channels(record, samples)
    step = max(1, math.ceil(len(channels[0]) / _DRAWN_POINTS))
    outlines = []
    for channel, values in zip(record["channels"], channels, strict=True):
        chunks = [[v for v in values[at : at + step] if not math.isnan(v)] for at in range(0, len(values), step)]
        low, high = ([extreme(chunk, default=None) for chunk in chunks] for extreme in (min, max))
        outlines.append(channel | {"low": low, "high": high})
    return record | {"step_s": step / record["rate_hz"], "channels": outlines}


def _channels(record: Json, samples: bytes) -> list[Sequence[float]]:
    values, width = array.array("f", samples), len(record["channels"])
    if sys.byteorder == "big":
        values.byteswap()
    return [values[column::width] for column in range(width)]

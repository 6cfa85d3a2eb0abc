"""History, alerts, events and waveforms as text in pieces: CSV that a spreadsheet will not run, and JSON."""

import array
import csv
import io
import itertools
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from monitor.model.jsonable import Json, dumps

HISTORY_COLUMNS = ("time", "asset", "state", "span_s", "reading", "value", "max", "clock_doubtful")

_ROWS_AT_ONCE = 2000
_DRAWN_POINTS = 1000


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """In pieces, so that any length takes little memory."""
    lines = itertools.chain([columns], rows)
    while piece := list(itertools.islice(lines, _ROWS_AT_ONCE)):
        text = io.StringIO()
        csv.writer(text).writerows([_cell(value) for value in row] for row in piece)
        yield text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, dict | list | bool):
        value = dumps(value)
    is_formula = isinstance(value, str) and (value.lstrip()[:1] in set("=+-@") or value[:1] in set("\t\r\n"))
    return f"'{value}" if is_formula else value


def history_rows(stretches: Iterable[Json]) -> Iterator[tuple[Any, ...]]:
    """One for each reading of each stretch: a level's mean, a peak's highest value, or a total's last."""
    for stretch in stretches:
        figures = [(key, mean, top) for key, (mean, top) in stretch["levels"].items()]
        figures += [(key, value, value) for key, value in stretch["peaks"].items()]
        figures += [(key, value, None) for key, value in stretch["totals"].items()]
        head = [stretch[key] for key in HISTORY_COLUMNS[:4]]
        for figure in figures or [(None, None, None)]:
            yield (*head, *figure, stretch["clock_doubtful"])


def history_csv(stretches: Iterable[Json]) -> Iterator[str]:
    return csv_text(HISTORY_COLUMNS, history_rows(stretches))


def history_json(stretches: Iterable[Json]) -> Iterator[str]:
    """A stretch to a line, so that a client can read it as it comes."""
    lines, comma = ['{"history":[\n'], ""
    for stretch in stretches:
        lines.append(f"{comma}{dumps(stretch)}\n")
        comma = ","
        if len(lines) >= 200:
            yield "".join(lines)
            lines = []
    yield "".join(lines) + "]}\n"


def records_csv(records: Sequence[Json], first: Sequence[str]) -> Iterator[str]:
    columns = list(dict.fromkeys([*first, *(key for record in records for key in record)]))
    return csv_text(columns, ([record.get(key) for key in columns] for record in records))


def waveform_csv(record: Json, samples: bytes) -> Iterator[str]:
    """As `analyze` reads it. Time 0 is the trigger's start; a lost sample is an empty cell."""
    rate_hz = record["rate_hz"]
    first = round(record["start_s"] * rate_hz)
    rows = (
        [round((first + at) / rate_hz, 9), *(None if math.isnan(value) else float(f"{value:.8g}") for value in frame)]
        for at, frame in enumerate(zip(*_channels(record, samples), strict=True))
    )
    return csv_text(["time (s)", *(f"{c['name']} ({c['unit']})" for c in record["channels"])], rows)


def waveform_outline(record: Json, samples: bytes) -> Json:
    """For drawing: each channel's lowest and highest value in each `step_s`."""
    channels = _channels(record, samples)
    step = max(1, math.ceil(len(channels[0]) / _DRAWN_POINTS))
    outlines = []
    for channel, values in zip(record["channels"], channels, strict=True):
        pieces = [[v for v in values[at : at + step] if not math.isnan(v)] for at in range(0, len(values), step)]
        low, high = ([extreme(piece, default=None) for piece in pieces] for extreme in (min, max))
        outlines.append(channel | {"low": low, "high": high})
    return record | {"step_s": step / record["rate_hz"], "channels": outlines}


def _channels(record: Json, samples: bytes) -> list[Sequence[float]]:
    values, width = array.array("f", samples), len(record["channels"])
    if sys.byteorder == "big":
        values.byteswap()
    return [values[column::width] for column in range(width)]

"""Exports a stored waveform as CSV, as WAV, or as an outline for drawing."""

import array
import itertools
import math
import shlex
import struct
import sys
from collections.abc import Iterator

from drivers.core.file_details import format_details
from monitor.model.jsonable import Json
from monitor.model.waveform import Waveform
from monitor.publish.tables import csv_text

_DRAWN_POINTS = 1000
_MAX_COMMENT_BYTES = 2000  # libsndfile reads no more
_FLOAT_FORMAT = 3


def analyze_command(waveform: Waveform, file: str) -> str:
    """The command that repeats the asset's analysis on a download with this name."""
    record = waveform.record
    if "flags" not in record:
        return shlex.join(["railvib", "analyze", "signal", file, "--channel", "0"])
    return shlex.join(["railvib", "analyze", record["kind"], file, *record["flags"]])


def _details(waveform: Waveform) -> Json:
    record = waveform.record
    seconds = len(waveform.samples) / 4 / len(record["channels"]) / record["rate_hz"]
    details = {key: [record[key]] for key in ("time", "rate_hz") if record.get(key)}
    return details | {
        "seconds": [seconds],
        "rpm": record.get("rpm", ()),
        "orders": list(record.get("orders", {}).values()),
    }


def as_file(waveform: Waveform, ending: str) -> bytes:
    return _as_wav(waveform) if ending == "wav" else "".join(_as_csv(waveform)).encode()


def _as_csv(waveform: Waveform) -> Iterator[str]:
    """Time 0 is the trigger's start; a lost sample is an empty cell."""
    record, rate_hz = waveform.record, waveform.record["rate_hz"]
    first = round(record["start_s"] * rate_hz)
    rows = (
        [round((first + at) / rate_hz, 9), *(None if math.isnan(value) else float(f"{value:.8g}") for value in frame)]
        for at, frame in enumerate(zip(*waveform.columns(), strict=True))
    )
    header = ["time (s)", *(f"{channel['name']} ({channel['unit']})" for channel in waveform.channels)]
    # A cell of the header, and not a line of its own, so that programs still find the header in the first line.
    details = [format_details(_details(waveform))] if "rpm" in record or "orders" in record else []
    return csv_text([*header, *details], rows)


def _as_wav(waveform: Waveform) -> bytes:
    """32-bit floats in the channels' own units. A lost sample is NaN."""
    columns, details = waveform.columns(), _details(waveform)
    labels = {f"{key}s": [channel[key] for channel in waveform.channels] for key in ("name", "unit")}
    if len(comment := format_details(details | labels)) > _MAX_COMMENT_BYTES:
        comment = format_details(details | labels | {"names": [str(at) for at in range(len(columns))]})
    samples = array.array("f", itertools.chain.from_iterable(zip(*columns, strict=True)) if columns[1:] else columns[0])
    if sys.byteorder == "big":
        samples.byteswap()
    rate_hz, frame_bytes = max(1, round(waveform.record["rate_hz"])), 4 * len(columns)
    layout = struct.pack("<HHIIHHH", _FLOAT_FORMAT, len(columns), rate_hz, rate_hz * frame_bytes, frame_bytes, 32, 0)
    chunks = (
        _chunk(b"fmt ", layout),
        _chunk(b"fact", struct.pack("<I", len(columns[0]))),
        _chunk(b"LIST", b"INFO" + _chunk(b"ICMT", comment.encode() + b"\0")),
        _chunk(b"data", samples.tobytes()),
    )
    return _chunk(b"RIFF", b"WAVE" + b"".join(chunks))


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)


def outline(waveform: Waveform) -> Json:
    """Each channel's minimum and maximum in each `step_s`."""
    columns, record = waveform.columns(), waveform.record
    step = max(1, math.ceil(len(columns[0]) / _DRAWN_POINTS))
    outlines = []
    for channel, values in zip(waveform.channels, columns, strict=True):
        chunks = [[v for v in values[at : at + step] if not math.isnan(v)] for at in range(0, len(values), step)]
        low, high = ([extreme(chunk, default=None) for chunk in chunks] for extreme in (min, max))
        outlines.append(channel | {"low": low, "high": high})
    shown = {key: record.get(key) for key in ("rate_hz", "start_s", "time")}
    return shown | {"step_s": step / record["rate_hz"], "channels": outlines}

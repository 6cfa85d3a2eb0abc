"""Scores the diagnosis on real recordings beside the textbook method, and then the remaining life."""

import csv
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal
from scipy.io import wavfile

from benchmarks import bearing_life
from drivers.core.block import Block, Samples
from drivers.core.units import parse_unit
from monitor.assets.base import Channel, Context
from monitor.assets.bearing.diagnosis.lines import PARTS, impact_orders
from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.assets.bearing.recorded import RecordedBearing
from monitor.assets.bearing.settings import BearingSettings
from monitor.cli._output import print_table
from monitor.mechanics.bearing import DefectOrders


class Record(NamedTuple):
    """`part` is the damaged one, or None in a sound bearing. `samples` are in g."""

    name: str
    samples: Samples
    rate_hz: float
    rpm: float
    orders: DefectOrders
    part: str | None
    is_diagnosable: bool


class Score(NamedTuple):
    """`flagged`: faulty records with any alert. `false_flags`: the same of healthy ones with no damaged neighbour."""

    right: int
    wrong_part: int
    false_defects: int
    flagged: int
    false_flags: int
    diagnosable_right: int


Method = Callable[[Record], list[str]]
"""The codes of the faults found: the parts that are named, strongest first, or else one other word."""


def load_records(recordings: Path) -> list[Record]:
    """Those whose label was published, or that are presumed sound."""
    records = []
    for row in csv.DictReader((recordings / "bearings.csv").read_text().splitlines()):
        if row["basis"] in ("published", "presumed"):
            rate_hz, samples = wavfile.read(recordings / row["file"])
            orders = DefectOrders(*(float(row[part]) for part in PARTS))
            part = None if row["label"] == "healthy" else row["label"]
            measured = samples.astype(np.float64), rate_hz, float(row["rpm"])
            records.append(Record(row["file"], *measured, orders, part, row["grade"].startswith("Y")))
    return records


def railvib(record: Record, diagnose_every_s: float = 0.0) -> list[str]:
    """As `analyze bearing` runs it."""
    table = {"kind": "bearing", "channel": "box", "rpm": record.rpm, "orders": record.orders._asdict()}
    settings = BearingSettings.model_validate({**table, "diagnose_every_s": diagnose_every_s})
    bearing = RecordedBearing("bearing", settings, Context({"box": Channel("box", "", 0, parse_unit("g"))}))
    bearing.feed(Block(record.samples[:, None], record.rate_hz))
    bearing.finish()
    summary = bearing.summary()
    return summary["defects"] or ["other"] * bool(summary["state"].is_fault or summary["wheel_flat"])


def at_intervals(record: Record) -> list[str]:
    """As the daemon runs it."""
    return railvib(record, BearingSettings.model_fields["diagnose_every_s"].default)


def textbook(record: Record) -> list[str]:
    """Cepstrum pre-whitening and the squared envelope spectrum of the whole band.

    It names the part whose first three harmonics, in their geometric mean, stand highest over the median around
    them, if that is 4 times or more.
    """
    spectrum = np.fft.rfft(record.samples)
    envelope = np.abs(signal.hilbert(np.fft.irfft(np.exp(1j * np.angle(spectrum))))) ** 2
    per_order = len(envelope) / record.rate_hz * record.rpm / 60
    lines = np.abs(np.fft.rfft((envelope - envelope.mean()) * np.hanning(len(envelope))))
    lines = lines[: int(4 * 2 * record.orders.inner * per_order)]
    lines = ndimage.maximum_filter1d(lines / ndimage.median_filter(lines, int(2 * per_order)), 3)
    heights = {}
    for part, order in impact_orders(record.orders).items():
        places = np.outer(np.linspace(0.98, 1.02, 201) * order * per_order, [1, 2, 3])
        heights[part] = np.exp(np.log(lines[np.rint(places).astype(int)]).mean(axis=1).max())
    part = max(heights, key=heights.__getitem__)
    return [part] if heights[part] >= 4 else []


def score(records: Sequence[Record], method: Method) -> Score:
    faulty = [(record, method(record)) for record in records if record.part]
    healthy = [(record, method(record)) for record in records if not record.part]
    right = [record for record, found in faulty if found[:1] == [record.part]]
    return Score(
        len(right),
        sum(bool(set(found) & set(PARTS) - {record.part}) for record, found in faulty),
        sum(bool(set(found) & set(PARTS)) for _, found in healthy),
        sum(bool(found) for _, found in faulty),
        sum(bool(found) for record, found in healthy if "-fe" not in record.name or "97-" in record.name[:8]),
        sum(record.is_diagnosable for record in right),
    )


def with_threshold(records: Sequence[Record], name: str, factor: float) -> Score:
    usual = getattr(THRESHOLDS, name)
    object.__setattr__(THRESHOLDS, name, usual * factor)
    try:
        return score(records, railvib)
    finally:
        object.__setattr__(THRESHOLDS, name, usual)


def misstated(records: Sequence[Record], factor: float) -> list[Record]:
    return [record._replace(rpm=record.rpm * factor) for record in records]


def main() -> None:
    folder = os.environ.get("RAILVIB_RECORDINGS")
    if not folder:
        print("Skipped: RAILVIB_RECORDINGS does not name the folder of real recordings.")
        return
    records = load_records(Path(folder))
    scores = {
        "railvib analyze": score(records, railvib),
        "the daemon's intervals": score(records, at_intervals),
        **{
            f"speed stated {off:+.0%}": score(misstated(records, 1 + off), railvib)
            for off in (-0.08, -0.03, 0.03, 0.08)
        },
        "textbook": score(records, textbook),
        **{
            f"{name} × {factor}": with_threshold(records, name, factor)
            for name in ("warning_depth", "slip", "impacts_crest", "unexplained_depth")
            for factor in (0.9, 1.1)
        },
    }
    faulty = sum(record.part is not None for record in records)
    columns = (
        "method",
        f"right, of {faulty}",
        "wrong part",
        f"false defects, of {len(records) - faulty}",
        "flagged",
        "false flags",
        f"of {sum(record.is_diagnosable for record in records)} graded Y",
    )
    print_table(columns, [(name, *map(str, figures)) for name, figures in scores.items()], "Bearing diagnosis")
    bearing_life.main()


if __name__ == "__main__":
    main()

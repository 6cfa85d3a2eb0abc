"""Builds a gearbox asset on frames of acceleration, tachometer and rpm, and feeds it."""

import itertools

from drivers.core.block import Block
from drivers.core.units import parse_unit
from monitor.assets.base import Channel, Context
from monitor.assets.bearing.asset import Bearing
from monitor.assets.gearbox.recorded import RecordedGearbox

CHANNELS = {
    name: Channel(name, "bus", column, parse_unit(unit))
    for column, (name, unit) in enumerate({"housing": "m/s2", "tacho": "V", "speed": "rpm"}.items())
}


def gearbox(teeth=(15, 68), **keys):
    settings = RecordedGearbox.settings_type(kind="gearbox", channel="housing", teeth=teeth, **keys)
    return RecordedGearbox("gears", settings, Context(CHANNELS))


def feed(asset, frames, rate_hz, cuts=(), **block_keys):
    """The reports of these frames as a stream that then ends."""
    block = Block(frames, rate_hz, source="bus", **block_keys)
    edges = sorted({0, *cuts, block.frames})
    reports = [report for span in itertools.pairwise(edges) for report in asset.feed(block.cut(*span))]
    return reports + asset.finish()


def judged(case, speed="rpm", misstated=0.0):
    keys = {
        "rpm": {"rpm": case.rpm * (1 + misstated)},
        "tacho": {"tacho": "tacho", "pulses_per_rev": case.pulses_per_rev},
        "rpm_channel": {"rpm_channel": "speed"},
    }
    asset = gearbox(case.teeth, **keys[speed])
    feed(asset, case.record(), case.rate_hz)
    return asset.summary()


def bearing_alerts(frames, rate_hz, rpm):
    """The faults that a bearing turning at `rpm` finds on a gearbox's sensor, and its last state."""
    orders = {"outer": 3.5848, "inner": 5.4152, "ball": 2.3567, "cage": 0.3983}
    settings = Bearing.settings_type(kind="bearing", channel="housing", rpm=rpm, orders=orders, diagnose_every_s=0)
    context = Context(CHANNELS, {"bearing": settings, "gears": gearbox(rpm=1500).settings})
    reports = feed(Bearing("bearing", settings, context), frames, rate_hz)
    return {f.condition.code for report in reports for f in report.findings if f.state.is_fault}, reports[-1].state

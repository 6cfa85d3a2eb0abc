"""Builds a gearbox asset on frames of acceleration, tachometer and rpm, and feeds it."""

import itertools

from drivers.block import Block
from drivers.units import parse_unit
from monitor.assets.base import Channel, Context
from monitor.assets.gearbox import ASSET

CHANNELS = {
    name: Channel(name, "bus", column, parse_unit(unit))
    for column, (name, unit) in enumerate({"housing": "m/s2", "tacho": "V", "speed": "rpm"}.items())
}


def gearbox(teeth=(15, 68), **keys):
    settings = ASSET.settings_type(kind="gearbox", channel="housing", teeth=teeth, **keys)
    return ASSET("gears", settings, Context(CHANNELS))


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

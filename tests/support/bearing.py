"""Bearing assets on the simulated axle box."""

import itertools
from dataclasses import replace

from drivers.core.block import Block
from drivers.core.units import parse_unit
from monitor.assets.base import Channel, Context
from monitor.assets.bearing.recorded import RecordedBearing
from simulators.physics.bearing import ORDERS, AxleBoxCondition, SimulatedAxleBox

RATE_HZ = 12_000
STEADY = AxleBoxCondition()
RAMP = AxleBoxCondition(rpm=300.0, top_rpm=620.0)

_UNITS = {"box": "m/s2", "rpm": "rpm", "tacho": "V", "speed": "km/h"}
CHANNELS = {name: Channel(name, "bus", column, parse_unit(unit)) for column, (name, unit) in enumerate(_UNITS.items())}


def record(seconds, running=STEADY, seed=1, rate_hz=RATE_HZ, **changes):
    return SimulatedAxleBox(rate_hz, seed, replace(running, **changes)).take(round(seconds * rate_hz))


def bearing(context=None, name="axle", **keys):
    """At the steady speed, unless the keys give another."""
    speed = {} if keys.keys() & {"tacho", "rpm_channel", "speed_channel"} else {"rpm": STEADY.rpm}
    table = {"kind": "bearing", "channel": "box", "orders": ORDERS, **speed, **keys}
    return RecordedBearing(name, RecordedBearing.settings_type.model_validate(table), context or Context(CHANNELS))


def feed(asset, frames, cuts=(), rate_hz=RATE_HZ, **block_keys):
    """The reports of these frames as a stream that then ends."""
    block = Block(frames, rate_hz, source="bus", **block_keys)
    spans = itertools.pairwise(sorted({0, *cuts, block.frames}))
    return [report for span in spans for report in asset.feed(block.cut(*span))] + asset.finish()


def faults(reports):
    return {finding.condition.code for report in reports for finding in report.findings if finding.state.is_fault}


def summary(frames, rate_hz=RATE_HZ, **keys):
    asset = bearing(**keys)
    feed(asset, frames, rate_hz=rate_hz)
    return asset.summary()

"""Builds and feeds fatigue assets."""

import json
from itertools import pairwise

import numpy as np

from drivers.core.block import Block
from drivers.core.units import parse_unit
from monitor.assets.base import Channel, Context
from monitor.assets.fatigue.asset import Fatigue
from monitor.assets.fatigue.settings import FatigueSettings
from monitor.model.jsonable import dumps

PAPER_HALF_CYCLES = [7, 8, 4, 0, 6, 2, 4, 8, 6, 5, 1, 3, 1, 1]
# By the rule below the limit: damage a block, years, and years at P = 95% with a scatter of 0.1.
PAPER_LIVES = {
    "ignore": (2.5802e-6, 11.369, 5.470),
    "haibach": (2.9441e-6, 9.964, 5.274),
    "extend": (3.0708e-6, 9.553, 5.195),
}


def make(unit="MPa", scale=1.0, **settings):
    channels = {
        "sill": Channel("sill", "logger", 0, parse_unit(unit), scale),
        "speed": Channel("speed", "logger", 1, parse_unit("km/h")),
    }
    settings = {"min_running_h": 0} | settings
    return Fatigue("sill", FatigueSettings(kind="fatigue", channel="sill", **settings), Context(channels))


def feed(asset, samples, rate_hz=100.0, cuts=(), start_s=0.0, **block):
    samples = np.array(samples, float, ndmin=1)
    samples = samples if samples.ndim == 2 else samples[:, None]
    whole = Block(samples, rate_hz, source="logger", start_s=start_s, **block)
    edges = [0, *sorted(cuts), whole.frames]
    return [report for a, b in pairwise(edges) for report in asset.feed(whole.cut(a, b))]


def restarted(asset, unit="MPa", scale=1.0, **settings):
    """A new asset with the old one's state, which has been through JSON."""
    again = make(unit, scale, **settings)
    again.restore(json.loads(dumps(asset.save())))
    return again


def power_curve(slope):
    """The curve on which damage is Σ count·range^slope."""
    return {"limit_mpa": 1, "stated_in": "range", "slope": slope, "base_cycles": 1, "below_limit": "extend"}


def swings(seconds, seed=0):
    """A running wagon's stress in MPa, at 100 Hz."""
    return np.random.default_rng(seed).normal(0, 12, 100 * seconds)


def paper_signal():
    """A stress whose half cycles are twice the paper's, at their class midpoints: so two of its blocks."""
    peaks = np.repeat(np.arange(2.0, 56, 4), PAPER_HALF_CYCLES)
    return np.append(np.column_stack([np.zeros(len(peaks)), peaks]), 0.0)

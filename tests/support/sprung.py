"""Drives cabinets and suspensions with arrays."""

import numpy as np

from drivers.core.block import Block
from drivers.core.units import parse_unit
from monitor.assets.base import Channel, Context
from monitor.assets.kinds import load_kind


def build(kind, units, **table):
    """`units` maps the channels' names to their units, in the order of the columns."""
    channels = {name: Channel(name, "", column, parse_unit(unit)) for column, (name, unit) in enumerate(units.items())}
    asset = load_kind(kind).for_recording()
    return asset(kind, asset.settings_type(kind=kind, **table), Context(channels))


def feed(asset, samples, rate_hz, cuts=(), start_s=0.0, finish=True, **block):
    whole = Block(np.ascontiguousarray(samples).reshape(len(samples), -1), rate_hz, start_s=start_s, **block)
    edges = [0, *sorted(set(cuts)), whole.frames]
    reports = [report for at in range(len(edges) - 1) for report in asset.feed(whole.cut(*edges[at : at + 2]))]
    return reports + (asset.finish() if finish else [])


def faults(reports):
    """When each condition was first found at fault."""
    first = {}
    for report in reports:
        for finding in report.findings:
            if finding.state.is_fault:
                first.setdefault(finding.condition.code, report.start_s)
    return first


def on_a_shaker(tones_hz, natural_hz, damping_ratio, rate_hz, seconds):
    """The base, then the mass, under steady tones of 1 m/s² with no noise but a WAV file's rounding."""
    ratios = np.array(tones_hz) / natural_hz
    response = (1 + 2j * damping_ratio * ratios) / (1 - ratios**2 + 2j * damping_ratio * ratios)
    tones = np.exp(2j * np.pi * np.outer(np.arange(seconds * rate_hz) / rate_hz, tones_hz))
    return np.column_stack([tones.sum(axis=1), tones @ response]).imag.astype(np.float32).astype(float)

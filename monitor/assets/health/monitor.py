"""Checks a station's sensors at intervals, and keeps each confirmed problem until the sensor is healthy again.

blocks ─► an excerpt every 10 s ─► problems ─► confirmed in time ─► `unknown` and a sensor alert for its assets
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from drivers.core.block import Block, Samples
from monitor.assets.base import Channel, Context, Expectation
from monitor.assets.common.sample_and_hold import SampleAndHold
from monitor.assets.common.sensor import SENSOR, sensor_finding
from monitor.assets.health.problems import Excerpt, Problem
from monitor.assets.health.thresholds import THRESHOLDS
from monitor.model.findings import Finding, Report, State

_KEPT_CHANGES = 64


def expectations(context: Context) -> dict[Channel, Expectation]:
    """Of every channel that an asset evaluates. If several assets do, the first one counts."""
    ranked = sorted(context.settings.values(), key=lambda settings: settings.sensor_rank)
    needs = [need for settings in ranked for need in settings.needs() if need.signal and need.expected.is_checked]
    return {context.channels[need.channel]: need.expected for need in reversed(needs)}


def motion_channels(context: Context) -> dict[Channel, Channel]:
    """For each sensor that must vibrate in motion, the channel that shows the motion: its asset's, or the vehicle's."""
    speeds = [channel for channel in context.channels.values() if channel.unit.dimension == "speed"]
    found = {}
    for settings in context.settings.values():
        named = [context.channels[need.channel] for need in settings.needs()]
        own = [channel for channel in named if channel.unit.dimension in ("speed", "rotation")]
        for need in settings.needs():
            if need.expected.min_rms and (known := own or (speeds if need.expected.is_on_vehicle else [])):
                found[context.channels[need.channel]] = known[0]
    return found


def is_moving(channel: Channel, speed: float) -> bool | None:
    """From a speed in SI units. None if it is unknown or too low to tell."""
    if math.isnan(speed):
        return None
    if abs(speed) >= (THRESHOLDS.moving_m_s if channel.unit.dimension == "speed" else THRESHOLDS.moving_hz):
        return True
    return False if abs(speed) < THRESHOLDS.standing_m_s else None


@dataclass
class _Verdict:
    """One sensor's confirmed problems by sample time, and the change that is being confirmed."""

    changes: deque[tuple[float, Problem | None]] = field(default_factory=lambda: deque(maxlen=_KEPT_CHANGES))
    pending: tuple[str | None, float, int] | None = None  # its code, its seconds and its excerpts so far

    @property
    def problem(self) -> Problem | None:
        return self.changes[-1][1] if self.changes else None

    def take(self, problem: Problem | None, seconds: float, end_s: float, confirm_s: float) -> None:
        code = problem.code if problem else None
        if code == (self.problem.code if self.problem else None):
            self.pending = None
            return
        _, before_s, count = self.pending if self.pending and self.pending[0] == code else (code, 0.0, 0)
        self.pending = code, before_s + seconds, count + 1
        needed_s = max(confirm_s, problem.confirm_s) if problem else 0.0
        if count + 1 >= THRESHOLDS.min_excerpts and before_s + seconds >= needed_s:
            self.changes.append((end_s, problem))
            self.pending = None


class _Sampler:
    """Cuts excerpts out of one source by counting frames, so that they do not depend on the size of its blocks."""

    def __init__(self) -> None:
        self.skip = 0
        self._rate_hz = 0.0
        self._pieces: list[Samples] = []

    def take(self, block: Block, start: int) -> tuple[Samples | None, int]:
        """The excerpt that ends in this block after the frame `start`, if any, and the frame to go on from."""
        if start == 0 and (block.gap or block.rate_hz != self._rate_hz):
            self._pieces, self._rate_hz = [], block.rate_hz
        skipped = min(self.skip, block.frames - start)
        self.skip, start = self.skip - skipped, start + skipped
        missing = max(THRESHOLDS.min_frames, round(THRESHOLDS.excerpt_s * block.rate_hz)) - sum(map(len, self._pieces))
        if start < block.frames:
            self._pieces.append(block.samples[start : start + missing])
        if start + missing > block.frames:
            return None, block.frames
        samples, self._pieces = np.concatenate(self._pieces), []
        return samples, start + missing


class SensorHealth:
    """Whoever feeds the assets must feed each block to this first.

    Attributes:
        pause_share: the pause between excerpts grows to this share of the sample time, for a long recording.
    """

    def __init__(self, context: Context) -> None:
        self._expected: dict[str, dict[Channel, Expectation]] = {}
        for channel, expected in reversed(expectations(context).items()):
            self._expected.setdefault(channel.source, {})[channel] = expected
        self._channels = {
            name: [need.channel for need in settings.needs() if need.signal]
            for name, settings in context.settings.items()
        }
        ranks = {name: settings.sensor_rank for name, settings in context.settings.items()}
        self._secondary = {
            name
            for name, own in self._channels.items()
            if any(ranks[other] < ranks[name] and set(own) <= set(theirs) for other, theirs in self._channels.items())
        }
        self._motion = motion_channels(context)
        self._speeds = {channel: SampleAndHold(channel) for channel in self._motion.values()}
        self._samplers = {source: _Sampler() for source in self._expected}
        self._verdicts = {channel.name: _Verdict() for each in self._expected.values() for channel in each}
        self.pause_share = 0.0
        self._waited_s = dict.fromkeys(self._expected, 0.0)

    @classmethod
    def shared(cls, context: Context) -> "SensorHealth":
        return context.shared("sensor health", lambda: cls(context))

    def continue_from(self, old: "SensorHealth", sources: Iterable[str]) -> None:
        """Keep the verdicts on the sensors of these sources, which a reload has not changed."""
        names = {channel.name for source in sources for channel in old._expected.get(source, ())}
        self._verdicts |= {name: old._verdicts[name] for name in names & self._verdicts.keys()}

    def feed(self, block: Block) -> None:
        for speed in self._speeds.values():
            speed.feed(block)
        sampler, start = self._samplers.get(block.source), 0
        while sampler and start < block.frames:
            samples, start = sampler.take(block, start)
            if samples is not None:
                pause_s = self._check(block.source, samples, block.rate_hz, block.start_s + start / block.rate_hz)
                sampler.skip = round(pause_s * block.rate_hz)

    def _check(self, source: str, samples: Samples, rate_hz: float, end_s: float) -> float:
        """Returns the pause before the next excerpt."""
        expected, length_s = self._expected[source], len(samples) / rate_hz
        times_s = np.array([end_s - length_s, end_s - 1 / rate_hz])
        speeds = {channel: float(np.abs(hold.at(times_s)).min()) for channel, hold in self._speeds.items()}
        moving = {channel: is_moving(speed, speeds[speed]) for channel, speed in self._motion.items()}
        found = Excerpt(samples, rate_hz, expected).problems(moving)
        for channel, each in expected.items():
            verdict = self._verdicts[channel.name]
            if channel in found:
                waited_s = self._waited_s[source] if verdict.pending else 0.0
                verdict.take(found[channel], length_s + waited_s, end_s, each.confirm_s)
            else:
                verdict.pending = None
        counts = [pending[2] for channel in expected if (pending := self._verdicts[channel.name].pending)]
        is_urgent = min(counts, default=THRESHOLDS.min_excerpts) < THRESHOLDS.min_excerpts
        self._waited_s[source] = 0.0 if is_urgent else max(THRESHOLDS.every_s - length_s, self.pause_share * end_s)
        return self._waited_s[source]

    def fault(self, channels: Iterable[str], time_s: float) -> str | None:
        """The message of the first of these sensors that has a confirmed problem at this sample time."""
        for name in channels:
            changes = self._verdicts[name].changes if name in self._verdicts else ()
            if problem := next((each for since_s, each in reversed(changes) if since_s <= time_s + 1e-6), None):
                return problem.message
        return None

    def apply(self, asset: str, reports: list[Report]) -> list[Report]:
        """With a faulty sensor a report is `unknown`, and keeps only its faults, so it clears no alert."""
        channels = self._channels.get(asset, [])
        reports = [
            _with_fault(report, fault) if (fault := self.fault(channels, report.end_s)) else report
            for report in reports
        ]
        return list(map(_without_sensor_alerts, reports)) if asset in self._secondary else reports


def _without_sensor_alerts(report: Report) -> Report:
    findings = [Finding(f.condition, State.OK) if f.condition.is_sensor_fault else f for f in report.findings]
    return replace(report, findings=findings)


def _with_fault(report: Report, fault: str) -> Report:
    kept = [each for each in report.findings if each.condition.is_sensor_fault or each.state.is_fault]
    findings = [*(each for each in kept if each.condition is not SENSOR), sensor_finding(fault)]
    return replace(report, findings=findings, unknown_reason=fault)

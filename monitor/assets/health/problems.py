"""Decides from one excerpt what is wrong with each sensor of a source."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median

import numpy as np

from drivers.core.block import Samples
from monitor.assets.base import Channel, Expectation
from monitor.assets.health.figures import SignalFigures, differences, measure
from monitor.assets.health.thresholds import THRESHOLDS

_FAST_RATE_HZ = 2000.0
_QUIET_M_S2 = 0.04


@dataclass(frozen=True)
class Problem:
    """`confirm_s` is how long it must last before a station reports it, if longer than the channel's own time."""

    code: str
    message: str
    confirm_s: float = 0.0


class Excerpt:
    """The same frames of several channels. A channel with a missing sample or one constant value has no figures."""

    def __init__(self, samples: Samples, rate_hz: float, expected: Mapping[Channel, Expectation]) -> None:
        self._rate_hz, self._expected = rate_hz, expected
        rows = _by_channel(samples, [channel.column for channel in expected])
        rows *= [[channel.unit.to_si] for channel in expected]
        usable = {channel: row for channel, row in zip(expected, rows, strict=True) if 0 < np.ptp(row) < 1e18}
        self.figures = {channel: measure(signal, rate_hz) for channel, signal in usable.items()}
        self._differences = differences(list(usable.values())) if len(usable) > 1 else np.zeros((1, 1))

    def problems(self, is_moving: Mapping[Channel, bool | None]) -> dict[Channel, Problem | None]:
        """None for a healthy sensor. One that cannot be checked now, as at a standstill, is left out."""
        alone = {channel: self._alone(channel, is_moving.get(channel)) for channel in self.figures}
        found: dict[Channel, Problem | None] = {}
        for channel, problem in alone.items():
            peers = [self.figures[other] for other in self._peers(channel) if not alone[other]]
            if is_moving.get(channel) is False and not (problem and problem.code == "impossible"):
                continue
            problem = problem or self._duplicate(channel) or self._beside(channel, peers)
            if problem or not self._is_quiet(channel):
                found[channel] = problem
        return found

    def _is_quiet(self, channel: Channel) -> bool:
        return self.figures[channel].rest_rms < self._expected[channel].min_rms

    def _peers(self, channel: Channel) -> list[Channel]:
        group = self._expected[channel].group
        return [other for other in self.figures if group and other != channel and self._expected[other].group == group]

    def _alone(self, channel: Channel, is_moving: bool | None) -> Problem | None:
        name, figures, expected = channel.name, self.figures[channel], self._expected[channel]
        if figures.peak > expected.max_value:
            value = f"{figures.peak / channel.unit.to_si:.3g} {channel.unit.name}"
            return Problem("impossible", f"{name} reads {value}, which is impossible here; check its unit and scale")
        if _is_hum(channel, figures, expected):
            return Problem(
                "hum",
                f"{name} shows only mains hum at {figures.hum_hz:g} Hz; check for an open input, a broken shield or a"
                " ground loop",
            )
        if is_moving and self._is_quiet(channel):
            return _dead(channel, figures, "while the part moves")
        if expected.has_treble and figures.bass and figures.treble:
            is_tilted = figures.bass > THRESHOLDS.loose_tilt * figures.treble
            if is_tilted and figures.treble < THRESHOLDS.loose_treble and not self._is_quiet(channel):
                return _loose(name)
        return None

    def _duplicate(self, channel: Channel) -> Problem | None:
        figures = self.figures[channel]
        # Quiet sensors share their hum and their converter's noise.
        if channel.unit.dimension == "acceleration" and figures.rest_rms < _QUIET_M_S2:
            return None
        is_fast = self._rate_hz >= _FAST_RATE_HZ and self._expected[channel].has_treble
        limit = THRESHOLDS.duplicate_fast if is_fast else THRESHOLDS.duplicate_slow
        row = self._differences[list(self.figures).index(channel)].tolist()
        same = [
            other.name for other, apart in zip(self.figures, row, strict=True) if other != channel and apart < limit
        ]
        if not same:
            return None
        message = f"{channel.name} has the same signal as {' and '.join(same[:3])}; check the wiring and each input"
        return Problem("duplicate", message, THRESHOLDS.group_confirm_s if len(same) > 1 else 0.0)

    def _beside(self, channel: Channel, peers: list[SignalFigures]) -> Problem | None:
        """Compare a sensor with the median of like ones. Damage adds treble; only a gain changes both bands alike."""
        own, expected = self.figures[channel], self._expected[channel]
        if self._is_quiet(channel) and any(peer.rest_rms > 20 * expected.min_rms for peer in peers):
            return _dead(channel, own, "while the sensors beside it vibrate")
        shapes = [(peer.bass, peer.treble) for peer in peers if peer.bass and peer.treble]
        if len(shapes) < 2 or not (own.bass and own.treble):
            return None
        usual_bass, usual_treble = (math.exp(median(map(math.log, band))) for band in zip(*shapes, strict=True))
        if sum(1 / THRESHOLDS.peer_spread**2 < bass / usual_bass < THRESHOLDS.peer_spread**2 for bass, _ in shapes) < 2:
            return None
        bass, treble = own.bass / usual_bass, own.treble / usual_treble
        # Only the track, which shakes all boxes alike, makes the bass a measure of the gain.
        is_rolling = usual_bass > 6 * usual_treble
        if is_rolling and max(treble, treble / bass) < 1 / THRESHOLDS.loose_peer_ratio:
            return _loose(channel.name)
        is_low = max(bass, treble) < THRESHOLDS.low_gain**-2
        is_high = is_rolling and min(bass, treble) > THRESHOLDS.high_gain**2 and 0.5 < treble / bass < 2
        if not (is_low or is_high):
            return None
        return Problem(
            "gain",
            f"{channel.name} has {math.sqrt(bass):.2g} times the level of like sensors at all frequencies;"
            " check its scale and its sensitivity",
        )


def _is_hum(channel: Channel, figures: SignalFigures, expected: Expectation) -> bool:
    hum, rest = figures.hum_rms, figures.rest_rms
    if hum**2 <= THRESHOLDS.hum_share * (hum**2 + rest**2):
        return False
    if channel.unit.dimension != "acceleration":
        return True
    floor = THRESHOLDS.hum_rest_factor * max(expected.min_rms, _QUIET_M_S2)
    return hum >= THRESHOLDS.min_hum_m_s2 and rest < max(floor, 0.03 * hum)


def _dead(channel: Channel, figures: SignalFigures, when: str) -> Problem:
    level = f"{figures.rest_rms / channel.unit.to_si:.2g} {channel.unit.name}"
    return Problem(
        "dead", f"{channel.name} is dead: it shows only {level} of noise {when}; check its cable, supply and scale"
    )


def _loose(name: str) -> Problem:
    return Problem("loose", f"{name} is loose: its high frequencies are gone; check the sensor's stud and its seat")


def _by_channel(samples: Samples, columns: list[int]) -> Samples:
    """Channels × frames. Copied in pieces that fit in the processor's cache, which is several times faster."""
    rows = np.empty((len(columns), len(samples)))
    for first in range(0, len(samples), 1024):
        rows[:, first : first + 1024] = samples[first : first + 1024].T[columns]
    return rows

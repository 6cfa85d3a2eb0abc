"""The broadband level, which shows damage so widespread that it makes neither lines nor impacts."""

import math

import numpy as np
from scipy import fft

from monitor.assets.bearing.declarations import HIGH_LEVEL
from monitor.assets.bearing.state import LevelState, UsualLevel, speed_class
from monitor.assets.common.spectra import hann_window
from monitor.kernels.spectra import Signal
from monitor.model.findings import Finding, State

MIN_LEVEL_S = 0.08

_LOWEST_HZ, _HIGHEST_HZ = 500.0, 10_000.0
_SEGMENT_S = 0.04
_SEGMENTS = 21
_CELL_BINS = 17
_QUIETEST_RUNNING_M_S2 = 0.1
# Below any accelerometer's own noise, a level is rounding error, and its rise means nothing.
_FINEST_M_S2 = 1e-4
_WARNING_RISE = 3.0
_ALARM_OVER_WARNING = 2.0
_DELAY_SHARE = 0.1
_MAX_DELAY_S = 120.0


def broadband_level(signal: Signal, rate_hz: float) -> float:
    """The RMS from 0.5 to 10 kHz, of a signal that lasts `SHORTEST_S` or more.

    A median over frequency leaves out the tones that move with the speed, and a low quantile over time the impacts.
    """
    frames = fft.next_fast_len(round(_SEGMENT_S * rate_hz), real=True)
    starts = np.linspace(0, len(signal) - frames, _SEGMENTS).astype(np.intp)
    taper = hann_window(frames)
    lines = fft.rfft(np.stack([signal[start : start + frames] for start in starts]) * taper)
    lines = lines[:, round(_LOWEST_HZ * frames / rate_hz) : round(_HIGHEST_HZ * frames / rate_hz)]
    cells = np.abs(lines[:, : lines.shape[1] // _CELL_BINS * _CELL_BINS]).reshape(_SEGMENTS, -1, _CELL_BINS)
    powers = (np.sort(cells)[..., _CELL_BINS // 2].astype(np.float64) ** 2).sum(axis=1) * _CELL_BINS / math.log(2)
    return math.sqrt(2 * np.sort(powers)[_SEGMENTS // 3] / (frames * float(taper @ taper)))


class Level:
    """Compares the level with a fixed limit, and with the bearing's usual level at the same speed."""

    def __init__(self, warning_m_s2: float, is_configured: bool) -> None:
        self._is_configured = is_configured
        self._warning_m_s2 = warning_m_s2
        self.state = LevelState()

    def _usual_m_s2(self, shaft_hz: float) -> float | None:
        """In this class of speed, or else in the nearest that is close enough."""
        names = (str(speed_class(shaft_hz) + step) for step in (0, 1, -1, 2, -2))
        usual = self.state.usual
        return next((math.exp(usual[name].log_level) * shaft_hz for name in names if name in usual), None)

    def is_too_quiet(self, level_m_s2: float, shaft_hz: float) -> bool:
        """Whether the level is too low for this bearing to be turning."""
        usual_m_s2 = self._usual_m_s2(shaft_hz) or 0.0
        return level_m_s2 < max(usual_m_s2 / 30, min(usual_m_s2 / 4, _QUIETEST_RUNNING_M_S2))

    def evaluate(
        self, level_m_s2: float, shaft_hz: float, seconds: float, learned_s: float, is_rolling: bool
    ) -> Finding:
        """The level was measured over `seconds`. If it is normal, it enters the baseline with the weight `learned_s`.

        On a wheel the track and the brakes set the level, so only a limit from the config applies.
        """
        level_m_s2 = max(level_m_s2, _FINEST_M_S2)
        usual_m_s2 = self._usual_m_s2(shaft_hz) or level_m_s2
        limit = min(self._warning_m_s2, _WARNING_RISE * usual_m_s2)
        if is_rolling:
            if not self._is_configured:
                return Finding(HIGH_LEVEL, State.OK, "", level_m_s2, None, "m/s²")
            limit = self._warning_m_s2
        if level_m_s2 < limit:
            self.state.raised_s = 0.0
            name, now = str(speed_class(shaft_hz)), math.log(level_m_s2 / shaft_hz)
            before_s, usual = self.state.usual.get(name, (0.0, now))
            if learned_s:
                total_s = before_s + learned_s
                self.state.usual[name] = UsualLevel(round(total_s, 3), usual + (now - usual) * learned_s / total_s)
            return Finding(HIGH_LEVEL, State.OK, "", level_m_s2, limit, "m/s²", level_m_s2 / limit)
        self.state.raised_s += seconds
        # Delay the alert by 10% of the baseline time, at most 120 s, to ignore rough track.
        baseline_s = sum(row.seconds for row in self.state.usual.values())
        if self.state.raised_s < min(_DELAY_SHARE * baseline_s, _MAX_DELAY_S):
            return Finding(HIGH_LEVEL, State.UNKNOWN, "the level has only just risen")
        message = f"the broadband level is {level_m_s2:.3g} m/s², " + (
            f"{level_m_s2 / usual_m_s2:.1f} times what is usual at {shaft_hz * 60:.0f} rpm"
            if limit < self._warning_m_s2
            else f"and its limit is {limit:.3g} m/s²"
        )
        state = State.ALARM if level_m_s2 >= _ALARM_OVER_WARNING * limit else State.WARNING
        return Finding(HIGH_LEVEL, state, message, level_m_s2, limit, "m/s²")

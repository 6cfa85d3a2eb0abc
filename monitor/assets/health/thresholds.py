"""The fixed thresholds of the sensor checks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HealthThresholds:
    """All are engineering estimates, checked on simulated faults and on healthy real recordings."""

    every_s: float = 10.0  # the time between two excerpts while no problem is suspected
    excerpt_s: float = 1.0
    min_frames: int = 256
    min_excerpts: int = 3  # a problem must show in this many in a row, and so must its end
    group_confirm_s: float = 120.0  # for one signal on three or more channels, as in a bench test with one generator

    moving_m_s: float = 5.0  # a slower vehicle may leave a sensor at its noise floor
    standing_m_s: float = 0.5
    moving_hz: float = 2.0  # the same for a shaft

    hum_share: float = 0.97  # of the power, in the lines of the mains
    min_hum_m_s2: float = 0.3  # weaker hum is usual on a quiet sensor
    hum_rest_factor: float = 5.0  # all else must be below this many times the dead level, or 3% of the hum

    loose_tilt: float = 5000.0  # bass over treble, in power density,
    loose_treble: float = 5e-6  # while the treble is below this, in (m/s²)²/Hz: 0.12 m/s² at 2-5 kHz
    loose_peer_ratio: float = 40.0  # or else the tilt over, and the treble under, that of like sensors, in power

    duplicate_fast: float = 0.03  # the difference of two channels over their size, with the treble emphasised
    duplicate_slow: float = 1e-3  # below 2 kHz, where two sensors on one rigid part can be very much alike

    low_gain: float = 5.0  # the amplitude ratio to like sensors, in bass and treble alike
    high_gain: float = 7.0
    peer_spread: float = 3.0  # those sensors must agree within this amplitude ratio


THRESHOLDS = HealthThresholds()

"""The detection thresholds of a cabinet. The limits of the standard are config keys: see settings.py."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CabinetThresholds:
    """All are engineering estimates, checked on simulated trains only."""

    # Train passages. A share is a peak divided by its limit.
    trigger_over_background: float = 4.0  # a passage starts at this multiple of the background
    min_trigger_share: float = 0.01  # weaker motion never starts a passage
    max_trigger_share: float = 0.2  # stronger motion always does
    background_rise_s: float = 120.0  # time constant of a rising background
    background_fall_s: float = 5.0  # time constant of a falling background
    quiet_s: float = 5.0  # this long below the trigger ends a passage
    min_passage_s: float = 1.5  # a train shakes for this long, unlike a slammed door,
    sustained_share: float = 0.15  # with at least this share of its highest peak
    wind_m_s2_per_mm: float = 2.5  # a housing with less at 20-80 Hz for its sway at 5-20 Hz is moved by wind,
    wind_frame_share: float = 0.6  # unless the frame reaches this share of a limit
    trains_to_clear: int = 2  # in a row within the limit, since light trains pass between the heavy ones
    garbled_m_s2: float = 20.0  # a single sample this far from all others is no vibration
    max_passage_s: float = 600.0  # no train takes longer, so the background has changed

    # Springs. Changes and errors are fractions of the natural frequency.
    min_housing_rms_m_s2: float = 0.005  # weaker motion is not fitted
    max_standard_error: float = 0.01  # of an accepted fit
    reference_fits: int = 5  # the healthy frequency is the median of this many fits that agree
    agreement: float = 0.02  # two fits this close agree: half of `broken_drop`
    broken_drop: float = 0.04  # losing one of eight equal springs gives 1 - √(7/8) = 0.065
    jammed_rise: float = 0.2


THRESHOLDS = CabinetThresholds()

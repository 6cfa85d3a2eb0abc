"""The fixed thresholds of a fatigue asset. Those that the user can set are in `settings`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FatigueThresholds:
    """All are engineering estimates. None comes from a standard or was tuned on recordings."""

    overload_cycles: float = 1e4
    """The default `overload_mpa` is the amplitude whose life on the S-N curve is this many cycles."""
    min_running_speed_m_s: float = 0.5
    """A slower vehicle counts as stopped. The speed from a satellite receiver at rest drifts by less than this."""
    max_speed_m_s: float = 170.0
    """No train is faster, so a higher reading counts as an unknown speed."""
    min_rate_intervals: int = 3
    """The damage rate needs this many complete intervals of running. At first each lasts 1 s."""
    min_running_for_alert_s: float = 8.0
    """With less running time the life's interval is so wide that its p05 would raise an alert for any part."""


THRESHOLDS = FatigueThresholds()

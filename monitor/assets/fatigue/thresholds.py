"""The fixed thresholds of a fatigue asset. Those that the user can set are in `settings`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FatigueThresholds:
    """Engineering estimates, unless a source is given. None was tuned on recordings."""

    overload_cycles: float = 1e4
    """The default `overload_mpa` is the amplitude whose life on the S-N curve is this many cycles."""
    min_running_speed_m_s: float = 0.5
    """A slower vehicle counts as stopped. The speed from a satellite receiver at rest drifts by less than this."""
    max_speed_m_s: float = 170.0
    """No train is faster, so a higher reading counts as an unknown speed."""
    min_spike_mpa: float = 10.0
    """A smaller jump at the gauge is never taken for a spike. It does next to no damage."""
    tensile_strength_mpa: float = 470.0
    """The default strength: the least that EN 10025-2 allows for S355."""
    bond_speed_m_s: float = 10.0
    """The gauge's bond is checked from this speed on."""
    bond_confirm_s: float = 45.0
    bond_recent_s: float = 120.0
    bond_memory_s: float = 36_000.0
    """The running time before the first check, and the time constants of the recent and the usual stress range."""
    debonded_share: float = 0.2
    """Of the usual range. An empty wagon on good track is assumed to keep more. Twice this clears it."""
    dead_range_mpa: float = 1.0
    """The stress range in a second that a gauge's own noise gives."""
    min_rate_intervals: int = 3
    """The damage rate needs this many complete intervals of running. At first each lasts 1 s."""
    min_running_for_alert_s: float = 8.0
    """With less running time the life's interval is so wide that its p05 would raise an alert for any part."""


THRESHOLDS = FatigueThresholds()

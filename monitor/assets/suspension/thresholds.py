"""The fixed thresholds of a suspension. Those that the user can set are in `settings`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SuspensionThresholds:
    """All are engineering estimates, checked only in simulation."""

    min_rms_m_s2: float = 0.02  # a quieter axle box counts as stopped
    stale_s: float = 60.0  # a fit is shown for this long after the last running
    reset_s: float = 60.0  # after a longer stop the load may have changed, so the spectra are discarded
    max_frequency_error: float = 0.012  # the relative standard error of an accepted natural frequency
    max_damping_error: float = 0.06  # the same for the damping ratio,
    min_resolved_damping: float = 0.05  # which is taken relative to at least this ratio
    learning_s: float = 120.0  # the running time from which the healthy damping is learnt
    same_load: float = 0.08  # natural frequencies within this share of each other belong to one load
    max_mass_ratio: float = 5.0  # laden over empty: 90 t over 18 t
    max_stiffening: float = 3.0  # of two-stage springs; a Y25 bogie's have about 2.6
    min_static_share: float = 0.05  # of the allowable stress; below it the bar is unloaded or wrongly zeroed


THRESHOLDS = SuspensionThresholds()

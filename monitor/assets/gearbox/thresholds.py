"""The fixed thresholds of a gearbox. Those that the user can set are in `settings`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GearThresholds:
    """Tuned on simulated gears, but for `uneven_margin`. A value without a unit in its name is a ratio."""

    false_alarm_probability: float = 1e-5  # that a healthy turn's scatter passes the F test
    min_f_ratio: float = 4.0  # a tooth's energy over that of the others, whatever the F test allows
    min_share: float = 0.15  # a tooth's deviation over the RMS of the mean tooth in its band
    large_share: float = 0.25  # a deviation above this share of the mesh RMS is no manufacturing error,
    large_f_ratio: float = 16.0  # and needs at most this F ratio
    uneven_share: float = 0.15  # if all teeth differ by this share of the mesh RMS,
    uneven_margin: float = 1.8  # the index is divided by this. Healthy gears of a real rig reach 1.6.
    floor_share: float = 0.01  # the smallest scatter assumed, as a share of the mesh RMS
    min_repeatability: float = 0.5  # the share of a deviation that both halves of a segment show
    min_residual_rise: float = 0.3  # the rise of the residual's level at one tooth
    min_residual_turns: int = 12  # the residual is used from this many turns
    second_gear_factor: float = 2.0  # how much higher the index must be if the other gear is damaged
    median_segments: int = 3  # the reported index is the median of this many segments
    alarm_index: float = 2.0  # an alarm also needs a deviation as large as the mesh RMS
    min_sideband_share: float = 0.1  # sidebands below this share of the mesh RMS are not trended
    baseline_deviations: float = 2.0  # a rise counts beyond this many standard deviations of the baseline
    trend_s: float = 120.0  # the time constant of the trend


THRESHOLDS = GearThresholds()

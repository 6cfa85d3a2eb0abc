"""The fixed thresholds of the bearing diagnosis. docs/bearings.md says how the scores depend on the main ones."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BearingThresholds:
    """A depth is the relative swing of a band's power at one order: 2 at most. A strength of 1 warns."""

    # What counts as a defect
    warning_depth: float = 0.3  # tuned on CWRU and IMS, whose healthy bearings reach 0.28
    rolling_warning_depth: float = 0.12  # simulated: rolling noise dilutes the lines, and alone gives up to 0.07
    alarm_depth: float = 1.05  # an engineering estimate: the impacts carry over half of the band's power
    slip: float = 0.025  # the search around a defect order. Bearings slip by 1-2% (Randall and Antoni, 2011).
    second_defect_share: float = 0.3  # of the strongest series' depth; tuned on CWRU
    warning_beat_share: float = 0.6  # of the turns of the cage or the wheel that bring an impact; simulated
    max_cage_impact: float = 60.0  # times a ball pass; a larger impact is a rail joint; simulated
    unexplained_depth: float = 0.6  # a series that fits no part, for `impacts`; tuned on CWRU
    impacts_crest: float = 3.0  # a usual turn's highest millisecond over the median. CWRU 186-188 have 3.5, IMS 2.1.
    impacts_kurtosis: float = 6.0  # the same on a wheel, as the envelope's kurtosis; simulated track gives up to 3.3

    # How much evidence confirms it
    rig_confirm_segments: int = 3  # an engineering estimate: 12 s or more
    confirm_m: float = 950.0  # for a strong line on a vehicle; longer than most corrugated curves
    weak_confirm_m: float = 2400.0  # for a line of strength 1
    min_presence: float = 0.75  # the share of that distance in which the line must be present
    min_recording_share: float = 0.6  # the same for a recording that is shorter than that distance
    flat_turns: float = 60.0  # two segments; no track repeats with the wheel for so long

    # Who else can own a line
    rolling_ratio: float = 6.0  # bass over treble, in power density. Test rigs reach 1.1; vehicles have 30 or more.
    track_line_ratio: float = 10.0  # a line of the raw spectrum over the noise around it, in power; simulated
    track_wave_ratio: float = 1.0  # that line's RMS over the treble's; tuned on a real train
    neighbour_ratio: float = 3.5  # in amplitude, 11 dB: a line this much stronger on another box belongs to that box
    mains_error: float = 0.002  # the relative error of the mains frequency in normal operation (EN 50160 allows 0.01)
    masking_ratio: float = 4.0  # treble over its usual amplitude, beyond which a segment cannot show health

    # The sensor. All are engineering estimates, checked on simulated faults.
    dead_m_s2: float = 0.04  # the quietest real bearing here has 0.27
    dead_m_s2_per_kmh: float = 0.002  # a real train has 0.02 or more
    loose_tilt_rise: float = 15.0  # bass over treble at this many times its usual value,
    loose_treble_fall: float = 6.0  # while the treble's power has fallen by this factor


THRESHOLDS = BearingThresholds()

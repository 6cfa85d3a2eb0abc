"""Examines stretches of running, and keeps the verdict that stands."""

from typing import NamedTuple

from monitor.assets.bearing import declarations as said
from monitor.assets.bearing.diagnosis import FEWEST_TURNS, PARTS, Diagnosis, Suspect, diagnose
from monitor.assets.bearing.judge import Judge
from monitor.assets.bearing.level import Level, broadband_level
from monitor.assets.bearing.schedule import Schedule
from monitor.assets.bearing.settings import BearingSettings
from monitor.assets.bearing.stretch import Stretch
from monitor.assets.speed import NoSpeed, Shaft
from monitor.readings import Finding, Reading, State

# Slip alone, and slip with a stated speed or a wheel's diameter that is a few percent off.
_COUNTED_TOLERANCE, _STATED_TOLERANCE = 0.03, 0.05


class Verdict(NamedTuple):
    """`diagnosis` is None where the stretch gave a level only, and `unknown` then says why."""

    readings: list[Reading]
    findings: list[Finding]
    shaft_hz: float = 0.0
    level_m_s2: float | None = None
    diagnosis: Diagnosis | None = None
    named: Suspect | None = None
    flat: Suspect | None = None
    unknown: str | None = None


def no_verdict(reason: str) -> Verdict:
    readings = [Reading(said.LEVEL, None), *(Reading(said.STRENGTH, None, part, 1.0) for part in PARTS)]
    return Verdict(readings, [], unknown=reason)


GATHERING = no_verdict("gathering turns for a diagnosis")


class Examiner:
    def __init__(self, settings: BearingSettings, shaft: Shaft, hears_wheel: bool) -> None:
        self._orders = settings.defect_orders
        self._tolerance = _COUNTED_TOLERANCE if settings.tacho else _STATED_TOLERANCE
        self._wheel_order = 1 / settings.turns_per_wheel_turn if hears_wheel else None
        self._shaft = shaft
        self._schedule = Schedule(settings.diagnose_every_s)
        self._judge = Judge()
        self.level = Level(settings.level_warning_m_s2)
        self.standing = GATHERING
        self._judged_s = 0.0
        self._is_undecided = False

    def take(self, stretch: Stretch, is_last: bool, stands_for_s: float | None = None) -> bool:
        """Says whether it gave a new verdict. `stands_for_s` is the running time behind a snapshot."""
        is_due = self._schedule.is_due(stretch, self._judge.suspicious) or self._is_undecided
        if self.standing.diagnosis:
            # A short end would only outvote the better stretch before it.
            is_scrap = not stretch.is_full and (
                stretch.duration_s < 0.4 * self._judged_s or stretch.turns < FEWEST_TURNS
            )
            if is_scrap or not is_due:
                return False
        self.standing = self._examine(stretch, is_last and not self._judged_s, stands_for_s)
        self._schedule.done(stretch)
        return True

    def _examine(self, stretch: Stretch, is_only_one: bool, stands_for_s: float | None) -> Verdict:
        signal, shaft_hz = stretch.signal(), stretch.shaft_hz
        track = self._shaft.track(stretch.start_s, stretch.start_s + stretch.duration_s)
        if isinstance(track, NoSpeed):
            return no_verdict(track.reason)
        verdict = no_verdict(
            f"too short to name a defect: the shaft made {stretch.turns:.1f} turns without a break,"
            f" and {FEWEST_TURNS} are needed"
        )
        level_m_s2 = broadband_level(signal, stretch.rate_hz)
        if level_m_s2 is None:
            return verdict
        # A snapshot stands for a long time, yet its level may be that of a passing moment.
        seconds = stretch.duration_s if stands_for_s is None else 60.0
        rough = self.level.judge(level_m_s2, shaft_hz, seconds, stands_for_s or self._schedule.waited_s)
        level = Reading(said.LEVEL, level_m_s2, limit=rough.limit)
        if stretch.turns < FEWEST_TURNS:
            return Verdict([level, *verdict.readings[1:]], [rough], shaft_hz, level_m_s2, unknown=verdict.unknown)
        found = diagnose(signal, stretch.rate_hz, track, self._orders, self._tolerance, self._wheel_order)
        findings = [*self._judge.findings(found, shaft_hz, is_only_one), rough]
        self._is_undecided = self._judge.undecided or rough.state is State.UNKNOWN
        self._judged_s = stretch.duration_s
        readings = [level, *(Reading(said.STRENGTH, found.strength(part), part, 1.0) for part in PARTS)]
        return Verdict(readings, findings, shaft_hz, level_m_s2, found, self._judge.named, self._judge.flat)

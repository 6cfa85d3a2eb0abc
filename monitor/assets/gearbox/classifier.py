"""Turns measurements into readings and findings."""

from collections import deque
from dataclasses import dataclass
from statistics import median

from monitor.assets.gearbox import declarations as said
from monitor.assets.gearbox.baseline import GearBaseline
from monitor.assets.gearbox.measure import Measurement
from monitor.assets.gearbox.settings import GearboxSettings
from monitor.mechanics.gears import Teeth
from monitor.model.findings import Finding, State, worst
from monitor.model.readings import Reading

_STRETCHES_THAT_VOTE = 3
_ALARM_INDEX = 2.0
_FIGURE_WORDS = {
    "mesh": "the mesh harmonics",
    "pinion_sidebands": "the pinion's sidebands",
    "wheel_sidebands": "the wheel's sidebands",
    "pinion_fm4": "the pinion's FM4",
    "wheel_fm4": "the wheel's FM4",
    "hunting": "the knock at the hunting-tooth rate",
}


@dataclass(frozen=True, eq=False)
class GearAssessment:
    """`indexes` are the tooth indexes after the vote, and `rises` is empty at a speed that has no baseline yet."""

    measurement: Measurement
    indexes: list[float]
    rises: dict[str, float]
    findings: list[Finding]

    @property
    def state(self) -> State:
        return worst(finding.state for finding in self.findings)

    @property
    def defect(self) -> str | None:
        index, gear = max(zip(self.indexes, said.GEARS, strict=True))
        return gear if index >= 1 else None


class GearClassifier:
    def __init__(self, settings: GearboxSettings) -> None:
        self.baseline = GearBaseline(settings.baseline_s)
        self._settings = settings
        self._teeth = Teeth(*settings.teeth)
        self._recent: deque[Measurement] = deque(maxlen=_STRETCHES_THAT_VOTE)

    def verdict(self, measurement: Measurement) -> GearAssessment:
        self._recent.append(measurement)
        indexes = [median(recent.damage[gear].index for recent in self._recent) for gear in range(2)]
        findings = [self._tooth_finding(gear, index) for gear, index in enumerate(indexes)]
        # A damaged tooth raises every trended figure, and has an alert of its own.
        damaged = max(*indexes, *(damage.index for damage in measurement.damage)) >= 1
        rises = {} if damaged else self._trend(measurement)
        if rises:
            findings.append(self._wear_finding(rises))
        return GearAssessment(measurement, indexes, rises, findings)

    def _trend(self, measurement: Measurement) -> dict[str, float]:
        stretch = measurement.mesh_hz, measurement.trended(), measurement.duration_s
        followed = self.baseline.follow(*stretch)
        # A pair that is known to be worn must not teach a new speed what is normal.
        if max(self.baseline.rises.values(), default=1.0) < self._settings.warning_rise:
            self.baseline.learn(*stretch)
        return self.baseline.rises if followed else {}

    def _tooth_finding(self, gear: int, index: float) -> Finding:
        if index < 1:
            return Finding(said.TEETH[gear], State.OK, value=index, limit=1.0, limit_ratio=index)
        latest = self._recent[-1]
        size_m_s2 = median(recent.damage[gear].size_m_s2 for recent in self._recent)
        severe = index >= _ALARM_INDEX and size_m_s2 >= latest.mesh_m_s2
        name = said.GEARS[gear] if self._teeth.pinion != self._teeth.wheel else "two equal gears"
        turn_hz = latest.mesh_hz / self._teeth[gear]
        message = (
            f"one tooth of the {name} stands out at every turn ({turn_hz:.3g} Hz): index {index:.1f} against 1, "
            f"by {size_m_s2:.3g} m/s² beside a mesh of {latest.mesh_m_s2:.3g} m/s²"
        )
        evidence = {"turn_hz": turn_hz, "size_m_s2": size_m_s2, "mesh_m_s2": latest.mesh_m_s2, "fm4": latest.fm4[gear]}
        return Finding(
            said.TEETH[gear], State.ALARM if severe else State.WARNING, message, index, 1.0, evidence=evidence
        )

    def _wear_finding(self, rises: dict[str, float]) -> Finding:
        warning, alarm = self._settings.warning_rise, self._settings.alarm_rise
        rise, name = max((rise, name) for name, rise in rises.items())
        if rise < warning:
            return Finding(said.WEAR, State.OK, value=rise, limit=warning, limit_ratio=rise / warning)
        state, limit = (State.ALARM, alarm) if rise >= alarm else (State.WARNING, warning)
        message = f"{_FIGURE_WORDS[name]} rose to {rise:.1f} times the baseline, against {limit:g}"
        return Finding(said.WEAR, state, message, rise, limit, evidence={"rise": rises})


def readings(verdict: GearAssessment, teeth: Teeth, warning_rise: float) -> list[Reading]:
    found = verdict.measurement
    figures = [
        Reading(said.MESH_RATE, found.mesh_hz),
        Reading(said.HUNTING_RATE, found.mesh_hz / teeth.hunting_period),
        Reading(said.MESH, found.mesh_m_s2),
        *(Reading(said.HARMONIC, level, str(order)) for order, level in enumerate(found.harmonics_m_s2, 1)),
        Reading(said.HUNTING, found.hunting_ratio),
        *(Reading(said.RISE, rise, name, warning_rise) for name, rise in verdict.rises.items()),
    ]
    for place, gear in enumerate(said.GEARS):
        figures += [
            Reading(said.TOOTH_INDEX, verdict.indexes[place], gear, 1.0),
            Reading(said.SIDEBANDS, found.sidebands_m_s2[place], gear),
            Reading(said.FM4, found.fm4[place], gear),
        ]
    return figures

"""Turns measurements into readings and findings."""

from collections import deque
from dataclasses import dataclass
from statistics import median

from monitor.assets.gearbox import declarations as declared
from monitor.assets.gearbox.baseline import GearBaseline
from monitor.assets.gearbox.measure import GearMeasurement
from monitor.assets.gearbox.settings import GearboxSettings
from monitor.assets.gearbox.thresholds import THRESHOLDS
from monitor.mechanics.gears import Teeth
from monitor.model.findings import Finding, State, worst
from monitor.model.readings import Reading

_INDICATOR_NAMES = {
    "mesh": "the mesh harmonics",
    "pinion_sidebands": "the pinion's sidebands",
    "wheel_sidebands": "the wheel's sidebands",
    "pinion_fm4": "the pinion's FM4",
    "wheel_fm4": "the wheel's FM4",
    "hunting": "the impact at the hunting-tooth rate",
}


@dataclass(frozen=True, eq=False)
class GearAssessment:
    """`indexes` are the median tooth indexes of the last segments. `rises` is empty without a baseline."""

    measurement: GearMeasurement
    indexes: list[float]
    rises: dict[str, float]
    findings: list[Finding]

    @property
    def state(self) -> State:
        return worst(finding.state for finding in self.findings)

    @property
    def defect(self) -> str | None:
        index, gear = max(zip(self.indexes, declared.GEARS, strict=True))
        return gear if index >= 1 else None


class GearClassifier:
    def __init__(self, settings: GearboxSettings) -> None:
        self.baseline = GearBaseline(settings.baseline_s)
        self._settings = settings
        self._teeth = Teeth(*settings.teeth)
        self._recent: deque[GearMeasurement] = deque(maxlen=THRESHOLDS.median_segments)

    def assess(self, measurement: GearMeasurement) -> GearAssessment:
        self._recent.append(measurement)
        indexes = [median(recent.damage[gear].index for recent in self._recent) for gear in range(2)]
        findings = [self._tooth_finding(gear, index) for gear, index in enumerate(indexes)]
        # A damaged tooth raises every trended figure, and has an alert of its own.
        damaged = max(*indexes, *(damage.index for damage in measurement.damage)) >= 1
        rises = {} if damaged else self._trend(measurement)
        if rises:
            findings.append(self._wear_finding(rises))
        return GearAssessment(measurement, indexes, rises, findings)

    def _trend(self, measurement: GearMeasurement) -> dict[str, float]:
        segment = measurement.mesh_hz, measurement.trended(), measurement.duration_s
        has_baseline = self.baseline.update_trend(*segment)
        # A worn pair must not set the baseline of a new speed.
        if max(self.baseline.rises.values(), default=1.0) < self._settings.warning_rise:
            self.baseline.learn(*segment)
        return self.baseline.rises if has_baseline else {}

    def _tooth_finding(self, gear: int, index: float) -> Finding:
        if index < 1:
            return Finding(declared.TEETH[gear], State.OK, value=index, limit=1.0, limit_ratio=index)
        latest = self._recent[-1]
        size_m_s2 = median(recent.damage[gear].size_m_s2 for recent in self._recent)
        severe = index >= THRESHOLDS.alarm_index and size_m_s2 >= latest.mesh_m_s2
        name = declared.GEARS[gear] if self._teeth.pinion != self._teeth.wheel else "two equal gears"
        turn_hz = latest.mesh_hz / self._teeth[gear]
        message = (
            f"one tooth of the {name} stands out at every turn ({turn_hz:.3g} Hz): index {index:.1f} against 1, "
            f"by {size_m_s2:.3g} m/s² beside a mesh of {latest.mesh_m_s2:.3g} m/s²"
        )
        evidence = {"turn_hz": turn_hz, "size_m_s2": size_m_s2, "mesh_m_s2": latest.mesh_m_s2, "fm4": latest.fm4[gear]}
        return Finding(
            declared.TEETH[gear], State.ALARM if severe else State.WARNING, message, index, 1.0, evidence=evidence
        )

    def _wear_finding(self, rises: dict[str, float]) -> Finding:
        warning, alarm = self._settings.warning_rise, self._settings.alarm_rise
        rise, name = max((rise, name) for name, rise in rises.items())
        if rise < warning:
            return Finding(declared.WEAR, State.OK, value=rise, limit=warning, limit_ratio=rise / warning)
        state, limit = (State.ALARM, alarm) if rise >= alarm else (State.WARNING, warning)
        message = f"{_INDICATOR_NAMES[name]} rose to {rise:.1f} times the baseline, against {limit:g}"
        return Finding(declared.WEAR, state, message, rise, limit, evidence={"rise": rises})


def readings(assessment: GearAssessment, teeth: Teeth, warning_rise: float) -> list[Reading]:
    found = assessment.measurement
    figures = [
        Reading(declared.MESH_RATE, found.mesh_hz),
        Reading(declared.HUNTING_RATE, found.mesh_hz / teeth.hunting_period),
        Reading(declared.MESH, found.mesh_m_s2),
        *(Reading(declared.HARMONIC, level, str(order)) for order, level in enumerate(found.harmonics_m_s2, 1)),
        Reading(declared.HUNTING, found.hunting_ratio),
        *(Reading(declared.RISE, rise, name, warning_rise) for name, rise in assessment.rises.items()),
    ]
    for place, gear in enumerate(declared.GEARS):
        figures += [
            Reading(declared.TOOTH_INDEX, assessment.indexes[place], gear, 1.0),
            Reading(declared.SIDEBANDS, found.sidebands_m_s2[place], gear),
            Reading(declared.FM4, found.fm4[place], gear),
        ]
    return figures

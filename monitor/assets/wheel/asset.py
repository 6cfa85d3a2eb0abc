"""The wheel asset. It reports every second, and evaluates segments of about 30 turns."""

from collections.abc import Collection, Mapping, Sequence
from typing import ClassVar

import numpy as np

from drivers.core.block import Block
from drivers.core.settings import Settings
from monitor.assets.base import Asset, Change, Context
from monitor.assets.common.rolling import CELLS, RollingAnalysis, RollingSegment, RollingStep
from monitor.assets.common.segment import SPEED
from monitor.assets.common.sensor import SENSOR, SENSOR_KEYS
from monitor.assets.common.wheel_flat import WHEEL_FLAT, seen_flats
from monitor.assets.wheel import diameter, flat, polygon
from monitor.assets.wheel.settings import FlatReference, WheelSettings
from monitor.assets.wheel.state import DiameterFit, Evidence, WheelState
from monitor.model.charts import Chart, Mark, Series
from monitor.model.findings import Condition, Finding, Report, State
from monitor.model.jsonable import Json
from monitor.model.life import RemainingLife
from monitor.model.readings import Quantity, Reading

DIAMETER = Quantity("diameter_mm", "mm", "The diameter, from distance and turns.", "wheel_diameter_meters", 1e-3)
WEAR = Quantity("wear_mm", "mm", "The diameter lost since the first kilometres.", "wheel_wear_meters", 1e-3)
IMPACT = Quantity(
    "impact_m_s2", "m/s²", "The highest peak that recurs at one angle.", "wheel_impact_meters_per_second_squared"
)
FLAT_GROWTH = Quantity(
    "flat_growth", "", "A flat's impact over its first, at like speed and load.", "wheel_flat_growth_ratio"
)
FLAT_LENGTH = Quantity("flat_length_mm", "mm", "A flat's length, once calibrated.", "wheel_flat_length_meters", 1e-3)
POLYGON_ORDER = Quantity("polygon_order", "", "The waves round an out-of-round wheel.", "wheel_polygon_order")
POLYGON_AMPLITUDE = Quantity(
    "polygon_amplitude_mm", "mm", "Their amplitude, up to 40 Hz.", "wheel_polygon_amplitude_meters", 1e-3
)
OUT_OF_ROUND = Condition(
    "out_of_round", "Measure the wheel's run-out, and reprofile the wheelset if it is over the limit.", off_delay_s=150
)

_CROSS_TALK = 0.5  # of the impact at the axle's other end


class Wheel(Asset[WheelSettings, WheelState]):
    settings_type = WheelSettings
    state_type = WheelState
    quantities = (DIAMETER, WEAR, IMPACT, FLAT_GROWTH, FLAT_LENGTH, POLYGON_ORDER, POLYGON_AMPLITUDE)
    conditions = (WHEEL_FLAT, OUT_OF_ROUND, SPEED, SENSOR)
    actions: ClassVar[Mapping[str, type[Settings]]] = {"reference": FlatReference}

    def __init__(self, name: str, settings: WheelSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._rolling = RollingAnalysis.shared(settings, context)
        self._state = WheelState()
        self._latest: RollingSegment | None = None
        self._doubt: str | None = None
        self._mates = [
            other.channel
            for other in context.settings.values()
            if isinstance(other, WheelSettings) and other.axle == settings.axle and other.axle
        ]

    @classmethod
    def for_recording(cls) -> type["Wheel"]:
        from monitor.assets.wheel.recorded import RecordedWheel

        return RecordedWheel

    def warm(self) -> None:
        self._rolling.warm()

    def feed(self, block: Block) -> list[Report]:
        return [self._report(step) for step in self._rolling.take(self.name, block)]

    def finish(self) -> list[Report]:
        return [self._report(step) for step in self._rolling.take(self.name, None)]

    def _report(self, step: RollingStep) -> Report:
        self._state.distance_m += step.metres
        if step.segment:
            self._evaluate(step.segment)
        findings = [each for each in self._findings() if each.state.is_fault or not step.reason]
        readings = self._readings(None if step.reason else self._latest)
        return Report(step.start_s, step.end_s, readings, findings + step.findings, (), step.reason or self._doubt)

    def _evaluate(self, segment: RollingSegment) -> None:
        state, metres, speed_kmh = self._state, segment.metres, segment.speed_kmh
        self._latest, self._doubt = segment, None
        if segment.is_exact and segment.stated and self.settings.speed_channel:
            diameter.add_segment(state, segment)
        if peak := segment.flat_m_s2:
            loads = [self.context.readings.at(need, segment.time_at(0)) for need in self.settings.reading_needs()]
            flat.follow(state, peak, speed_kmh, next(iter(loads), None))
            details = {"peak_m_s2": round(peak, 1), "speed_kmh": round(speed_kmh, 1)}
            state.flat.seen(metres, flat.CONFIRM_M, speed_kmh, details)
        else:
            state.flat.missing(metres, speed_kmh)
            self._evaluate_shape(segment)  # a flat has lines at every order
        self._share_flat()

    def _evaluate_shape(self, segment: RollingSegment) -> None:
        evidence, limit_mm = self._state.polygon, self.settings.out_of_round_mm
        found = polygon.find(segment, limit_mm)
        if found and (evidence.is_confirmed or evidence.details.get("order", found.order) == found.order):
            evidence.seen(segment.metres, polygon.CONFIRM_M, segment.speed_kmh, found._asdict())
        elif polygon.is_undecided(segment, limit_mm):
            self._doubt = "a strong vibration may be the wheel's or the track's, as the wheel's angle is not found"
        else:
            evidence.missing(segment.metres, segment.speed_kmh)
        if evidence.metres >= polygon.CONFIRM_M / 4 and not evidence.is_confirmed:
            self._doubt = f"a line at order {evidence.details['order']} must last {polygon.CONFIRM_M:g} m to count"

    def _share_flat(self) -> None:
        flats, evidence = seen_flats(self.context), self._state.flat
        if evidence.metres:
            flats[self.settings.channel] = evidence.details["peak_m_s2"]
        else:
            flats.pop(self.settings.channel, None)
            self._state.impacts, self._state.impact_class = {}, None

    def _findings(self) -> list[Finding]:
        """While a fault is suspected, its alert is neither raised nor cleared."""
        state = self._state
        findings = [Finding(WHEEL_FLAT, State.OK)] if not state.flat.metres or self._is_cross_talk() else []
        if state.flat.is_confirmed and not findings:
            findings.append(self._flat_finding())
        if state.polygon.is_confirmed:
            findings.append(polygon_finding(state.polygon.details))
        elif not (state.polygon.metres or self._doubt):
            findings.append(Finding(OUT_OF_ROUND, State.OK))
        return findings

    def _is_cross_talk(self) -> bool:
        flats = seen_flats(self.context)
        strongest = max((flats.get(mate, 0.0) for mate in self._mates), default=0.0)
        return flats.get(self.settings.channel, 0.0) < _CROSS_TALK * strongest

    def _flat_finding(self) -> Finding:
        state, limit_mm = self._state, self.settings.flat_alarm_mm
        seen, growth, length_mm = state.flat.details, flat.growth(state), flat.length_mm(state)
        message = f"wheel flat: an impact of {seen['peak_m_s2']:.0f} m/s² in each turn, at {seen['speed_kmh']:.0f} km/h"
        evidence = seen | {"growth": growth, "length_mm": length_mm}
        if length_mm is None:
            # Another speed does not show that a flat of alarm length has become shorter.
            is_long = any(each.mm and each.mm * each.latest_m_s2 >= limit_mm for each in state.impacts.values())
            severity = State.ALARM if is_long else State.WARNING
            return Finding(WHEEL_FLAT, severity, message, seen["peak_m_s2"], None, "m/s²", 0, evidence, True)
        severity, message = State.ALARM if length_mm >= limit_mm else State.WARNING, f"{message}; about {length_mm} mm"
        return Finding(WHEEL_FLAT, severity, message, length_mm, limit_mm, "mm", 0, evidence, True)

    def _readings(self, segment: RollingSegment | None) -> list[Reading]:
        state, diameter_mm = self._state, diameter.diameter_mm(self._state.fit)
        shape = state.polygon.details if state.polygon.is_confirmed else {}
        return [
            Reading(DIAMETER, diameter_mm),
            Reading(WEAR, state.diameters[0][1] - diameter_mm if diameter_mm and state.diameters else None),
            Reading(IMPACT, float(segment.usual_peaks.max()) if segment else None),
            Reading(FLAT_GROWTH, flat.growth(state)),
            Reading(FLAT_LENGTH, flat.length_mm(state)),
            Reading(POLYGON_ORDER, shape.get("order")),
            Reading(POLYGON_AMPLITUDE, shape.get("amplitude_mm")),
        ]

    def remaining_life(self, open_alerts: Collection[str] = ()) -> RemainingLife:
        rate = diameter.wear_mm_per_100000_km(self._state.diameters)
        return RemainingLife(
            reason="a wheel's life ends with its profile, which the axle box does not show",
            details={"wear_mm_per_100000_km": rate},
            odometer_km=self._state.distance_m / 1e3,
        )

    def act(self, action: str, arguments: Settings) -> str:
        assert isinstance(arguments, FlatReference)
        return flat.calibrate(self._state, arguments.flat_mm)

    def get_state(self) -> WheelState:
        return self._state.model_copy(deep=True)

    def set_state(self, state: WheelState) -> None:
        self._state = state.model_copy(deep=True)
        self._share_flat()

    def adapt(self, changes: Sequence[Change]) -> str | None:
        keys = {change.key for change in changes}
        if any(key.startswith("speed_channel") for key in keys):
            self._state.fit = DiameterFit()
        if "out_of_round_mm" in keys:
            self._state.polygon = Evidence()
        if keys & set(SENSOR_KEYS) and self._state.impacts:
            self._state.impacts = {}
            return "the flat's trend and calibration start again"
        return None

    def waveform_details(self, start_s: float, end_s: float) -> Json:
        return self._rolling.shaft.details(start_s, end_s)

    def charts(self) -> list[Chart]:
        charts = []
        if segment := self._latest:
            peaks = Series("Most turns", (np.arange(CELLS) * 360 / CELLS).tolist(), segment.usual_peaks.tolist())
            ratios = polygon.strengths(segment, self.settings.out_of_round_mm)
            lines = Series("Line", list(range(1, len(ratios) + 1)), ratios, "bars")
            note = "A line warns only if it is also narrow, and stands out from its neighbours."
            charts += [
                Chart("Impacts round the wheel", "Angle, °", "Peak, m/s²", [peaks], note="A flat is a single peak."),
                Chart("Whole orders", "Order", "Over the limit", [lines], [Mark("Limit", "y", 1.0)], note=note),
            ]
        if len(points := self._state.diameters) > 1:
            series = Series("Diameter", [km for km, _ in points], [mm for _, mm in points])
            charts.append(Chart("Wear", "Distance, km", "Diameter, mm", [series]))
        return charts


def polygon_finding(seen: Json) -> Finding:
    size = f"{seen['amplitude_mm']:.2g} mm" if seen["amplitude_mm"] else f"{seen['acceleration_m_s2']:.0f} m/s²"
    message = f"out of round: order {seen['order']}, with an amplitude of {size} at {seen['frequency_hz']:.0f} Hz"
    return Finding(OUT_OF_ROUND, State.WARNING, message, seen["strength"], 1.0, "×", evidence=seen)

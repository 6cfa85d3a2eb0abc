"""The track asset. What it finds is not a fault of the vehicle, so it makes events and no alerts."""

import math
from collections import deque
from collections.abc import Collection
from typing import ClassVar, Self

from pydantic import Field, model_validator

from drivers.core.block import Block
from monitor.assets.base import Asset, ChannelNeed, Context, as_flags
from monitor.assets.common.rolling import RollingAnalysis, RollingSettings, RollingStep
from monitor.assets.common.segment import SPEED
from monitor.assets.common.sensor import SENSOR
from monitor.assets.links import Positions
from monitor.assets.track.corrugation import Cell, Stretch, StretchJoiner, cells
from monitor.assets.track.impacts import Impact, ImpactFinder
from monitor.model.charts import Chart, Series
from monitor.model.findings import Event, Report, State
from monitor.model.jsonable import Json
from monitor.model.life import RemainingLife
from monitor.model.readings import Quantity, Reading
from monitor.model.stored import AssetState

SURVEYED = Quantity("surveyed_km", "km", "The track that was evaluated.", "track_surveyed_meters_total", 1e3, "counter")
CORRUGATED = Quantity(
    "corrugated_km", "km", "The track with corrugation.", "track_corrugated_meters_total", 1e3, "counter"
)
IMPACTS = Quantity("impacts", "", "Isolated hard impacts.", "track_impacts_total", 1, "counter")
PEAK = Quantity(
    "peak_m_s2", "m/s²", "The highest peak from 250 to 2000 Hz.", "track_peak_meters_per_second_squared", nature="peak"
)
LEVEL = Quantity(
    "level_db", "dB", "The level of corrugation, re 1 µm at the axle box.", "track_corrugation_decibels", nature="peak"
)

_CHARTED_CELLS = 1000


class TrackSettings(RollingSettings):
    """The rail under one wheel. Its events take their position from the station's satellite receiver."""

    sensor_rank: ClassVar[int] = 2

    impact_m_s2: float = Field(default=50.0, gt=0)
    """A weaker impact, from 250 to 2000 Hz, is no event. The default is from no standard."""
    latitude_channel: str | None = None
    """A channel in degrees, for a recording that has the position."""
    longitude_channel: str | None = None
    """The other one."""

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.latitude_channel is None) != (self.longitude_channel is None):
            raise ValueError("give both latitude_channel and longitude_channel, or neither")
        return self

    def needs(self) -> list[ChannelNeed]:
        named = {"latitude_channel": self.latitude_channel, "longitude_channel": self.longitude_channel}
        return super().needs() + [ChannelNeed(key, name, (), False) for key, name in named.items() if name is not None]

    def analyze_flags(self) -> list[str]:
        return as_flags(self, ("wheel_diameter_mm", "min_rpm", "impact_m_s2"))


class TrackState(AssetState):
    surveyed_m: float = 0.0
    corrugated_m: float = 0.0
    impacts: int = 0


class Track(Asset[TrackSettings, TrackState]):
    settings_type = TrackSettings
    state_type = TrackState
    quantities = (PEAK, LEVEL, CORRUGATED, IMPACTS, SURVEYED)
    conditions = (SPEED, SENSOR)

    def __init__(self, name: str, settings: TrackSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._rolling = RollingAnalysis.shared(settings, context)
        self._state = TrackState()
        self._joiner, self._impacts = StretchJoiner(), ImpactFinder(settings.impact_m_s2)
        names = settings.latitude_channel, settings.longitude_channel
        self._coordinates = [context.channels[name] for name in names if name is not None]
        self._positions = Positions() if self._coordinates else context.positions
        self._cells: deque[Cell] = deque(maxlen=_CHARTED_CELLS)

    @classmethod
    def for_recording(cls) -> type["Track"]:
        return RecordedTrack

    def warm(self) -> None:
        self._rolling.warm()

    def feed(self, block: Block) -> list[Report]:
        if self._coordinates and all(channel.source == block.source for channel in self._coordinates):
            for at in range(0, block.frames, math.ceil(block.rate_hz / 2)):
                degrees = [float(block.samples[at, channel.column]) for channel in self._coordinates]
                self._positions.add(block.start_s + at / block.rate_hz, *degrees)
        return [self._report(step) for step in self._rolling.take(self.name, block)]

    def finish(self) -> list[Report]:
        return [self._report(step) for step in self._rolling.take(self.name, None)]

    def _report(self, step: RollingStep) -> Report:
        stretches, impacts = [], []
        readings = [Reading(PEAK, None), Reading(LEVEL, None)] if step.reason else []
        if step.segment:
            self._state.surveyed_m += step.segment.metres
            impacts += self._impacts.take(step.segment)
            self._cells += (found := cells(step.segment))
            stretches += [stretch for cell in found for stretch in self._joiner.take(cell)]
            level_db = max((cell.level_db for cell in found if cell.level_db is not None), default=None)
            readings = [Reading(PEAK, float(step.segment.peaks.max())), Reading(LEVEL, level_db)]
        if step.is_break:
            stretches += self._joiner.close()
            impacts += self._impacts.close()
        self._state.corrugated_m += sum(each.cells[-1].to_m - each.cells[0].from_m for each in stretches)
        self._state.impacts += len(impacts)
        events = [*map(self._corrugation_event, stretches), *map(self._impact_event, impacts)]
        return Report(step.start_s, step.end_s, readings + self.totals(), step.findings, events, step.reason)

    def _corrugation_event(self, stretch: Stretch) -> Event:
        first, last = stretch.cells[0], stretch.cells[-1]
        times_s = [*(cell.start_s for cell in stretch.cells[::4]), last.end_s]
        path = [position for position in map(self._positions.at, times_s) if position]
        details = {
            "from_m": round(first.from_m, 1),
            "to_m": round(last.to_m, 1),
            "wavelength_mm": round(stretch.wavelength_mm, 1),
            "level_db": round(stretch.level_db, 1),
            "speed_kmh": round(first.speed_kmh, 1),
            "position": self._positions.at((first.start_s + last.end_s) / 2) or next(iter(path), None),
            "path": path,
        }
        return Event("corrugation", first.start_s, last.end_s, details, publish=bool(path))

    def _impact_event(self, impact: Impact) -> Event:
        position = self._positions.at(impact.time_s)
        details: Json = {key: round(getattr(impact, key), 1) for key in ("at_m", "peak_m_s2", "speed_kmh")}
        return Event("impact", impact.time_s, impact.time_s, details | {"position": position}, publish=bool(position))

    def totals(self) -> list[Reading]:
        state = self._state
        surveyed = Reading(SURVEYED, state.surveyed_m / 1e3)
        return [Reading(CORRUGATED, state.corrugated_m / 1e3), Reading(IMPACTS, state.impacts), surveyed]

    def remaining_life(self, open_alerts: Collection[str] = ()) -> RemainingLife:
        return RemainingLife(reason="the track is no part of the vehicle")

    def get_state(self) -> TrackState:
        return self._state.model_copy()

    def set_state(self, state: TrackState) -> None:
        self._state = state.model_copy()

    def waveform_details(self, start_s: float, end_s: float) -> Json:
        return self._rolling.shaft.details(start_s, end_s)

    def charts(self) -> list[Chart]:
        if not (marked := [cell for cell in self._cells if cell.level_db is not None]):
            return []
        km = [(cell.from_m + cell.to_m) / 2e3 for cell in marked]
        levels = Series("Cells of 20 m", km, [cell.level_db or 0.0 for cell in marked], "points")
        wavelengths = Series("Cells of 20 m", km, [cell.wavelength_mm for cell in marked], "points")
        return [
            Chart("Level of corrugation", "Distance, km", "At the axle box, dB re 1 µm", [levels]),
            Chart("Wavelength of corrugation", "Distance, km", "Wavelength, mm", [wavelengths]),
        ]


class RecordedTrack(Track):
    """The track as `analyze` runs it on a recording. It keeps its events for the summary."""

    def __init__(self, name: str, settings: TrackSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._cells = deque()
        self._events: list[Event] = []

    def _report(self, step: RollingStep) -> Report:
        report = super()._report(step)
        self._events += report.events
        return report

    def summary(self) -> Json:
        def listed(kind: str) -> list[Json]:
            events = (event.details for event in self._events if event.kind == kind)
            return [{key: value for key, value in each.items() if value not in (None, [])} for each in events]

        summary = {"corrugation": listed("corrugation"), "impacts": listed("impact"), "notes": self.settings.warnings()}
        surveyed_m = round(self._state.surveyed_m)
        return summary | {"surveyed_m": surveyed_m} | ({"state": State.OK} if surveyed_m else {})

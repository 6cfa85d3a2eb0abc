"""The file that `design service-life` reads: test runs, and the service that they stand for."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from drivers.core.settings import ConfigPath, Settings, suggest
from monitor.assets.fatigue.matrix import Cycles
from monitor.assets.fatigue.settings import CurveSettings, GaugeSettings
from monitor.mechanics import service_life

Share = Annotated[float, Field(ge=0, le=1)]
Speed = Annotated[float, Field(gt=0, le=600)]
Amplitude = Annotated[float, Field(gt=0, le=1e5)]
Count = Annotated[float, Field(ge=0, le=1e15)]

_ROUNDING = 0.011


class FileSettings(Settings):
    """How a recording is read. At the top of a plan these hold for every file that does not say otherwise."""

    channel: str | Annotated[int, Field(ge=0, strict=True)] | None = None
    """A name, or a position from 0 among the data channels."""
    unit: str | None = None
    """In place of the file's."""
    rate_hz: float | None = Field(default=None, ge=1e-6, le=1e8)
    """In place of the file's."""
    offset: float | None = None
    """The file's value at zero stress."""
    scale: float | None = None
    """Multiplies the file's values, less the offset."""


class Load(FileSettings):
    """A recording, or a block of cycles."""

    file: ConfigPath | None = None
    """Any file that `analyze` reads."""
    amplitudes_mpa: tuple[Amplitude, ...] = ()
    """A block's amplitudes, at the detail."""
    cycles: tuple[Count, ...] = ()
    """The block's cycles at each amplitude."""
    mean_mpa: float = Field(default=0.0, ge=-1e4, le=1e4)
    """The block's mean stress, for a mean-stress correction."""

    @model_validator(mode="after")
    def _one_or_the_other(self) -> Self:
        if bool(self.file) == bool(self.amplitudes_mpa):
            raise ValueError("give either file, or amplitudes_mpa and cycles")
        others = ("cycles", "mean_mpa", "duration_s") if self.file else FileSettings.model_fields
        if idle := [key for key in others if key in self.model_fields_set]:
            raise ValueError(f"{idle[0]} does not go with a {'file' if self.file else 'block'}; leave it out")
        if len(self.cycles) != len(self.amplitudes_mpa):
            raise ValueError(f"{len(self.amplitudes_mpa)} amplitudes need as many cycles, not {len(self.cycles)}")
        if self.cycles and not any(self.cycles):
            raise ValueError("the block has no cycles; give some, or leave it out")
        return self

    def block(self) -> Cycles:
        counts = np.array(self.cycles)
        held = counts > 0
        return Cycles(np.array(self.amplitudes_mpa)[held], np.full(held.sum(), self.mean_mpa), counts[held])


class TestRun(Load):
    """Runs on one track at one speed are repeats of each other."""

    track: str
    """One of `track_shares`."""
    speed_kmh: Speed
    duration_s: float | None = Field(default=None, ge=1e-3, le=1e12)
    """The running time that a block stands for."""

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if not self.file and self.duration_s is None:
            raise ValueError("a block needs duration_s, the running time that it stands for")
        return self


class ExtraLoad(Load):
    """A load that the test runs do not hold, such as the coupler's forces in shunting."""

    name: str
    times_a_year: float = Field(default=1.0, gt=0, le=1e12)
    """How often the block or the recording comes."""


class Plan(GaugeSettings, FileSettings):
    daily_run_km: float = Field(ge=1e-3, le=1e4)
    design_speed_kmh: Speed | None = None
    """Chooses the paper's speed shares and mean speed."""
    mean_speed_kmh: Speed | None = None
    """In place of the paper's, or of the mean of `speed_shares`."""
    speed_shares: tuple[tuple[Speed, Share], ...] = ()
    """Pairs of a speed in km/h and its share of the running time, in place of the paper's."""
    track_shares: dict[str, Share] = Field(default_factory=service_life.TRACK_SHARES.copy)
    """Each kind of track's share of the running time."""
    curve: CurveSettings = CurveSettings()
    gate_mpa: float = Field(default=0.0, ge=0)
    """Recorded cycles of a smaller range are not counted."""
    amplitude_scatter: float | None = Field(default=None, ge=0, le=0.5)
    """The amplitudes' coefficient of variation. Left out, it comes from repeated runs."""
    runs: tuple[TestRun, ...] = Field(min_length=1)
    extra: tuple[ExtraLoad, ...] = ()

    @model_validator(mode="after")
    def _covers_all_running(self) -> Self:
        if not self.speed_shares and self.design_speed_kmh not in service_life.SPEED_SHARES:
            known = ", ".join(map(str, service_life.SPEED_SHARES))
            raise ValueError(f"give a design_speed_kmh of {known}, or speed_shares = [[km/h, share], …]")
        for key, shares in (("track_shares", self.track_shares.values()), ("speed_shares", self._speed_shares()[1])):
            if abs(sum(shares) - 1) > _ROUNDING:
                raise ValueError(f"{key} add up to {sum(shares):g}; make that 1")
        for index, run in enumerate(self.runs):
            if run.track not in self.track_shares:
                raise ValueError(f"runs.{index}.track: unknown {run.track!r}; {suggest(run.track, self.track_shares)}")
        if self.daily_run_km > 24 * self.mean_kmh():
            raise ValueError(f"daily_run_km is more than a whole day at the mean speed of {self.mean_kmh():g} km/h")
        return self

    def _speed_shares(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        if self.speed_shares:
            speeds, shares = zip(*self.speed_shares, strict=True)
            return speeds, shares
        shares = service_life.SPEED_SHARES[int(self.design_speed_kmh or 0)]
        return tuple(sum(service_life.speed_class_edges_m_s(n)) / 2 * 3.6 for n in range(len(shares))), shares

    def conditions(self) -> list[tuple[str, float, float]]:
        """Track, speed in km/h and share of the running time. A speed class is taken at its middle."""
        speeds, shares = self._speed_shares()
        whole = sum(shares) * sum(self.track_shares.values())
        return [
            (track, round(speed, 6), of_track * of_speed / whole)
            for track, of_track in self.track_shares.items()
            for speed, of_speed in sorted(zip(speeds, shares, strict=True))
            if of_track * of_speed
        ]

    def mean_kmh(self) -> float:
        if self.mean_speed_kmh:
            return self.mean_speed_kmh
        if self.speed_shares:
            return sum(speed * share for _, speed, share in self.conditions())
        return service_life.mean_speed_kmh(self.design_speed_kmh or 0)

"""The asset behind `analyze signal`: the statistics of any one channel, and a check of its sensor."""

import math

import numpy as np

from drivers.core.block import Block, Samples
from monitor.assets.base import Asset, AssetSettings, ChannelNeed, Context
from monitor.assets.common.sensor import SENSOR, SensorCheck, sensor_finding
from monitor.assets.common.vibration_statistics import VibrationStatistics
from monitor.assets.common.windows import WindowSplitter
from monitor.model.findings import Report
from monitor.model.jsonable import Json
from monitor.model.stored import AssetState

_WINDOW_S = 8.0
_MAX_VALUE = 1e30


class SignalSettings(AssetSettings):
    channel: str
    """The channel to analyse."""

    def needs(self) -> list[ChannelNeed]:
        return [ChannelNeed("channel", self.channel, ())]


class SignalStatistics(Asset[SignalSettings, AssetState]):
    settings_type = SignalSettings
    state_type = AssetState
    quantities = ()
    conditions = (SENSOR,)

    def __init__(self, name: str, settings: SignalSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._channel = context.channels[settings.channel]
        self._sensor = SensorCheck(self._channel)
        self._count = 0
        self._sum = self._squares = self._end_s = 0.0
        self._windows, self._pieces = WindowSplitter(_WINDOW_S), list[Samples]()
        self._statistics, self._rate_hz = VibrationStatistics(), 0.0
        self._min, self._max = math.inf, -math.inf

    def warm(self) -> None:
        SensorCheck.warm()

    def feed(self, block: Block) -> list[Report]:
        self._sensor.feed(block)
        self._end_s = block.end_s
        values = block.samples[:, self._channel.column]
        values = values[np.isfinite(values)]
        if len(values):
            self._count += len(values)
            with np.errstate(over="ignore", invalid="ignore"):  # an overflow is reported as null
                self._sum += float(values.sum())
                self._squares += float(values @ values)
            self._min, self._max = min(self._min, values.min()), max(self._max, values.max())
        if block.gap:
            self._close_window()
        for piece, complete in self._windows.split(block):
            self._pieces.append(piece.samples[:, self._channel.column])
            self._rate_hz = block.rate_hz
            if complete:
                self._close_window()
        return []

    def _close_window(self) -> None:
        """A window with lost samples counts for the moments, but has no spectrum."""
        values, self._pieces = np.concatenate([[], *self._pieces]) * self._channel.unit.to_si, []
        self._windows.restart()
        if len(known := values[np.abs(values) < _MAX_VALUE]):
            has_velocity = len(known) == len(values) and self._channel.unit.dimension == "acceleration"
            self._statistics += VibrationStatistics.of(known, self._rate_hz if has_velocity else 0.0)

    def finish(self) -> list[Report]:
        self._close_window()
        return [Report(0.0, self._end_s, findings=[sensor_finding(self._sensor.take_fault())])]

    def get_state(self) -> AssetState:
        return AssetState()

    def set_state(self, state: AssetState) -> None:
        """There is no stored state."""

    def summary(self) -> Json:
        count = self._count or math.nan
        return {
            "channel": self.settings.channel,
            "unit": self._channel.unit.name or None,
            "rms": math.sqrt(self._squares / count),
            "mean": self._sum / count,
            "min": self._min,
            "max": self._max,
            **self._statistics.figures(),
        }

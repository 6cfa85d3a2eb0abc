"""A minimal kind of asset, as another package would provide it: it counts shocks above a limit."""

import numpy as np

from monitor.assets.base import Asset, AssetSettings, ChannelNeed
from monitor.assets.common.window_buffer import WindowBuffer
from monitor.model.findings import Condition, Finding, Report, State
from monitor.model.readings import Quantity, Reading
from monitor.model.stored import AssetState

SHOCKS = Quantity("shocks", "", "Seconds with a shock above the limit.", "acme_shocks_total", nature="counter")
SHOCK = Condition("shock", "Inspect the load.", off_delay_s=3600.0)


class ShockSettings(AssetSettings):
    channel: str
    """The accelerometer."""
    limit_m_s2: float = 50.0
    """The acceleration that raises an alarm."""

    def needs(self):
        return [ChannelNeed("channel", self.channel, ("acceleration",))]


class ShockState(AssetState):
    shocks: int = 0


class Shock(Asset[ShockSettings, ShockState]):
    settings_type = ShockSettings
    state_type = ShockState
    quantities = (SHOCKS,)
    conditions = (SHOCK,)

    def __init__(self, name, settings, context):
        super().__init__(name, settings, context)
        self._windows = WindowBuffer([context.channels[settings.channel]], 1.0)
        self._shocks = 0

    def feed(self, block):
        return [self._evaluate(window) for window in self._windows.feed(block)]

    def finish(self):
        return [self._evaluate(window) for window in self._windows.drain()]

    def _evaluate(self, window):
        if fault := window.faults[0]:
            return Report(window.start_s, window.end_s, unknown_reason=fault)
        peak, limit = float(np.abs(window.signals).max()), self.settings.limit_m_s2
        self._shocks += peak > limit
        finding = Finding(SHOCK, State.ALARM if peak > limit else State.OK, f"a shock of {peak:.0f} m/s²", peak, limit)
        return Report(window.start_s, window.end_s, self.totals(), [finding])

    def totals(self):
        return [Reading(SHOCKS, self._shocks)]

    def get_state(self):
        return ShockState(shocks=self._shocks)

    def set_state(self, state):
        self._shocks = state.shocks

"""The baseline of the wear indicators at each speed, and their rise above it."""

import math
from dataclasses import dataclass, field

from monitor.assets.gearbox.state import GearboxState, LogStatistics, speed_band
from monitor.assets.gearbox.thresholds import THRESHOLDS


@dataclass
class GearBaseline:
    """The mesh's level depends on speed, so each band of 10% has its own levels. The trend runs across them."""

    learn_s: float
    _bands: dict[int, dict[str, LogStatistics]] = field(default_factory=dict)
    _log_rises: dict[str, float] = field(default_factory=dict)

    @property
    def rises(self) -> dict[str, float]:
        """Each figure over its baseline, averaged over the last minutes of running."""
        return {name: math.exp(rise) for name, rise in self._log_rises.items()}

    def learn(self, mesh_hz: float, figures: dict[str, float], seconds: float) -> None:
        band = self._bands.setdefault(speed_band(mesh_hz), {})
        for name, value in figures.items():
            level = band.setdefault(name, LogStatistics())
            if level.seconds < self.learn_s:
                share, step = seconds / (level.seconds + seconds), math.log(value) - level.mean
                variance = (1 - share) * (level.variance + share * step**2)
                band[name] = LogStatistics(
                    seconds=level.seconds + seconds, mean=level.mean + share * step, variance=variance
                )

    def update_trend(self, mesh_hz: float, figures: dict[str, float], seconds: float) -> bool:
        """Returns whether this speed has a baseline; if not, the trend is unchanged."""
        band = self._bands.get(speed_band(mesh_hz), {})
        known = {name: level for name, level in band.items() if name in figures and level.seconds >= self.learn_s}
        for name, level in known.items():
            change = math.log(figures[name]) - level.mean
            # Traction and coasting change the levels, so a change within the baseline's own scatter is no rise.
            rise = math.copysign(
                max(0.0, abs(change) - THRESHOLDS.baseline_deviations * math.sqrt(level.variance)), change
            )
            before = self._log_rises.get(name, 0.0)
            self._log_rises[name] = rise + (before - rise) * math.exp(-seconds / THRESHOLDS.trend_s)
        return bool(known)

    def get_state(self) -> GearboxState:
        bands = {
            index: {name: LogStatistics(*(round(figure, 5) for figure in level)) for name, level in band.items()}
            for index, band in self._bands.items()
        }
        return GearboxState(baseline=bands, log_rises=self._log_rises)

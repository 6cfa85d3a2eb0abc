"""What the pair's figures were when first measured, at each speed, and how far they have risen since."""

import math
from dataclasses import dataclass, field

from monitor.readings import Json

_BAND_WIDTH = math.log(1.1)
_TREND_S = 120.0
_SPREADS = 2.0


@dataclass
class _Level:
    """A figure's logarithm in one band of speed: its mean and variance over `seconds` of running."""

    seconds: float = 0.0
    mean: float = 0.0
    variance: float = 0.0

    def add(self, value: float, seconds: float) -> None:
        self.seconds += seconds
        share, step = seconds / self.seconds, value - self.mean
        self.mean += share * step
        self.variance = (1 - share) * (self.variance + share * step**2)


@dataclass
class Baseline:
    """The mesh's level depends on speed, so each band of 10% has its own levels. The trend runs across them."""

    learn_s: float
    _bands: dict[int, dict[str, _Level]] = field(default_factory=dict)
    _log_rises: dict[str, float] = field(default_factory=dict)

    @property
    def rises(self) -> dict[str, float]:
        """Each figure over its baseline, averaged over the last minutes of running."""
        return {name: math.exp(rise) for name, rise in self._log_rises.items()}

    def learn(self, mesh_hz: float, figures: dict[str, float], seconds: float) -> None:
        band = self._bands.setdefault(_band_of(mesh_hz), {})
        for name, value in figures.items():
            level = band.setdefault(name, _Level())
            if level.seconds < self.learn_s:
                level.add(math.log(value), seconds)

    def follow(self, mesh_hz: float, figures: dict[str, float], seconds: float) -> bool:
        """Moves the trend on, and says whether this speed has a baseline to do it with."""
        band = self._bands.get(_band_of(mesh_hz), {})
        known = {name: level for name, level in band.items() if name in figures and level.seconds >= self.learn_s}
        for name, level in known.items():
            change = math.log(figures[name]) - level.mean
            # Pulling and coasting swing the levels; what they did during the baseline is no rise.
            rise = math.copysign(max(0.0, abs(change) - _SPREADS * math.sqrt(level.variance)), change)
            before = self._log_rises.get(name, 0.0)
            self._log_rises[name] = rise + (before - rise) * math.exp(-seconds / _TREND_S)
        return bool(known)

    def save(self) -> Json:
        bands = {
            str(index): {name: [round(figure, 5) for figure in vars(level).values()] for name, level in band.items()}
            for index, band in self._bands.items()
        }
        return {"baseline": bands, "log_rises": dict(self._log_rises)}

    @classmethod
    def restored(cls, learn_s: float, saved: Json) -> "Baseline":
        bands = {
            int(index): {name: _Level(*level) for name, level in band.items()}
            for index, band in saved["baseline"].items()
        }
        return cls(learn_s, bands, dict(saved["log_rises"]))


def _band_of(mesh_hz: float) -> int:
    return round(math.log(mesh_hz) / _BAND_WIDTH)

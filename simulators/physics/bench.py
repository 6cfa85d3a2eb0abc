"""A signal for trying out thermometers, with no railway physics behind it."""

import numpy as np

from simulators.scenario import ScenarioFactory, Values

_SWING_S = 600.0


class BenchTemperatures:
    """Four probes that swing by 2 K about 20, 22, 24 and 26 °C."""

    def __init__(self, rate_hz: float, seed: int) -> None:
        self.rate_hz = rate_hz
        self.channels = {f"probe_{number}": "degC" for number in range(1, 5)}
        self._random = np.random.default_rng(seed)
        self._taken = 0

    def take(self, frames: int) -> Values:
        times_s = (self._taken + np.arange(frames)[:, None]) / self.rate_hz
        self._taken += frames
        swing = 2 * np.sin(2 * np.pi * times_s / _SWING_S)
        return np.asarray(20 + 2 * np.arange(4) + swing + self._random.normal(0, 0.05, (frames, 4)))


SCENARIOS: dict[str, ScenarioFactory] = {"bench-temperatures": BenchTemperatures}

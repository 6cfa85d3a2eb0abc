"""The temperatures of a wagon's eight axle boxes. All sizes are estimates, not measurements."""

from dataclasses import dataclass

import numpy as np

from simulators.scenario import Values, preset

_BOXES = [f"temp_{axle}_{side}" for side in ("left", "right") for axle in range(1, 5)]
_AIR_DEGC, _RUNNING_K, _SUN_K, _WARMING_S = 12.0, 25.0, 12.0, 1200.0


@dataclass(frozen=True)
class HeatCondition:
    """The third box on the left warms by up to `hot_k` more than the others, with a time constant of `hot_s`."""

    hot_k: float = 0.0
    hot_s: float = 120.0


class SimulatedTemperatures:
    """The boxes warm up as the wagon runs, each a little differently, and the sun shines on the right."""

    def __init__(self, rate_hz: float, seed: int, condition: HeatCondition) -> None:
        self.rate_hz = rate_hz
        self.channels = dict.fromkeys(_BOXES, "degC")
        self._condition, self._frame = condition, 0
        self._random = np.random.default_rng(seed)
        self._rises_k = _RUNNING_K * self._random.uniform(0.85, 1.15, len(_BOXES)) + np.repeat([0, _SUN_K], 4)

    def take(self, frames: int) -> Values:
        times_s = (self._frame + np.arange(frames)) / self.rate_hz
        self._frame += frames
        degc = _AIR_DEGC + self._rises_k * (1 - 0.5 * np.exp(-times_s / _WARMING_S))[:, None]
        degc[:, 2] += self._condition.hot_k * (1 - np.exp(-times_s / self._condition.hot_s))
        return np.asarray(degc + self._random.normal(0, 0.03, degc.shape))


SCENARIOS = {
    "boxes-warm": preset(
        SimulatedTemperatures, "Eight healthy axle boxes, the right ones in the sun.", HeatCondition()
    ),
    "boxes-hot": preset(SimulatedTemperatures, "The same, and temp_3_left gets 38 K hotter.", HeatCondition(38.0)),
}

"""Wires some of a scenario's channels to a device."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simulators.scenario import Scenario


class Selection:
    """The named channels of a scenario, in the order given, and one frame in `every`."""

    def __init__(self, scenario: Scenario, names: Sequence[str], every: int = 1) -> None:
        offered = list(scenario.channels)
        for name in names:
            if name not in offered:
                raise ValueError(f"the scenario has no channel {name!r}; choose from {', '.join(offered)}")
        self.rate_hz = scenario.rate_hz / every
        self.channels = {name: scenario.channels[name] for name in names}
        self._scenario = scenario
        self._every = every
        self._columns = [offered.index(name) for name in self.channels]

    def take(self, frames: int) -> NDArray[np.float64]:
        return self._scenario.take(frames * self._every)[:: self._every].take(self._columns, axis=1)

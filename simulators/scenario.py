"""What a simulated device sends."""

import importlib
import pkgutil
from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from simulators import physics


class Scenario(Protocol):
    """An endless signal."""

    @property
    def rate_hz(self) -> float: ...

    @property
    def channels(self) -> dict[str, str]:
        """Each column's name and unit."""

    def take(self, frames: int) -> NDArray[np.float64]:
        """The next frames × channels."""


ScenarioFactory = Callable[[float, int], Scenario]
"""Makes a scenario from a sample rate and a seed. The first line of its docstring is its help."""


def scenarios() -> dict[str, ScenarioFactory]:
    found: dict[str, ScenarioFactory] = {}
    for module in pkgutil.iter_modules(physics.__path__, f"{physics.__name__}."):
        found |= getattr(importlib.import_module(module.name), "SCENARIOS", {})
    return found

"""Scenarios: the endless signals that the simulated devices send."""

import functools
import importlib
import pkgutil
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from simulators import physics

Values = NDArray[np.float64]


class Scenario(Protocol):
    """An endless signal with one or more channels."""

    @property
    def rate_hz(self) -> float: ...

    @property
    def channels(self) -> dict[str, str]:
        """Each column's name and unit."""

    def take(self, frames: int) -> Values:
        """The next samples, as frames × channels."""


ScenarioFactory = Callable[[float, int], Scenario]
"""Makes a scenario from a sample rate in Hz and a seed. Its docstring is shown by `simulate --list-scenarios`."""


def preset(simulator: Callable[..., Scenario], description: str, condition: Any) -> ScenarioFactory:
    """A factory that runs `simulator` with a fixed condition."""
    factory = functools.partial(simulator, condition=condition)
    factory.__doc__ = description
    return factory


def scenarios() -> dict[str, ScenarioFactory]:
    """The `SCENARIOS` of all modules in `simulators.physics`, by name."""
    modules = pkgutil.iter_modules(physics.__path__, f"{physics.__name__}.")
    tables = (getattr(importlib.import_module(module.name), "SCENARIOS", {}) for module in modules)
    return {name: factory for table in tables for name, factory in table.items()}

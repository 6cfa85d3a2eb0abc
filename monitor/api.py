"""Analyses arrays. The package `railvib` offers this and more. See docs/python-api.md."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from drivers.core.errors import InputError
from monitor.analysis import arrays

__all__ = ["InputError", "analyze"]


def analyze(
    kind: str,
    samples: ArrayLike | Mapping[str, ArrayLike],
    /,
    *,
    rate_hz: float,
    unit: str | Mapping[str, str] | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Analyse samples as `railvib analyze KIND` analyses a file, and return that file's JSON result.

    Args:
        kind: `signal`, or a kind of asset.
        samples: one series, or several of one length by name. NaN or a mask marks a lost sample.
        rate_hz: the sample rate of all series.
        unit: the unit of the evaluated series, or a unit for each name.
        settings: the keys of that kind's table in a config. They name series as a config names channels.

    Raises:
        InputError: for anything wrong with the arguments. It is a ValueError.
    """
    arrays.check_rate(rate_hz)
    return arrays.plain(arrays.analyze_recording(kind, arrays.array_recording(samples), rate_hz, unit, settings).result)

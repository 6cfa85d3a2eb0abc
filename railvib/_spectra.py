"""Spectra as arrays and as plots. Amplitudes are peak values, in the unit of the samples."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from drivers.core.block import Samples
from drivers.core.errors import InputError
from monitor.assets.bearing.declarations import FREQUENCY_NAMES
from monitor.assets.bearing.settings import OrderSettings
from monitor.assets.common import spectra
from monitor.assets.common.order_tracking import ShaftPhase
from monitor.config.validate import validate
from monitor.model.charts import Chart, Mark, Series
from railvib._recording import opened, rate_of, read_columns

_MIN_SAMPLES, _MIN_TURNS = 32, 2
_TOP_ORDER = 100.0
_PLOTTED_HARMONICS = 4.3


@dataclass(frozen=True, eq=False)
class Spectrum:
    hz: Samples = field(repr=False)
    amplitude: Samples = field(repr=False)
    unit: str

    def plot(self, ax: Any = None) -> Any:
        """Draw into these matplotlib axes, or new ones, and return them."""
        series = Series("spectrum", self.hz.tolist(), self.amplitude.tolist())
        return _draw(Chart("Spectrum", "frequency, Hz", _label(self.unit), [series]), ax)


@dataclass(frozen=True, eq=False)
class EnvelopeSpectrum:
    """`order` is in multiples of the shaft rate. `cursors` has the defects' orders by part, if they were given."""

    order: Samples = field(repr=False)
    amplitude: Samples = field(repr=False)
    unit: str
    rpm: float
    band_hz: tuple[float, float]
    cursors: dict[str, float]

    @property
    def hz(self) -> Samples:
        return self.order * self.rpm / 60

    def plot(self, ax: Any = None) -> Any:
        """Draw into these matplotlib axes, or new ones, and return them."""
        shown = self.order <= _PLOTTED_HARMONICS * max(self.cursors.values(), default=math.inf)
        series = Series("envelope", self.order[shown].tolist(), self.amplitude[shown].tolist())
        marks = [Mark(FREQUENCY_NAMES[part], "x", order) for part, order in self.cursors.items()]
        title = "Envelope spectrum of {:.0f} to {:.0f} Hz".format(*self.band_hz)
        return _draw(Chart(title, "order, times the shaft rate", _label(self.unit), [series], marks), ax)


def spectrum(samples: Any, *, rate_hz: float | None = None, channel: int | str | None = None) -> Spectrum:
    """The amplitude spectrum of all samples, with a Hann window. `samples` are as for `analyze`."""
    values, rate_hz, unit, _ = _one_channel(samples, rate_hz, channel)
    return Spectrum(*spectra.amplitude_spectrum(values, rate_hz), unit)


def envelope_spectrum(
    samples: Any,
    *,
    rate_hz: float | None = None,
    rpm: float | None = None,
    channel: int | str | None = None,
    band_hz: tuple[float, float] | None = None,
    orders: Sequence[float] | Mapping[str, float] | None = None,
) -> EnvelopeSpectrum:
    """The spectrum of the envelope of `band_hz`, by default the most impulsive band, over orders of the stated speed.

    `samples` are as for `analyze`. A file that a station wrote gives `rpm` and `orders` itself.
    """
    values, rate_hz, unit, details = _one_channel(samples, rate_hz, channel)
    speeds = details.get("rpm", [None]) if rpm is None else [rpm]
    if not all(isinstance(each, int | float | np.integer | np.floating) and 0 < each < 6 * rate_hz for each in speeds):
        raise InputError(f"rpm: give the shaft's speed in turns a minute, not {rpm!r:.40}")
    phase = ShaftPhase.of_rpm(speeds, len(values) / rate_hz)
    if phase.total_turns < _MIN_TURNS:
        raise InputError(
            f"the shaft makes only {phase.total_turns:.2g} turns in these samples; is rpm in turns a minute?"
        )
    band_hz = band_hz or spectra.impulsive_band(values, rate_hz, phase.mean_hz)
    if np.shape(band_hz) != (2,) or not 0 <= band_hz[0] < band_hz[1] <= rate_hz / 2:
        raise InputError(f"band_hz: give (low, high) up to {rate_hz / 2:g} Hz, which is half the sample rate")
    given = details.get("orders") if orders is None else orders
    cursors = {} if given is None else validate(OrderSettings, given, "orders").model_dump()
    cursors |= {"ball": 2 * cursors["ball"]} if cursors else {}
    top_order = max([_TOP_ORDER, *(_PLOTTED_HARMONICS * order for order in cursors.values())])
    order, amplitude = spectra.envelope_spectrum(values, rate_hz, phase, band_hz, top_order)
    return EnvelopeSpectrum(order, amplitude, unit, 60 * phase.mean_hz, (band_hz[0], band_hz[1]), cursors)


def _one_channel(
    samples: Any, rate_hz: float | None, channel: int | str | None
) -> tuple[Samples, float, str, dict[str, Any]]:
    with opened(samples) as recording:
        if channel is None and len(recording.channels) > 1:
            raise InputError(f"channel: is missing; choose with channel= from {recording.choices()}")
        column = recording.find(channel or 0)
        values, rate_hz = read_columns(recording, [column], rate_of(samples, rate_hz))
        if rate_hz is None:
            raise InputError(f"rate_hz: {recording.no_rate_reason}; give rate_hz=")
        if (count := int(np.isfinite(values).sum())) < _MIN_SAMPLES:
            raise InputError(f"there are only {count} samples, and a spectrum needs {_MIN_SAMPLES}")
        return values[:, 0], rate_hz, recording.channels[column].unit, recording.details


def _label(unit: str) -> str:
    return f"amplitude, {unit}" if unit else "amplitude"


def _draw(chart: Chart, axes: Any) -> Any:
    from monitor.publish.reports.plots import draw_chart

    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(8.5, 3.3), layout="constrained")[1]
    draw_chart(axes, chart)
    return axes

"""Fits a sprung mass only at the frequencies at which its base moves."""

from dataclasses import replace

from monitor.kernels.transfer import Oscillator, Spectra, fit_oscillator

_LEAST_POWER_SHARE = 1e-8


def fit_where_excited(spectra: Spectra) -> Oscillator | None:
    """Far below a steady tone lie only leakage and rounding. They repeat with it, so they would pass as coherent."""
    power = spectra.products[:, 0, 0].real
    excited = power > _LEAST_POWER_SHARE * power.max()
    return fit_oscillator(replace(spectra, products=spectra.products * excited[:, None, None]))

"""railvib in a notebook or a script: read recordings, analyse them, and plot their spectra. See docs/python-api.md."""

from drivers.core.errors import InputError
from railvib._analysis import analyze, life
from railvib._recording import Recording, read
from railvib._spectra import EnvelopeSpectrum, Spectrum, envelope_spectrum, spectrum

__all__ = [
    "EnvelopeSpectrum",
    "InputError",
    "Recording",
    "Spectrum",
    "analyze",
    "envelope_spectrum",
    "life",
    "read",
    "spectrum",
]

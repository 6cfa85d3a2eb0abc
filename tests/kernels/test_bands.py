"""The streaming filters behind the cabinet's peaks, against SciPy and against any cutting of the stream."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from monitor.kernels.bands import FILTER_LENGTHS_S, Band, BandMeter, band_taps
from monitor.kernels.fir import Decimator, filtered
from monitor.kernels.transfer import Segmenter

BANDS = Band(5.0, 20.0, integrated=True), Band(20.0, 80.0, integrated=False)
NOISE = np.random.default_rng(0).standard_normal((2, 1500))
NOISE[1, 700] = np.nan
CUTS = st.lists(st.integers(0, 1500), max_size=12).map(sorted)


def test_the_convolution_agrees_with_scipy():
    taps = signal.firwin(31, 0.2)
    assert filtered(NOISE[:1], taps, 3)[0] == pytest.approx(signal.convolve(NOISE[0], taps, "valid")[::3])


@pytest.mark.parametrize("band", BANDS)
@pytest.mark.parametrize("length_s", FILTER_LENGTHS_S)
def test_no_filter_reads_high_and_the_full_one_is_flat(band, length_s):
    hz = np.linspace(band.low_hz, band.high_hz, 600)
    gain = np.abs(signal.freqz(band_taps(band, 250.0, length_s), worN=hz, fs=250.0)[1]) / band.gain(hz)
    assert gain.max() < 1.01
    assert length_s < FILTER_LENGTHS_S[0] or gain.min() > 0.99


@given(cuts=CUTS)
def test_the_band_meter_does_not_depend_on_the_cuts(cuts):
    def measured(cuts):
        meter, (*pieces, last) = BandMeter(BANDS, 250.0, 2), np.split(NOISE, cuts, axis=1)
        return np.concatenate([*(meter.push(piece).values for piece in pieces), meter.flush(last).values], axis=2)

    np.testing.assert_allclose(measured(cuts), measured([]), rtol=1e-9)


@given(cuts=CUTS)
def test_the_decimator_does_not_depend_on_the_cuts(cuts):
    def thinned(cuts):
        decimator = Decimator(1000.0, 81.0, 2)
        return np.hstack([*map(decimator.push, np.split(NOISE, cuts, axis=1)), decimator.flush()])

    np.testing.assert_allclose(thinned(cuts), thinned([]), atol=1e-12)


@given(cuts=CUTS)
def test_the_segmenter_does_not_depend_on_the_cuts(cuts):
    def products(cuts):
        segmenter = Segmenter(100.0, 4.0, 30.0)
        return [spectra.products for piece in np.split(NOISE, cuts, axis=1) for spectra in segmenter.push(piece)]

    assert len(products(cuts)) == 8  # of twelve, four hold the NaN
    np.testing.assert_allclose(products(cuts), products([]))

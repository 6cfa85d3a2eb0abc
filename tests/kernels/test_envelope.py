import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from monitor.kernels.envelope import ORDER, EnvelopeFilter, gather_columns
from monitor.kernels.lanes import LANES, new_rows
from monitor.kernels.pulses import PulseDetector, count_stuck_and_missing
from monitor.kernels.spectra import interpolate_knots, interval_means, remove_spikes

RATE_HZ, BAND_HZ = 25_600, (2000, 10_240)
NOISE = np.random.default_rng(0).standard_normal((6000, LANES)).astype(np.float32)
cuts = st.lists(st.integers(1, len(NOISE) - 1), max_size=8)


def spans(cuts):
    return itertools.pairwise(sorted({0, *cuts, len(NOISE)}))


def envelope_of(rows, cuts=()):
    envelope, out = EnvelopeFilter(*BAND_HZ, RATE_HZ), new_rows(len(rows))
    for start, stop in itertools.pairwise(sorted({0, *cuts, len(rows)})):
        envelope.feed(rows[start:stop], out[start:stop])
    return out


def ringing(every, size, frames=None):
    since = np.arange(frames or len(NOISE)) % every - every // 2
    return (size * np.exp(-np.abs(since) / 15) * np.sin(since) * (since >= 0)).astype(np.float32)[:, None]


@pytest.mark.parametrize(("band_hz", "rate_hz"), [(BAND_HZ, RATE_HZ), ((1500, 4800), 12e3), ((2000, 20e3), 200e3)])
def test_the_envelope_is_that_of_scipy(band_hz, rate_hz):
    envelope, out = EnvelopeFilter(*band_hz, rate_hz), new_rows(len(NOISE))
    envelope.feed(NOISE, out)
    sections = signal.butter(ORDER, band_hz, "bandpass", fs=rate_hz, output="sos")
    expected = np.abs(signal.hilbert(signal.sosfilt(sections, NOISE, axis=0), axis=0))[1000:-1000]
    assert np.std(out[1000 + envelope.delay :][: len(expected)] - expected) < 0.01 * expected.mean()


@given(cuts)
def test_the_envelope_does_not_depend_on_the_cuts(cuts):
    assert np.array_equal(envelope_of(NOISE, cuts), envelope_of(NOISE))


@given(cuts)
def test_a_channel_that_starts_late_has_the_same_envelope_alone_and_among_others(cuts):
    among, alone = NOISE.copy(), np.zeros_like(NOISE)
    among[:1001, 6], alone[1001:, 6] = 0, NOISE[1001:, 6]
    envelope = envelope_of(alone, cuts)
    assert np.array_equal(envelope, envelope_of(alone))
    assert np.allclose(envelope[:, 6], envelope_of(among)[:, 6], atol=1e-5)
    assert 0 < envelope[:, 0].min() <= envelope[:, 0].max() < 1e-6


def test_nothing_is_written_past_the_last_frame():
    out = new_rows(12)
    EnvelopeFilter(*BAND_HZ, RATE_HZ).feed(NOISE[:5], out)
    assert out[:5].all()
    assert not out[5:].any()


def test_a_lost_sample_stays_in_its_lane_and_is_soon_forgotten():
    holed = NOISE.copy()
    holed[100, 3] = np.nan
    ours, whole = envelope_of(holed), envelope_of(NOISE)
    assert np.array_equal(np.delete(ours, 3, axis=1), np.delete(whole, 3, axis=1))
    assert np.allclose(ours[600:], whole[600:], atol=1e-4)


def test_silence_never_decays_into_denormal_numbers():
    envelope = envelope_of(np.vstack([NOISE, np.zeros((50_000, LANES), np.float32)]))
    assert (envelope[-1000:] ** 2 > np.finfo(np.float32).tiny).all()
    assert envelope[-1000:].max() < 1e-6


@pytest.mark.parametrize("columns", [range(2, 10), [9, 0, 4], [0, 2, 1, 3, 4, 5, 6, 7]])
def test_gathering_scales_and_marks_what_no_sensor_measures(columns):
    samples, rows = np.random.default_rng(1).standard_normal((300, 10)), new_rows(300)
    columns, scales = np.array(columns), np.arange(1.0, len(columns) + 1)
    expected = (samples[:, columns] * scales).astype(np.float32)
    samples[:3, columns[1]], expected[:3, 1] = [np.inf, -1e30, np.nan], np.nan
    gather_columns(samples, columns, scales, rows)
    assert np.array_equal(rows[:, : len(columns)], expected, equal_nan=True)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_every_strike_is_one_pulse_and_noise_is_none(scale):
    rows = NOISE.copy()
    rows[:, :4] += ringing(300, 20)
    envelope = envelope_of(rows * np.float32(scale))[100:]
    pulses = PulseDetector(RATE_HZ, envelope).feed(envelope)
    assert pulses.count == [20] * 4 + [0] * 4
    assert pulses.carpet[4:] == pytest.approx(np.median(envelope[:, 4:], axis=0), rel=0.05)
    assert pulses.peak == envelope.max(axis=0).tolist()


def test_the_floor_follows_a_louder_carpet():
    noise = np.random.default_rng(2).standard_normal((RATE_HZ, LANES)).astype(np.float32)
    envelope = envelope_of(np.vstack([noise, 30 * noise, 30 * noise + ringing(256, 600, RATE_HZ)]))
    detector = PulseDetector(RATE_HZ, envelope[:1000])
    _, step, struck = (detector.feed(second).count for second in np.split(envelope, 3))
    assert max(step) < 20
    assert struck == pytest.approx([100] * LANES, abs=1)


@given(cuts)
def test_pulses_do_not_depend_on_the_cuts(cuts):
    envelope = envelope_of(NOISE + ringing(300, 6))
    whole, detector = PulseDetector(RATE_HZ, envelope).feed(envelope), PulseDetector(RATE_HZ, envelope)
    pieces = [detector.feed(envelope[start:stop]) for start, stop in spans(cuts)]
    assert np.sum([piece.count for piece in pieces], axis=0).tolist() == whole.count


@given(cuts)
def test_runs_and_holes_do_not_depend_on_the_cuts(cuts):
    rows, state, found = NOISE.copy(), new_rows(2), []
    rows[1000:4000, 1], rows[::100, 2] = 7, np.nan
    for start, stop in spans(cuts):
        count_stuck_and_missing(rows[start:stop], state, sums := new_rows(2))
        found.append(sums)
    assert np.max(found, axis=0)[0, :3].tolist() == [1, 3000, 1]
    assert np.sum(found, axis=0)[1, :3].tolist() == [0, 0, 60]


def test_spikes_go_and_strikes_stay():
    struck = 0.1 * NOISE[:, 0] + ringing(300, 20)[:, 0]
    spiked = struck.copy()
    spiked[100::300] += 50
    spiked[101::600] += 50
    remove_spikes(spiked)
    assert np.abs(spiked - struck).max() < 1


def test_means_between_fractional_places():
    means = np.empty(3, np.float32)
    interval_means(np.array([1, 3, 5, 7], np.float32), np.array([0.125, 0.375, 0.4375, 1.0]), means)
    assert means == pytest.approx([2, 3, (0.25 * 3 + 5 + 7) / 2.25])


def test_ramps_agree_with_interpolation():
    knots, out = NOISE[:2].copy(), np.empty((2, 85), np.float32)
    interpolate_knots(knots, 10, out)
    assert out[1] == pytest.approx(np.interp(np.arange(85), np.arange(5, 80, 10), knots[1]), abs=1e-5)

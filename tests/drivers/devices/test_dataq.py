import contextlib

import numpy as np
import pytest

from drivers.core.errors import OverrunError
from drivers.devices.dataq.decoder import DataqDecoder
from drivers.devices.dataq.source import MODELS, _keeps_up, divisors
from drivers.serial.port import Port
from simulators.devices.dataq import DataqDevice
from tests.support.feeds import Ramp, joined, listening, make_source


def scans(volts):
    return np.rint(np.asarray(volts) * 3276.8).clip(-32768, 32767).astype("<i2").tobytes()


def decode(data, entries, piece=400):
    """What comes out before the decoder asks for a restart, and whether it does."""
    decoder, blocks = DataqDecoder([10] * entries, range(entries), 1000), []
    try:
        for start in range(0, len(data) + 2 * piece, piece):
            blocks += decoder.feed(data[start : start + piece])
    except OverrunError:
        return joined(blocks), True
    return joined(blocks), False


@pytest.mark.parametrize("model", MODELS)
def test_every_model_is_recognised_and_scaled(model):
    ramp = Ramp(1000, "V", 10)
    with DataqDevice(ramp, model=model) as device, listening(device.source_table() | {"silence_s": 30}) as listener:
        listener.more(0.1)
    assert listener.source.description == model
    np.testing.assert_allclose(listener.samples, ramp.at(ramp.numbers(listener.samples)), atol=0.00245)


def test_ranges_and_inputs_in_any_order():
    ramp = Ramp(1000, "V", 1)
    channels = {"b": {"input": 1, "unit": "V", "range_v": 1}, "a": {"input": 0, "unit": "V", "range_v": 2}}
    device = DataqDevice(ramp, model="DI-4108")
    with device, listening(device.source_table() | {"channels": channels}) as listener:
        listener.more(0.1)
    samples = listener.samples[:, ::-1]
    np.testing.assert_allclose(samples, ramp.at(ramp.numbers(samples)), atol=1.01 / 32768)


def test_a_rate_that_the_channels_share_is_found_by_timing():
    with DataqDevice(Ramp(1000), shares_rate=True) as device, listening(device.source_table()) as listener:
        assert listener.until_state("up").rate_hz == device.rate_hz == 1000


@pytest.mark.parametrize(("lump_bytes", "on_time"), [(60_000, True), (600, False)])
def test_scans_that_come_in_one_lump_count_towards_the_pace(lump_bytes, on_time):
    with contextlib.closing(Port("loop://", 115200)) as port:
        port.unread(bytes(lump_bytes))
        assert _keeps_up(port, 3000) is on_time
        assert len(port.receive(0)) == lump_bytes


def test_echoes_may_hold_nul_bytes():
    class Padded(DataqDevice):
        def send(self, data):
            super().send(b"\0" + data[:2] + b"\0" + data[2:-2] + b"\0" + data[-2:] + b"\0")

    with Padded(Ramp(1000), model="DI-4718B") as device, listening(device.source_table()) as listener:
        listener.until_state("up")
    assert listener.source.description == "DI-4718B"


@pytest.mark.parametrize("rate_hz", [2, 50, 500, 1000, 12000, 160000])
def test_round_rates_are_exact(rate_hz):
    srate, dec = divisors(rate_hz, MODELS["DI-2108"])
    assert (375 <= srate <= 65535, 1 <= dec <= 512, 60e6 / srate / dec) == (True, True, rate_hz)


def test_a_model_without_decimation_goes_no_slower_than_it_can():
    assert divisors(100, MODELS["DI-1110"]) == (65535, 1)


@pytest.mark.parametrize("piece", [1, 3, 400])
def test_the_overflow_message_is_no_sample(piece):
    samples, restarted = decode(scans([[5, -5]] * 3) + b"stop 01", 2, piece)
    assert (samples.tolist(), restarted) == ([[5, -5]] * 3, True)


@pytest.mark.parametrize("extra", [1, 2, 3, 6, 101, 102])
def test_stray_bytes_restart_the_scan_before_a_wrong_value_is_given(extra):
    ramp = Ramp(1000, "V", 10)
    data = scans(ramp.take(4000))
    for at in [*range(8000, 8380, 40), *range(8380, 8400, 4)]:
        samples, restarted = decode(data[:at] + np.random.default_rng(at).bytes(extra) + data[at:], 2)
        assert restarted
        np.testing.assert_allclose(samples, ramp.at(np.arange(len(samples))), atol=2e-4)


@pytest.mark.parametrize("amplitude_v", [3, 6, 9, 14])
@pytest.mark.parametrize("cycles_a_sample", [0.01, 0.125, 0.21, 0.33, 0.47])
def test_a_violent_signal_after_a_quiet_one_is_not_taken_for_a_slip(amplitude_v, cycles_a_sample):
    n = np.arange(4000)[:, None]
    volts = amplitude_v * np.sin(2 * np.pi * cycles_a_sample * n + [0, 1]) * (n > 2000) + [0, 1]
    samples, restarted = decode(scans(volts + np.random.default_rng(0).normal(0, 0.003, volts.shape)), 2)
    assert (len(samples), restarted) == (4000, False)


def test_a_range_that_the_model_lacks_is_refused():
    channels = {"a": {"input": 0, "unit": "V", "range_v": 2}}
    with pytest.raises(ValueError, match="the DI-2108 offers 10"):
        make_source({"driver": "dataq", "port": "none", "rate_hz": 1000, "model": "DI-2108", "channels": channels})

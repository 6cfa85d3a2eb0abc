"""What every live driver must do, each against its own simulator."""

import contextlib
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest

from drivers.core.source import driver_names
from simulators.devices.dataq import DataqDevice
from simulators.devices.gpsd import GpsdDevice
from simulators.devices.gsv import GsvDevice
from simulators.devices.hwmon import HwmonDevice
from simulators.devices.iio import IioDevice
from simulators.devices.modbus import ModbusDevice
from simulators.devices.nmea import NmeaDevice
from simulators.devices.onewire import OnewireDevice
from simulators.devices.text import TextDevice
from simulators.devices.witmotion import WitmotionDevice
from tests.support.feeds import PERIOD, Ramp, listening


class Rig(NamedTuple):
    """`step` is the device's resolution, in `unit`. A `device` that is a name is one of the libraries' stand-ins."""

    device: type | str
    rate_hz: float
    unit: str
    full_scale: float
    step: float


RIGS = {
    "text": Rig(TextDevice, 500, "g", 10, 1e-6),
    "gsv": Rig(GsvDevice, 1000, "mV/V", 3.5, 3e-7),
    "dataq": Rig(DataqDevice, 1000, "V", 10, 10 / 32768),
    "witmotion": Rig(WitmotionDevice, 200, "g", 16, 1 / 2048),
    "nmea": Rig(NmeaDevice, 20, "m/s", 50, 0.001 * 1852 / 3600),
    "gpsd": Rig(GpsdDevice, 20, "m/s", 50, 0.001),
    "modbus": Rig(ModbusDevice, 10, "V", 10, 0.0004),
    "onewire": Rig(OnewireDevice, 10, "degC", 70, 0.064),
    "hwmon": Rig(HwmonDevice, 10, "degC", 70, 0.001),
    "iio": Rig(IioDevice, 1000, "m/s2", 20, 0.000038245),
    "audio": Rig("AudioDevice", 8000, "V", 10, 1 / 800_000),
    "nidaqmx": Rig("NidaqmxDevice", 2048, "V", 5, 1e-12),
    "mcc172": Rig("Mcc172Device", 1024, "V", 5, 1e-12),
}
WIRED = ["text", "gsv", "dataq", "witmotion", "nmea", "gpsd", "modbus"]
POLLED = ["modbus", "onewire", "hwmon"]
# A logger may pause and catch up, and a fix or a polled value stands alone, so these lose nothing by being late.
CLOCKED = [name for name in RIGS if name not in ("text", "nmea", "gpsd", *POLLED)]
every_driver = pytest.mark.parametrize("driver", RIGS)


@pytest.fixture
def connect(driver, monkeypatch):
    with contextlib.ExitStack() as stack:

        def connect(**keys):
            rig = RIGS[driver]
            scenario = Ramp(rig.rate_hz, rig.unit, rig.full_scale)
            if isinstance(rig.device, str):
                libraries = pytest.importorskip("tests.support.daq_libraries", exc_type=(ImportError, OSError))
                device = getattr(libraries, rig.device)(scenario)
                device.install(monkeypatch)
            else:
                device = rig.device(scenario)
            stack.enter_context(device)
            listener = stack.enter_context(listening(device.source_table() | keys))
            return device, listener

        yield connect


def assert_true_to(device, blocks):
    """Every sample is one that the device took, none is missing without a gap, and time goes forward."""
    ramp, step = device.scenario, RIGS[device.driver].step
    last = None
    for block in blocks:
        assert block.rate_hz == ramp.rate_hz
        assert block.clipped is None
        if device.driver in POLLED:
            # The host's clock picks the samples, and each channel's at its own moment, which a fault may have hit.
            errors = np.abs(ramp.at(range(device.frames_taken + 1)) - block.samples).min(axis=0)
            assert np.nanmax(errors) <= 0.51 * step
            continue
        numbers = ramp.numbers(block.samples)
        np.testing.assert_allclose(block.samples, ramp.at(numbers)[:, : block.samples.shape[1]], atol=0.51 * step)
        following = numbers if block.gap or last is None else [last, *numbers]
        assert (np.diff(following) % PERIOD == 1).all()
        last = numbers[-1]
    assert all(later.start_s >= earlier.start_s for earlier, later in pairwise(blocks))


def test_every_live_driver_is_here():
    assert set(RIGS) == set(driver_names()) - {"replay"}


@every_driver
def test_values_are_exact_however_the_bytes_are_split(connect):
    device, listener = connect(silence_s=30)
    listener.more(0.4)
    if device.driver in (*WIRED, "iio"):
        device.piece_bytes = 7
    listener.more(0.6)
    assert_true_to(device, listener.blocks)
    assert not any(block.gap for block in listener.blocks)


@pytest.mark.parametrize("driver", WIRED)
def test_junk_makes_no_sample(connect):
    device, listener = connect()
    listener.more(0.5)
    device.junk(101)
    listener.more(1.0)
    assert_true_to(device, listener.blocks)


@pytest.mark.parametrize("driver", WIRED)
def test_a_babbling_port_is_not_up(connect):
    device, listener = connect(silence_s=0.5)
    listener.more(0.5)
    device.babble()
    listener.until(lambda: listener.feed.status.state != "up")
    device.babble(False)
    listener.more(0.3)
    assert listener.lost > 0
    assert_true_to(device, listener.blocks)


@every_driver
def test_silence_is_noticed_and_ends_in_a_gap(connect):
    device, listener = connect(silence_s=0.5)
    listener.more(0.3)
    device.silence()
    assert "no samples" in listener.until_state("silent").reason
    before = len(listener.blocks)
    device.silence(False)
    listener.more(0.2)
    assert listener.blocks[before].gap
    assert listener.blocks[before].lost >= 0.4 * device.rate_hz
    assert_true_to(device, listener.blocks)


@every_driver
def test_it_returns_after_an_unplug_in_mid_frame(connect):
    device, listener = connect()
    listener.more(0.3)
    device.unplug()
    assert "driver failed" not in listener.until_state("down").reason
    before, flash_writes = len(listener.blocks), device.flash_writes
    device.replug()
    listener.more(0.3)
    assert listener.blocks[before].gap
    assert listener.blocks[before].lost > 0
    assert device.flash_writes == flash_writes
    assert_true_to(device, listener.blocks)


@pytest.mark.parametrize("driver", CLOCKED)
def test_an_overflow_is_counted_as_loss(connect):
    device, listener = connect()
    # Without a counter or a flag, loss shows only against a clock that has first been fitted.
    if device.driver in ("gsv", "witmotion"):
        listener.until(lambda: listener.feed.status.measured_rate_hz)
    listener.more(0.3)
    device.overflow(1.0)
    listener.until(lambda: listener.lost)
    listener.more(0.2)
    last, total = listener.blocks[-1], listener.frames + listener.lost
    assert total == pytest.approx((last.end_s - listener.blocks[0].start_s) * device.rate_hz, rel=0.1)
    if device.driver not in ("gsv", "witmotion"):
        assert_true_to(device, listener.blocks)


@pytest.mark.parametrize("driver", CLOCKED)
def test_saturation_is_marked_on_its_channel(connect):
    device, listener = connect()
    listener.more(0.1)
    device.scenario.overloaded = True
    listener.until(lambda: listener.blocks[-1].clipped is not None)
    assert listener.blocks[-1].clipped[-1].tolist() == [False, True]

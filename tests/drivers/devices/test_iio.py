import errno
from pathlib import Path

import numpy as np
import pytest

from drivers.core.errors import SourceError
from drivers.devices.iio import source as iio
from drivers.devices.iio import sysfs
from drivers.devices.iio.decoder import Element, IioDecoder, layout
from simulators.devices.iio import IioDevice
from tests.support.feeds import Ramp, feed_in_pieces, joined, listening

STAMPED = [Element.parse("x", "le:s64/64>>0"), Element.parse("timestamp", "le:s64/64>>0")]


@pytest.fixture
def device():
    with IioDevice(Ramp(1000, "m/s2", 20)) as device:
        yield device


def folder(device):
    return Path(device.port, "sys", "iio:device0")


def test_the_chip_is_set_up_and_left_disabled(device):
    channels = {"y": {"input": "accel_y", "unit": "m/s2"}, "x": {"input": "x", "unit": "m/s2"}}
    (folder(device) / "scan_elements/in_temp_en").write_text("1")
    with listening(device.source_table() | {"rate_hz": 900, "channels": channels}) as listener:
        listener.more(0.1)
    samples, ramp = listener.samples[:, ::-1], device.scenario
    np.testing.assert_allclose(samples, ramp.at(ramp.numbers(samples)), atol=2e-5)
    assert listener.blocks[0].rate_hz == 1000
    left = {"buffer/enable": "0", "buffer/length": "4000", "scan_elements/in_temp_en": "0"}
    assert {name: (folder(device) / name).read_text().strip() for name in left} == left
    assert (folder(device) / "current_timestamp_clock").read_text().strip() == "monotonic"


def test_a_channels_own_scale_and_offset_come_first(device):
    (folder(device) / "in_accel_x_scale").write_text("1")
    (folder(device) / "in_accel_x_offset").write_text("-1000000")
    with listening(device.source_table()) as listener:
        listener.more(0.01)
    samples, ramp = listener.samples, device.scenario
    samples[:, 0] = (samples[:, 0] + 1e6) * 0.000038245
    np.testing.assert_allclose(samples, ramp.at(ramp.numbers(samples)), atol=2e-5)


def test_a_chip_that_scans_all_channels_or_none(device, monkeypatch):
    write = iio.write

    def picky(path, value):
        if (path.name, value) == ("enable", 1) and "0" in (folder(device) / "scan_elements/in_accel_z_en").read_text():
            raise OSError(errno.EINVAL, "Invalid argument")
        write(path, value)

    monkeypatch.setattr(iio, "write", picky)
    with listening(device.source_table()) as listener:
        listener.more(0.1)
    np.testing.assert_allclose(
        listener.samples, device.scenario.at(device.scenario.numbers(listener.samples)), atol=2e-5
    )


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"device": "adxl335"}, "did you mean 'adxl355'"),
        ({"trigger": "timer"}, "there is no trigger 'timer'"),
        ({"channels": {"a": {"input": "acel_z", "unit": "g"}}}, "did you mean 'accel_z'"),
    ],
)
def test_what_is_not_there_is_named(device, keys, reason):
    with listening(device.source_table() | keys) as listener:
        assert reason in listener.until_state("down").reason


@pytest.mark.parametrize(
    ("spelling", "data", "value", "clipped"),
    [
        ("be:s20/32>>4", "00 FF C1 80", -1000, False),
        ("be:s12/16>>4", "80 0F", -2048, True),
        ("le:u12/16>>0", "FF FF", 4095, True),
        ("le:s8/8", "FE", -2, False),
        ("le:f32/32>>0", "00 00 C0 3F", 1.5, False),
    ],
)
def test_types(spelling, data, value, clipped):
    (block,) = IioDecoder([Element.parse("x", spelling)], ["x"], 1).feed(bytes.fromhex(data))
    assert (block.samples.item(), block.clipped.item()) == (value, clipped)


def test_elements_are_aligned_and_a_strange_type_is_refused():
    assert layout([Element.parse("", t) for t in ("le:u8/8", "le:s16/16X4>>0", "be:s24/32>>8")]) == ([0, 8, 16], 24)
    with pytest.raises(SourceError, match="cannot be read"):
        Element.parse("x", "le:s20/16>>0")


@pytest.mark.parametrize("cuts", [[], range(0, 1600, 16), [21 * 16, 51 * 16]])
def test_timestamps_tell_a_lost_scan_from_a_late_interrupt(cuts):
    numbers = np.delete(np.arange(100), [50, 70, 71, 72])
    stamps_ns = 1_700_000_000 * 10**9 + numbers * 10**6 + 700_000 * (numbers == 20)
    data = np.column_stack([numbers, stamps_ns]).astype("<i8").tobytes()
    blocks = feed_in_pieces(IioDecoder(STAMPED, ["x"], 1000), data, cuts)
    assert joined(blocks)[:, 0].tolist() == numbers.tolist()
    assert [(block.samples[0, 0], block.lost) for block in blocks if block.gap] == [(51, 1), (73, 3)]


def test_a_stamp_shared_by_a_batch_is_no_loss():
    data = np.column_stack([np.arange(96), np.arange(96) // 32 * 32 * 10**6]).astype("<i8").tobytes()
    assert [(block.frames, block.gap) for block in IioDecoder(STAMPED, ["x"], 1000).feed(data)] == [(96, False)]


def test_a_bus_that_misses_every_second_interrupt_loses_half():
    data = np.column_stack([np.arange(100), np.arange(100) * 2 * 10**6]).astype("<i8").tobytes()
    assert sum(block.lost for block in IioDecoder(STAMPED, ["x"], 1000, rate_is_known=True).feed(data)) == 98


def test_a_low_pass_that_an_earlier_rate_lowered_is_raised(device):
    low_pass = folder(device) / "in_accel_filter_low_pass_3db_frequency"
    low_pass.write_text("2\n")
    half_hz = int(device.scenario.rate_hz / 2)
    low_pass.with_name(f"{low_pass.name}_available").write_text(f"2 {half_hz} {2 * half_hz}\n")
    with listening(device.source_table()) as listener:
        listener.more(0.1)
        assert f"low-pass at {half_hz} Hz" in listener.feed.source.description


def test_a_converter_that_reads_one_input_at_a_time_can_change_it(device, monkeypatch):
    """As `iio_scan_mask_set` does for an ADS1015."""
    elements, write = folder(device) / "scan_elements", sysfs.write

    def one_at_a_time(path, value):
        if value == 1 and any("1" in other.read_text() for other in elements.glob("in_accel_*_en") if other != path):
            raise OSError(errno.EINVAL, "Invalid argument")
        write(path, value)

    chip = sysfs.Chip(folder(device).parent, folder(device).name)
    chip.enable({"accel_z"})
    monkeypatch.setattr(sysfs, "write", one_at_a_time)
    assert [element.name for element in chip.enable({"accel_x"})] == ["accel_x"]

import os
import threading

import numpy as np
import pytest
from pydantic import ValidationError

from simulators.devices.hwmon import HwmonDevice
from simulators.devices.onewire import OnewireDevice
from tests.support.feeds import listening, make_source

A, B = "28-0000000000a1", "28-0000000000a2"


def put(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text)


def table(driver, root, *inputs, **keys):
    channels = {name: {"input": each} for name, each in zip("abc", inputs, strict=False)}
    return {"driver": driver, "root": root, "rate_hz": 20, "channels": channels} | keys


def next_frame(listener):
    before = listener.frames
    listener.until(lambda: listener.frames > before)
    return listener.samples[-1].tolist()


def test_a_probe_is_read_in_its_channels_unit(tmp_path):
    put(tmp_path, {f"{A}/temperature": "-10125\n"})
    channels = {"c": {"input": A}, "f": {"input": A.upper(), "unit": "°F"}, "k": {"input": A, "unit": "K"}}
    with listening(table("onewire", tmp_path, channels=channels)) as listener:
        assert next_frame(listener) == pytest.approx([-10.125, 13.775, 263.025])
        assert A in listener.source.description


@pytest.mark.parametrize(
    ("text", "why"),
    [("", "no number"), ("nan\n", "no number"), ("85000\n", "power-on"), ("127937\n", "range"), (None, "is not in")],
)
def test_a_bad_probe_spoils_only_its_channel_until_it_is_mended(tmp_path, text, why):
    put(tmp_path, {f"{A}/temperature": "21500\n"} | ({} if text is None else {f"{B}/temperature": text}))
    with listening(table("onewire", tmp_path, A, B)) as listener:
        np.testing.assert_equal(next_frame(listener), [21.5, np.nan])
        assert listener.feed.status.warning.startswith("b: ")
        assert why in listener.feed.status.warning
        put(tmp_path, {f"{B}/temperature": "85062\n"})
        assert next_frame(listener) == [21.5, 85.062]
        assert listener.feed.status.warning is None


def test_one_failed_read_is_no_warning(tmp_path):
    put(tmp_path, {f"{A}/temperature": "21500\n", f"{B}/temperature": "22500\n"})
    with listening(table("onewire", tmp_path, A, B)) as listener:
        next_frame(listener)
        put(tmp_path, {f"{B}/temperature": ""})
        assert np.isnan(next_frame(listener)[1])
        assert listener.feed.status.warning is None


def test_a_read_that_hangs_holds_up_neither_the_others_nor_closing(tmp_path):
    put(tmp_path, {f"{A}/temperature": "21500\n"})
    (tmp_path / B).mkdir()
    os.mkfifo(pipe := tmp_path / B / "temperature")
    with listening(table("onewire", tmp_path, A, B, silence_s=0.5)) as listener:
        listener.more(0.2)
        listener.feed.close()
        np.testing.assert_equal(next_frame(listener), [21.5, np.nan])
        assert "does not end" in listener.feed.status.warning
    assert [thread.daemon for thread in threading.enumerate() if B in thread.name] == [True]
    pipe.write_text("")


def test_hwmon_finds_chips_by_name_or_device_and_heeds_their_faults(tmp_path):
    for number, value in enumerate(["30250\n", "-5000\n"]):
        put(tmp_path, {f"hwmon{number}/name": "lm75\n", f"hwmon{number}/temp1_input": value, f"1-004{number}/x": ""})
        (tmp_path / f"hwmon{number}/device").symlink_to(f"../1-004{number}")
    put(tmp_path, {"hwmon7/name": "tmp421\n", "hwmon7/temp2_input": "85000\n", "hwmon7/temp2_fault": "0\n"})
    with listening(table("hwmon", tmp_path, "1-0041/temp1", "tmp421/temp2", "lm75/temp1")) as listener:
        np.testing.assert_equal(next_frame(listener), [-5, 85, np.nan])
        assert "write 1-0040 or 1-0041" in listener.feed.status.warning
        put(tmp_path, {"hwmon7/temp2_fault": "1\n"})
        np.testing.assert_equal(next_frame(listener), [-5, np.nan, np.nan])


@pytest.mark.parametrize(("kind", "expected"), [(OnewireDevice, -20.312), (HwmonDevice, -20.3)])
def test_a_simulator_shows_the_temperatures_of_its_scenario(kind, expected):
    class Boxes:
        rate_hz, channels = 20.0, {"speed": "km/h", "a": "degC", "b": "degC"}

        def take(self, frames):
            return np.tile([80, -20.3, np.nan], (frames, 1))

    with kind(Boxes()) as device, listening(device.source_table()) as listener:
        np.testing.assert_equal(next_frame(listener), [expected, np.nan])


@pytest.mark.parametrize(
    ("driver", "channel", "complaint"),
    [
        ("onewire", {"input": 0}, "give an id"),
        ("onewire", {"input": "../28-0000000000a1"}, "give an id"),
        ("onewire", {"input": A, "unit": "g"}, "degC or degF or K"),
        ("hwmon", {"input": "temp1"}, "lm75/temp1"),
    ],
)
def test_a_wrong_channel_is_named(tmp_path, driver, channel, complaint):
    with pytest.raises(ValidationError, match=complaint):
        make_source(table(driver, tmp_path, channels={"a": channel}))

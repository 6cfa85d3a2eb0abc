"""Frames from vendors' documents and from captures. The whole collection lies beside the recordings."""

import json
import math
import struct

import numpy as np
import pytest

from drivers.core.errors import OverrunError
from drivers.devices import witmotion
from drivers.devices.audio.calibration import find_calibration
from drivers.devices.dataq.decoder import DataqDecoder
from drivers.devices.gsv import source as gsv
from drivers.devices.gsv.decoder import GsvDecoder
from drivers.devices.iio.decoder import Element, IioDecoder, layout
from drivers.devices.nmea import NmeaDecoder
from drivers.devices.text import TextDecoder
from drivers.serial.port import Port
from simulators.devices.gsv import GsvDevice
from tests.support.feeds import Ramp, joined


@pytest.fixture(scope="module")
def frames(recordings):
    path = recordings.parent / "device-frames.json"
    if not path.exists():
        pytest.skip("there is no device-frames.json beside the folder of recordings")
    families = json.loads(path.read_text())

    def having(family, key):
        found = [(bytes.fromhex(frame["hex"]), frame["values"]) for frame in families[family] if key in frame["values"]]
        assert found
        return found

    return having


class ScriptedPort(Port):
    def __init__(self, answer=b""):
        self._unread, self.sent = answer, b""

    def send(self, data):
        self.sent += data

    def _gather(self, seconds):
        return b""


def test_gsv_floats(frames):
    for data, truth in frames("gsv", "channels"):
        (block,) = GsvDecoder(range(len(truth["channels"])), 10).feed(data * 2)
        assert block.samples[0].tolist() == truth["channels"]
        assert block.clipped[0].tolist() == [math.isclose(abs(v), 1.05, rel_tol=1e-6) for v in truth["channels"]]


def test_gsv_integers(frames):
    for data, truth in frames("gsv", "normalised"):
        count = len(truth["normalised"])
        (block,) = GsvDecoder(range(count), 10, truth["model"], [1.0] * count).feed(data * 3)
        np.testing.assert_allclose(block.samples[0], truth["normalised"], atol=1e-12)
        assert block.clipped[0].tolist() == [abs(value) > 1.04 for value in truth["normalised"]]


def test_gsv_requests_and_replies(frames):
    for data, truth in frames("gsv", "command"):
        if not truth["crc"] and truth["command"] in list(gsv.Command):
            port = ScriptedPort(b"\xaa\x50\x00\x85")
            gsv.ask(port, gsv.Command(truth["command"]), struct.pack(">f", truth["hz"]) if "hz" in truth else b"")
            assert port.sent == data
    for data, truth in frames("gsv", "status"):
        size = data[1] & 0x0F
        assert gsv.ask(ScriptedPort(data), gsv.Command.READ_DATA_RATE, b"", size) == (truth["status"], data[3:][:size])


def test_the_gsv_simulator_gives_the_specifications_bytes():
    frame = bytes.fromhex("AA37B0C1C7CD383FE6197E3FC0B60BBF497E954022DD1D3FB211533EE6C3723F92653BE76E85")
    scenario = Ramp(10)
    scenario.channels = dict.fromkeys("abcdefgh", "N")
    device = GsvDevice(scenario)
    device.receive(bytes.fromhex("AA B0 23 A6 85 AA B1 01 08 AC 85"))
    assert device._outgoing == bytes.fromhex("AA 70 00 A2 85 AA 74 00 C8 73 00 02 B9 85")
    assert device.encode(np.array([struct.unpack(">8f", frame[3:35])])) == frame


def test_dataq(frames):
    for data, truth in frames("dataq", "volts"):
        ranges_v = truth["ranges_v"]
        decoder = DataqDecoder(ranges_v, range(len(ranges_v)), 1000, digital_bits=truth["model"] == "DI-1100")
        assert joined(decoder.feed(data)).tolist() == [truth["volts"]]
    (marker,) = (data for data, truth in frames("dataq", "meaning") if "overflow" in truth["meaning"])
    decoder = DataqDecoder([10], [0], 1000)
    assert decoder.feed(marker) == []
    with pytest.raises(OverrunError):
        decoder.feed(b"")


def test_witmotion(frames):
    for data, truth in frames("witmotion_0x55", "g"):
        assert joined(witmotion.WitmotionDecoder(range(3), 10).feed(data * 3))[0].tolist() == truth["g"]
    for data, _ in frames("witmotion_0x55", "deg_s"):
        assert witmotion.WitmotionDecoder(range(3), 10).feed(data * 3) == []
    commands = {truth["name"]: data for data, truth in frames("witmotion_0x55", "name")}
    for data, truth in frames("witmotion_0x55", "registers"):
        port = ScriptedPort(data)
        assert list(witmotion._read(port, witmotion.Register.CONTENT)) == truth["registers"]
        assert port.sent == commands["read from register 0x02"]


def test_iio(frames):
    for data, truth in frames("iio", "types"):
        names = ["x", "y", "z", "temp", "timestamp"]
        elements = [Element.parse(name, spelling) for name, spelling in zip(names, truth["types"], strict=False)]
        assert joined(IioDecoder(elements, names[: len(truth["raw"])], 1000).feed(data)).tolist() == [truth["raw"]]
        starts, size = layout(elements)
        assert (starts, size) == (truth.get("offsets", starts), len(data))


def test_audio_names(frames):
    for _, truth in frames("usb_audio", "serial"):
        calibration = find_calibration(f"{truth['text']}: USB Audio (hw:1,0)")
        unit, per_unit = ("V", 1) if truth["unit"] == "counts/V" else ("g", 9.80665)
        assert (calibration.serial, calibration.unit) == (truth["serial"], unit)
        assert calibration.full_scales == pytest.approx([2**23 / (per_unit * s) for s in truth["sensitivity"]])


def test_nmea(frames):
    for data, truth in frames("nmea", "m_s"):
        (block,) = NmeaDecoder([0], 1).feed(data)
        assert block.samples[0, 0] == pytest.approx(truth["m_s"] if truth["valid"] else math.nan, nan_ok=True)


def test_text(frames):
    for data, truth in frames("text_lines", "fields"):
        samples = joined(TextDecoder(range(4), 1).feed(data * 3))
        np.testing.assert_array_equal(samples[-1], np.array(truth["fields"], float))

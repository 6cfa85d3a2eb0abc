"""Properties of every decoder."""

import contextlib
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.core.errors import SourceError
from drivers.devices.dataq.decoder import DataqDecoder
from drivers.devices.gsv.decoder import GsvDecoder
from drivers.devices.iio.decoder import Element, IioDecoder
from drivers.devices.nmea import NmeaDecoder
from drivers.devices.text import TextDecoder
from drivers.devices.witmotion import WitmotionDecoder
from simulators.devices.dataq import DataqDevice
from simulators.devices.gsv import GsvDevice
from simulators.devices.nmea import NmeaDevice
from simulators.devices.text import TextDevice
from simulators.devices.witmotion import WitmotionDevice
from tests.support.feeds import Ramp, feed_in_pieces, joined

FRAMES = 60
ELEMENTS = [Element.parse(name, "le:s32/32>>0") for name in "xy"] + [Element.parse("timestamp", "le:s64/64>>0")]
DECODERS = {
    "text": lambda: TextDecoder([0, 1], 200, starts_whole=lambda: True),
    "gsv": lambda: GsvDecoder([0, 1], 200),
    "gsv with crc": lambda: GsvDecoder([0, 1], 200),
    "witmotion": lambda: WitmotionDecoder([0, 1], 200),
    "nmea": lambda: NmeaDecoder([0], 200),
    "dataq": lambda: DataqDecoder([10], [0], 200),
    "iio": lambda: IioDecoder(ELEMENTS, ["x", "y"], 200),
}
FRAMED = ["gsv", "gsv with crc", "witmotion", "nmea"]
cuts = st.lists(st.integers(0, 10**6), max_size=30)


def encoded(name):
    """The bytes of each frame of a ramp."""
    if name == "iio":
        return [np.array([n, -n, 5_000_000 * n, 0], "<i4").tobytes() for n in range(FRAMES)]
    kinds = {"text": TextDevice, "witmotion": WitmotionDevice, "nmea": NmeaDevice, "dataq": DataqDevice}
    device = kinds.get(name, GsvDevice)(Ramp(200, "m/s" if name == "nmea" else "V"))
    device.power_up()
    device.crc = name == "gsv with crc"
    return [device.encode(device.scenario.take(1)) for _ in range(FRAMES + 4 * (name == "dataq"))]


STREAMS = {name: encoded(name) for name in DECODERS}


@pytest.mark.parametrize("name", DECODERS)
@given(cuts=cuts)
def test_cutting_the_stream_changes_nothing(name, cuts):
    data = b"".join(STREAMS[name])
    whole = joined(DECODERS[name]().feed(data))
    blocks = feed_in_pieces(DECODERS[name](), data, cuts)
    assert len(whole) >= FRAMES
    np.testing.assert_array_equal(joined(blocks), whole)
    assert not any(block.gap for block in blocks)


@pytest.mark.parametrize("name", DECODERS)
@given(data=st.data())
def test_any_bytes_give_blocks_or_a_source_error(name, data):
    frame = st.sampled_from(STREAMS[name])
    spoilt = st.builds(lambda good, at, byte: good[:at] + byte + good[at + 1 :], frame, st.integers(0, 40), st.binary())
    decoder = DECODERS[name]()
    with contextlib.suppress(SourceError):
        for piece in data.draw(st.lists(st.binary(max_size=200) | frame | spoilt, max_size=40)):
            for block in decoder.feed(piece):
                assert block.samples.shape == (block.frames, 1 if name in ("nmea", "dataq") else 2)
                assert block.frames > 0
                assert block.gap == (block.lost > 0)


@pytest.mark.parametrize("name", DECODERS)
@pytest.mark.parametrize("pattern", [b"1", b"\0", b"\xaa\x11\xb0", b"\x55\x51", b"$GPRMC,", b"stop 0", None])
def test_endless_junk_is_not_kept(name, pattern):
    decoder = DECODERS[name]()
    decoder.feed(b"".join(STREAMS[name]))
    junk = pattern * (12000 // len(pattern)) if pattern else np.random.default_rng(1).bytes(12000)
    with contextlib.suppress(SourceError):
        for _ in range(10):
            decoder.feed(junk)
    state = {key: value for key, value in vars(decoder).items() if not callable(value)}
    assert len(pickle.dumps(state)) < 30000


@pytest.mark.parametrize("name", FRAMED)
@given(at=st.integers(5, FRAMES - 5), kept=st.integers(1, 8), junk=st.binary(max_size=60), cuts=cuts)
def test_a_cut_frame_is_a_gap_and_never_a_sample(name, at, kept, junk, cuts):
    frames = STREAMS[name]
    whole = joined(DECODERS[name]().feed(b"".join(frames)))
    data = b"".join([*frames[:at], frames[at][:kept], b"\xfe" + junk, *frames[at + 1 :]])
    blocks = feed_in_pieces(DECODERS[name](), data, cuts)
    np.testing.assert_array_equal(joined(blocks), np.delete(whole, at, axis=0))
    # A sentence cut before its type may have been any.
    assert any(block.gap for block in blocks) or (name == "nmea" and kept < 7)

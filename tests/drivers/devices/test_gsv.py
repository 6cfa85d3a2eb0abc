import os
import pty
import struct
import time

import numpy as np
import pytest

from drivers.core.errors import SourceError
from drivers.devices.gsv.decoder import GsvDecoder
from simulators.devices.base import REAL_BUFFER_BYTES
from simulators.devices.gsv import GsvDevice
from tests.support.feeds import Ramp, joined, listening

WITH_CRC = bytes.fromhex("AA37B0C1C7CD383FE6197E3FC0B60BBF497E954022DD1D3FB211533EE6C3723F92653BE76E85")


@pytest.mark.parametrize("has_crc", [True, False])
@pytest.mark.parametrize(
    ("model", "number_type", "bits"),
    [
        ("GSV-8", "int16", 16),
        ("GSV-8", "int24", 24),
        ("GSV-8", "float32", 24),
        ("GSV-6", "int16", 16),
        ("GSV-6", "float32", 24),
    ],
)
def test_every_number_type_gives_the_scaled_value(model, number_type, bits, has_crc):
    ramp = Ramp(1000, "microstrain", 2000)
    device = GsvDevice(ramp, model=model, number_type=number_type, has_crc=has_crc, full_scale=2000)
    with device, listening(device.source_table()) as listener:
        listener.more(0.05)
    np.testing.assert_allclose(listener.samples, ramp.at(ramp.numbers(listener.samples)), atol=2101 / 2**bits)
    assert listener.source.description == f"{model}, 2 × {number_type}, {'with' if has_crc else 'without'} CRC"


def test_the_rate_read_back_is_used_and_stored_only_once():
    with GsvDevice(Ramp(1000)) as device:
        for _ in range(2):
            with listening(device.source_table() | {"rate_hz": 1050}) as listener:
                assert listener.until_state("up").rate_hz == 1000
    assert device.flash_writes == 1


def test_a_refused_rate_is_named():
    with GsvDevice(Ramp(1000)) as device, listening(device.source_table() | {"rate_hz": 24000}) as listener:
        assert "refuses 24000 Hz (too high" in listener.until_state("down").reason


def test_an_amplifier_that_takes_no_commands_is_still_read():
    device = GsvDevice(Ramp(1000))
    device.stored_rate_hz, device.ignores_commands = 1000, True
    with device, listening(device.source_table()) as listener:
        listener.more(0.1)
    assert "answers no command" in listener.source.description


def test_a_deaf_amplifier_that_starts_late_loses_none_of_its_first_frames():
    master, slave = pty.openpty()
    table = {"driver": "gsv", "port": os.ttyname(slave), "rate_hz": 500, "silence_s": 30}
    with listening(table | {"channels": {"a": {"input": 0, "unit": "MPa"}}}) as listener:
        listener.until(lambda: listener.source.description)
        os.write(master, b"".join(b"\xaa\x10\xb0" + struct.pack(">f", number) + b"\x85" for number in range(100)))
        listener.until(lambda: listener.frames >= 100 or listener.feed.status.state == "silent")
    os.close(master)
    os.close(slave)
    assert listener.samples[:, 0].tolist() == list(range(100))


def test_a_flipped_bit_fails_the_crc():
    spoilt = WITH_CRC[:5] + b"\xcc" + WITH_CRC[6:]
    blocks = GsvDecoder([0, 7], 10).feed(WITH_CRC * 2 + spoilt + WITH_CRC * 2)
    np.testing.assert_allclose(joined(blocks), [[-24.9752, 1.14371]] * 4, rtol=1e-5)
    assert [block.lost for block in blocks] == [0, 1]


def test_a_saturation_flag_marks_every_channel_that_does_not_change():
    (block,) = GsvDecoder([0, 1], 10).feed(bytes.fromhex("AA 11 91 90 00 70 00 85") * 2)
    assert block.clipped.all()


def test_an_input_that_is_not_sent_is_named():
    with pytest.raises(SourceError, match="sends 8 values, so there is no input 8"):
        GsvDecoder([8], 10).feed(WITH_CRC * 2)


def test_a_broken_gauge_after_a_tare_leaves_the_other_inputs():
    frames = [b"\xaa\x11\xb1" + struct.pack(">2f", 0.001 * n, 3.655) + b"\x85" for n in range(100)]
    decoder = GsvDecoder([0, 1], 10)
    blocks = decoder.feed(b"".join(frames[:10])) + [block for frame in frames[10:] for block in decoder.feed(frame)]
    assert np.concatenate([block.clipped for block in blocks]).sum(axis=0).tolist() == [0, 100]


@pytest.mark.parametrize(
    ("mode", "tx_mode", "said"), [(0b1010, 0, "noise cut"), (1 << 22 | 2, 0, "zero"), (0, 0, "28 Hz"), (2, 4, "maxima")]
)
def test_a_stored_setting_that_changes_the_signal_is_a_warning(mode, tx_mode, said):
    with GsvDevice(Ramp(1000)) as device:
        device.mode, device.tx_mode = mode, tx_mode
        with listening(device.source_table()) as listener:
            listener.more(0.1)
            assert said in listener.feed.status.warning


def test_a_reader_that_pauses_overflows_a_real_buffer_and_the_loss_is_counted():
    with GsvDevice(Ramp(6000)) as device, listening(device.source_table()) as listener:
        listener.more(5)
        device.buffer_bytes = REAL_BUFFER_BYTES
        time.sleep(3)
        listener.until(lambda: sum(block.lost for block in listener.blocks) > 3000)

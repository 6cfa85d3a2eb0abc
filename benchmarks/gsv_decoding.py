"""What reading a GSV-8 at its top rate costs: 8 float channels with CRC at 12 kS/s."""

import struct
import subprocess
import sys
import threading
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks._paired import cpu_s, speed_ratio
from drivers.core.feed import Feed
from drivers.devices.gsv.decoder import GsvDecoder
from drivers.devices.gsv.source import GsvSettings, GsvSource
from simulators.devices.gsv import GsvDevice

RATE_HZ = 12000
CHANNELS = 8
FRAME_BYTES = 38
DECODED_S = 2
LIVE_S = 10


class Noise:
    """Its bytes imitate the frame's delimiters as often as any do."""

    def __init__(self) -> None:
        self.rate_hz = float(RATE_HZ)
        self.channels = {f"gauge_{number}": "microstrain" for number in range(CHANNELS)}
        self._random = np.random.default_rng(0)

    def take(self, frames: int) -> np.ndarray:
        return self._random.normal(0, 300, (frames, CHANNELS))


def _crc_step(crc: int) -> int:
    for _ in range(8):
        crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return crc


def frame_by_frame(data: bytes) -> np.ndarray:
    """The plain way, with a table for the CRC."""
    table, rows, at = [_crc_step(byte) for byte in range(256)], [], 0
    while 0 <= (at := data.find(b"\xaa\x37", at)) <= len(data) - FRAME_BYTES:
        crc = 0xFFFF
        for byte in data[at + 1 : at + FRAME_BYTES - 1]:
            crc = crc >> 8 ^ table[(crc ^ byte) & 0xFF]
        sound = crc == 0 and data[at + FRAME_BYTES - 1] == 0x85
        if sound:
            rows.append(struct.unpack_from(">8f", data, at + 3))
        at += FRAME_BYTES if sound else 1
    return np.array(rows)


def vectorised(data: bytes) -> np.ndarray:
    decoder, piece = GsvDecoder(range(CHANNELS), RATE_HZ), FRAME_BYTES * RATE_HZ // 10 + 1
    blocks = (block for at in range(0, len(data), piece) for block in decoder.feed(data[at : at + piece]))
    return np.concatenate([block.samples for block in blocks])


def live(port: Path) -> tuple[float, int]:
    """The share of a core that the whole driver takes, and the frames lost. The amplifier has its own process."""
    channels = {name: {"input": number, "unit": unit} for number, (name, unit) in enumerate(Noise().channels.items())}
    settings = GsvSettings.model_validate(
        {"driver": "gsv", "port": str(port), "rate_hz": RATE_HZ, "channels": channels}
    )
    feed, stop = Feed("gsv", GsvSource(settings), time.monotonic()), threading.Event()
    command = [sys.executable, "-m", "benchmarks.gsv_decoding", str(port)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as amplifier:
        amplifier.stdout.readline()
        frames = lost = 0
        started_s = time.thread_time()
        while frames < LIVE_S * RATE_HZ:
            if block := feed.poll(stop):
                frames, lost = frames + block.frames, lost + block.lost
            elif feed.status.reason:
                raise RuntimeError(feed.status.reason)
        share = (time.thread_time() - started_s) * RATE_HZ / frames
        feed.close()
    return share, lost


def main() -> None:
    device = GsvDevice(Noise())
    device.crc = True
    truth = device.scenario.take(DECODED_S * RATE_HZ).astype(np.float32)
    data = device.encode(truth)
    np.testing.assert_array_equal(vectorised(data), truth)
    np.testing.assert_array_equal(frame_by_frame(data), truth)
    ratio = speed_ratio(lambda: vectorised(data), lambda: frame_by_frame(data))
    decoding = min(cpu_s(lambda: vectorised(data)) for _ in range(5)) / DECODED_S
    with TemporaryDirectory() as folder:
        share, lost = live(Path(folder, "gsv"))
    print(f"GSV-8, {CHANNELS} floats with CRC at {RATE_HZ} S/s")
    print(f"  decoding, against a loop over frames  {ratio:.1f} times as fast")
    print(f"  decoding alone                        {decoding:.2%} of a core")
    print(f"  the driver on a pseudo-terminal       {share:.2%} of a core, {lost} frames lost")


def _be_the_amplifier(port: Path) -> None:
    with GsvDevice(Noise(), port):
        print(flush=True)
        sys.stdin.read()


if __name__ == "__main__":
    _be_the_amplifier(Path(sys.argv[1])) if sys.argv[1:] else main()

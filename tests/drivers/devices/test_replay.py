import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from drivers.core.errors import InputError, SourceError
from drivers.devices import replay
from drivers.devices.replay import ReplaySettings, ReplaySource
from drivers.files import arrays, wav
from tests.support.file_formats import WRITERS, read, two_channels, write

RATE_HZ = 500
SAMPLES = two_channels(3210)


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    for module in (arrays, wav):
        monkeypatch.setattr(module, "BLOCK_VALUES", 1400)


class Clock:
    now_s = 0.0

    def monotonic(self):
        return self.now_s

    def sleep(self, length_s):
        assert length_s <= 0.25
        self.now_s += length_s


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(replay, "time", Clock())
    return replay.time


@pytest.fixture(params=WRITERS)
def path(request, tmp_path):
    return write(tmp_path, request.param, SAMPLES, RATE_HZ)


def source(path, inputs=(0, 1), speed=0, **keys):
    channels = {f"c{n}": {"input": choice, "unit": "g"} for n, choice in enumerate(inputs)}
    return ReplaySource(ReplaySettings(driver="replay", path=path, speed=speed, channels=channels, **keys))


def play(player):
    player.open()
    try:
        while True:
            if block := player.read():
                yield block
    except EOFError:
        player.close()


def joined(blocks):
    return np.concatenate([block.samples for block in blocks])


def test_flat_out_it_delivers_every_sample_without_waiting(path, clock):
    blocks = list(play(source(path, inputs=(1, 0))))
    assert np.array_equal(joined(blocks), SAMPLES[:, ::-1])
    assert [block.position for block in blocks] == list(np.cumsum([block.frames for block in blocks]))
    assert blocks[-1].end_s == pytest.approx(len(SAMPLES) / RATE_HZ)
    assert not any(block.gap for block in blocks)
    assert clock.now_s == 0


@pytest.mark.parametrize("speed", [1, 8])
def test_paced_each_block_comes_when_its_last_sample_is_due(path, clock, speed):
    blocks = []
    for block in play(source(path, speed=speed)):
        assert clock.now_s == pytest.approx(block.end_s / speed)
        assert block.frames / RATE_HZ / speed <= 0.1
        blocks.append(block)
    assert np.array_equal(joined(blocks), SAMPLES)


def test_a_slow_recording_does_not_hold_up_a_stop(tmp_path, clock):
    player = source(write(tmp_path, "wav", SAMPLES[:3], RATE_HZ), speed=1, rate_hz=0.5)
    player.open()
    assert player.read() is None
    assert np.array_equal(joined(play(player)), SAMPLES[:3])


def test_after_a_stall_it_catches_up_by_a_second_at_most(tmp_path, clock):
    blocks = play(source(write(tmp_path, "wav", SAMPLES, RATE_HZ), speed=1))
    next(blocks)
    clock.now_s = 100.0
    at_once = sum(block.frames for block in blocks if clock.now_s < 100.001)
    assert RATE_HZ <= at_once <= 1.2 * RATE_HZ


@pytest.mark.parametrize(("position", "lead_from"), [(0, 0), (300, 0), (2345, 1000), (3000, 2000), (3210, 2000)])
def test_it_resumes_exactly_after_a_lead_from_a_whole_second(path, position, lead_from):
    player = source(path)
    lead, rest = list(player.resume(position, lead_s=2.0)), list(play(player))
    assert np.array_equal(joined(lead + rest), SAMPLES[lead_from:])
    assert sum(block.frames for block in lead) == position - lead_from
    assert (lead + rest)[0].start_s == pytest.approx(lead_from / RATE_HZ)
    assert not any(block.gap for block in lead + rest)


def test_opened_again_it_goes_on_where_it_was(path, clock):
    player = source(path, speed=1)
    player.open()
    first = [player.read(), player.read()]
    player.close()
    assert np.array_equal(joined([*first, *play(player)]), SAMPLES)


@pytest.fixture(params=["csv", "npy"])
def gappy(request, tmp_path):
    """777 frames are lost before frame 1234."""
    table = np.column_stack([np.r_[0:1234, 2011:3987] / RATE_HZ, SAMPLES])
    path = tmp_path / f"run.{request.param}"
    if request.param == "npy":
        np.save(path, table)
    else:
        np.savetxt(path, table, "%.8f", ",", header="time (s),left,right", comments="")
    return path


@pytest.mark.parametrize("speed", [0, 1])
def test_a_gap_is_told_once_and_is_not_waited_out(gappy, clock, speed):
    blocks = list(play(source(gappy, speed=speed)))
    (after,) = [block for block in blocks if block.gap]
    assert (after.lost, after.position - after.frames, after.start_s) == (777, 1234, 2011 / RATE_HZ)
    assert clock.now_s == pytest.approx(speed * len(SAMPLES) / RATE_HZ)


@pytest.mark.parametrize(("position", "lead_from", "lost"), [(1234, 500, 777), (1300, 500, 0), (3000, 2234, 0)])
def test_resuming_keeps_the_timeline_and_repeats_no_loss(gappy, position, lead_from, lost):
    player = source(gappy)
    lead, rest = list(player.resume(position, lead_s=1.0)), list(play(player))
    assert np.array_equal(joined(lead), SAMPLES[lead_from:position])
    assert np.array_equal(joined(rest), SAMPLES[position:])
    assert sum(block.lost for block in rest) == lost
    assert rest[-1].end_s == pytest.approx(3987 / RATE_HZ)


def test_the_fingerprint_follows_the_contents_and_not_the_name(path, tmp_path):
    before = source(path).fingerprint()
    assert source(shutil.copy(path, tmp_path / "copy")).fingerprint() == before
    assert source(write(tmp_path, path.stem, -SAMPLES, RATE_HZ)).fingerprint() != before


def test_a_wav_saved_again_later_is_the_same_recording(tmp_path):
    soundfile.write(first := tmp_path / "first.wav", SAMPLES, int(RATE_HZ), "FLOAT")
    raw = bytearray(first.read_bytes())
    raw[raw.index(b"PEAK") + 12] ^= 1
    (later := tmp_path / "later.wav").write_bytes(raw)
    assert source(later).fingerprint() == source(first).fingerprint()


@pytest.mark.parametrize(
    ("name", "channel"),
    [
        ("SSX70065.IDE", "Y"),
        ("imc_accel.raw", "ACC_long"),
        ("multi_ch.lvm", "m_1"),
        ("catman_strain.head.asc", "FTG1"),
        ("cr1000x_nan_gaps.dat", "rand"),
    ],
)
def test_the_formats_that_only_their_makers_write(recordings, clock, name, channel):
    path = recordings / "formats" / name
    whole, player = read(path, channel), source(path, inputs=[channel], speed=50)
    position = len(whole.samples) * 2 // 3
    lead = joined(player.resume(position, lead_s=0.1))
    assert np.array_equal(lead, whole.samples[position - len(lead) : position], equal_nan=True)
    assert np.array_equal(joined(play(player)), whole.samples[position:], equal_nan=True)
    assert clock.now_s == pytest.approx((len(whole.samples) - position) / whole.rate_hz / 50)
    assert player.fingerprint().startswith(f"{path.stat().st_size}-")


def test_what_cannot_be_played_names_the_file_and_the_mend(tmp_path):
    path = tmp_path / "run.csv"
    with pytest.raises(SourceError, match=r"run\.csv: .*No such file"):
        source(path).open()
    path.write_text("left,right\n0.5,0.1\n0.2,0.7\n")
    with pytest.raises(InputError, match=r"run\.csv: .*give the source a rate_hz"):
        source(path).fingerprint()
    with pytest.raises(InputError, match=r"run\.csv: .*'left' \(0\), 'right' \(1\)"):
        source(path, inputs=["middle"], rate_hz=10).fingerprint()


def test_no_file_stays_open(path):
    before = len(os.listdir("/proc/self/fd"))  # noqa: PTH208
    player = source(path)
    player.fingerprint()
    list(player.resume(1000, lead_s=1.0))
    player.open()
    player.close()
    assert len(os.listdir("/proc/self/fd")) <= before  # noqa: PTH208


def test_a_formats_library_loads_only_when_it_is_needed():
    code = "import sys, drivers.devices.replay; print(*{'h5py', 'numba', 'scipy', 'soundfile'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"

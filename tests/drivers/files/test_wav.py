import struct
import tracemalloc
import wave

import numpy as np
import pytest
import scipy.io.wavfile
import soundfile

from drivers.core.errors import InputError
from drivers.files import open_recording
from tests.support.file_formats import read, two_channels

SAMPLES = two_channels(500)


@pytest.mark.parametrize(
    ("container", "endian"), [("WAV", "LITTLE"), ("WAV", "BIG"), ("WAVEX", "FILE"), ("RF64", "FILE"), ("W64", "FILE")]
)
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW"])
def test_every_form_has_a_full_scale_of_one_and_gives_its_whole_frames_if_cut(tmp_path, container, endian, subtype):
    path = tmp_path / "run.wav"
    soundfile.write(path, SAMPLES, 8000, subtype, endian, container)
    found = read(path)
    assert found.rate_hz == 8000
    assert np.abs(found.samples - SAMPLES).max() < (0.02 if subtype in ("PCM_U8", "ULAW", "ALAW") else 1e-4)
    path.write_bytes(path.read_bytes()[:-200])
    cut = read(path)
    assert len(SAMPLES) - 101 <= len(cut.samples) < len(SAMPLES)
    assert np.array_equal(cut.samples, found.samples[: len(cut.samples)])
    assert "cut short" in cut.notes[0]


def test_24_bits_read_from_any_frame_as_libsndfile_reads_them(tmp_path):
    soundfile.write(tmp_path / "run.wav", np.random.default_rng(1).uniform(-1, 1, (100_001, 3)), 8000, "PCM_24")
    whole = soundfile.read(tmp_path / "run.wav")[0]
    with open_recording(tmp_path / "run.wav") as recording:
        for start in (0, 12345, 0):
            blocks = recording.blocks([2, 0], 8000.0, near=start)
            assert np.array_equal(np.concatenate([block.samples for block in blocks]), whole[start:, [2, 0]])


def _pcm16(path, counts):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(np.array(counts, "<i2").tobytes())
    return path


def test_the_ends_of_an_integer_range_are_clipped(tmp_path):
    with open_recording(_pcm16(tmp_path / "run.wav", [0, 16384, 32767, -32768, 32766])) as recording:
        (block,) = recording.blocks([0], 8000.0)
    assert block.samples[:, 0].tolist() == [0, 0.5, 32767 / 32768, -1, 32766 / 32768]
    assert block.clipped[:, 0].tolist() == [False, False, True, True, False]


def test_floats_may_exceed_one_and_infinity_is_a_lost_sample(tmp_path):
    soundfile.write(tmp_path / "run.wav", [250.0, np.inf, np.nan, -np.inf], 8000, "FLOAT")
    assert np.array_equal(read(tmp_path / "run.wav").samples[:, 0], [250, np.nan, np.nan, np.nan], equal_nan=True)


@pytest.mark.parametrize(
    ("riff", "data"), [(0xFFFFFFFF, 0xFFFFFFFF), (0x7FFFF024, 0x7FFFF000), (8, 0), (36, 0), (0, 0)]
)
def test_a_recorder_that_never_wrote_the_length_loses_nothing(tmp_path, riff, data):
    whole = bytearray(_pcm16(tmp_path / "run.wav", range(1000)).read_bytes())
    whole[4:8], whole[40:44] = struct.pack("<I", riff), struct.pack("<I", data)
    (tmp_path / "run.wav").write_bytes(whole)
    assert np.array_equal(read(tmp_path / "run.wav").samples[:, 0] * 32768, range(1000))


def test_no_samples_is_no_recording(tmp_path):
    with pytest.raises(InputError, match="no samples"):
        read(_pcm16(tmp_path / "run.wav", []))


def test_a_long_file_streams_in_little_memory_with_rising_progress(tmp_path):
    with open_recording(_pcm16(tmp_path / "run.wav", np.ones(4_000_000))) as recording:
        tracemalloc.start()
        progress = [recording.progress for _ in recording.blocks([0], 8000.0)]
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 4e6
    assert progress[0] < 0.1 < progress[-1] == 1
    assert progress == sorted(progress)


def test_integers_of_64_bits_are_not_called_damage(tmp_path):
    scipy.io.wavfile.write(tmp_path / "run.wav", 8000, np.arange(100, dtype=np.int64))
    with pytest.raises(InputError, match="up to 32 bits"):
        read(tmp_path / "run.wav")

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from drivers.devices.audio.calibration import find_calibration
from drivers.devices.audio.source import _PortAudio
from tests.support.feeds import Ramp, listening

ALSA_CONFIG = Path("/usr/share/alsa/alsa.conf")
TABLE = {"driver": "audio", "rate_hz": 8000, "channels": {n: {"input": i, "unit": "g"} for i, n in enumerate("ab")}}
# ALSA reads its configuration once, so this runs in a process of its own.
READER = f"""
import sys
import numpy as np
from tests.support.feeds import listening
with listening({TABLE}) as listener:
    listener.until(lambda: listener.frames >= 80_000)
assert not listener.lost
np.save(sys.argv[1], listener.samples[:80_000])
"""


@pytest.fixture
def libraries():
    return pytest.importorskip("tests.support.daq_libraries", exc_type=(ImportError, OSError))


@pytest.mark.usefixtures("libraries")
@pytest.mark.parametrize(
    ("name", "counts_per_unit"),
    [
        ("333D01 10544543667971972140623", [36679 * 9.80665, 71972 * 9.80665]),
        ("485B39 200288708050190807212250", [805019, 807212]),
    ],
)
def test_real_portaudio_on_an_alsa_file_device(tmp_path, name, counts_per_unit):
    counts = np.random.default_rng(0).integers(-(2**23), 2**23, (100_000, 2))
    (counts << 8).astype("<i4").tofile(tmp_path / "signal.raw")
    (tmp_path / "alsa.conf").write_text(
        f'pcm."{name}" {{ type file slave.pcm {{ type null }} file "/dev/null" infile "{tmp_path}/signal.raw" }}'
    )
    subprocess.run(
        [sys.executable, "-c", READER, tmp_path / "read.npy"],
        env=os.environ | {"ALSA_CONFIG_PATH": f"{ALSA_CONFIG}:{tmp_path}/alsa.conf"},
        cwd=Path(__file__).parents[3],
        check=True,
    )
    np.testing.assert_allclose(np.load(tmp_path / "read.npy"), counts[:80_000] / counts_per_unit, rtol=1e-12)


def test_the_first_frame_of_the_vendors_recording():
    full_scales = find_calibration("333D01 10544543667971972140623").full_scales
    assert np.multiply([-263779, -518651], full_scales) / 2**23 == pytest.approx([-0.73333, -0.73484], abs=1e-5)


def test_format_3_counts_per_50_millivolts():
    assert find_calibration("485B39 300159800400000040000210723").full_scales == (2**23 / 800_000,) * 2


@pytest.mark.parametrize("name", ["333D01", "485B39 2001598079", "333D01 10544540000000000140623", "HDA Intel"])
def test_names_without_a_calibration(name):
    assert find_calibration(name) is None


@pytest.mark.parametrize(
    ("name", "state", "said"),
    [
        ("333D01: USB Audio (hw:1,0)", "up", "nominal sensitivity"),
        ("485B39: USB Audio (hw:1,0)", "down", "holds no calibration"),
        ("HDA Intel (hw:0,0)", "down", "There are: 'HDA Intel (hw:0,0)'"),
    ],
)
def test_an_uncalibrated_or_absent_sensor_is_named(libraries, monkeypatch, name, state, said):
    with libraries.AudioDevice(Ramp(8000)) as device, listening(TABLE) as listener:
        device.install(monkeypatch)
        device.name = name
        status = listener.until_state(state)
    assert said in (status.reason or status.warning)


def test_a_missing_sensor_disturbs_another_only_when_the_cards_change(libraries, monkeypatch, tmp_path):
    monkeypatch.setattr("drivers.devices.audio.source._CARDS", tmp_path / "cards")
    with (
        libraries.AudioDevice(Ramp(8000)) as device,
        listening(TABLE | {"silence_s": 30}) as present,
        listening(TABLE | {"device": "054454"}) as absent,
    ):
        device.install(monkeypatch)
        present.more(0.1)
        absent.until_state("down")
        present.more(0.3)
        assert not any(block.gap for block in present.blocks)
        (tmp_path / "cards").write_text("a new card")
        absent.feed.poll(absent._stop)
        present.until(lambda: present.blocks[-1].gap)


def test_a_card_that_the_kernel_has_is_listed_again_but_not_at_every_attempt():
    portaudio = _PortAudio()
    for listed_again in (True, False):
        portaudio._cards = b"1 [Sensor]: USB-Audio - 333D01 1054454"
        portaudio.missed(["054454"])
        assert (portaudio._cards is None) == listed_again

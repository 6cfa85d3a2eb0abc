"""The package `railvib`. Its documented examples are run by test_api.py."""

import json
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
import soundfile

import railvib as rv
from tests.support.bearing import RATE_HZ, record

ORDERS = [8.6, 11.4, 3.5, 0.43]
KEYS = {"rpm": 577, "orders": ORDERS}
SAMPLES = record(5, defect="outer")[:, 0].astype("f4")
TIMES_S = np.arange(len(SAMPLES)) / RATE_HZ


@pytest.fixture
def path(tmp_path):
    soundfile.write(tmp_path / "box.wav", SAMPLES, RATE_HZ, "FLOAT")
    return tmp_path / "box.wav"


def test_every_form_of_samples_gives_what_the_command_gives(railvib, path):
    flags = "--rpm", 577, "--orders", "8.6,11.4,3.5,0.43", "--unit", "m/s2", "--json"
    (expected,) = json.loads(railvib("analyze", "bearing", path, *flags).stdout)["results"]
    stamps = pd.Timestamp("2026-03-01", tz="Europe/Warsaw") + pd.to_timedelta(TIMES_S, "s")
    for samples, keys in (
        (path, {"unit": "m/s2"}),
        (rv.read(str(path)), {"unit": "m/s2", "channel": 0}),
        (rv.read(path).to_pandas(), {"unit": "m/s2"}),
        (SAMPLES, {"unit": "m/s2", "rate_hz": RATE_HZ}),
        (pd.Series(SAMPLES), {"unit": "m/s2", "rate_hz": RATE_HZ}),
        (pd.Series(SAMPLES, pd.to_timedelta(TIMES_S, "s"), name="box (m/s2)"), {}),
        (pd.DataFrame({"box (m/s2)": SAMPLES, "remark": "x"}, stamps), {}),
        (pd.DataFrame({"time_s": TIMES_S, "box (m/s2)": SAMPLES, "n": 577.0}), {"rpm": None, "rpm_channel": "n"}),
    ):
        result = rv.analyze("bearing", samples, **KEYS | keys)
        assert (result["defect"], result["rate_hz"]) == ("outer", pytest.approx(RATE_HZ, rel=1e-5))
        assert result["kurtosis"] == pytest.approx(expected["kurtosis"], rel=1e-3)


def test_a_recording_keeps_its_units_and_marks_a_gap(tmp_path):
    rows = "".join(f"{n / 100},{n},{-n}\n" for n in range(200) if not 50 <= n < 60)
    (tmp_path / "run.csv").write_text(f"time (s),z (g),sill (MPa)\n{rows}")
    recording = rv.read(tmp_path / "run.csv")
    assert (recording.rate_hz, recording.channels, recording.units["sill"]) == (100, ["z", "sill"], "MPa")
    frame = recording.to_pandas()
    assert (len(frame), int(frame["z"].isna().sum()), frame.loc[1.0, "sill"], recording["Z"][199]) == (
        200,
        10,
        -100,
        199,
    )
    assert rv.analyze("fatigue", frame, channel="sill")["max_amplitude_mpa"] == pytest.approx(99.5, rel=0.01)


def test_the_spectra_have_true_amplitudes_and_plot():
    matplotlib.use("agg")
    modulated = (3 + 0.5 * np.cos(2 * np.pi * 72.4 * TIMES_S)) * np.sin(2 * np.pi * 3000 * TIMES_S)
    plain = rv.spectrum(modulated, rate_hz=RATE_HZ)
    assert (plain.hz[plain.amplitude.argmax()], plain.amplitude.max()) == pytest.approx((3000, 3), rel=1e-3)
    envelope = rv.envelope_spectrum(modulated, rate_hz=RATE_HZ, rpm=600, band_hz=(2000, 4000), orders=np.array(ORDERS))
    assert (envelope.order[envelope.amplitude.argmax()], envelope.amplitude.max()) == pytest.approx(
        (7.24, 0.5), rel=0.01
    )
    assert "BPFO" in [text.get_text() for text in envelope.plot().texts]
    assert plain.plot().get_xlabel() == "frequency, Hz"


def test_the_envelope_of_a_real_bearing_peaks_at_its_defect(recordings):
    recording = rv.read(next(recordings.glob("cwru/**/*130*")))
    envelope = rv.envelope_spectrum(recording[0], rate_hz=12_000, rpm=1797)
    assert envelope.order[envelope.amplitude.argmax()] == pytest.approx(3.5848, rel=0.01)


def test_velocity_crest_factor_and_kurtosis_of_a_sine():
    tones = 9.80665 + 2 * np.sin(2 * np.pi * 80 * TIMES_S)
    result = rv.analyze("signal", tones, rate_hz=RATE_HZ, unit="m/s2")
    expected = 2e3 / (2 * np.pi * 80) / 2**0.5, 2**0.5, 1.5
    assert [result[key] for key in ("velocity_rms_mm_s", "crest_factor", "kurtosis")] == pytest.approx(
        expected, rel=2e-3
    )
    assert rv.analyze("signal", tones, rate_hz=RATE_HZ)["velocity_rms_mm_s"] is None


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rv.analyze("bearing", SAMPLES, unit="g", **KEYS), "give rate_hz="),
        (lambda: rv.analyze("bearing", SAMPLES, fs=RATE_HZ), "rate_hz="),
        (lambda: rv.analyze(SAMPLES, "bearing"), "kind comes first"),
        (lambda: rv.analyze("bearing", SAMPLES, rate_hz=RATE_HZ, **KEYS), "unit:"),
        (lambda: rv.analyze("bearing", pd.DataFrame({"a": SAMPLES, "b": SAMPLES}), **KEYS), "channel= from 'a'"),
        (lambda: rv.analyze("bearing", SAMPLES, rpm=577, orders=[82.7, 109.6, 33.7, 4.1]), "in Hz"),
        (lambda: rv.analyze("bearing", SAMPLES, rpm=577, orders=[8.6]), "four orders"),
        (lambda: rv.analyze("signal", "absent.wav"), "absent.wav: it cannot be read"),
        (lambda: rv.read(SAMPLES), "a file's name"),
        (lambda: rv.envelope_spectrum(SAMPLES, rate_hz=RATE_HZ), "rpm:"),
        (lambda: rv.envelope_spectrum(SAMPLES, rate_hz=RATE_HZ, rpm=9.6), "turns a minute"),
        (lambda: rv.envelope_spectrum(SAMPLES, rate_hz=RATE_HZ, rpm=577, band_hz=(1e3, 9e3)), "half the sample rate"),
        (lambda: rv.life(pd.DataFrame({"a": SAMPLES}), every_h=1), "a list of recordings"),
    ],
)
def test_a_wrong_argument_gets_a_hint(call, words):
    with pytest.raises(rv.InputError, match=words):
        call()


def test_a_batch_names_each_defect_and_hints_at_a_doubled_ball_order(railvib, path):
    printed = railvib(
        "analyze", "bearing", path, path, "--rpm", 577, "--orders", "8.6,11.4,7,0.43", "--unit", "g"
    ).stdout
    assert "twice the spin" in printed
    assert printed.split("defects")[-1].count(" outer ") >= 2


def test_pandas_is_optional(path):
    code = "import sys; sys.modules['pandas'] = None; import railvib; "
    code += f"print(railvib.analyze('signal', {str(path)!r})['samples'])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == f"{len(SAMPLES)}\n"

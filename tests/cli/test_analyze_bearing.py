import json

import pytest
import soundfile

from tests.support.bearing import RAMP, RATE_HZ, record

AXLE = ("--orders", "8.6,11.4,3.5,0.43", "--unit", "m/s2")


@pytest.fixture(scope="module")
def run_up(tmp_path_factory):
    path = tmp_path_factory.mktemp("bearing") / "run-up.wav"
    soundfile.write(path, record(8, RAMP, defect="inner", joint_m_s2=1200.0), RATE_HZ, subtype="FLOAT")
    return path


def test_real_records_by_geometry(railvib, recordings):
    files = [recordings / "cwru" / name for name in ("130.wav", "105.wav", "97-de.wav")]
    geometry = ("--balls", 9, "--ball-mm", 7.94, "--pitch-mm", 39.04)
    done = railvib("analyze", "bearing", *files, "--rpm", 1797, "--unit", "g", *geometry, "--json", "--fail-on=warning")
    outer, inner, sound = json.loads(done.stdout)["results"]
    assert done.returncode == 3
    assert [outer["defect"], inner["defect"], sound["defect"], sound["state"]] == ["outer", "inner", None, "ok"]
    assert "outer race" in outer["reason"]
    assert outer["pulses"]["rate_hz"] == pytest.approx(107.4, rel=0.1)


@pytest.mark.parametrize("speed", [("--tacho", 2, "--pulses-per-rev", 1), ("--rpm-channel", 1)])
def test_a_run_up_with_its_report(railvib, run_up, speed, tmp_path):
    done = railvib("analyze", "bearing", run_up, "--channel", 0, *speed, *AXLE, "--report", tmp_path / "report.html")
    assert done.returncode == 0
    assert "inner race defect" in done.stdout
    assert "Envelope spectrum" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("flags", "mend"),
    [
        (AXLE, "give the speed"),
        (("--rpm", 500), "give --orders"),
        (("--rpm", 500, "--balls", 8, *AXLE), "not both"),
        (("--rpm", 500, "--orders", "8.6,11.4"), "give 4 values"),
        (("--rpm", 500, "--orders", "8.6,11.4,0.43,3.5", "--unit", "g"), "--orders"),
        (("--rpm", 500, "--balls", 40, "--ball-mm", 12, "--pitch-mm", 50, "--unit", "g"), "do not fit"),
        (("--rpm", 500, *AXLE[:2]), "give --unit"),
    ],
)
def test_bad_flags_name_the_mend(railvib, run_up, flags, mend):
    done = railvib("analyze", "bearing", run_up, "--channel", 0, *flags)
    assert done.returncode == 2
    assert mend in done.stderr

"""Hot boxes and faulty probes, on a station that reads its probes every 5 s."""

import numpy as np
import pytest

from drivers.core.block import Block
from drivers.core.errors import InputError
from monitor.analysis.waveform_spectra import waveform_spectra
from monitor.assets.bearing.declarations import DEFECTS
from monitor.daemon.alerts import Owner
from monitor.model.findings import Finding, State
from monitor.publish.queries import Queries
from monitor.publish.waveforms import analyze_command, as_file
from tests.support.bench import Bench

NAMES = "abcd"
RAMP = np.minimum(np.arange(240) / 120, 1)
BEARINGS = "".join(
    f'[assets.box_{name}]\nkind = "bearing"\nchannel = "shake"\nrpm = 500\nballs = 20\nball_mm = 25\npitch_mm = 180\n'
    for name in NAMES
)


def side(folder, keys="", unit="degC"):
    source = '[sources.probes]\ndriver = "text"\nport = "loop://"\nrate_hz = 0.2\n'
    source += "".join(f'channels.{name} = {{ input = {at}, unit = "{unit}" }}\n' for at, name in enumerate(NAMES))
    source += 'channels.speed = { input = 4, unit = "km/h" }\n[sources.fast]\ndriver = "text"\nport = "loop://"\n'
    source += 'rate_hz = 12000\nchannels.shake = { input = 0, unit = "g" }\n'
    return Bench(folder, f'[assets.left]\nkind = "temperature"\nchannels = {list(NAMES)}\n{keys}', source=source)


def boxes(all_k=0.0, c_k=0.0):
    """Twenty minutes, of which the first ten are a rise."""
    degc = np.array([30, 32, 31, 29]) + all_k * RAMP[:, None] + np.random.default_rng(1).normal(0, 0.05, (240, 4))
    degc[:, 2] += c_k * RAMP
    return np.round(degc * 16) / 16


def alerts(bench, values, kmh=80.0):
    for row in values:
        bench.station.take(Block(np.array([[*row, kmh]]), 0.2, source="probes", start_s=bench._time_s))
        bench._time_s += 5
    return [(each["code"], each["severity"]) for each in bench.listed if not each["cleared_at"]]


@pytest.mark.parametrize(
    ("all_k", "c_k", "severity"),
    [(0, 27, None), (40, 0, None), (0, 35, "warning"), (-20, 55, "alarm"), (55, 0, "alarm")],
)
def test_a_box_is_held_to_the_others_and_to_the_absolute_limit(tmp_path, all_k, c_k, severity):
    with side(tmp_path) as bench:
        assert alerts(bench, boxes(all_k, c_k)) == ([("hot_box", severity)] if severity else [])
        assert not c_k or not severity or bench.listed[0]["evidence"]["channel"] == "c"


@pytest.mark.parametrize(("unit", "convert"), [("degF", lambda c: c * 1.8 + 32), ("K", lambda c: c + 273.15)])
def test_units_with_an_offset_give_the_same_result(tmp_path, unit, convert):
    with side(tmp_path, unit=unit) as bench:
        assert alerts(bench, convert(boxes(0, 20))) == []
        readings = bench.asset("left")["readings"]
        assert (readings["temperature_degc"]["c"], readings["excess_k"]["c"]) == pytest.approx((51, 21), abs=0.3)


def test_a_standstill_raises_nothing_and_clears_nothing(tmp_path):
    with side(tmp_path, 'speed_channel = "speed"') as bench:
        assert (alerts(bench, boxes(5, 35), kmh=0), bench.asset("left")["state"]) == ([], "unknown")
        assert alerts(bench, boxes(5, 35)[200:]) == alerts(bench, boxes(5, 35)[120:], kmh=0) == [("hot_box", "warning")]


@pytest.mark.parametrize("degc", [np.nan, 650.0, -180.0, -127.0, 97.7, 33.0], ids=str)
def test_an_open_shorted_or_frozen_probe_is_a_sensor_alert(tmp_path, degc):
    values = boxes(40)
    values[10:, 1] = degc
    with side(tmp_path) as bench:
        assert (alerts(bench, values), bench.asset("left")["state"]) == ([("sensor", "warning")], "unknown")
        assert bench.listed[0]["message"].startswith("b ")
        assert alerts(bench, boxes(40)[200:]) == []


def test_one_failed_reading_raises_nothing(tmp_path):
    values = boxes()
    values[20::20, 0] = np.nan
    with side(tmp_path) as bench:
        assert (alerts(bench, values), bench.listed) == ([], [])


def test_a_probe_that_fails_on_a_hot_box_does_not_clear_the_alert(tmp_path):
    burnt = boxes()
    burnt[:, 2] = np.nan
    with side(tmp_path) as bench:
        alerts(bench, boxes(0, 35))
        assert alerts(bench, burnt) == [("hot_box", "warning"), ("sensor", "warning")]


def test_a_hot_box_with_a_defect_says_so_and_ranks_first(tmp_path):
    with side(tmp_path, f"bearings = {[f'box_{name}' for name in NAMES]}\n{BEARINGS}") as bench:
        assert alerts(bench, boxes(0, 35)) == [("hot_box", "warning")]
        for name, state in (("box_a", State.ALARM), ("box_c", State.WARNING)):
            bench.station.alerts.hold(Owner("asset", name), Finding(DEFECTS["outer"], state, "spall"), state)
        assert alerts(bench, boxes(0, 35)[200:])[0] == ("hot_box", "alarm")
        first = Queries(bench.station.snapshot(), bench.reader).work()["work"][0]
        assert (first["asset"], "box_c also has a defect (outer race)" in first["why"]) == ("left", True)


@pytest.mark.parametrize("ending", ["csv", "wav"])
def test_the_download_repeats_the_verdict(tmp_path, railvib, ending):
    with side(tmp_path, "warning_k = 20") as bench:
        alerts(bench, boxes(0, 25))
        bench.station.checkpoint()
        waveform, file = Queries(bench.station.snapshot(), bench.reader).waveform(1, None), tmp_path / f"a.{ending}"
    file.write_bytes(as_file(waveform, ending))
    assert waveform_spectra(waveform)["envelope"] is None
    assert "hot box: c is at" in railvib(*analyze_command(waveform, str(file)).split()[1:]).stdout


def test_a_bearing_that_does_not_exist_is_refused(tmp_path):
    with pytest.raises(InputError, match="no bearing 'box_e'"):
        side(tmp_path, f"bearings = {[f'box_{name}' for name in 'abce']}\n{BEARINGS}")

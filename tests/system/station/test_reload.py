"""An edited config on a running station, and the simulated wagon."""

import json
import signal
import subprocess

import numpy as np
import pytest
import soundfile

from monitor.api import analyze
from tests.support.daemon import RAILVIB, Daemon, Served
from tests.support.waiting import free_port, wait_for

SILL = '[assets.{0}]\nkind = "fatigue"\nchannel = "{0}"\n'


def replay(name, speed):
    keys = f'driver = "replay"\npath = "stress.wav"\nspeed = {speed}\nchannels.{name} = {{ input = 0, unit = "MPa" }}'
    return f"[sources.{name}]\n{keys}\n"


def test_a_reload_applies_an_edit_and_loses_no_cycle(tmp_path):
    stress = np.random.default_rng(1).normal(0, 10, 200 * 200).astype("f4")
    soundfile.write(tmp_path / "stress.wav", stress, 200, "FLOAT")
    first = replay("one", 10) + SILL.format("one")
    with Daemon(tmp_path, first + replay("old", 1) + SILL.format("old")) as station:
        station.start()
        wait_for(lambda: station.get("status")["sources"]["one"]["samples"])
        assert station.post("reload")["changed"] is False

        for bad, words in [
            (first + "slope = 3", "'slope'"),
            (first + '[mqtt]\nurl = "mqtt://127.0.0.1:1"', "restart"),
        ]:
            station.configure(bad)
            refused = station.run("reload")
            assert (refused.returncode, words in refused.stderr) == (2, True)
        assert station.get("status")["assets"].keys() == {"one", "old"}
        assert "differs from what runs" in station.run("status").stdout

        station.configure(first + "damage_warning = 0.5\n" + replay("two", 0) + SILL.format("two"))
        station.process.send_signal(signal.SIGHUP)
        wait_for(lambda: station.get("status")["assets"].keys() == {"one", "two"})
        station.configure(station.tables.replace("0.5", "0.6"))
        assert station.ask("reload")["changed"]
        wait_for(lambda: {source["state"] for source in station.get("status")["sources"].values()} == {"ended"})
        status = station.get("status")
        station.stop()
    assert (status["config_differs"], status["detached"]) == (False, {"old": "fatigue"})
    expected = analyze("fatigue", stress, rate_hz=200, unit="MPa")
    for name in ("one", "two"):
        assert (status["sources"][name]["samples"], status["sources"][name]["samples_lost"]) == (len(stress), 0)
        assert status["assets"][name]["readings"]["cycles"] == expected["cycles"]
        assert status["assets"][name]["readings"]["damage"] == pytest.approx(expected["damage"], rel=1e-4)
    assert "not running" in station.run("reload").stderr


def test_the_simulated_wagon_fits_the_wagons_config(tmp_path):
    def start(*arguments, **how):
        return subprocess.Popen([*RAILVIB, *arguments], cwd=tmp_path, text=True, **how)

    assert start("init", "wagon", "--simulated").wait() == 0
    config, port = tmp_path / "railvib.toml", free_port()
    config.write_text(config.read_text().replace("9477", str(port)))
    with start("simulate", "wagon", "--json", stdout=subprocess.PIPE) as devices, start("run") as daemon:
        try:
            station = Served(f"http://127.0.0.1:{port}")
            wait_for(lambda: station.metric("railvib_bearing_wheel_diameter_meters", asset="box_4_right"))
            wait_for(lambda: station.metric("railvib_wheel_diameter_meters", asset="wheel_4_right"))
            wait_for(lambda: station.get("status")["assets"]["heat_left"]["state"] == "ok")
            box = station.get("status")["assets"]["box_4_right"]
            assert not station.alerts(code="sensor")
        finally:
            daemon.terminate()
            devices.terminate()
        assert [table["driver"] for table in json.load(devices.stdout)["sources"]] == ["dataq", "nmea", "onewire"]
    assert (box["axle"], box["side"], box["readings"]["wheel_diameter_mm"]) == (4, "right", pytest.approx(862, abs=4))

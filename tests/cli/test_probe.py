import json

import numpy as np
import pytest
import soundfile

from monitor.cli._probe import print_probe, probe
from monitor.cli.simulate import as_toml
from monitor.config.station import load_config
from simulators.devices.gsv import GsvDevice
from simulators.devices.text import TextDevice
from tests.support.feeds import Ramp


def station(folder, **tables):
    sources = (
        as_toml(table).replace(f"sources.{table['driver']}", f"sources.{name}") for name, table in tables.items()
    )
    (folder / "railvib.toml").write_text("\n".join(['[station]\nid = "test"', *sources]))
    return load_config(folder / "railvib.toml")


def test_it_shows_rate_level_and_clipping_and_names_a_missing_device(tmp_path, capsys):
    ramp = Ramp(1000, "mV/V", 3.5)
    ramp.overloaded = True
    with GsvDevice(ramp) as device:
        table = device.source_table()
        missing = table | {"port": str(tmp_path / "no"), "channels": {"other": {"input": 0, "unit": "mV/V"}}}
        result = probe(station(tmp_path, amp=table, gone=missing), 1.5)
    amp, gone = result["sources"].values()
    assert (result["ok"], amp["ok"], gone["ok"]) == (False, True, False)
    assert amp["measured_rate_hz"] == pytest.approx(1000, rel=0.5)
    assert (amp["channels"]["ramp"]["clipped"], amp["channels"]["tone"]["clipped"]) == (0, amp["samples"])
    assert amp["channels"]["tone"]["mean"] == pytest.approx(-3.675)
    json.dumps(result, allow_nan=False)
    print_probe(result)
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("GSV-8", "tone is clipped; check", "is the device plugged in?"))


def test_a_recording_is_probed_too(tmp_path):
    tone = 0.25 + 0.5 * np.sin(np.arange(2000) * np.pi / 10)
    soundfile.write(tmp_path / "a.wav", np.column_stack([tone, np.zeros(2000)]), 1000, "DOUBLE")
    channels = {"tone": {"input": 0, "unit": "g"}, "dead": {"input": 1, "unit": "g"}}
    result = probe(station(tmp_path, tape={"driver": "replay", "path": "a.wav", "speed": 0, "channels": channels}), 5)
    tone, dead = result["sources"]["tape"]["channels"].values()
    assert result["ok"]
    assert (tone["mean"], tone["ac_rms"], tone["max"]) == pytest.approx((0.25, 0.5 / 2**0.5, 0.75))
    assert (dead["note"].startswith("constant"), dead["problems"][0]["code"]) == (True, "dead")


def test_a_rate_far_from_the_stated_one_is_a_problem(tmp_path):
    with TextDevice(Ramp(50, "mV/V", 3.5)) as device:
        result = probe(station(tmp_path, swapped=device.source_table() | {"rate_hz": 12_000}), 1.5)
    assert "rate" in [problem["code"] for problem in result["sources"]["swapped"]["channels"]["ramp"]["problems"]]

"""Faulty sensors in a station, in `analyze` and in `check --probe`."""

import json

import numpy as np
import pytest
from scipy import signal
from scipy.io import wavfile

from drivers.core.block import Block
from monitor.api import analyze
from simulators.physics.wagon import SimulatedWagon
from tests.support.bench import Bench

RATE_HZ = 12_000
BOX = 'kind = "bearing"\nspeed_channel = "speed"\nwheel_diameter_mm = 900\n'
BOX += "orders = { outer = 8.6, inner = 11.4, ball = 3.5, cage = 0.43 }\n"
ASSETS = f"[templates.box]\n{BOX}" + "".join(f'[assets.b{n}]\ntemplate = "box"\nchannel = "c{n}"\n' for n in range(8))
CHANNELS = "".join(f'channels.c{n} = {{ input = {n}, unit = "g" }}\n' for n in range(8))
CHANNELS += 'channels.speed = { input = 8, unit = "km/h" }\n'
LIVE = f'[sources.logger]\ndriver = "text"\nport = "loop://"\nrate_hz = {RATE_HZ}\n{CHANNELS}'
SPOILT = {0: "dead", 1: "hum", 2: "loose", 3: "gain", 6: "duplicate", 7: "duplicate"}
WORDS = {"dead": "is dead", "hum": "mains hum", "loose": "is loose", "gain": "its scale", "duplicate": "same signal"}


def wagon(seconds, spoilt=False):
    frames = SimulatedWagon(RATE_HZ, 1).take(seconds * RATE_HZ)
    if spoilt:
        noise = np.random.default_rng(1).normal(0, 0.001, (len(frames), 3))
        frames[:, 0] = noise[:, 0]
        frames[:, 1] = 0.5 * np.sin(2 * np.pi * 50.03 * np.arange(len(frames)) / RATE_HZ) + noise[:, 1]
        frames[:, 2] = signal.lfilter(*signal.butter(2, 700, fs=RATE_HZ), frames[:, 2])
        frames[:, 3] *= 0.1
        frames[:, 7] = frames[:, 6] + noise[:, 2]
    return frames


def play(bench, frames, start_s=0, rate_hz=RATE_HZ):
    for second, piece in enumerate(np.split(frames, len(frames) // rate_hz), start_s):
        bench.station.take(Block(piece, rate_hz, source="logger", start_s=second))
    return {alert["asset"]: alert for alert in bench.listed if alert["code"] == "sensor" and not alert["cleared_at"]}


def test_each_spoilt_sensor_is_named_within_seconds_and_clears_when_mended(tmp_path):
    with Bench(tmp_path, ASSETS, source=LIVE) as bench:
        alerts = play(bench, wagon(8, spoilt=True))
        assert alerts.keys() == {f"b{n}" for n in SPOILT}
        for number, code in SPOILT.items():
            assert WORDS[code] in alerts[f"b{number}"]["message"]
            assert bench.asset(f"b{number}")["state"] == "unknown"
        assert bench.asset("b5")["state"] == "ok"
        assert not play(bench, wagon(24), 8)


def test_a_standing_wagon_raises_nothing_and_clears_nothing(tmp_path):
    standing = np.random.default_rng(1).normal(0, 0.001, (30 * RATE_HZ, 9)) * (np.arange(9) < 8)
    standing[:, :8] += 0.1 * np.sin(2 * np.pi * 50 * np.arange(len(standing)) / RATE_HZ)[:, None]
    with Bench(tmp_path, ASSETS, source=LIVE) as bench:
        assert not play(bench, standing)
        assert len(play(bench, wagon(16, spoilt=True), 30)) == len(play(bench, standing, 46)) == len(SPOILT)


def probed(railvib, folder, frames, channels=CHANNELS, assets=ASSETS):
    wavfile.write(folder / "in.wav", RATE_HZ, frames.astype("f4"))
    source = f'[sources.file]\ndriver = "replay"\npath = "in.wav"\nspeed = 0\n{channels}'
    (folder / "railvib.toml").write_text(f'[station]\nid = "w"\n{source}{assets}')
    result = json.loads(railvib("check", "--probe", "--json", "-c", folder / "railvib.toml").stdout)
    found = result["sources"]["file"]["channels"]
    return {name: [problem["code"] for problem in keys["problems"]] for name, keys in found.items() if keys["problems"]}


def test_the_probe_gives_each_channel_a_verdict(railvib, tmp_path):
    assert probed(railvib, tmp_path, wagon(4)) == {}
    assert probed(railvib, tmp_path, wagon(4, spoilt=True)) == {f"c{n}": [code] for n, code in SPOILT.items()}
    assert "c1 shows only mains hum at 50 Hz" in railvib("check", "--probe", "-c", tmp_path / "railvib.toml").stdout


def test_the_probe_finds_wiring_mistakes(railvib, tmp_path):
    frames = wagon(4)
    frames[:, 0] = 5.0 * (np.arange(len(frames)) % 1500 < 300) + 0.01 * frames[:, 0]
    frames[:, 1] += 9.81
    frames[:, 2] += 1.0
    assert probed(railvib, tmp_path, frames) == {"c0": ["tachometer"], "c1": ["gravity"]}


@pytest.mark.parametrize(
    ("gravity", "codes"), [((0.0, 0.0, 1.0), []), ((0.6, 0.0, 0.8), []), ((0, 0, 0.5), ["gravity"])]
)
def test_three_axes_must_add_up_to_1_g(railvib, tmp_path, gravity, codes):
    frames = np.random.default_rng(1).normal(gravity, 0.001, (3 * RATE_HZ, 3))
    channels = "".join(f'channels.{axis} = {{ input = {n}, unit = "g" }}\n' for n, axis in enumerate("xyz"))
    cabinet = '[assets.frame]\nkind = "cabinet"\nframe = { x = "x", y = "y", z = "z" }\n'
    assert probed(railvib, tmp_path, frames, channels, cabinet).get("z", []) == codes


@pytest.mark.parametrize(("hum_m_s2", "state"), [(0.05, "ok"), (1.0, "unknown")])
def test_a_cabinet_may_be_quiet_but_not_hum_for_ever(hum_m_s2, state):
    times_s = np.arange(70 * 500) / 500
    samples = hum_m_s2 * np.sin(2 * np.pi * 50 * times_s) + np.random.default_rng(1).normal(0, 0.003, len(times_s))
    assert analyze("cabinet", {"z": samples}, rate_hz=500, unit="m/s2")["state"] == state


def test_a_faulty_sensor_clears_no_alert_about_the_part(tmp_path):
    sill = '[assets.sill]\nkind = "fatigue"\nchannel = "stress"\noverload_mpa = 50\noff_delay_s = 70\n'
    with Bench(tmp_path, sill) as bench:
        times_s = np.arange(120 * 500) / 500
        stress = np.where(times_s < 2, 80 * np.sin(2 * np.pi * times_s), 3 * np.sin(2 * np.pi * 50 * times_s))
        assert "hum" in play(bench, np.column_stack([stress, stress]), rate_hz=500)["sill"]["message"]
        assert not next(alert for alert in bench.listed if alert["code"] == "overload")["cleared_at"]


def test_no_real_train_or_gearbox_has_a_faulty_sensor(recordings):
    orders = {"outer": 8.6, "inner": 11.4, "ball": 3.5, "cage": 0.43}
    for path in sorted((recordings / "train").glob("*.wav")):
        rate_hz, samples = wavfile.read(path)
        result = analyze("bearing", samples, rate_hz=rate_hz, unit="g", rpm=600, orders=orders)
        assert "sensor" not in [finding["code"] for finding in result["findings"]], path
    for path in sorted((recordings / "gearbox").glob("*.wav")):
        rate_hz, frames = wavfile.read(path)
        for channel in frames.T:
            result = analyze("gearbox", channel, rate_hz=rate_hz, unit="m/s2", rpm=1800, teeth=[32, 80])
            assert (result["state"], result["findings"]) == ("ok", []), path

"""Gauges, cabinets and suspensions under the nuisances of service."""

import numpy as np
import pytest
from scipy import fft, signal

from drivers.core.block import Block
from monitor.api import analyze
from monitor.assets.fatigue.spikes import SpikeFilter
from monitor.daemon.actions import change_asset
from tests.support.bench import Bench

RATE_HZ = 200


def noise(seconds, low_hz, high_hz, seed=1):
    white = np.random.default_rng(seed).standard_normal(seconds * RATE_HZ)
    band = signal.sosfilt(signal.butter(6, (low_hz, high_hz), "band", fs=RATE_HZ, output="sos"), white)
    return band / band.std()


def sprung(base, hz, damping):
    ratio = fft.rfftfreq(len(base), 1 / RATE_HZ) / hz
    gain = (1 + 2j * damping * ratio) / (1 - ratio**2 + 2j * damping * ratio)
    return fft.irfft(fft.rfft(base) * gain, len(base)) + np.random.default_rng(9).normal(0, 0.003, len(base))


def station(folder, asset, **units):
    channels = "".join(f'channels.{name} = {{ input = {n}, unit = "{units[name]}" }}\n' for n, name in enumerate(units))
    source = f'[sources.logger]\ndriver = "text"\nport = "loop://"\nrate_hz = {RATE_HZ}\n{channels}'
    return Bench(folder, f"[assets.part]\n{asset}", source=source)


def play(bench, *columns, start_s=0):
    """Every alert so far."""
    bench.station.take(Block(np.column_stack(columns), RATE_HZ, source="logger", start_s=start_s))
    return bench.listed


def fatigue(stress, **keys):
    return analyze("fatigue", stress, rate_hz=RATE_HZ, unit="MPa", **keys)


def spiked(stress):
    stress = stress.copy()
    stress[1000::2000] += 120
    stress[2199::2000] -= 150  # the last sample of a window, and the first of the next
    stress[2200::2000] -= 110
    return stress


def test_spikes_are_left_out_and_counted():
    true = 9 * noise(100, 1.5, 10)
    result = fatigue(spiked(true))
    assert result["damage"] == pytest.approx(fatigue(true)["damage"], rel=0.01)
    assert (result["state"], result["spike_samples"], result["left_out_samples"]) == ("ok", 28, 28)
    assert "28 samples left out as electrical spikes" in result["notes"][0]
    assert fatigue(spiked(true), reject_spikes=False)["damage"] > 100 * result["damage"]


def test_white_noise_steps_and_real_shocks_stay_exact():
    white, shocks = np.random.default_rng(1).normal(0, 20, 20_000), noise(100, 1.5, 10)
    white[5000] = 400
    shocks[3000:3003] += 100, 150, 90
    shocks[7000:] += 80
    for stress in (white, shocks):
        assert fatigue(stress)["damage"] == fatigue(stress, reject_spikes=False)["damage"]


@pytest.mark.parametrize("frames", [1, 2, 3, 200])
def test_the_spike_filter_does_not_depend_on_the_blocks(frames):
    stress = spiked(9 * noise(15, 1.5, 10))
    stress[599:] += 90
    stress[-1] += 100
    whole, cut = SpikeFilter(1.0), SpikeFilter(1.0)
    expected = np.append(whole.apply(stress.copy())[0], whole.flush())
    pieces = [cut.apply(piece.copy())[0] for piece in np.split(stress, len(stress) // frames)]
    assert np.array_equal(np.concatenate([*pieces, cut.flush()]), expected)
    assert len(expected) == len(stress)


def test_a_stress_beyond_the_strength_is_an_alarm_until_it_is_struck_out(tmp_path):
    stress = 5 * noise(60, 1.5, 10)
    assert fatigue(stress + 600)["state"] == "ok"  # only a wrong zero
    stress[1000:1100] += 600 * np.hanning(100)
    with station(tmp_path, 'kind = "fatigue"\nchannel = "s"\nlife_warning_h = 0\nlife_alarm_h = 0', s="MPa") as bench:
        assert {alert["code"] for alert in play(bench, stress) if not alert["cleared_at"]} == {"overstress"}
        assert bench.asset("part")["state"] == "alarm"
        change_asset(bench.station, "part", "strike", {"amplitude_mpa": 200, "and_larger": True})
        play(bench, stress[-400:], start_s=60)
        assert bench.asset("part")["state"] == "ok"


@pytest.mark.parametrize(
    ("left", "kmh", "message"), [(0.12, 80, "debonded"), (0.0, 80, "debonded|dead"), (0.4, 80, None), (0.0, 0, None)]
)
def test_a_gauge_that_comes_loose_in_service(tmp_path, left, kmh, message):
    times_s = np.arange(900 * RATE_HZ) / RATE_HZ
    stress = 9 * noise(900, 1.5, 10) * np.where(times_s < 300, 1, left) + 0.1 * noise(900, 1, 90, seed=2)
    with station(tmp_path, 'kind = "fatigue"\nchannel = "s"\nspeed_channel = "v"', s="MPa", v="km/h") as bench:
        alerts = play(bench, stress, np.where(times_s < 300, 80, kmh))
        assert [any(word in a["message"] for word in message.split("|")) for a in alerts] == [True] * bool(message)
        assert bench.asset("part")["state"] == ("unknown" if message else "ok")


CABINET = 'kind = "cabinet"\nframe = { z = "frame" }\nhousing = { z = "housing" }'


def trains(*sizes_m_s2):
    """One train of 10 s in every 40 s."""
    passing = np.clip(5 - np.abs(np.arange(40 * RATE_HZ) / RATE_HZ - 15), 0, 1)
    housing = np.concatenate([size * passing for size in sizes_m_s2]) * noise(40 * len(sizes_m_s2), 15, 70)
    return housing + np.random.default_rng(3).normal(0, 0.003, len(housing))


def test_trains_over_the_limit_keep_one_alert_until_trains_pass_within_it(tmp_path):
    housing = trains(1.0, 1.6, 0.1, 1.0, 0.1)
    with station(tmp_path, CABINET, frame="m/s2", housing="m/s2") as bench:
        (alert,) = (each for each in play(bench, sprung(housing, 25, 0.06), housing) if each["code"] == "vibration")
    assert (alert["cleared_at"], alert["evidence"]["trains"]) == (None, 3)
    assert alert["message"].startswith("3 trains so far; at the worst")
    with station(tmp_path, CABINET, frame="m/s2", housing="m/s2") as bench:
        quiet, light = trains(0.0, 0.0), trains(0.1)
        assert not play(bench, sprung(quiet, 25, 0.06), quiet)[alert["id"] - 1]["cleared_at"]
        assert play(bench, sprung(light, 25, 0.06), light, start_s=80)[alert["id"] - 1]["cleared_at"]


def test_wind_and_doors_are_not_trains(tmp_path):
    housing = trains(0.5, 0, 0.5, 0) + 0.15 * noise(160, 6, 14, seed=5) * (1 + np.sin(np.arange(160 * RATE_HZ) / 900))
    since_s = np.arange(RATE_HZ) / RATE_HZ
    for at_s in (50, 70, 140):
        housing[at_s * RATE_HZ :][:RATE_HZ] += 15 * np.exp(-14 * since_s) * np.cos(2 * np.pi * 45 * since_s)
    with station(tmp_path, CABINET, frame="m/s2", housing="m/s2") as bench:
        assert play(bench, sprung(housing, 2.5, 0.08), housing) == []
        assert bench.asset("part")["readings"]["passages"] == 2


@pytest.mark.parametrize("value", [98.1, 9810.0, -1e9])
def test_one_garbled_value_is_a_sensor_fault(value):
    samples = 9.81 + 0.05 * noise(20, 5, 70)
    samples[2000] = value
    result = analyze("cabinet", {"z": samples}, rate_hz=RATE_HZ, unit="m/s2")
    assert (result["state"], [finding["code"] for finding in result["findings"]]) == ("unknown", ["sensor"])


@pytest.mark.parametrize(
    ("mass", "stiffness", "dampers", "is_fading"),
    [(4.5, 2.6, (1, 1), False), (4.5, 1, (1, 1), False), (4.5, 2.6, (1, 0.4), True), (4.5, 1, (0.4, 0.4), True)],
)
def test_a_load_is_not_a_fading_damper(tmp_path, mass, stiffness, dampers, is_fading):
    times_s = np.arange(1300 * RATE_HZ) / RATE_HZ
    base = noise(1300, 0.7, 40) * ((times_s < 300) | (times_s > 400)) + 0.003 * noise(1300, 1, 90, seed=2)
    laden = [sprung(base, 2.6 * (stiffness / mass) ** 0.5, 0.45 * each / (stiffness * mass) ** 0.5) for each in dampers]
    frame = np.select([times_s < 350, times_s < 750], [sprung(base, 2.6, 0.45), laden[0]], laden[1])
    asset = 'kind = "suspension"\naxlebox = "box"\nframe = "frame"\nmin_damping_ratio = 0'
    with station(tmp_path, asset, box="m/s2", frame="m/s2") as bench:
        assert {alert["code"] for alert in play(bench, base, frame)} == ({"fading_damper"} if is_fading else set())

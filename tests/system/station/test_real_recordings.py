"""One daemon on real recordings, heard on a real Mosquitto, in /metrics and in `life`."""

import subprocess

import pytest

from tests.support.programs import program
from tests.support.stations import CWRU_BEARING, mqtt, replay
from tests.support.waiting import wait_for

# Two independent counters agree on these for the rail bridge, in microstrain.
CYCLES, SUM_OF_CUBES, SUM_OF_FIFTHS = 10405, 16526961.68, 4.918207175e11
TRAM_MM, TRAM_M_S2 = (0.09, 0.43, 0.35), (1.05, 0.37, 0.86)


def bridge(recordings, speed):
    """At this modulus a microstrain is an MPa, and under these curves damage is 1e-15 of the sum of range^slope."""
    tables = replay("strain", recordings / "strain/rail-bridge.csv", "microstrain", speed, "rate_hz = 1024")
    for name, slope in (("cubes", 3), ("fifths", 5)):
        curve = f'{{ limit_mpa = 0.5, slope = {slope}, base_cycles = 1e15, below_limit = "extend" }}'
        tables += f'[assets.{name}]\nkind = "fatigue"\nchannel = "strain"\nmodulus_gpa = 1000\ncurve = {curve}\n'
        tables += "min_running_h = 0\nlife_warning_h = 0\nlife_alarm_h = 0\noverload_mpa = 1000\n"
    return tables


def tram(recordings, name, scale):
    source = (
        f'[sources.{name}]\ndriver = "replay"\npath = "{recordings}/tram/skoda-30t.csv"\nrate_hz = 500\nspeed = 0\n'
    )
    source += "".join(f'channels.{name}_{a} = {{ input = "{a}", unit = "m/s2", scale = {scale} }}\n' for a in "xyz")
    return f'{source}[assets.{name}]\nkind = "cabinet"\nframe = {{ x = "{name}_x", y = "{name}_y", z = "{name}_z" }}\n'


def assert_the_bridges_sums(lives):
    assert lives["cubes"]["cycles"] == lives["fifths"]["cycles"] == CYCLES
    assert lives["cubes"]["damage"] * 1e15 == pytest.approx(SUM_OF_CUBES, rel=1e-8)
    assert lives["fifths"]["damage"] * 1e15 == pytest.approx(SUM_OF_FIFTHS, rel=1e-8)


def test_bearings_a_tram_and_a_bridge(recordings, broker, daemon):
    tables = mqtt(broker.url) + bridge(recordings, 0) + tram(recordings, "tram", 1) + tram(recordings, "doubled", 2)
    for name, record in (("outer", "130"), ("inner", "105"), ("sound", "97-de")):
        tables += replay(name, recordings / f"cwru/{record}.wav", "g")
        tables += f'[assets.{name}]\nkind = "bearing"\nchannel = "{name}"\n{CWRU_BEARING}\n'
    heard = broker.listen()
    station = daemon(tables).start()
    heard.wait("assets/cubes", lambda asset: asset["life"]["cycles"] == CYCLES)
    wait_for(lambda: all(source["state"] == "ended" for source in station.get("status")["sources"].values()))
    heard.wait("alerts", lambda alert: alert["asset"] == "doubled" and alert["severity"] == "alarm")

    assert station.metric("railvib_alert_active", asset="outer", code="outer_race") == 1
    assert station.metric("railvib_alert_active", asset="inner", code="inner_race") == 1
    assert station.metric("railvib_bearing_pulses_total", asset="outer") > 900
    assert station.metric("railvib_fatigue_damage_ratio", asset="cubes") * 1e15 == pytest.approx(SUM_OF_CUBES)
    assert station.metric("railvib_remaining_life_seconds", asset="cubes", bound="p05") > 0
    for axis, mm, m_s2 in zip("xyz", TRAM_MM, TRAM_M_S2, strict=True):
        displacement, acceleration = (
            station.metric(f"railvib_cabinet_{name}", asset="tram", axis=axis)
            for name in ("displacement_meters", "acceleration_meters_per_second_squared")
        )
        assert displacement * 1e3 == pytest.approx(mm, rel=0.15)
        assert acceleration == pytest.approx(m_s2, rel=0.1)
    checked = subprocess.run([program("promtool"), "check", "metrics"], input=station.metrics_text().encode())
    assert checked.returncode == 0
    assert_the_bridges_sums(station.ask("life")["assets"])

    station.stop()
    heard.wait("status", lambda status: not status["online"])
    raised = {(alert["asset"], alert["code"]) for alert in heard.on("alerts")}
    assert raised == {("outer", "outer_race"), ("inner", "inner_race"), ("doubled", "vibration")}
    assert raised == {(alert["asset"], alert["code"]) for alert in station.ask("alerts", "--all")["alerts"]}
    assert_the_bridges_sums(station.ask("life")["assets"])
    retained = broker.listen()
    assert [retained.wait(f"assets/{name}")["state"] for name in ("sound", "tram")] == ["ok", "ok"]


def test_the_bridge_is_counted_whole_across_a_restart(recordings, daemon):
    station = daemon(bridge(recordings, 1)).start()
    wait_for(lambda: station.metric("railvib_samples_total") > 3000)
    station.stop()
    assert 0 < station.ask("life")["assets"]["cubes"]["cycles"] < CYCLES
    station.configure(bridge(recordings, 0))
    assert_the_bridges_sums(station.run_to_the_end().ask("life")["assets"])
    assert_the_bridges_sums(station.run_to_the_end().ask("life")["assets"])

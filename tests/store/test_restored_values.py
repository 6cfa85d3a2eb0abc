"""A station and a fleet go on from the values that format 1 stored.

The databases were written by the first release, and the expected values are what that release restored from them.
`new_format.py` shows what each part went through.
"""

import contextlib
import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from monitor.config.station import load_config
from monitor.daemon.station import Station
from monitor.fleet import events, places
from monitor.fleet.store import FORMAT as FLEET_FORMAT
from monitor.fleet.store import FleetStore
from monitor.store.reader import FORMAT
from tests.store.interrupted import feed, replay, simulated
from tests.store.test_formats import holds
from tests.support import fleet
from tests.support.bench import ManualClock

FORMATS = Path(__file__).with_name("formats")


@pytest.fixture
def clock():
    return ManualClock("2026-06-01T00:10:00Z")


@pytest.fixture
def station(tmp_path, clock, request):
    number = getattr(request, "param", 1)
    folder = shutil.copytree(FORMATS / f"{number}-interrupted", tmp_path / "station")
    (folder / "state").mkdir()
    for name in ("railvib.db", "witness"):
        (folder / name).rename(folder / "state" / name)
    # The stored running time is too short for a life by default.
    config = (folder / "railvib.toml").read_text().replace('kind = "fatigue"', 'kind = "fatigue"\nmin_running_h = 0')
    if number == 1:
        (folder / "railvib.toml").write_text(config)
    with contextlib.closing(Station(load_config(folder / "railvib.toml"), clock)) as opened:
        yield opened


def asset(station, name):
    return station.snapshot()["assets"][name]


@pytest.mark.parametrize("station", range(1, FORMAT + 1), indirect=True)
def test_every_stored_key_is_written_back_with_its_value(station):
    reader = station.journal.reader
    before = {scope: reader.documents(scope) for scope in ("asset", "setup", "source")}
    station.checkpoint()
    for scope, documents in before.items():
        assert_contains(reader.documents(scope), documents)


def assert_contains(new, old):
    """A later version of a document may add keys."""
    if not isinstance(old, dict):
        assert new == old
        return
    for key in old.keys() - {"version"}:
        assert_contains(new[key], old[key])


def test_a_bearings_baselines_at_577_rpm(station):
    feed(station, "box", 3 * simulated("bearing-sound", "box", 6, seed=1)[:, :1])
    box = asset(station, "box")
    assert box["limits"]["level_m_s2"] == approx(3 * 1.7908, rel=1e-4)
    assert box["readings"]["baseline_ratio"] == approx(2.7848, rel=1e-3)
    assert box["limits"]["baseline_ratio"] == approx(1.7761, rel=1e-4)


def test_a_bearings_counts_onset_and_life(station):
    box = asset(station, "box")
    assert box["readings"] == {"pulses": 5, "running_h": approx(126 / 3600)}
    assert box["life"]["onset_h"] == approx(54 / 3600)
    assert box["life"]["remaining_h"] == {"p05": 0.0023578, "p50": 0.0077194, "p95": 0.030638}
    assert box["life"]["remaining_km"]["p50"] / 0.0077194 == approx(1.7123 / 0.017112, rel=1e-3)
    assert box["life"]["odometer_km"] == approx(126 * 577 / 60 * np.pi * 0.92e-3, abs=0.001)
    assert box["life"]["since"] == "2026-06-01T00:01:40.000Z"


def test_a_bearings_clearance_and_its_reference(station):
    life = asset(station, "worn")["life"]
    assert life["clearance_um"] == approx({"p05": 35.788, "p50": 46.155, "p95": 56.938}, rel=1e-4)
    assert life["clearance_limit_in_h"]["p50"] == approx(0.0018229, rel=1e-4)


def test_a_bearings_baseline_under_a_load_of_1500_n(station):
    feed(station, "worn", 2 * simulated("bearing-clearance", "worn", 2)[:, :1])
    assert asset(station, "worn")["readings"]["baseline_ratio"] == approx(2, rel=0.1)


def test_a_gearboxs_baseline_and_trend_at_1500_rpm(station):
    feed(station, "gears", 2 * simulated("gearbox-sound", "gears", 10)[:, :1])
    rises = asset(station, "gears")["readings"]["rise"]
    assert (rises["mesh"], rises["wheel_sidebands"], rises["pinion_fm4"]) == approx((1.2632, 1.2579, 1.0072), rel=1e-3)


def test_fatigue_damage_usage_and_life(station):
    sill = asset(station, "sill")
    assert sill["readings"] == approx(
        {"damage": 0.10000074179416, "cycles": 1210.5, "running_h": 129.955 / 3600, "left_out_samples": 9}, rel=1e-12
    )
    life = sill["life"]
    assert life["remaining_h"] == {"p05": 15628.0, "p50": 36717.0, "p95": 89508.0}
    assert (life["earlier_damage"], life["run_km"]) == approx((0.1, 2.89848))
    slowest = {"from_kmh": 63, "to_kmh": 72, "hours": 38 / 3600, "damage": 9.0316766e-08}
    assert life["by_speed"][0] == approx(slowest)
    largest = [(cycle["amplitude_mpa"], cycle["mean_mpa"], cycle["count"]) for cycle in life["largest_cycles"]]
    assert (largest[0], largest[4]) == (approx((58.827215, 38.559269, 0.5)), approx((45.183742, 62.635124, 1)))


def test_a_gauges_zero_and_its_reported_overloads(station):
    feed(station, "sill", np.column_stack([np.linspace(290, 310, 200), np.full(200, 70)]))
    assert asset(station, "sill")["readings"]["stress_mpa"] == 32.747
    assert len(station.snapshot()["alerts"]) == 5, "the overloads in the open residue were reported before"


def test_a_new_cycle_joins_the_stored_class_of_its_amplitude_and_mean(station):
    reader = station.journal.reader
    before = reader.documents("asset")["sill"]
    stress_mpa = np.repeat([40.9, 41.2, 39.4, 45.0], 50)
    feed(station, "sill", np.column_stack([stress_mpa / 0.21 + before["zero"], np.full(200, 70)]))
    station.checkpoint()
    added = np.subtract(reader.documents("asset")["sill"]["matrix_at_40"], before["matrix_at_40"])
    (amplitude_class,) = np.flatnonzero(added)
    assert before["matrix_amplitudes_mpa"][amplitude_class] == approx(0.9, rel=0.03)


def test_a_replay_goes_on_with_its_open_passage_and_running_delay(station):
    """The limit is exceeded for 30 s, of which 14 s came before the stop. The alert's on-delay is 22 s."""
    replay(station, "shake", until_s=45)
    station.checkpoint()
    raised = station.snapshot()["alerts"][-1]
    (passage,) = station.journal.reader.events("frame", "passage", 9)
    assert (raised["id"], raised["asset"], raised["code"]) == (6, "frame", "vibration")
    assert (passage["id"], passage["at_s"], passage["length_s"]) == (8, approx(5.792), 30.5)
    (change,) = station.journal.reader.events("sill", "config", 9)
    assert change["id"] == 7, "the first after the fixture's six; this test's config adds min_running_h"


def test_the_counters_and_a_shelf(station, clock):
    snapshot = station.snapshot()
    assert (snapshot["seq"], snapshot["epoch"]) == (10, "b80c648c")
    # The wall clock stands still, so only the stored uptime can end the shelf.
    for elapsed_s, until in ((7199, "2026-06-01T02:03:50.000Z"), (2, None)):
        clock.elapsed_s, clock.offset_s = clock.elapsed_s + elapsed_s, clock.offset_s - elapsed_s
        station.tick()
        assert station.snapshot()["alerts"][0]["shelved_until"] == until


@pytest.fixture
def fleet_view(tmp_path, request):
    folder = FORMATS / f"{getattr(request, 'param', 1)}-fleet"
    with contextlib.closing(FleetStore(shutil.copyfile(folder / "fleet.db", tmp_path / "fleet.db"))) as store:
        view = fleet.FleetView(store)
        view.answers = json.loads((folder / "answers.json").read_text())
        view.now_s = view.answers["time_s"] + 10
        yield view


@pytest.mark.parametrize("fleet_view", range(1, FLEET_FORMAT + 1), indirect=True)
def test_a_fleet_shows_what_it_showed_before(fleet_view):
    answers = fleet_view.answers
    assert not fleet_view.store.damaged
    assert holds(fleet_view.overview().status(), answers["status"])
    assert holds(fleet_view.overview().alerts(everything=True), answers["alerts"])


@pytest.mark.parametrize("fleet_view", range(3, FLEET_FORMAT + 1), indirect=True)
def test_a_fleet_keeps_its_places_outcomes_and_commands(fleet_view):
    store, routes = fleet_view.store, fleet_view.answers["routes"]
    assert holds(places.listed(store), routes["track"])
    assert [event["found"] for event in events.load(store, events.OUTCOMES)] == ["damaged"]
    assert holds(
        [json.loads(row[0]) for row in store.rows("SELECT record FROM commands")], routes["commands"]["commands"]
    )


def test_a_fleet_knows_repeats_and_fills_its_holes(fleet_view):
    at_s = fleet_view.now_s - 40
    repeat, late = (fleet.event("wagon-1", seq, number=3, at_s=at_s, epoch="a") for seq in (2, 3))
    assert fleet_view.take(repeat, late) == [False, True]
    fleet_view.restart()
    station = fleet_view.station("wagon-1")
    assert (station["seq_holes"], station["seq_missing"]) == (2, [[4, 4], [6, 6]])


def test_a_fleet_keeps_its_session_and_its_unwritten_history(fleet_view):
    store = fleet_view.store
    assert store.setting("gateway") == "006f5700c5b7"
    assert "railvib/+/alerts" in store.setting("view_topics")
    history = gzip.decompress(b"".join(store.unwritten(1 << 20).values())).decode()
    assert 'railvib_fatigue_damage_ratio{asset="sill",station="wagon-1"} 0.25 1798112032000\n' in history

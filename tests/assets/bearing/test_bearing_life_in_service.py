"""The rating life, the odometer, a life from a defect's growth, and by when an alert is due."""

import json

import numpy as np
import pytest

from drivers.core.block import Block
from monitor.assets.bearing.prognosis.growth import DefectGrowth
from monitor.daemon.actions import change_asset
from monitor.mechanics.rating_life import Survivor
from simulators.physics.bearing import AxleBoxCondition
from simulators.physics.track import TrackCondition
from tests.support.bearing import RATE_HZ, record
from tests.support.bench import Bench, ManualClock

SERVICE = AxleBoxCondition(track=TrackCondition())
KM_PER_S = 577 / 60 * np.pi * 0.92 / 1e3
SOURCE = f'[sources.logger]\ndriver = "text"\nport = "loop://"\nrate_hz = {RATE_HZ}\n'
SOURCE += 'channels.box = { input = 0, unit = "m/s2" }\nchannels.rpm = { input = 1, unit = "rpm" }\n'
BOX = '[assets.box]\nkind = "bearing"\nchannel = "box"\nrpm_channel = "rpm"\nwheel_diameter_mm = 920\n'
BOX += "orders = { outer = 8.6, inner = 11.4, ball = 3.5, cage = 0.43 }\nlife = { rating_km = 2.4e6, age_km = 1e6 }\n"


def design(railvib, *flags):
    return json.loads(railvib("design", "rating-life", *flags, "--json").stdout)


@pytest.mark.parametrize(("load_kn", "mm", "km"), [(46.99, 890, 9.57e6), (67.59, 920, 2.95e6), (54.98, 920, 5.87e6)])
def test_the_rating_lives_of_a_coach_and_a_wagon(railvib, load_kn, mm, km):
    flags = "--c-kn", 540, "--load-kn", load_kn, "--wheel-diameter-mm", mm
    assert design(railvib, *flags)["rating_life_km"] == pytest.approx(km, rel=2e-3)
    assert design(railvib, *flags, "--balls")["rating_life_km"] == pytest.approx(km / np.cbrt(540 / load_kn), rel=2e-3)


def test_the_life_left_to_a_bearing_that_has_survived(railvib):
    result = design(railvib, "--rating-km", 2.4e6, "--age-km", 1e6)
    assert list(result["remaining_km"].values()) == pytest.approx([0.991e6, 7.655e6, 21.50e6], rel=1e-3)
    assert result["risk"] == {"km": 200_000, "probability": pytest.approx(0.00887, rel=1e-3)}
    assert "not a measurement" in railvib("design", "rating-life", "--rating-km", 2.4e6).stdout
    assert [railvib("design", "rating-life", *flags).returncode for flags in (("--c-kn", 5), ())] == [2, 2]


def test_the_reliability_factors_of_iso_281():
    assert [round(Survivor(1.0).remaining(p / 100), 2) for p in (5, 4, 3, 2, 1)] == [0.62, 0.53, 0.44, 0.33, 0.21]


def play(bench, frames, start_s=0):
    for second, piece in enumerate(np.split(frames[:, :2], len(frames) // RATE_HZ), start_s):
        bench.station.take(Block(piece.copy(), RATE_HZ, source="logger", start_s=second))
    bench.station.checkpoint()
    return bench.asset("box")["life"]


def test_a_healthy_bearing_has_its_rating_life_and_an_odometer_until_it_is_replaced(tmp_path):
    with Bench(tmp_path, BOX, source=SOURCE) as bench:
        life = bench.asset("box")["life"]
        assert (life["method"], life["odometer_km"], life["risk"]["probability"]) == ("rating", 1e6, 0.00887)
        assert (life["remaining_km"]["p05"], life["remaining_h"]) == (pytest.approx(0.991e6, rel=1e-3), None)
        play(bench, record(10, SERVICE))
    with Bench(tmp_path, BOX, source=SOURCE) as bench:
        life = play(bench, record(10, SERVICE, dead_s=0.0))
        assert life["odometer_km"] - 1e6 == pytest.approx(20 * KM_PER_S, rel=0.02)
        assert life["remaining_h"]["p05"] == pytest.approx(0.991e6 / KM_PER_S / 3600, rel=0.02)
        change_asset(bench.station, "box", "replace", {})
    with Bench(tmp_path, BOX, source=SOURCE) as bench:
        assert bench.asset("box")["life"]["odometer_km"] == 0
        totals = [row["totals"] for row in bench.reader.history("box", "", "Z")]
        assert totals[1]["odometer_km"] == life["odometer_km"]
        assert totals[1]["remaining_km.p05"] == life["remaining_km"]["p05"]


def test_a_growing_spall_gets_a_life_by_trend_and_is_due_at_its_p05(tmp_path):
    frames = record(100, SERVICE, defect="outer", defect_m_s2=600.0, onset_s=7.0, growth_s=1800.0)
    with Bench(tmp_path, BOX + "alarm_depth = 5", source=SOURCE) as bench:
        life = play(bench, frames)
        (alert,) = (each for each in bench.listed if each["code"] == "outer_race")
        assert (life["method"], "risk" in life) == ("trend", False)
        assert 13 < life["remaining_km"]["p95"] / life["remaining_km"]["p05"] < 18
        assert alert["due"]["km"] == pytest.approx(life["remaining_km"]["p05"], rel=0.06)
    with Bench(tmp_path, BOX + "alarm_depth = 5", source=SOURCE) as bench:
        assert bench.asset("box")["life"]["remaining_km"] == life["remaining_km"]


def test_a_spall_that_does_not_grow_has_no_life_and_is_due_by_the_rule(tmp_path):
    steps = [record(60, SERVICE, seed, defect="outer", defect_m_s2=size) for seed, size in ((1, 2.5), (2, 10.0))]
    rule = "diagnose_every_s = 0\ndue = { warning_km = 10, warning_days = 9 }"
    with Bench(tmp_path, BOX + rule, ManualClock("2026-06-01T08:00:00Z"), source=SOURCE) as bench:
        play(bench, steps[0])
        (warning,) = bench.listed
        life = play(bench, steps[1], 60)
        (alarm,) = bench.listed
    assert (life["method"], life["remaining_km"]) == (None, None)
    assert (warning["severity"], warning["due"]["date"][:10]) == ("warning", "2026-06-10")
    assert 9 < warning["due"]["km"] < 10
    assert (alarm["severity"], alarm["due"]) == ("alarm", {"km": 500, "date": "2026-06-03T00:00:00.000Z"})
    assert alarm["advice"] != warning["advice"]


def growth_of(amplitudes, classes=None):
    growth, noise = DefectGrowth(), np.random.default_rng(0).lognormal(0, 0.1, len(amplitudes))
    for index, amplitude in enumerate(amplitudes * noise):
        growth.add(60.0 * index, amplitude, classes[index] if classes else "16")
        yield growth.steady() and growth.remaining_s(growth.steady())


def test_the_interval_narrows_as_the_growth_becomes_clear():
    lives = [life for life in growth_of(np.geomspace(1, 30, 300)) if life]
    assert len(lives) > 200
    assert lives[0].p95 / lives[0].p05 > 1.1 * lives[-1].p95 / lives[-1].p05


@pytest.mark.parametrize(
    ("amplitudes", "classes"),
    [
        (np.ones(2000), None),
        (np.repeat([1, 3, 1, 3], 100), None),
        (np.repeat(1.3 ** np.arange(8), 5), [str(index // 5) for index in range(40)]),
    ],
    ids=["steady", "empty and laden", "ever faster"],
)
def test_load_and_speed_are_no_growth(amplitudes, classes):
    assert not any(growth_of(amplitudes, classes))


def test_a_fatigue_life_waits_for_an_hour_of_running(tmp_path, railvib):
    source = (
        '[sources.logger]\ndriver = "text"\nport = "loop://"\nrate_hz = 50\nchannels.s = { input = 0, unit = "MPa" }'
    )
    stress = np.random.default_rng(1).normal(0, 40, (3700 * 50, 1))
    sills = "".join(f'[assets.{name}]\nkind = "fatigue"\nchannel = "s"\n' for name in ("left", "right"))
    with Bench(tmp_path, sills, source=source) as bench:
        bench.station.take(Block(stress[:3000], 50, source="logger"))
        assert bench.asset("left")["life"]["remaining_h"] is None
        assert "fatigue_life" not in [alert["code"] for alert in bench.listed]
    assert railvib("life", "-c", bench.config).stdout.count("59 more minutes are needed") == 1
    with Bench(tmp_path, sills, source=source) as bench:
        bench.station.take(Block(stress[3000:], 50, source="logger"))
        assert bench.asset("left")["life"]["method"] == "damage"

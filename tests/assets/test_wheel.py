"""The wheel: diameter, flats and out-of-roundness."""

import numpy as np
import pytest
import soundfile

from drivers.core.errors import InputError
from monitor.assets.wheel.diameter import wear_mm_per_100000_km
from monitor.daemon.actions import change_asset
from simulators.physics.track import TrackCondition
from tests.support.axle import RATE_HZ, Axle, analyzed, asset, rolling

BEARING = asset("box", "bearing", keys="orders = { outer = 8.6, inner = 11.4, ball = 3.5, cage = 0.43 }")
WHEEL = asset("wheel", "wheel")


@pytest.mark.parametrize("top_rpm", [None, 620.0])
def test_a_minute_with_a_late_and_noisy_receiver_gives_the_diameter(top_rpm):
    frames = rolling(61, top_rpm=top_rpm, ramp_s=61.0)
    fixes = frames[RATE_HZ // 5 :: RATE_HZ, 1][:60] + np.random.default_rng(1).normal(0, 0.2, 60)
    result = analyzed("wheel", np.column_stack([frames[RATE_HZ:, 0], np.repeat(fixes, RATE_HZ)]))
    assert (result["state"], result["diameter_mm"]) == ("ok", pytest.approx(890, rel=0.005))


@pytest.mark.parametrize(
    "changes",
    [
        {"joint_m_s2": 1200.0},
        {"joint_m_s2": 1200.0, "joint_every_m": 12.5},
        {"track": TrackCondition(corrugation_m_s2=30.0)},
        {"track": TrackCondition(corrugation_m_s2=30.0, wavelength_m=np.pi * 0.089, corrugation_s=(10, 40))},
        {"defect": "inner"},
    ],
    ids=["joints", "short rails", "corrugation", "a curve at a whole order", "inner race"],
)
def test_a_round_wheel_stays_quiet(changes):
    result = analyzed("wheel", rolling(70, **changes))
    assert (result["findings"], result["flat"], result["polygon"]) == ([], None, None)


@pytest.mark.parametrize(("order", "mm", "shown_mm"), [(2, 0.8, 0.8), (3, 0.4, 0.4), (19, 0.1, None)])
def test_a_polygon_has_an_amplitude_only_below_the_resonance(order, mm, shown_mm):
    result = analyzed("wheel", rolling(24, track=TrackCondition(polygon_order=order, polygon_mm=mm)))
    assert [finding["code"] for finding in result["findings"]] == ["out_of_round"]
    assert (result["polygon"]["order"], result["polygon"]["amplitude_mm"]) == (
        order,
        shown_mm and pytest.approx(shown_mm, rel=0.15),
    )


@pytest.mark.parametrize("name", ["normal", "corrugated"])
def test_the_real_trains_wheels_raise_nothing(recordings, name):
    frames, rate_hz = soundfile.read(recordings / f"in-service/{name}.wav")
    for box in (0, 1):
        assert analyzed("wheel", frames[:, [box, 2]], rate_hz, 840)["findings"] == []


@pytest.mark.parametrize(
    ("assets", "owner"), [(BEARING, "box"), (BEARING + WHEEL, "wheel"), (WHEEL + BEARING, "wheel")]
)
def test_a_flat_raises_one_alert(tmp_path, assets, owner):
    with Axle(tmp_path, assets + asset("rail", "track")) as axle:
        assert axle.roll(rolling(80, flat_m_s2=300.0)).raised == [(owner, "wheel_flat")]
        assert axle.reader.events("rail", None, 10) == []


def test_the_seconds_that_are_stored_with_an_alert_show_the_flat():
    result = analyzed("wheel", rolling(6, flat_m_s2=300.0))
    assert (result["state"], [finding["code"] for finding in result["findings"]]) == ("warning", ["wheel_flat"])


def test_a_flat_that_is_felt_at_the_other_end_of_the_axle_raises_one_alert(tmp_path):
    wheels = asset("weak", "wheel", "right", "axle = 1") + asset("strong", "wheel", "left", "axle = 1")
    with Axle(tmp_path, wheels) as axle:
        axle.roll(rolling(20, flat_m_s2=600.0), rolling(20, 2, flat_m_s2=150.0)[:, 0])
        assert axle.raised == [("strong", "wheel_flat")]


def test_a_flat_has_millimetres_only_after_calibration_and_at_a_like_speed(tmp_path):
    def figures(axle):
        return [axle.asset("wheel")["readings"][key] for key in ("flat_length_mm", "flat_growth")]

    with Axle(tmp_path, WHEEL) as axle:
        with pytest.raises(InputError, match="no flat"):
            change_asset(axle.station, "wheel", "reference", {"flat_mm": 40})
        assert figures(axle.roll(rolling(52, flat_m_s2=200.0))) == [None, pytest.approx(1, abs=0.1)]
        change_asset(axle.station, "wheel", "reference", {"flat_mm": 40})
    with Axle(tmp_path, WHEEL) as axle:
        assert figures(axle.roll(rolling(120, flat_m_s2=400.0))) == pytest.approx([76, 1.9], rel=0.15)
        assert figures(axle.roll(rolling(24, flat_m_s2=100.0, rpm=300.0))) == [None, None]
        assert [alert["severity"] for alert in axle.listed] == ["alarm"]


def test_a_slow_run_does_not_clear_a_polygon_and_a_round_wheel_does(tmp_path):
    with Axle(tmp_path, asset("wheel", "wheel", keys="off_delay_s = 5")) as axle:
        axle.roll(rolling(52, track=TrackCondition(polygon_mm=0.4))).roll(rolling(150, rpm=300.0))
        assert axle.asset("wheel")["state"] == "warning"
        assert axle.roll(rolling(90)).asset("wheel")["state"] == "ok"


def test_a_dead_sensor_raises_one_alert_for_all_its_assets(tmp_path):
    frames = rolling(12)
    frames[4 * RATE_HZ :, 0] = 0
    with Axle(tmp_path, asset("rail", "track") + WHEEL + BEARING) as axle:
        assert axle.roll(frames).raised == [("box", "sensor")]
        assert [axle.asset(name)["state"] for name in ("rail", "wheel")] == ["unknown"] * 2


def test_wear_has_a_rate_only_over_a_long_distance():
    points = [(km, 920 - km / 25_000) for km in range(0, 20_000, 500)]
    assert (wear_mm_per_100000_km(points[:5]), wear_mm_per_100000_km(points)) == (None, pytest.approx(4))

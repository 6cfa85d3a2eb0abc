"""The diagnosis in simulated service, at a station's default settings, and on real trains and gears."""

import json

import numpy as np
import pytest
from scipy.io import wavfile

from drivers.core.block import Block
from drivers.core.units import parse_unit
from monitor.api import analyze
from monitor.assets.base import Change, Channel, Context
from simulators.physics.bearing import ORDERS, AxleBoxCondition
from simulators.physics.track import TrackCondition
from tests.support.bearing import CHANNELS, RATE_HZ, bearing, faults, feed, record

SERVICE = AxleBoxCondition(track=TrackCondition())
GPS = {"speed_channel": "speed", "wheel_diameter_mm": 920}
KM_PER_S = SERVICE.rpm / 60 * np.pi * 0.92 / 1e3


def run(asset, frames):
    """The reports of a stream that goes on."""
    return asset.feed(Block(frames, RATE_HZ, source="bus"))


def km_until(code, reports):
    return next(report.end_s for report in reports if code in faults([report])) * KM_PER_S


@pytest.mark.parametrize(("part", "code"), [(None, None), ("outer", "outer_race"), ("ball", "ball")])
@pytest.mark.parametrize("true_mm", [835, 990])
def test_the_wheel_s_true_diameter_is_measured_and_the_defect_named(true_mm, part, code):
    asset = bearing(**GPS)
    assert faults(feed(asset, record(16, SERVICE, defect=part, wheel_diameter_m=true_mm / 1e3))) == {code} - {None}
    result = asset.summary()
    assert result["wheel_diameter_mm"] == pytest.approx(true_mm, abs=1.5)
    assert result["shaft_rpm"] == pytest.approx(SERVICE.rpm, rel=0.002)
    assert f"the wheel's diameter is {result['wheel_diameter_mm']:.0f} mm" in result["notes"][0]


def test_the_learned_diameter_outlives_a_restart_but_not_a_new_stated_one():
    before, after = bearing(**GPS), bearing(**GPS)
    feed(before, record(5, SERVICE, wheel_diameter_m=0.86))
    after.restore(json.loads(json.dumps(before.save())))
    assert after.summary()["wheel_diameter_mm"] == pytest.approx(860, abs=2)
    after.adapt([Change("wheel_diameter_mm", 900, 920)])
    assert after.summary()["wheel_diameter_mm"] is None


@pytest.mark.parametrize("speed", [{"rpm": None, "wheel_diameter_mm": 920}, GPS], ids=["no speed", "no fix"])
def test_a_wheel_at_a_steady_pace_needs_no_speed(speed):
    frames = record(16, SERVICE, defect="inner")
    frames[:, 3] = np.nan
    asset = bearing(**speed)
    feed(asset, frames)
    assert (asset.summary()["defects"], round(asset.summary()["shaft_rpm"])) == (["inner"], 577)


def test_the_command_finds_the_speed_or_asks_for_it(railvib, tmp_path):
    flags = "--unit", "m/s2", "--orders", "8.6,11.4,3.5,0.43", "--json"
    for name, running in (("wheel", SERVICE), ("rig", AxleBoxCondition())):
        wavfile.write(tmp_path / f"{name}.wav", RATE_HZ, record(10, running, defect="outer")[:, 0].astype("f4"))
    assert json.loads(railvib("analyze", "bearing", tmp_path / "wheel.wav", *flags).stdout)["results"][0]["defect"]
    refused = railvib("analyze", "bearing", tmp_path / "rig.wav", *flags)
    assert (refused.returncode, "--rpm" in refused.stderr) == (2, True)


@pytest.mark.parametrize(("size_m_s2", "from_km", "to_km"), [(12.0, 0.9, 1.2), (1.25, 1.2, 3.0)])
def test_a_strong_defect_is_named_after_a_kilometre_and_a_weak_one_later(size_m_s2, from_km, to_km):
    reports = run(bearing(**GPS), record(110, SERVICE, defect="outer", defect_m_s2=size_m_s2))
    assert faults(reports) == {"outer_race"}
    assert from_km < km_until("outer_race", reports) < to_km


def test_the_evidence_is_gathered_across_restarts():
    saved, found = None, []
    for seed in range(3):
        asset = bearing(**GPS)
        if saved:
            asset.restore(json.loads(json.dumps(saved)))
        found.append(faults(run(asset, record(16, SERVICE, seed, defect="outer"))))
        saved = asset.save()
    assert found == [set(), set(), {"outer_race"}]


def test_impacts_that_come_and_go_are_never_a_defect():
    pieces = [record(seconds, SERVICE, defect=part) for seconds, part in [(8, None), (24, "outer"), (30, None)] * 2]
    reports = feed(bearing(**GPS), np.vstack(pieces))
    assert not faults(reports)
    assert {report.state for report in reports[16:32]} == {"unknown"}
    assert reports[-1].state == "ok"


@pytest.mark.parametrize(("part", "codes"), [(None, set()), ("inner", {"inner_race"})])
@pytest.mark.parametrize(
    "changes",
    [
        {"track": TrackCondition(corrugation_m_s2=30.0)},
        {"track": TrackCondition(shelling_m_s2=4.0)},
        {"torque_pulse_m_s2": 20.0, "rpm": 100 * 60 / 8.58},
        {"track": TrackCondition(rail_m_s2=45.0)},
    ],
    ids=["endless corrugation at BPFO", "shelled tread", "mains at BPFO", "rough rail"],
)
def test_the_track_the_wheel_and_the_mains_own_their_lines(changes, part, codes):
    found = faults(run(bearing(**GPS), record(48, SERVICE, defect=part, **changes)))
    is_shelled = changes.get("track", SERVICE.track).shelling_m_s2 > 0
    assert found - ({"wheel_flat"} if is_shelled else set()) == codes


def test_two_damaged_parts_and_a_flat_are_all_named():
    frames = record(16, SERVICE, defect="inner", defect_m_s2=20.0, flat_m_s2=300.0)
    frames[:, 0] += record(16, defect="outer", defect_m_s2=8.0, noise_m_s2=0.0, seed=2)[:, 0]
    asset = bearing(**GPS)
    assert faults(feed(asset, frames)) == {"inner_race", "outer_race", "wheel_flat"}
    assert sorted(asset.summary()["defects"]) == ["inner", "outer"]
    assert asset.summary()["defect"] == asset.summary()["defects"][0]


@pytest.mark.parametrize(("gain", "codes"), [(0.15, set()), (0.45, {"outer_race"})])
def test_a_line_that_is_far_stronger_on_another_box_is_that_box_s(gain, codes):
    spall = record(48, defect="outer", defect_m_s2=40.0, noise_m_s2=0.0)[:, 0]
    frames = np.column_stack([record(48, SERVICE), record(48, SERVICE, 2)[:, 0] + spall])
    frames[:, 0] += gain * spall
    context = Context(CHANNELS | {"other": Channel("other", "bus", 4, parse_unit("m/s2"))})
    reports = {bearing(context, **GPS): [], bearing(context, "other", channel="other", **GPS): []}
    for start in range(0, len(frames), RATE_HZ):
        block = Block(frames, RATE_HZ, source="bus").cut(start, start + RATE_HZ)
        for asset, own in reports.items():
            own += asset.feed(block)
    assert [faults(own) for own in reports.values()] == [codes, {"outer_race"}]


def test_clipped_impacts_are_cut_out_and_the_rest_is_diagnosed():
    frames = record(16, SERVICE, defect="outer", flat_m_s2=900.0)
    clipped = (np.abs(frames) >= 200) & (np.arange(4) == 0)
    frames[:, 0] = frames[:, 0].clip(-200, 200)
    assert faults(feed(bearing(**GPS), frames, clipped=clipped)) == {"outer_race", "wheel_flat"}


@pytest.mark.parametrize("running", [SERVICE, AxleBoxCondition()], ids=["wheel", "rig"])
@pytest.mark.parametrize(
    ("changes", "keys"),
    [({"debris_m_s2": 10.0}, {}), ({"defect": "outer"}, {"rpm": 900})],
    ids=["debris", "wrong speed"],
)
def test_strong_impacts_that_fit_no_part_are_never_ok(running, changes, keys):
    asset = bearing(**keys)
    assert faults(feed(asset, record(12, running, **changes))) == {"impacts"}
    assert (asset.summary()["state"], asset.summary()["defect"]) == ("warning", None)


@pytest.mark.parametrize(
    ("later", "codes"),
    [
        ({"track": TrackCondition(brake_m_s2=30.0)}, set()),
        ({"loose_s": 0.0}, {"sensor"}),
        ({"dead_s": 0.0}, {"sensor"}),
        ({"defect": None}, set()),
    ],
    ids=["brake", "loose", "dead", "silent"],
)
def test_a_confirmed_defect_stays(later, codes):
    asset, running = bearing(**GPS), {"defect": "outer"}
    reports = run(asset, np.vstack([record(40, SERVICE, **running), record(30, SERVICE, 2, **running | later)]))
    assert faults(reports[-1:]) == {"outer_race", *codes}
    asset.dismiss("outer_race")
    assert "outer_race" not in faults(asset.finish())


def test_a_brake_gives_neither_an_alert_nor_a_life_nor_ok():
    asset = bearing(**GPS)
    reports = run(asset, record(140, SERVICE, track=TrackCondition(brake_m_s2=12.0, brake_s=(60.0, 999.0))))
    assert not faults(reports)
    assert (reports[55].state, reports[-1].state) == ("ok", "unknown")
    assert asset.remaining_life().remaining_h is None


def test_the_baselines_do_not_learn_an_open_defect():
    asset = bearing()
    run(asset, np.vstack([record(20), record(20, defect="outer", defect_m_s2=3.0)]))
    before = asset.save()
    run(asset, record(130, defect="outer", defect_m_s2=3.0))
    assert before["defects"].keys() == {"outer"}
    assert [asset.save()[key] for key in ("level", "life_baseline")] == [before["level"], before["life_baseline"]]


def test_the_limits_can_be_set():
    frames = record(8, defect="outer", defect_m_s2=3.0)
    limits = [{}, {"alarm_depth": 0.4}, {"warning_depth": 1.0}]
    states = [
        analyze("bearing", frames[:, 0], rate_hz=RATE_HZ, unit="m/s2", rpm=577, orders=ORDERS, **keys)
        for keys in limits
    ]
    assert [result["state"] for result in states] == ["warning", "alarm", "ok"]


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("track", ["normal", "corrugated"])
def test_a_real_train_is_quiet_and_an_added_spall_is_named(recordings, track, side):
    rate_hz, frames = wavfile.read(recordings / f"in-service/{track}.wav")
    keys = {
        "balls": 20,
        "ball_mm": 25,
        "pitch_mm": 180,
        "wheel_diameter_mm": 840,
        "channel": "box",
        "speed_channel": "v",
    }

    def result(box):
        return analyze("bearing", {"box": box, "v": frames[:, 2]}, rate_hz=rate_hz, unit="m/s2", **keys)

    quiet = result(frames[:, side])
    assert (quiet["state"], quiet["findings"], quiet["wheel_flat"]) == ("ok", [], None)
    assert quiet["wheel_diameter_mm"] == pytest.approx(910, abs=6)
    since_s = np.arange(30) / rate_hz
    ringing = 3 * np.exp(-since_s / 0.002) * np.sin(2 * np.pi * 700 * since_s)
    for diameter_m in (0.84, 0.91):
        passes = np.floor(np.cumsum(frames[:, 2] / 3.6 / (np.pi * diameter_m)) / rate_hz * 8.57)
        spall = np.convolve(np.diff(passes, prepend=0), ringing)[: len(frames)]
        assert result(frames[:, side] + spall)["defects"] == ["outer"]


@pytest.mark.parametrize("rpm", [1780, 1800])
def test_a_real_knock_at_a_whole_order_is_no_defect(recordings, rpm):
    orders = {"outer": 3.052, "inner": 4.948, "ball": 1.992, "cage": 0.382}
    for path in sorted((recordings / "gearbox").glob("*.wav")):
        rate_hz, frames = wavfile.read(path)
        for channel in frames.T:
            result = analyze("bearing", channel, rate_hz=rate_hz, unit="m/s2", rpm=rpm, orders=orders)
            assert "outer" not in result["defects"]
            assert result["shaft_rpm"] == pytest.approx(1785.4, abs=0.5)

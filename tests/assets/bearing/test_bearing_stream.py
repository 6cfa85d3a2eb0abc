import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.core.block import Block
from drivers.core.units import parse_unit
from monitor.assets.base import Change, Channel, Context
from monitor.assets.bearing.diagnosis import runner
from simulators.physics.bearing import ORDERS, SCENARIOS
from tests.support.bearing import CHANNELS, RAMP, RATE_HZ, STEADY, bearing, faults, feed, record, summary

RAILS = record(6.3, RAMP, defect="outer", joint_m_s2=300.0)
OUTER_HZ = ORDERS["outer"] * (1 - STEADY.slip) * STEADY.rpm / 60


def told(reports):
    return [(report.end_s, report.readings, report.findings, report.unknown_reason) for report in reports]


@settings(max_examples=15)
@given(st.lists(st.integers(1, len(RAILS) - 1), max_size=12))
def test_nothing_depends_on_the_cuts(cuts):
    whole, cut = bearing(tacho="tacho"), bearing(tacho="tacho")
    for expected, got in zip(feed(whole, RAILS), feed(cut, RAILS, cuts), strict=True):
        values = [np.array([reading.value for reading in report.readings], float) for report in (got, expected)]
        assert np.allclose(*values, rtol=1e-4, equal_nan=True)
        assert [f.state for f in got.findings] == [f.state for f in expected.findings]
    assert cut.summary()["pulses"] == whole.summary()["pulses"]


def test_bearings_that_share_a_pass_say_what_each_would_alone():
    parts = [None, "outer", None, "inner", None, None, None, None, "ball", None]
    frames = np.column_stack([record(5, defect=part, seed=seed)[:, 0] for seed, part in enumerate(parts)])
    frames[:, 2] = 0
    channels = {str(column): Channel(str(column), "bus", column, parse_unit("m/s2")) for column in range(len(parts))}
    context = Context(channels)
    together = {bearing(context, name, channel=name): [] for name in channels}
    for start in range(0, len(frames), 1700):
        block = Block(frames, RATE_HZ, source="bus").cut(start, start + 1700)
        for asset, reports in together.items():
            reports += asset.feed(block)
    for asset, reports in together.items():
        alone = feed(bearing(Context(channels), channel=asset.settings.channel), frames)
        assert told(reports + asset.finish()) == told(alone)
    assert [asset.summary()["defect"] for asset in together] == parts


def test_the_pulses_are_counted_and_measured():
    pulses = summary(record(5, defect="outer", defect_m_s2=40.0))["pulses"]
    assert pulses["count"] == pytest.approx(5 * OUTER_HZ, abs=2)
    assert pulses["rate_hz"] == pytest.approx(OUTER_HZ, rel=0.01)
    assert pulses["peak_m_s2"] == pytest.approx(40, rel=0.25)


def test_gravity_and_the_join_after_a_gap_make_no_pulse():
    asset, frames = bearing(), record(2.5)
    asset.feed(Block(frames + 9.81, RATE_HZ, source="bus"))
    reports = feed(asset, frames - 300, gap=True, lost=500, start_s=3.0)
    assert asset.summary()["pulses"]["count"] == 0
    assert asset.summary()["pulses"]["peak_m_s2"] < 5
    assert faults(reports) == {"sensor"}


@pytest.mark.parametrize(("value", "word"), [(0.0, "stuck"), (80.0, "stuck"), (np.nan, "lost"), (1e30, "lost")])
def test_a_dead_sensor_is_unknown_and_its_return_is_no_pulse(value, word):
    asset, frames = bearing(), record(14)
    frames[5 * RATE_HZ : 8 * RATE_HZ, 0] = value
    reports = feed(asset, frames)
    assert [report.state for report in reports[4:14]] == ["ok"] + ["unknown"] * 6 + ["ok"] * 3
    assert word in reports[6].unknown_reason
    assert {finding.condition.code for finding in reports[6].findings if finding.state == "ok"} == {"speed"}
    assert faults(reports) == {"sensor"}
    assert asset.summary()["pulses"]["count"] == 0


def test_a_clipped_sensor_is_unknown():
    frames = record(2)
    reports = feed(bearing(), frames, clipped=frames > 3)
    assert all("clipped" in report.unknown_reason for report in reports)


@pytest.mark.parametrize(
    ("seconds", "rate_hz", "cause"),
    [(0.5, RATE_HZ, "too short"), (0.001, RATE_HZ, "too short"), (10, 500, "too slowly"), (10, 1, "too slowly")],
)
def test_too_short_or_too_slow_a_signal_is_unknown(seconds, rate_hz, cause):
    result = summary(record(seconds, rate_hz=rate_hz), rate_hz)
    assert (result["state"], result["defect"]) == ("unknown", None)
    assert cause in result["reason"]


@pytest.mark.parametrize("speed", [{"tacho": "tacho"}, {"rpm_channel": "rpm"}])
def test_nothing_is_judged_at_standstill(speed):
    frames = record(6, defect="outer")
    frames[:, 1:] = 0
    reports = feed(bearing(**speed), frames)
    assert all("at rest" in report.unknown_reason for report in reports)
    assert not faults(reports)


def test_a_stop_that_a_stated_speed_cannot_know_of_is_not_health():
    frames = np.vstack([record(8, defect="outer"), 0.01 * record(12)])
    reports = feed(bearing(), frames)
    assert "far quieter" in reports[-1].unknown_reason
    assert not any(f.state == "ok" and f.condition.code == "outer_race" for r in reports for f in r.findings)


def test_the_speed_may_come_from_another_source_and_is_missed_when_it_stops():
    frames = record(30, RAMP, defect="outer")
    asset = bearing(Context(CHANNELS | {"rpm": replace(CHANNELS["rpm"], source="odometer")}), rpm_channel="rpm")
    reports = []
    for second, piece in enumerate(np.split(frames, 30)):
        if second < 20:
            asset.feed(Block(piece[:: RATE_HZ // 5].copy(), 5.0, source="odometer", start_s=second))
        reports += asset.feed(Block(piece, RATE_HZ, source="bus", start_s=second))
    assert faults(reports[:20]) == {"outer_race"}
    assert (faults(reports[-3:]), reports[-1].state) == ({"speed"}, "unknown")


def test_a_steady_bearing_is_diagnosed_at_intervals_and_a_change_at_once(monkeypatch):
    times_s, extract = [], runner.extract

    def noted(signal, phase, *others):
        times_s.append(phase.times_s[-1])
        return extract(signal, phase, *others)

    monkeypatch.setattr(runner, "extract", noted)
    reports = feed(bearing(), record(110, defect="outer", onset_s=72.0))
    assert times_s == [4, 64, 76, 80, 84]
    assert [report.state for report in reports[3:84]] == ["ok"] * 72 + ["unknown"] * 8 + ["alarm"]


def test_the_developing_defect_shows_within_twenty_seconds():
    reports = feed(bearing(rpm_channel="rpm"), SCENARIOS["bearing-developing"](RATE_HZ, 0).take(24 * RATE_HZ))
    assert not faults(reports[:7])
    assert "outer_race" in faults(reports[:20])


def test_the_count_and_the_baseline_outlive_a_restart_but_not_a_new_scale():
    before = bearing()
    feed(before, record(12, defect="outer", defect_m_s2=5.0))
    saved = json.loads(json.dumps(before.save(), allow_nan=False))
    restarted, rescaled = bearing(), bearing()
    feed(restarted, record(2, defect="outer"))
    for asset in (restarted, rescaled):
        asset.restore(saved)
        assert asset.save() == saved
        assert asset.totals() == before.totals()
    assert "learned again" in rescaled.adapt([Change("channel.scale", 1, 8)])
    louder = record(8, noise_m_s2=8.0)
    assert "level" in faults(feed(restarted, louder))
    assert faults(feed(rescaled, louder)) == {"outer_race"}


def test_the_chart_shows_the_line_that_is_named():
    asset = bearing()
    assert asset.charts() == []
    feed(asset, record(4, defect="outer"))
    spectrum = asset.charts()[0].series[0]
    assert spectrum.x[np.argmax(spectrum.y[: np.searchsorted(spectrum.x, 16)])] == pytest.approx(
        ORDERS["outer"] * (1 - STEADY.slip), rel=0.01
    )


@pytest.mark.parametrize(
    ("keys", "mend"),
    [
        ({"orders": None}, "give orders"),
        ({"balls": 8}, "keep one"),
        ({"orders": None, "balls": 8, "ball_mm": 12.7}, "lacks pitch_mm"),
        ({"orders": None, "balls": 8, "ball_mm": 57.5, "pitch_mm": 12.7}, "swapped"),
        ({"orders": ORDERS | {"inner": 5.0}}, "swapped"),
        ({"pulse_band_hz": (5000, 2000)}, "low, high"),
    ],
)
def test_impossible_settings_name_the_mend(keys, mend):
    with pytest.raises(ValueError, match=mend):
        bearing(**keys)

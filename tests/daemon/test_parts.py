"""Damage belongs to the part: through config edits, replacements, failures and wrong clocks."""

import pytest

from monitor.assets.fatigue.asset import Fatigue
from monitor.daemon.actions import change_alert, change_asset
from tests.support.bench import SOURCE, Bench, ManualClock
from tests.support.stations import cabinet, fatigue


def damage(bench, name="sill"):
    return bench.asset(name)["life"]["damage"]


def codes(bench):
    return [alert["code"] for alert in bench.listed if not alert["cleared_at"]]


@pytest.fixture
def worn(tmp_path):
    """The damage of a part that has run for a while, under a curve that goes on below its limit."""
    with Bench(tmp_path, fatigue(more='curve.below_limit = "extend"')) as bench:
        return damage(bench.run(70))


def test_a_changed_curve_is_applied_to_the_past_and_says_so(tmp_path, worn):
    tables = fatigue(more='curve = { below_limit = "extend", limit_mpa = 23.5 }')
    with Bench(tmp_path, tables) as bench:
        assert damage(bench) == pytest.approx(16 * worn, rel=0.02)
        (notice,) = bench.listed
        assert "curve.limit_mpa from 47.0 to 23.5" in notice["message"]
        assert change_alert(bench.station, notice["id"], "acknowledge", {})["alert"]["cleared_at"]
    with Bench(tmp_path, tables) as bench:
        assert bench.listed == []


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        ('unit = "MPa"', 'unit = "MPa", scale = 2', "channel.scale"),
        ("rate_hz = 500", "rate_hz = 1000", "channel.rate_hz"),
    ],
)
def test_a_changed_scale_or_rate_is_recorded_and_leaves_the_past(tmp_path, worn, before, after, words):
    with Bench(tmp_path, fatigue(more='curve.below_limit = "extend"'), source=SOURCE.replace(before, after)) as bench:
        assert damage(bench) == pytest.approx(worn)
        assert words in bench.reader.events("sill", "config", 5)[0]["message"]


def test_a_renamed_asset_is_kept_and_can_be_reattached(tmp_path, worn):
    tables = fatigue("left_sill", more='curve.below_limit = "extend"')
    with Bench(tmp_path, tables) as bench:
        assert (damage(bench, "left_sill"), codes(bench)) == (0, ["detached"])
    with Bench(tmp_path, tables) as bench:
        change_asset(bench.station, "left_sill", "reattach", {"old": "sill"})
    with Bench(tmp_path, tables) as bench:
        assert (damage(bench, "left_sill"), bench.listed) == (worn, [])
        assert sum(stretch["span_s"] for stretch in bench.reader.history("left_sill", "", "Z")) == 70
        assert bench.station.snapshot()["detached"] == {}


def test_a_name_given_to_another_kind_does_not_erase_the_part(tmp_path, worn):
    with Bench(tmp_path, cabinet("sill")) as bench:
        (old,) = bench.run(8).station.detached
    with Bench(tmp_path, cabinet("sill") + fatigue("beam", more='curve.below_limit = "extend"')) as bench:
        change_asset(bench.station, "beam", "reattach", {"old": old})
        assert damage(bench, "beam") == worn


def test_a_replaced_part_starts_afresh_and_the_old_one_stays_on_record(tmp_path):
    with Bench(tmp_path, fatigue()) as bench:
        change_asset(bench.station, "sill", "earlier-damage", {"damage": 0.9})
        assert codes(bench.run(20)) == ["fatigue_damage"]
        change_asset(bench.station, "sill", "replace", {"note": "order 118"})
    with Bench(tmp_path, fatigue()) as bench:
        assert (damage(bench), codes(bench)) == (0, [])
        (record,) = bench.reader.events("sill", "replace", 5)
        assert (record["arguments"], record["life_before"]["earlier_damage"]) == ({"note": "order 118"}, 0.9)


def test_an_asset_that_throws_is_isolated_reported_and_restarted(tmp_path, monkeypatch):
    with Bench(tmp_path, fatigue() + cabinet()) as bench:
        before = damage(bench.run(10))
        with monkeypatch.context() as broken:
            broken.setattr(Fatigue, "feed", lambda *_: 1 / 0)
            assert codes(bench.run(6, shake=4)) == ["analysis_failed", "vibration"]
            assert "ZeroDivisionError" in bench.asset("sill")["reason"]
            assert bench.asset("sill")["state"] == "unknown"
        assert codes(bench.run(50)) == []
        assert damage(bench) > before


def test_state_that_cannot_be_read_is_not_overwritten(tmp_path, worn, monkeypatch):
    tables = fatigue(more='curve.below_limit = "extend"')
    with monkeypatch.context() as broken:
        broken.setattr(Fatigue, "restore", lambda *_: {}["zero"])
        with Bench(tmp_path, tables) as bench:
            assert codes(bench.run(5)) == ["analysis_failed"]
            assert bench.asset("sill")["life"].get("damage") is None
    with Bench(tmp_path, tables) as bench:
        assert damage(bench) == worn


def test_booting_in_the_past_and_stepping_a_year_ahead(tmp_path):
    def live(folder, clock, step_s):
        folder.mkdir()
        with Bench(folder, fatigue() + cabinet()) as bench:
            bench.run(130).run(4, shake=4).run(20)
        with Bench(folder, fatigue() + cabinet(), clock) as bench:
            bench.run(70).run(4, shake=4).run(20)
            clock.offset_s += step_s
            bench.run(70).run(4, shake=4).run(20)
            return bench.asset("sill")["life"], bench.listed, list(bench.reader.history("sill", "", "Z"))

    life, alerts, history = live(tmp_path / "right", ManualClock("2026-06-02T00:00:00Z"), 0)
    odd_life, odd_alerts, odd_history = live(tmp_path / "wrong", ManualClock("2026-05-18T00:00:00Z"), 365 * 86_400)
    assert life["end_date"]
    assert odd_life == life | {"end_date": None}
    assert [(a["id"], a["clock_doubtful"]) for a in alerts] == [(1, False), (2, False), (3, False)]
    assert [(a["id"], a["clock_doubtful"]) for a in odd_alerts] == [(1, False), (2, True), (3, True)]
    assert [row["totals"] for row in odd_history] == [row["totals"] for row in history]
    assert [row["clock_doubtful"] for row in odd_history] == [False] * 3 + [True] * 3


def test_a_synchronised_clock_is_trusted_again(tmp_path):
    with Bench(tmp_path, fatigue(), ManualClock("1970-01-01T00:00:00Z")) as bench:
        assert bench.station.snapshot()["clock_doubtful"]
        bench.clock.offset_s, bench.clock.in_sync = ManualClock().offset_s, True
        assert not bench.station.snapshot()["clock_doubtful"]

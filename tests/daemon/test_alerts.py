import json

import numpy as np
import pytest

from drivers.core.errors import InputError
from drivers.core.feed import FeedStatus
from monitor.daemon.acquisition import Interruption
from monitor.daemon.actions import change_alert, change_asset
from monitor.publish import prometheus
from tests.support.bench import Bench
from tests.support.stations import cabinet, mqtt

TABLES = cabinet() + mqtt("mqtt://127.0.0.1:1")


def events(bench):
    return [json.loads(row.payload)["event"] for row in bench.reader.outbox("alerts", 0, 100)]


def test_an_alert_that_cleared_unseen_stays_until_it_is_acknowledged(tmp_path):
    with Bench(tmp_path, TABLES) as bench:
        (alert,) = bench.run(8).run(4, shake=3).run(3).run(4, shake=5).run(20).listed
        assert alert["cleared_at"]
        assert alert["value"] == pytest.approx(5, rel=0.03), "it keeps its worst figure"
        assert bench.asset("frame")["state"] == "ok"
        change_alert(bench.station, alert["id"], "acknowledge", {"note": "a tamper went by"})
        assert bench.listed == []
        assert bench.reader.alert(alert["id"])["note"] == "a tamper went by"
        assert [event for event in events(bench) if event != "changed"] == ["raised", "cleared", "acknowledged"]


def test_neither_a_restart_nor_a_dead_source_clears_an_alert(tmp_path):
    with Bench(tmp_path, TABLES) as bench:
        (alert,) = bench.run(8).run(6, shake=4).listed
        seen = change_alert(bench.station, alert["id"], "acknowledge", {})["alert"]
    with Bench(tmp_path, TABLES) as bench:
        bench.station.take(Interruption("logger", FeedStatus("down", "unplugged")))
        bench.clock.elapsed_s += 3600
        assert bench.run(0).listed == [seen]
        assert bench.asset("frame")["state"] == "alarm"
        assert bench.run(20).listed == []


def test_an_alert_that_gets_worse_must_be_acknowledged_again(tmp_path):
    with Bench(tmp_path, cabinet(more="warning_share = 0.5")) as bench:
        (alert,) = bench.run(8).run(6, shake=1.5).listed
        assert change_alert(bench.station, alert["id"], "acknowledge", {})["alert"]["severity"] == "warning"
        (worse,) = bench.run(6, shake=4).listed
        assert (worse["id"], worse["severity"], worse["acknowledged_at"]) == (alert["id"], "alarm", None)


def test_a_shelf_covers_the_conditions_return_and_ends_whatever_the_clock_does(tmp_path):
    with Bench(tmp_path, TABLES) as bench:
        change_alert(bench.station, bench.run(8).run(6, shake=4).listed[0]["id"], "shelve", {"hours": 1})
        bench.run(20)
    with Bench(tmp_path, TABLES) as bench:
        assert bench.run(8).run(6, shake=4).listed[1]["shelved_until"].startswith("2026-06-01T01:0")
        assert "railvib_alert_shelved" in [sample.name for sample in prometheus.samples(bench.station.snapshot())]
        bench.clock.offset_s -= 1e7
        bench.clock.elapsed_s += 3600
        assert [alert["shelved_until"] for alert in bench.run(1, shake=4).listed] == [None, None]


def test_the_waveform_runs_from_before_the_trigger_to_after_it(tmp_path):
    with Bench(tmp_path, TABLES) as bench:
        (alert,) = bench.run(10).run(2, shake=4).run(8).listed
        record, samples = bench.reader.waveform(alert["id"], None)
    shake = np.frombuffer(samples, "<f4")
    assert record["start_s"] == pytest.approx(-4)
    assert np.abs(shake).max() == pytest.approx(4, rel=0.03)
    assert np.abs(shake[:500]).max() < 0.1
    assert np.abs(shake[-100:]).max() < 0.1


def test_a_peak_is_held_for_scrapes_but_not_once_its_source_is_gone(tmp_path):
    def peak():
        return bench.asset("frame")["readings"]["acceleration_m_s2"]["z"]

    with Bench(tmp_path, TABLES) as bench:
        bench.run(8).run(4, shake=2).run(100)
        assert peak() == pytest.approx(2, rel=0.03)
        bench.run(30)
        assert peak() < 0.1
        bench.station.take(Interruption("logger", FeedStatus("down", "unplugged")))
        assert (peak(), bench.asset("frame")["state"]) == (None, "unknown")


@pytest.mark.parametrize(
    ("change", "arguments", "complaint"),
    [
        (change_alert, (7, "acknowledge", {}), "no alert 7"),
        (change_alert, (7, "shelve", {"hours": 1e6}), "hours"),
        (change_asset, ("frme", "replace", {}), "did you mean 'frame'"),
        (change_asset, ("frame", "strike", {}), "it has reference, replace"),
    ],
)
def test_a_wrong_change_is_refused_by_name(tmp_path, change, arguments, complaint):
    with Bench(tmp_path, TABLES) as bench, pytest.raises(InputError, match=complaint):
        change(bench.station, *arguments)

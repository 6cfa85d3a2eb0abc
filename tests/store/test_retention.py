import itertools
import json
import random

from monitor.model.messages import ALERTS, READINGS
from monitor.store.history import HistoryInterval
from monitor.store.retention import outbox_bytes
from tests.support.store import Store

TIME = "2026-03-01T12:00:00.000Z"
WAVEFORM = {"rate_hz": 1000.0, "start_s": 0.0, "channels": [{"name": "a", "unit": "g"}]}


def noise(chance, size):
    return chance.randbytes(size // 2).hex()


def test_history_thins_with_age_and_keeps_its_peaks(tmp_path):
    with Store(tmp_path) as store:
        for hour in range(4 * 24):
            rows = []
            for minute in range(hour * 60, hour * 60 + 60):
                stretch = HistoryInterval()
                stretch.span_s = 60
                stretch.add_peak("peak", 9.0 if minute == 100 else 1.0)
                stretch.add_level("level", minute % 2, 7.0 if minute == 200 else 1.0)
                stretch.add_total("damage", minute)
                rows.append({"asset": "a", "uptime_s": minute * 60.0, "time": TIME, "record": stretch.record()})
            store.counters.uptime_s = (hour + 1) * 3600.0
            store.commit(history=rows)
        history = list(store.reader.history("a", "", "Z"))
    assert [row["span_s"] for row in history] == [900] * 192 + [60] * 2880
    assert max(row["peaks"]["peak"] for row in history) == 9
    assert max(row["levels"]["level"][1] for row in history) == 7
    assert abs(history[0]["levels"]["level"][0] - 7 / 15) < 1e-4
    assert [row["totals"]["damage"] for row in history[:2]] == [14, 29]


def test_days_without_uplink_thin_the_readings_evenly_before_any_alert(tmp_path):
    chance = random.Random(1)
    with Store(tmp_path, outbox_bytes=100_000) as store:
        for hour in range(72):
            store.queue(READINGS, ({"n": hour * 60 + minute, "noise": noise(chance, 400)} for minute in range(60)))
            store.queue(ALERTS, [{"n": hour}])
            assert outbox_bytes(store.writer._db) <= 100_000
        kept = [json.loads(row.payload)["n"] for row in store.reader.outbox(READINGS, 0, 10_000)]
        assert len(store.reader.outbox(ALERTS, 0, 100)) == 72
        assert store.counters.dropped == {"reading_messages": 72 * 60 - len(kept)}
        assert (kept[0], kept[-1]) == (0, 72 * 60 - 1)
        assert max(later - earlier for earlier, later in itertools.pairwise(kept)) <= 40

        store.queue(ALERTS, ({"n": n, "noise": noise(chance, 400)} for n in range(1000)))
        alerts = store.reader.outbox(ALERTS, 0, 10_000)
        assert store.counters.dropped["alert_messages"] == 1072 - len(alerts)
        assert json.loads(alerts[-1].payload)["n"] == 999


def test_the_quota_takes_old_waveforms_and_spares_state_and_records(tmp_path):
    chance = random.Random(2)
    with Store(tmp_path, quota_bytes=1e6) as store:
        record = {"id": 1, "asset": "a", "kind": "replace", "time": TIME, "kept": True, "record": {}}
        store.commit(events=[record], documents={("asset", "a"): {"damage": 0.5}})
        for event in range(2, 60):
            store.commit(
                waveforms=[{"alert": None, "event": event, "record": WAVEFORM, "samples": chance.randbytes(50_000)}]
            )
            assert store.reader.rows("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size") <= [
                (1e6,)
            ]
        assert store.reader.waveform(None, 59)
        assert not store.reader.waveform(None, 2)
        assert store.counters.dropped["waveforms"] >= 38
        assert store.reader.documents("asset") == {"a": {"damage": 0.5}}
        assert len(store.reader.events("a", "replace", 5)) == 1


def test_commits_are_synced_to_a_write_ahead_log(tmp_path):
    with Store(tmp_path) as store:
        pragmas = [store.writer._db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("journal_mode", "synchronous")]
    assert pragmas == ["wal", 2]

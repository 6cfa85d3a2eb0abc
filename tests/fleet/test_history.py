"""The spool and its writer, against a real VictoriaMetrics."""

import contextlib
import shutil
import sqlite3
import time

import pytest

from drivers.core.errors import InputError
from monitor.fleet import history
from monitor.fleet.messages import parse
from monitor.fleet.spool import Spooler
from monitor.fleet.store import FleetStore
from tests.support.fleet import encoded, readings
from tests.support.waiting import wait_for

DAMAGE = "railvib_fatigue_damage_ratio"


def spool(store, *messages, quota_bytes=1e9):
    spooler = Spooler(store, quota_bytes)
    taken = [spooler.handle(parse(topic, encoded(body), False, time.time())) for topic, body in messages]
    spooler.commit()
    return taken


@contextlib.contextmanager
def writing(url, store):
    writer = history.HistoryWriter(url, store)
    writer.start()
    try:
        yield writer
    finally:
        writer.stop(30)


def test_series_have_the_stations_names_units_and_times(store, victoria, monkeypatch):
    monkeypatch.setattr(history, "HOLD_S", 0.0)
    name, then_s = 'Łódź "7" \\', int(time.time()) - 5 * 86_400
    old = readings(name, then_s + 0.25)
    assert spool(store, old, old) == [True, False]
    spool(store, readings("no-clock", 60.0, clock_doubtful=True))
    with writing(victoria.url, store):
        wait_for(lambda: store.spool_bytes == 0, "the spool to be released")
    wait_for(lambda: len(victoria.times(DAMAGE)) == 2)
    lives = {s["metric"]["bound"]: s for s in victoria.export('railvib_remaining_life_seconds{station!="no-clock"}')}
    assert lives["p05"]["metric"] | {"__name__": 0} == {"__name__": 0, "station": name, "asset": "sill", "bound": "p05"}
    assert (lives["p05"]["values"], lives["p05"]["timestamps"]) == ([3.6e6], [then_s * 1000 + 250])
    assert lives.keys() == {"p05", "p50"}
    (marked,) = victoria.export('railvib_clock_doubtful{station="no-clock"}')
    assert marked["values"] == [1]
    assert marked["timestamps"][0] / 1000 > then_s + 5 * 86_400 - 1


def test_what_a_crashed_store_had_accepted_is_written_again(store, victoria, monkeypatch):
    monkeypatch.setattr(history, "HOLD_S", 3600.0)
    now_s = int(time.time())
    spool(store, readings("w", now_s - 120), readings("w", now_s - 60))
    with writing(victoria.url, store) as writer:
        wait_for(lambda: store.waiting_bytes == 0)
        victoria.kill()
        shutil.rmtree(victoria.data)
        spool(store, readings("w", now_s))
        wait_for(lambda: not writer.status()["ok"])
        victoria.start()
        wait_for(lambda: len(set(victoria.times(DAMAGE))) == 3, "all three readings")


def test_a_wrong_address_is_told_and_loses_nothing(store, victoria):
    spool(store, readings("w"))
    with writing(f"{victoria.url}/wrong", store) as writer:
        wait_for(lambda: "it answers 400" in writer.status()["reason"])
    assert store.waiting_bytes == store.spool_bytes > 0


def test_a_full_spool_takes_no_more(store):
    spool(store, readings("a"), quota_bytes=1)
    with pytest.raises(OSError, match="spool_mb"):
        spool(store, readings("b"), quota_bytes=1)
    assert len(store.unwritten(1 << 20)) == 1


def test_a_later_database_is_refused_and_a_damaged_one_replaced(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "later.db")) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="later version"):
        FleetStore(tmp_path / "later.db")
    (tmp_path / "damaged.db").write_bytes(b"rubbish" * 999)
    with contextlib.closing(FleetStore(tmp_path / "damaged.db")) as store:
        assert "was damaged" in store.damage

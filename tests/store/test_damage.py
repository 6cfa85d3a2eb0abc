"""One bad value or page, anywhere in a station's or a gateway's database, costs only what it held."""

import contextlib
import gzip
import json
import shutil
import sqlite3
import time
from pathlib import Path

import pytest

from monitor.daemon.actions import change_alert, change_asset
from monitor.daemon.engine import Engine
from monitor.fleet.checks import CHECKS as FLEET_CHECKS
from monitor.fleet.overview import FleetOverview
from monitor.fleet.registry import StationRegistry
from monitor.fleet.store import FleetStore
from monitor.store.checks import CHECKS
from monitor.store.writer import Writer
from tests.support.bench import Bench, ManualClock
from tests.support.stations import cabinet, fatigue, mqtt

TABLES = fatigue() + cabinet() + mqtt("mqtt://127.0.0.1:1")
STATION = "history_s = 1"
FLEET = Path(__file__).with_name("formats") / "1-fleet/fleet.db"
BAD = {"bytes": "x'00ff00ff01'", "text": "CAST(x'7bff22' AS TEXT)"}


@pytest.fixture(scope="module")
def healthy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("healthy")
    with Bench(folder, TABLES, station=STATION) as bench:
        (alert,) = bench.run(8).run(4, shake=4).run(20).listed
        change_alert(bench.station, alert["id"], "shelve", {"hours": 1})
        change_asset(bench.station, "sill", "earlier-damage", {"damage": 0.9})
        damage = bench.run(2).asset("sill")["life"]["damage"]
    return folder, damage


def connect(path):
    return contextlib.closing(sqlite3.connect(path, isolation_level=None))


def counts(path, tables):
    with connect(path) as db:
        assert db.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        return {table: db.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in tables}


def spoil(path, table, column, value, where="1"):
    """Returns False if SQLite cannot hold such a value in that column."""
    with connect(path) as db, contextlib.suppress(sqlite3.IntegrityError):
        row = f"(SELECT min(rowid) FROM {table} WHERE {where})"
        assert db.execute(f'UPDATE {table} SET "{column}" = {value} WHERE rowid = {row}').rowcount
        return True
    return False


def columns(path, table):
    with connect(path) as db:
        return [row[1] for row in db.execute(f"PRAGMA table_info({table})")]


def restarted(folder, damage):
    """What the station says of its database, after it has shown that it works."""
    with Bench(folder, TABLES, ManualClock("2026-06-01T00:10:00Z"), STATION) as bench:
        assert bench.asset("sill")["life"]["damage"] == damage
        assert "fatigue_damage" in [alert["code"] for alert in bench.listed if not alert["cleared_at"]]
        assert [event["kind"] for event in bench.reader.events("sill", "earlier-damage", 9)] == ["earlier-damage"]
        assert bench.run(2).asset("sill")["measuring"]
        assert not bench.station.journal.trouble
        return [a["message"] for a in bench.listed if a["code"] == "database_damaged"], bench.station.snapshot()[
            "store"
        ]


@pytest.mark.parametrize("table", CHECKS)
def test_a_bad_value_in_any_column(healthy, tmp_path, table):
    original = healthy[0] / "state/railvib.db"
    before = counts(original, ("history", "events", "alerts"))
    for column in columns(original, table):
        for name, value in BAD.items():
            folder = shutil.copytree(healthy[0], tmp_path / f"{column}-{name}")
            if spoil(folder / "state/railvib.db", table, column, value, "scope = 'asset'" if table == "state" else "1"):
                said, store = restarted(folder, healthy[1])
                assert (len(said), store["dropped"]["damaged_values"] > 0) == (1, True), (column, name)
                assert (folder / "state/damaged-values.txt").read_text()
                after = counts(folder / "state/railvib.db", before)
                assert all(after[each] >= before[each] for each in before)


def test_a_value_of_the_wrong_shape_in_any_document(healthy, tmp_path):
    with connect(healthy[0] / "state/railvib.db") as db:
        rows = db.execute("SELECT min(rowid) FROM state GROUP BY scope, name").fetchall()
    for (row,) in rows:
        folder = shutil.copytree(healthy[0], tmp_path / str(row))
        spoil(folder / "state/railvib.db", "state", "value", "'[[]]'", f"rowid = {row}")
        restarted(folder, healthy[1])


def test_any_one_page(healthy, tmp_path):
    original = healthy[0] / "state/railvib.db"
    history = counts(original, ["history"])["history"]
    for page in [*range(24), *range(24, original.stat().st_size // 1024, 9)]:
        folder = shutil.copytree(healthy[0], tmp_path / str(page))
        with connect(original) as db:
            is_root = (page + 1,) == db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'history'").fetchone()
        with (folder / "state/railvib.db").open("r+b") as file:
            file.seek(1024 * page)
            file.write(bytes(1024))
        restarted(folder, healthy[1])
        assert is_root or counts(folder / "state/railvib.db", ["history"])["history"] >= history - 6, page


def test_recovery_needs_no_room_for_a_second_copy(healthy, tmp_path, monkeypatch):
    folder = shutil.copytree(healthy[0], tmp_path / "station")
    database, usage = folder / "state/railvib.db", shutil.disk_usage(folder)
    before = counts(database, ("waveforms", "history"))
    with connect(database) as db:
        (page,) = db.execute(
            "SELECT rootpage FROM sqlite_master WHERE type = 'index' AND tbl_name = 'outbox'"
        ).fetchone()
    with database.open("r+b") as file:
        file.seek(1024 * (page - 1))
        file.write(bytes(1024))
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage._replace(free=2 << 20))
    restarted(folder, healthy[1])
    assert all(count >= before[table] for table, count in counts(database, before).items())
    assert not list((folder / "state").glob("damaged-*.db"))


@pytest.mark.parametrize("name", ["railvib.db", "railvib.db-wal", "."])
def test_files_that_are_removed_under_the_station(tmp_path, name):
    with Bench(tmp_path, TABLES) as bench:
        bench.run(8).run(6, shake=4)
        (shutil.rmtree if name == "." else Path.unlink)(tmp_path / "state" / name)
        damage = bench.run(1).run(1).asset("sill")["life"]["damage"]
    with Bench(tmp_path, TABLES) as bench:
        assert [alert["code"] for alert in bench.listed] == ["vibration", "database_damaged"]
        assert bench.asset("sill")["life"]["damage"] == damage


def test_a_station_starts_and_alerts_from_memory_on_a_disk_that_takes_nothing(healthy, tmp_path, monkeypatch):
    folder = shutil.copytree(healthy[0], tmp_path / "station")

    def refuse(*_):
        raise sqlite3.OperationalError("attempt to write a readonly database")

    monkeypatch.setattr(Writer, "__init__", refuse)
    with Bench(folder, TABLES, station=STATION) as bench:
        assert bench.asset("sill")["life"]["damage"] == healthy[1]
        queue = Engine(bench.run(8).run(6, shake=4).station, bench.clock).uplink.queue
        sent = [json.loads(each.payload) for each in iter(queue.next, None) if each.is_alert]
        assert [each["seq"] for each in sent] == list(range(1, len(sent) + 1))
        assert {"storage", "vibration"} <= {each["code"] for each in sent[-4:]}
        monkeypatch.undo()
        damage = bench.run(6).run(1).asset("sill")["life"]["damage"]
        assert not bench.station.journal.trouble
    with Bench(folder, TABLES, station=STATION) as bench:
        assert bench.asset("sill")["life"]["damage"] == damage


def test_an_edited_id_is_said_and_old_messages_keep_theirs(healthy, tmp_path):
    folder = shutil.copytree(healthy[0], tmp_path / "station")
    with Bench(folder, TABLES, station=STATION, name="other") as bench:
        sent = [each for each in iter(Engine(bench.station, bench.clock).uplink.queue.next, None) if each.is_alert]
    assert [each.topic.split("/")[1] for each in sent] == [json.loads(each.payload)["station"] for each in sent]
    assert (sent[0].topic, json.loads(sent[-1].payload)["code"]) == ("railvib/test/alerts", "config_changed")


def test_an_export_has_every_record(healthy, tmp_path, railvib, monkeypatch):
    monkeypatch.setattr("monitor.publish.queries.MAX_LISTED", 1)
    folder = shutil.copytree(healthy[0], tmp_path / "station")
    with Bench(folder, TABLES, station=STATION) as bench:
        bench.run(4, shake=4).run(20).run(4, shake=4).run(20)
    for table, count in counts(folder / "state/railvib.db", ("events", "alerts")).items():
        assert len(json.loads(railvib("export", table, "--json", "-c", bench.config).stdout)[table]) == count > 3


def opened_fleet(path):
    with contextlib.closing(FleetStore(path)) as store:
        stations = StationRegistry(store, None).stations()
        FleetOverview(stations, time.time(), 180, {}).status()
        store.mark_unwritten()
        assert all(gzip.decompress(chunk) for chunk in store.unwritten(1 << 20).values())
        assert store.setting("gateway")
        return store.damaged, len(stations)


@pytest.mark.parametrize("table", FLEET_CHECKS)
def test_a_bad_value_in_any_column_of_a_gateway(tmp_path, table):
    for column in columns(FLEET, table):
        for name, value in BAD.items():
            path = shutil.copy(FLEET, tmp_path / f"{column}-{name}.db")
            with connect(path) as db:
                db.execute("INSERT INTO written SELECT min(id), 'run', 1.0 FROM spool")
            if spoil(path, table, column, value):
                assert opened_fleet(path) == (1, 1 if table == "stations" else 2), (column, name)


def test_any_one_page_of_a_gateway(tmp_path):
    kept = []
    for page in range(FLEET.stat().st_size // 4096):
        path = shutil.copy(FLEET, tmp_path / f"{page}.db")
        with path.open("r+b") as file:
            file.seek(4096 * page)
            file.write(bytes(4096))
        kept.append(opened_fleet(path))
    assert all(damaged for damaged, _ in kept)
    assert sum(stations < 2 for _, stations in kept) <= 3

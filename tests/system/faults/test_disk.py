"""Full disks and truncated files."""

import contextlib
import os
import sqlite3
import subprocess
from pathlib import Path

import pytest

from tests.support.daemon import RAILVIB
from tests.support.programs import program
from tests.support.stations import fatigue, mqtt, replay, stresses, trains
from tests.support.waiting import wait_for


def fill(path):
    with contextlib.suppress(OSError), path.open("ab", buffering=0) as file:
        while True:
            file.write(bytes(4096))


def stored_cycles(station):
    return station.ask("life")["assets"]["sill"]["cycles"]


def test_measuring_and_alerts_go_on_while_something_else_fills_the_disk(tmp_path, broker, daemon):
    unshare = program("unshare"), "--map-root-user", "--mount"
    if subprocess.run([*unshare, "true"]).returncode:
        pytest.skip("this user may not make a mount namespace")
    heard = broker.listen()
    tables = mqtt(broker.url) + trains(tmp_path, 100, speed=10) + stresses(tmp_path, 1900, speed=10)
    station = daemon(tables, station="checkpoint_s = 0.3")
    station.state.mkdir()
    on_a_small_disk = *unshare, "sh", "-c", 'mount -t tmpfs -o size=6m none "$0" && exec "$@"', station.state
    station.start(program=(*on_a_small_disk, *RAILVIB))
    disk = Path(f"/proc/{station.process.pid}/root{station.state}")

    fill(disk / "filler")
    full = station.wait_alert(code="storage")
    assert station.metric("railvib_store_writable") == 0
    heard.wait("alerts", lambda alert: alert["code"] == "vibration" and alert["id"] > full["id"])

    (disk / "reserve").unlink(missing_ok=True)
    later = station.get("status")["seq"] + 8
    wait_for(lambda: fill(disk / "filler") or heard.on("alerts")[-1]["seq"] > later, "alerts from memory")
    assert station.metric("railvib_alert_active", code="storage") == 1
    seq, cycles = station.get("status")["seq"], station.metric("railvib_fatigue_cycles")

    (disk / "filler").unlink()
    heard.wait("alerts", lambda alert: alert["id"] == full["id"] and alert["event"] == "cleared")
    assert [alert["seq"] for alert in heard.on("alerts")][:seq] == list(range(1, seq + 1))
    descriptor = os.open(disk, os.O_RDONLY)
    station.kill()
    for name in ("railvib.db", "railvib.db-wal"):
        (station.state / name).write_bytes(Path(f"/proc/self/fd/{descriptor}/{name}").read_bytes())
    os.close(descriptor)
    assert stored_cycles(station) >= cycles


def halve(path):
    os.truncate(path, path.stat().st_size // 2)


@pytest.mark.parametrize("harm", [halve, lambda path: os.truncate(path, 0), Path.unlink], ids=["half", "empty", "gone"])
def test_a_damaged_database_is_kept_and_its_backup_restored(tmp_path, daemon, harm):
    station = daemon(stresses(tmp_path) + trains(tmp_path)).run_to_the_end()
    before = station.ask("life")["assets"]["sill"]
    harm(station.state / "railvib.db")
    station.run_to_the_end()
    assert station.ask("life")["assets"]["sill"]["damage"] == before["damage"] > 0
    train, damaged = station.ask("alerts")["alerts"]
    assert (train["code"], damaged["code"]) == ("vibration", "database_damaged")
    assert (station.state / "damaged-1.db").exists() == (harm is halve)


def test_a_truncated_log_is_noticed_and_no_seq_is_given_twice(tmp_path, broker, daemon):
    heard = broker.listen()
    station = daemon(mqtt(broker.url) + trains(tmp_path, 4), station="history_s = 2").start()
    last = heard.wait("alerts", lambda alert: alert["id"] == 4 and alert["event"] == "cleared")
    station.kill()
    halve(station.state / "railvib.db-wal")
    assert "has lost its latest commits" in station.run("life").stderr
    station.start()
    damaged = heard.wait("alerts", lambda alert: alert["code"] == "database_damaged")
    assert (damaged["seq"], damaged["id"], damaged["epoch"]) == (last["seq"] + 1, 5, last["epoch"])
    assert station.get("history")["history"]


def test_lost_damage_is_never_shown_as_zero(tmp_path, daemon):
    station = daemon(stresses(tmp_path)).run_to_the_end()
    for name in ("railvib.db", "railvib.backup"):
        halve(station.state / name)
    assert "recovers a damaged one" in station.run("life").stderr
    station.start()
    station.wait_alert(code="database_damaged")
    assert station.metric("railvib_fatigue_damage_ratio") is None
    station.stop()
    life = station.ask("life")["assets"]["sill"]
    assert (life["damage"], life["remaining_h"]) == (None, None)
    assert "was lost" in life["reason"]
    station.ask("earlier-damage", "sill", "--damage", "0.4")
    assert station.ask("life")["assets"]["sill"]["damage"] == pytest.approx(0.4, abs=0.01)


def test_a_database_from_a_newer_version_is_refused_untouched(tmp_path, daemon):
    station = daemon(stresses(tmp_path)).run_to_the_end()
    database = station.state / "railvib.db"
    with contextlib.closing(sqlite3.connect(database)) as connection:
        connection.execute("PRAGMA user_version = 99")
    before = database.read_bytes()
    for command in (["run"], ["life"], ["replace", "sill"]):
        refused = station.run(*command)
        assert refused.returncode == 2
        assert "newer railvib" in refused.stderr
    assert database.read_bytes() == before


def test_a_truncated_kernel_cache_costs_only_a_compilation(tmp_path, daemon):
    stresses(tmp_path)
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    station = daemon(replay("stress", "stress.wav", "MPa") + fatigue()).run_to_the_end(env=cache)
    cycles, files = stored_cycles(station), list((tmp_path / "cache").rglob("*.nb?"))
    assert files
    for number, path in enumerate(files):
        os.truncate(path, number % 2 * 20)
    station.state.rename(tmp_path / "old")
    assert stored_cycles(station.run_to_the_end(env=cache)) == cycles

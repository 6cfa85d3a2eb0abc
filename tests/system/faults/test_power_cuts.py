"""A crash loses at most a checkpoint of measuring, and counts nothing twice."""

import os
import random
import sqlite3
import time

import pytest

from monitor.store.reader import Reader
from tests.support.stations import mqtt, stresses, trains, without_repeats
from tests.support.waiting import wait_for

KILLS = int(os.environ.get("RAILVIB_KILLS", "8"))
SPEED, LONGEST_RUN_S = 100, 0.8


def outcome(station):
    sill = station.ask("life")["assets"]["sill"]
    alerts = [
        (a["id"], a["code"], a["severity"], bool(a["cleared_at"])) for a in station.ask("alerts", "--all")["alerts"]
    ]
    passages = station.ask("export", "events", "--asset", "frame")["events"]
    return sill["cycles"], pytest.approx(sill["damage"], rel=1e-9), alerts, len(passages)


@pytest.mark.timeout(300 + 30 * KILLS)
def test_kills_at_random_moments_change_nothing(tmp_path, broker, daemon):
    count = round(KILLS * LONGEST_RUN_S * SPEED / 19)

    def tables(folder, speed):
        return trains(folder, count, speed=speed) + stresses(folder, count * 19, speed)

    (tmp_path / "unbroken").mkdir()
    unbroken = daemon(tables(tmp_path / "unbroken", 0), tmp_path / "unbroken").run_to_the_end()
    heard, chance, cycles = broker.listen(), random.Random(5), []
    station = daemon(mqtt(broker.url) + tables(tmp_path, SPEED), station="checkpoint_s = 0.2")
    for kill in range(KILLS):
        # Every fourth falls in the start: the recovery, the lead-in or the first commit.
        if kill % 4 == 3:
            station.launch()
            wait_for((station.state / "socket").exists)
        else:
            station.start()
        time.sleep(chance.uniform(0, LONGEST_RUN_S))
        station.kill()
        (station.state / "socket").unlink(missing_ok=True)
        cycles.append(Reader(station.state / "railvib.db").documents("view")["sill"]["life.cycles"])
    station.configure(mqtt(broker.url) + tables(tmp_path, 0))
    station.run_to_the_end()

    expected = outcome(unbroken)
    assert 0 < cycles[-1] < expected[0], "the kills fell within the recording"
    assert outcome(station) == expected
    heard.wait("alerts", lambda alert: alert["id"] == count and alert["event"] == "cleared")
    messages = without_repeats(heard.on("alerts"))
    assert [message["seq"] for message in messages] == list(range(1, len(messages) + 1))
    assert [message["id"] for message in messages if message["event"] == "raised"] == list(range(1, count + 1))
    for name in ("railvib.db", "railvib.backup"):
        assert sqlite3.connect(station.state / name).execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_second_daemon_refuses_and_names_the_first(tmp_path, daemon):
    first = daemon(stresses(tmp_path)).start()
    second = first.run("run")
    assert second.returncode == 2
    assert f"railvib run, process {first.process.pid}" in second.stderr
    assert first.get("status")["running"]

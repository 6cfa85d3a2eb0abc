"""Whatever a release stored opens, whole, in this one.

Each folder of `formats` has a database that its release wrote after a kill, that station's config, and what that
release answered about it. None of them is ever rewritten.
"""

import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from drivers.core.errors import InputError
from monitor.assets.kinds import kind_names, load_kind
from monitor.config.station import load_config
from monitor.daemon.station import Station
from monitor.store.reader import FORMAT
from tests.support.bench import ManualClock

FORMATS = Path(__file__).with_name("formats")


ESTIMATES = {"remaining_h", "remaining_km", "end_date", "reason"}


def holds(now, then):
    """Later versions may add keys, and estimate a life in another way from the same stored figures."""
    if isinstance(then, dict):
        estimates = ESTIMATES if "since" in then and "state" in then else ()
        return all(holds(now[key], value) for key, value in then.items() if key not in estimates)
    if isinstance(then, list):
        return len(now) >= len(then) and all(map(holds, now, then))
    return now == pytest.approx(then) if isinstance(then, float) else now == then


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_released_format_opens_whole(number, tmp_path, railvib):
    folder = shutil.copytree(FORMATS / str(number), tmp_path / "station")
    (folder / "state").mkdir()
    database = (folder / "railvib.db").rename(folder / "state/railvib.db")
    assert sqlite3.connect(database).execute("PRAGMA user_version").fetchone() == (number,)
    config, answers = folder / "railvib.toml", json.loads((folder / "answers.json").read_text())

    station = Station(load_config(config), ManualClock(answers["time"]), measuring=False)
    assert [watched.supervisor.failure for watched in station.assets.values()] == [None] * (5 if number < 3 else 8)
    assert station.snapshot()["store"]["outbox"] == answers["outbox"]
    station.close()
    for query, then in answers["queries"].items():
        assert holds(json.loads(railvib(*query.split(), "-c", config, "--json").stdout), then), query
    assert (
        railvib("export", "--alert", answers["waveform"][0], "-c", config).stdout.count("\n") == answers["waveform"][1]
    )


@pytest.mark.parametrize("kind", kind_names())
def test_state_from_a_newer_release_is_refused(kind):
    state_type = load_kind(kind).state_type
    with pytest.raises(InputError, match="newer railvib"):
        state_type.from_document({"version": state_type.VERSION + 1})

"""Connects to a station on this computer: through its socket if it runs, and otherwise through its database."""

import os
import sqlite3
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from drivers.core.errors import InputError
from monitor.cli._client.remote import HttpClient, connect_local
from monitor.config.toml import read_toml
from monitor.model.jsonable import Json
from monitor.model.names import DEFAULT_STATE_DIR
from monitor.publish import waveforms
from monitor.publish.queries import Queries, stored_status
from monitor.store.commit_marker import read_commit_marker
from monitor.store.folder import StateFolder
from monitor.store.reader import Reader
from monitor.store.salvage import BAD_VALUE

if TYPE_CHECKING:
    from monitor.daemon.station import Station

_START_TIMEOUT_S = 120.0


def find_station(path: Path, to_change: bool = False) -> "HttpClient | StoppedStation":
    """Reads only `state_dir` and `id` from the config, for speed. A change waits for a station that is starting."""
    document = read_toml(path)
    table = document.get("fleet", document.get("station"))
    state_dir = table.get("state_dir", DEFAULT_STATE_DIR) if isinstance(table, dict) else None
    if not isinstance(table, dict) or not isinstance(state_dir, str):
        raise InputError(f"{path}: it has no valid [station] table; run `railvib check` for details")
    folder = StateFolder(path.absolute().parent / Path(state_dir).expanduser())
    if folder.path.exists() and not os.access(folder.path, os.R_OK | os.X_OK):
        raise InputError(f"{folder.path} is not accessible to this user; join its group, or use --url")
    deadline_s = time.monotonic() + _START_TIMEOUT_S
    while True:
        try:
            connect_local(folder.socket).close()
            return HttpClient(folder.socket)
        except OSError:
            if not (to_change and folder.lock_holder() and time.monotonic() < deadline_s):
                break
            time.sleep(0.2)
    if "fleet" in document:
        raise OSError(f"the fleet of {path} is not running")
    return StoppedStation(path, folder, str(table.get("id")))


class StoppedStation(Queries):
    """Answers queries from the database. For a change, it takes the lock and loads the station without sources."""

    def __init__(self, config: Path, folder: StateFolder, station: str) -> None:
        self._config, self._folder = config, folder
        reason = "the station is starting or stopping" if folder.lock_holder() else "the station is not running"
        reader = Reader(folder.database)
        # The commit marker is written after each commit, so it is read first.
        marker = read_commit_marker(folder.commit_marker)
        try:
            if marker and reader.documents("station").get("counters", {}).get("commit", 0) < marker["commit"]:
                raise sqlite3.DatabaseError("it has lost its latest commits")
            status = stored_status(reader, station, reason if folder.database.exists() else "the station has never run")
        except (sqlite3.Error, *BAD_VALUE) as error:
            if isinstance(error, InputError):
                raise
            raise OSError(f"cannot read {folder.database}: {error}; `railvib run` recovers a damaged one") from error
        super().__init__(status, reader)
        if context := click.get_current_context(silent=True):
            context.call_on_close(self._warn_of_damage)

    def _warn_of_damage(self) -> None:
        if self._reader.has_seen_damage:
            click.echo("railvib: unreadable records were left out; `railvib run` sets them aside", err=True)

    def waveform_file(self, ending: str, alert: int | None = None, event: int | None = None) -> bytes:
        return waveforms.as_file(self.waveform(alert, event), ending)

    def change_alert(self, alert_id: int, action: str, arguments: Json) -> Json:
        from monitor.daemon.actions import change_alert

        return self._change_offline(lambda station: change_alert(station, alert_id, action, arguments))

    def change_asset(self, name: str, action: str, arguments: Json) -> Json:
        from monitor.daemon.actions import change_asset

        if action == "capture":
            raise OSError("the station is not running, so nothing can be recorded")

        return self._change_offline(lambda station: change_asset(station, name, action, arguments))

    def reload(self) -> Json:
        raise OSError("the station is not running; it reads its config when it starts")

    def _change_offline(self, change: Callable[["Station"], Json]) -> Json:
        from monitor.config.station import load_config
        from monitor.daemon.clock import Clock
        from monitor.daemon.station import Station

        folder, config = self._folder, load_config(self._config)
        if folder.path.exists() and os.geteuid() == 0 and folder.path.stat().st_uid != 0:
            raise InputError(
                f"files created by root in {folder.path} would lock its owner out; "
                f"start the station, or run this as {folder.path.owner()}"
            )
        with folder.lock("(a change)"):
            station = Station(config, Clock(), measuring=False)
            try:
                result = change(station)
            finally:
                stored = station.close()
        if not stored:
            raise OSError(f"nothing was changed: cannot write {folder.database}: {station.journal.write_error}")
        return result

"""Checks the database at start, restores the backup if needed, and reports what was lost."""

import itertools
import secrets
import shutil
from pathlib import Path
from typing import NamedTuple

from monitor.model.jsonable import Json
from monitor.store.backup import first_problem
from monitor.store.batch import Counters
from monitor.store.commit_marker import NUMBERS, read_commit_marker
from monitor.store.folder import StateFolder, flush
from monitor.store.reader import Reader

_ID_GAP = 1_000_000
_KEPT_DAMAGED = 3


class Loss(NamedTuple):
    """What a recovery lost. `total`: no backup was left. `behind`: the latest commits are, or may be, missing."""

    message: str
    total: bool
    behind: bool = True


def recover(folder: StateFolder) -> tuple[Counters, Loss | None]:
    """Leave an intact database in the folder. One from a newer release is not touched, and raises InputError."""
    marker = read_commit_marker(folder.commit_marker)
    problem, stored = _check(folder.database)
    if problem is None and _commit(stored) >= _commit(marker) and (stored or not folder.backup.exists()):
        return _counters(stored), None

    _, backed_up = _check(folder.backup)
    restore = _commit(backed_up) > _commit(stored)
    kept = _set_aside(folder, keep_original=bool(stored) and not restore)
    if restore:
        draft = shutil.copyfile(folder.backup, folder.backup.with_suffix(".draft"))
        flush(draft)
        draft.replace(folder.database)
        stored = backed_up
    flush(folder.path)

    counters = _counters(stored)
    if marker:
        counters.epoch = marker["epoch"]
    for name in NUMBERS:
        # Without a commit marker, skip all ids that may have been used since the backup.
        setattr(
            counters, name, max(getattr(counters, name), marker[name]) if marker else getattr(counters, name) + _ID_GAP
        )
    cause = f"The database was damaged ({problem})" if problem else "The database had lost its latest commits"
    if not stored:
        return counters, Loss(f"{cause} and has no intact backup, so earlier damage is unknown. Kept as {kept}", True)
    since = Reader(folder.database).documents("station").get("status", {}).get("time")
    source = "its backup" if restore else "its last intact commit"
    message = f"{cause}. It continues from {source}: what came after {since} is lost. Kept as {kept}"
    return counters, Loss(message, False, behind=not marker or _commit(stored) < _commit(marker))


def _check(path: Path) -> tuple[str | None, Json | None]:
    """Returns why a database is damaged, or else its counters if it has any."""
    reader = Reader(path)
    problem = first_problem(reader)
    return problem, None if problem else reader.documents("station").get("counters")


def _commit(counters: Json | None) -> int:
    return counters["commit"] if counters else 0


def _counters(stored: Json | None) -> Counters:
    return Counters(**stored) if stored else Counters(epoch=secrets.token_hex(4))


def _set_aside(folder: StateFolder, keep_original: bool) -> str:
    """Keep a damaged database under a new name. Only the first three and the latest are kept."""
    names = (folder.path / f"damaged-{number}.db" for number in itertools.count(1))
    target = next(name for count, name in enumerate(names) if not name.exists() or count == _KEPT_DAMAGED)
    for suffix in ("", "-wal"):
        original, kept = Path(f"{folder.database}{suffix}"), Path(f"{target}{suffix}")
        kept.unlink(missing_ok=True)
        if original.exists():
            (shutil.copyfile if keep_original else Path.replace)(original, kept)
    Path(f"{folder.database}-shm").unlink(missing_ok=True)
    return target.name

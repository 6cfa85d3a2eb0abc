"""Repairs a SQLite database, so that a bad value or page costs only the rows that it held."""

import contextlib
import json
import shutil
import sqlite3
import tempfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from monitor.store.folder import flush

Row = tuple[Any, ...]
RowCheck = Callable[[Row], object]
"""Raises one of `BAD_VALUE` for a row that cannot be used."""

BAD_VALUE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, EOFError, RecursionError, zlib.error)
SET_ASIDE_FILE = "damaged-values.txt"

_MAX_ID = 2**63 - 1
_SPARE_BYTES = 4 << 20
_STAGED_BYTES = 64 << 20
_MAX_SET_ASIDE_BYTES = 1 << 20
_KEPT_DAMAGED = 3


def tolerant_text(raw: bytes) -> str:
    """A `text_factory` with which one bad byte spoils its row and not the query. `check_types` finds it."""
    return raw.decode(errors="surrogateescape")


def check_types(row: Row, *types: Any) -> None:
    for value, expected in zip(row, types, strict=True):
        if not isinstance(value, expected):
            raise TypeError(f"{value!r:.40} is not {expected}")
        if isinstance(value, str):
            value.encode()


def is_usable(check: RowCheck, row: Row) -> bool:
    try:
        check(row)
    except BAD_VALUE:
        return False
    return True


def is_damage(error: BaseException) -> bool:
    """Whether the error is caused by the file's contents and not by the disk."""
    name = getattr(error, "sqlite_errorname", "")
    return isinstance(error, UnicodeError | sqlite3.Error) and (
        name in ("", "SQLITE_ERROR") or name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))
    )


def structural_problem(connection: sqlite3.Connection, model: sqlite3.Connection) -> str | None:
    """What is wrong with the pages, the indexes or the tables of `model`, if anything. Disk errors are raised."""
    try:
        if (result := connection.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
            return " ".join(result.split()).encode(errors="replace").decode()
        for (table,) in model.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            columns = [each.execute(f'PRAGMA table_info("{table}")').fetchall() for each in (connection, model)]
            if columns[0] != columns[1]:
                return f"the table {table} is missing or altered"
    except (sqlite3.Error, UnicodeError) as error:
        if not is_damage(error):
            raise
        return str(error).encode(errors="replace").decode()
    return None


def readable_rows(connection: sqlite3.Connection, table: str) -> Iterator[Row]:
    """Newest first. Each row is a query of its own, so a bad page ends nothing."""
    for row_id in _readable_ids(connection, table):
        with contextlib.suppress(sqlite3.Error, UnicodeError, MemoryError):
            if row := connection.execute(f'SELECT * FROM "{table}" WHERE rowid = ? LIMIT 1', [row_id]).fetchone():
                yield row


def _readable_ids(connection: sqlite3.Connection, table: str) -> Iterator[int]:
    """Walk down the ids. At a bad page, jump ever further, and walk back up from there."""

    def nearest(bound: int, is_down: bool) -> int | None:
        where = "rowid <= ? ORDER BY rowid DESC" if is_down else "rowid >= ? ORDER BY rowid"
        row = connection.execute(f'SELECT rowid FROM "{table}" NOT INDEXED WHERE {where} LIMIT 1', [bound]).fetchone()
        if row and (row[0] > bound if is_down else row[0] < bound):
            raise sqlite3.DatabaseError("the ids are out of order")
        return row[0] if row else None

    upper, jump = _MAX_ID, 1
    while upper > -_MAX_ID:
        try:
            if (found := nearest(upper, True)) is None:
                return
            yield found
            upper, jump = found - 1, 1
        except (sqlite3.Error, UnicodeError):
            lower, between = max(upper - jump, -_MAX_ID), list[int]()
            with contextlib.suppress(sqlite3.Error, UnicodeError, OverflowError):
                while (found := nearest((between[-1] if between else lower) + 1, False)) is not None and found <= upper:
                    between.append(found)
            yield from reversed(between)
            upper, jump = lower, 2 * jump


def remove_unusable(connection: sqlite3.Connection, checks: Mapping[str, RowCheck], folder: Path) -> Counter[str]:
    """Move the rows that fail their table's check into a text file. Returns their number by table."""
    counts = Counter[str]()
    connection.text_factory = tolerant_text
    try:
        for table, check in checks.items():
            rows = connection.execute(f'SELECT rowid, * FROM "{table}"')
            bad = [row for row in rows if not is_usable(check, row[1:])]
            for row in bad:
                set_aside(folder, table, row[1:])
                connection.execute(f'DELETE FROM "{table}" WHERE rowid = ?', row[:1])
            counts += {table: len(bad)}
        connection.commit()
    finally:
        connection.text_factory = str
    return counts


def set_aside(folder: Path, what: str, value: object) -> None:
    path = folder / SET_ASIDE_FILE
    with contextlib.suppress(OSError), path.open("a") as file:
        if file.tell() < _MAX_SET_ASIDE_BYTES:
            file.write(f"{json.dumps(what)} {value!a:.100000}\n")


def rebuild(path: Path, tables: list[str], create: Callable[[Path], sqlite3.Connection]) -> tuple[str | None, int]:
    """Replace a damaged database by one with its readable rows, taking the `tables` in this order, newest rows first.

    The disk may have no room for both. Then up to 64 MB wait in memory until the damaged file is deleted.
    Returns the name under which that file is kept, if it is, and the number of readable rows that had no room.
    """
    draft = path.with_name(f"{path.name}.draft")
    remove_database(draft)
    _mend_header(path, create)
    staged: list[tuple[str, Row]] = []
    staged_bytes = left_out = 0
    try:
        with contextlib.closing(sqlite3.connect(path)) as old, contextlib.closing(create(draft)) as new:
            old.text_factory = tolerant_text
            with contextlib.suppress(sqlite3.Error, UnicodeError):
                old.execute("PRAGMA writable_schema = ON")  # also reads a file that is shorter than its header says
            new.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN")
            room_bytes = shutil.disk_usage(path.parent).free - _SPARE_BYTES
            for place, table in enumerate(tables):
                for row in readable_rows(old, table):
                    size = sum(len(value) if isinstance(value, str | bytes) else 8 for value in row) + 40
                    room_bytes -= size * (2 if size < 2048 else 1)
                    if room_bytes > 0 or place < 2:
                        _insert(new, table, row)
                    elif (staged_bytes := staged_bytes + size) < _STAGED_BYTES:
                        staged.append((table, row))
                    else:
                        left_out += 1
            new.commit()
        flush(draft)
        kept = _keep_damaged(path) if room_bytes > 2 * _SPARE_BYTES + path.stat().st_size else None
        remove_database(path, side_files_only=True)
        draft.replace(path)
        flush(path.parent)
    finally:
        remove_database(draft)
    with contextlib.closing(sqlite3.connect(path)) as new:
        for table, row in staged:
            _insert(new, table, row)
        new.commit()
    return kept, left_out


def _insert(connection: sqlite3.Connection, table: str, row: Row) -> None:
    with contextlib.suppress(sqlite3.IntegrityError, sqlite3.ProgrammingError, UnicodeError):
        connection.execute(f'REPLACE INTO "{table}" VALUES ({",".join("?" * len(row))})', row)


def _mend_header(path: Path, create: Callable[[Path], sqlite3.Connection]) -> None:
    """If the schema is unreadable, copy its pages from a new database, whose tables start at the same pages."""
    with contextlib.suppress(sqlite3.Error, UnicodeError), contextlib.closing(sqlite3.connect(path)) as old:
        old.execute("SELECT * FROM sqlite_master").fetchall()
        return
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        with contextlib.closing(create(Path(folder, "new.db"))) as new:
            (size,) = new.execute("PRAGMA page_size").fetchone()
            roots = {page for (page,) in new.execute("SELECT rootpage FROM sqlite_master")}
            is_vacuumed = new.execute("PRAGMA auto_vacuum").fetchone()[0]
        model = bytearray(Path(folder, "new.db").read_bytes())
    model[28:32] = bytes(4)  # the number of pages, which then comes from the file's size
    with path.open("r+b") as file:
        for page in sorted(set(range(1, len(model) // size + 1)) - roots - ({2} if is_vacuumed else set())):
            if page * size <= path.stat().st_size:
                file.seek((page - 1) * size)
                file.write(model[(page - 1) * size : page * size])


def _keep_damaged(path: Path) -> str | None:
    """Only the first three and the latest are kept. A link needs no copy, and the file is never missing."""
    names = [path.with_name(f"damaged-{number + 1}.db") for number in range(_KEPT_DAMAGED + 1)]
    target = next((name for name in names if not name.exists()), names[-1])
    try:
        target.unlink(missing_ok=True)
        target.hardlink_to(path)
    except OSError:
        return None
    return target.name


def remove_database(path: Path, side_files_only: bool = False) -> None:
    for suffix in ("-wal", "-shm", "-journal", "")[: 3 if side_files_only else 4]:
        Path(f"{path}{suffix}").unlink(missing_ok=True)

"""Writes the saved documents in few pages, since they change at every checkpoint for years.

Rewriting sixty small rows touches some twenty pages. So the keys that have changed are written as one compressed row of
`recent`, which overrides `state`, and are folded into `state` only now and then.
"""

import json
from typing import NamedTuple

from monitor.model.jsonable import Json, dumps
from monitor.store.codec import pack, unpack, unpack_text
from monitor.store.sqlite import Database

_FOLD_EVERY = 60

Owner = tuple[str, str]
"""A document's scope and name."""
_Texts = dict[Owner, dict[str, str]]


class Documents(NamedTuple):
    """What the two tables hold, as each key's JSON text. `writes` counts those since the last fold."""

    folded: _Texts
    current: _Texts
    writes: int

    @classmethod
    def read(cls, db: Database) -> "Documents":
        folded: _Texts = {}
        for scope, name, key, value in db.execute("SELECT scope, name, key, value FROM state").fetchall():
            folded.setdefault((scope, name), {})[key] = unpack_text(value)
        current = dict(folded)
        for (recent,) in db.execute("SELECT value FROM recent").fetchall():
            for scope, name, changed in unpack(recent):
                current[scope, name] = current.get((scope, name), {}) | _texts(changed)
        return cls(folded, current, _FOLD_EVERY)

    def write(self, db: Database, documents: dict[Owner, Json]) -> "Documents":
        """Each replaces the stored one. Returns what the tables hold if the transaction commits."""
        current = self.current | {owner: _texts(document) for owner, document in documents.items()}
        changed, gone = {}, []
        for owner, texts in current.items():
            before = self.folded.get(owner, {})
            changed[owner] = {key: text for key, text in texts.items() if before.get(key) != text}
            gone += [(*owner, key) for key in before.keys() - texts.keys()]
        if self.writes < _FOLD_EVERY and not gone:
            entries = (f"[{dumps(owner)[1:-1]},{_joined(texts)}]" for owner, texts in changed.items() if texts)
            db.execute("INSERT OR REPLACE INTO recent VALUES (1, ?)", [pack(f"[{','.join(entries)}]")])
            return Documents(self.folded, current, self.writes + 1)
        db.execute("DELETE FROM recent")
        db.conn.executemany("DELETE FROM state WHERE scope = ? AND name = ? AND key = ?", gone)
        db.conn.executemany(
            "INSERT INTO state VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET value = excluded.value",
            [(*owner, key, pack(text)) for owner, texts in changed.items() for key, text in texts.items()],
        )
        return Documents(current, current, 0)


def _texts(document: Json) -> dict[str, str]:
    return {key: dumps(value) for key, value in document.items()}


def _joined(texts: dict[str, str]) -> str:
    return "{" + ",".join(f"{json.dumps(key)}:{text}" for key, text in texts.items()) + "}"

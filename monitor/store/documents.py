"""Writes the state documents in few pages, since they change at every checkpoint for years.

Rewriting sixty small rows touches about twenty pages. So the changed keys are written as one compressed row of
`recent`, which overrides `state`. They are merged into `state` at every 60th write, or when a key is deleted.
"""

import json
from typing import NamedTuple

from monitor.model.jsonable import Json, dumps
from monitor.store.codec import pack, unpack, unpack_text
from monitor.store.sqlite import Database

_MERGE_EVERY = 60

DocumentKey = tuple[str, str]
"""A document's scope and name."""
_Texts = dict[DocumentKey, dict[str, str]]


class Documents(NamedTuple):
    """The JSON text of each key: in `state` alone, and with `recent` applied. `writes` counts since the merge."""

    merged: _Texts
    current: _Texts
    writes: int

    @classmethod
    def read(cls, db: Database) -> "Documents":
        merged: _Texts = {}
        for scope, name, key, value in db.execute("SELECT scope, name, key, value FROM state").fetchall():
            merged.setdefault((scope, name), {})[key] = unpack_text(value)
        current = dict(merged)
        for (recent,) in db.execute("SELECT value FROM recent").fetchall():
            for scope, name, changed in unpack(recent):
                current[scope, name] = current.get((scope, name), {}) | _texts(changed)
        return cls(merged, current, _MERGE_EVERY)

    def write(self, db: Database, documents: dict[DocumentKey, Json]) -> "Documents":
        """Replace the stored documents. Returns the tables' contents after the transaction commits."""
        current = self.current | {document_key: _texts(document) for document_key, document in documents.items()}
        changed, gone = {}, []
        for document_key, texts in current.items():
            before = self.merged.get(document_key, {})
            changed[document_key] = {key: text for key, text in texts.items() if before.get(key) != text}
            gone += [(*document_key, key) for key in before.keys() - texts.keys()]
        if self.writes < _MERGE_EVERY and not gone:
            entries = (
                f"[{dumps(document_key)[1:-1]},{_joined(texts)}]" for document_key, texts in changed.items() if texts
            )
            db.execute("INSERT OR REPLACE INTO recent VALUES (1, ?)", [pack(f"[{','.join(entries)}]")])
            return Documents(self.merged, current, self.writes + 1)
        db.execute("DELETE FROM recent")
        db.conn.executemany("DELETE FROM state WHERE scope = ? AND name = ? AND key = ?", gone)
        db.conn.executemany(
            "INSERT INTO state VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET value = excluded.value",
            [
                (*document_key, key, pack(text))
                for document_key, texts in changed.items()
                for key, text in texts.items()
            ],
        )
        return Documents(current, current, 0)


def _texts(document: Json) -> dict[str, str]:
    return {key: dumps(value) for key, value in document.items()}


def _joined(texts: dict[str, str]) -> str:
    return "{" + ",".join(f"{json.dumps(key)}:{text}" for key, text in texts.items()) + "}"

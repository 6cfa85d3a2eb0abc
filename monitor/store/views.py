"""Converts a `StoredView` to and from its document, in the scope `view`.

A checkpoint writes each changed key whole. So every key of the life is a key of the document, such as `life.basis`.
"""

from typing import cast

from monitor.model.jsonable import Json
from monitor.model.status import LifeStatus, StoredView

_LIFE = "life."


def view_to_document(view: StoredView) -> Json:
    life = {f"{_LIFE}{key}": value for key, value in view["life"].items()}
    last = {} if view["last_readings"] is None else {"last_readings": view["last_readings"]}
    return {"kind": view["kind"], "totals": view["totals"], **life, **last}


def view_from_document(document: Json) -> StoredView:
    life = cast(LifeStatus, {key.removeprefix(_LIFE): document[key] for key in document if key.startswith(_LIFE)})
    kind, totals = document["kind"], document["totals"]
    return StoredView(kind=kind, totals=totals, life=life, last_readings=document.get("last_readings"))

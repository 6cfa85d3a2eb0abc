"""Tells whether a stored document can be loaded, for the recovery of a damaged database."""

from pydantic import TypeAdapter

from drivers.core.errors import InputError
from monitor.assets.kinds import kind_names, load_kind
from monitor.daemon.state import CommandLog, ReplayState, SetupState, StationState
from monitor.model.alerts import Shelf
from monitor.model.timestamps import parse_time
from monitor.publish.notifications.queue import Waiting
from monitor.store.batch import Counters
from monitor.store.documents import DocumentKey
from monitor.store.recovery import AllDocuments
from monitor.store.salvage import BAD_VALUE
from monitor.store.views import view_from_document

_COUNTERS, _SHELVES = TypeAdapter(Counters), TypeAdapter(list[Shelf])


def is_usable(key: DocumentKey, documents: AllDocuments) -> bool:
    try:
        _load(key, documents)
    except InputError:
        return True  # it is from a newer release, and must be left as it is
    except BAD_VALUE:
        return False
    return True


def _load(key: DocumentKey, documents: AllDocuments) -> None:
    (scope, name), document = key, documents[key]
    if scope == "asset":
        kind = documents.get(("setup", name), {}).get("kind")
        int(document["version"])
        if kind in kind_names():
            load_kind(kind).state_type.from_document(document)
    elif scope == "view":
        view_from_document(document)
    elif scope in ("setup", "source"):
        (SetupState if scope == "setup" else ReplayState).from_document(document)
    elif name == "status":
        status = StationState.from_document(document)
        parse_time(status.trusted_at or status.time)
    elif name == "counters":
        if vars(_COUNTERS.validate_python(document)) != document:
            raise ValueError("a counter is missing")
    elif name == "shelves":
        _SHELVES.validate_python(document["shelves"])
    elif name == "commands":
        CommandLog.from_document(document)
    elif name == "notifications":
        for waiting in document.values():
            Waiting.from_document(waiting)
    else:
        raise ValueError("no such document")

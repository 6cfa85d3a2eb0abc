"""The record that a gateway stores for each station. Its version is the database's `user_version`."""

from monitor.model.jsonable import Json
from monitor.model.stored import StoredModel


class LedgerState(StoredModel):
    """A station's alerts by id, and how far its alert events have been received.

    Attributes:
        seq: the highest that the station is known to have reached, or None before any news.
        seq_s: the station's time then, if it could be trusted.
        listed_seq: as of this, readings have listed all open alerts.
        holes: the latest runs of `seq` that never came, as first and last.
        missed: how many events never came, in all.
    """

    epoch: str | None = None
    seq: int | None = None
    seq_s: float | None = None
    listed_seq: int = 0
    holes: list[list[int]] = []
    missed: int = 0
    alerts: dict[str, Json] = {}


class StationRecord(StoredModel):
    """Times are Unix seconds, and 0 for never.

    Attributes:
        connected: by its `status`, if it has sent one.
        assets: each with `at_s`, the time at which it was so.
        housekeeping: the sources, store and clock of its newest readings, which are of `readings_s`. It is None for
            a station that sends only the other topics.
    """

    name: str
    connected: bool | None = None
    heard_s: float = 0.0
    readings_s: float = 0.0
    position: Json | None = None
    housekeeping: Json | None = None
    assets: dict[str, Json] = {}
    ledger: LedgerState

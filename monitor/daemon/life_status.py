"""Converts a part's remaining life to its published form."""

from typing import Any, cast

from monitor.assets.base import Asset
from monitor.daemon.clock import Stamper
from monitor.model.findings import State
from monitor.model.jsonable import to_jsonable
from monitor.model.life import Life, RemainingLife
from monitor.model.status import AssetStatus, LifeStatus
from monitor.model.timestamps import format_time, parse_time
from monitor.store.history import round_significant

_MAX_DAYS = 500 * 365
_LOST = "its earlier damage was lost with the database; enter it with `earlier-damage`, or `replace` the part"


def life_status(life: RemainingLife, stamper: Stamper, since: str) -> LifeStatus:
    """A date needs a clock that can be trusted; hours and kilometres do not."""
    today_s, dates = parse_time(stamper.now()) // 86_400 * 86_400, None
    if life.remaining_days and not stamper.doubtful:
        days = to_jsonable(life.remaining_days)
        dates = {
            bound: format_time(today_s + int(left) * 86_400) if left is not None and left < _MAX_DAYS else None
            for bound, left in days.items()
        }
    status: LifeStatus = {
        "remaining_h": _bounds(life.remaining_h), "remaining_km": _bounds(life.remaining_km),
        "end_date": dates, "basis": life.basis, "reason": life.reason, "since": since,
        "method": life.method if life.remaining_h or life.remaining_km else None,
        "odometer_km": None if life.odometer_km is None else round(life.odometer_km, 3),
    }  # fmt: skip
    return cast(LifeStatus, status | to_jsonable(life.details))


def _bounds(life: Life | None) -> dict[str, float | None] | None:
    return {bound: value and round_significant(value) for bound, value in to_jsonable(life).items()} if life else None


def without_damage(status: AssetStatus, kind: type[Asset[Any, Any]]) -> AssetStatus:
    """Hide the totals and the life of a part whose earlier damage is lost, since they would look too good."""
    totals = [quantity.name for quantity in kind.quantities if quantity.nature == "total"]
    life = cast(LifeStatus, dict.fromkeys(status["life"])) | {"reason": _LOST, "since": status["life"]["since"]}
    life["since_loss"] = {name: status["readings"].get(name) for name in totals}
    if status["state"] is State.OK:
        status = status | {"state": State.UNKNOWN, "reason": _LOST}
    return status | {"life": life, "readings": status["readings"] | dict.fromkeys(totals)}

"""A part's outlook as it is published."""

from typing import Any

from monitor.assets.base import Asset
from monitor.daemon.clock import Stamper
from monitor.model.findings import State
from monitor.model.jsonable import Json, to_jsonable
from monitor.model.life import Life, RemainingLife
from monitor.model.timestamps import format_time, parse_time
from monitor.store.history import round_significant

_LONGEST_DAYS = 500 * 365
_LOST = "its earlier damage was lost with the database; enter it with `earlier-damage`, or `replace` the part"


def life_view(remaining_life: RemainingLife, stamper: Stamper) -> Json:
    """A date needs a clock that can be trusted; hours and kilometres do not."""
    today_s, dates = parse_time(stamper.now()) // 86_400 * 86_400, None
    if remaining_life.remaining_days and not stamper.doubtful:
        days = to_jsonable(remaining_life.remaining_days)
        dates = {
            bound: format_time(today_s + int(left) * 86_400) if left is not None and left < _LONGEST_DAYS else None
            for bound, left in days.items()
        }
    lives = {"remaining_h": _bounds(remaining_life.remaining_h), "remaining_km": _bounds(remaining_life.remaining_km)}
    return (
        lives
        | {"end_date": dates, "basis": remaining_life.basis, "reason": remaining_life.reason}
        | dict(to_jsonable(remaining_life.details))
    )


def _bounds(life: Life | None) -> Json | None:
    return {bound: value and round_significant(value) for bound, value in to_jsonable(life).items()} if life else None


def without_damage(view: Json, kind: type[Asset[Any, Any]]) -> Json:
    """For a part whose past is lost: what has been counted since must not pass for the whole."""
    totals = [quantity.name for quantity in kind.quantities if quantity.nature == "total"]
    life = dict.fromkeys(view["life"]) | {"reason": _LOST, "since": view["life"]["since"]}
    life["since_loss"] = {name: view["readings"].get(name) for name in totals}
    doubt = {"state": State.UNKNOWN, "reason": _LOST} if view["state"] is State.OK else {}
    return view | doubt | {"life": life, "readings": view["readings"] | dict.fromkeys(totals)}

"""The latest known state of one station, and whether it is still current."""

import copy
from collections.abc import Mapping
from typing import Any, Self, TypedDict, cast

from pydantic import Field

from monitor.fleet.ledger import AlertLedger
from monitor.fleet.messages import Message, RejectedError
from monitor.fleet.state import FleetAlert, FleetAsset, StationRecord
from monitor.model.findings import State, worst
from monitor.model.jsonable import Json
from monitor.model.messages import BriefLife, ReadingsMessage
from monitor.model.timestamps import format_time
from monitor.publish.prometheus import quantities

_MAX_ASSETS = 500
_MAX_CLOCK_AHEAD_S = 60.0


class AssetRow(TypedDict):
    """An entry of `assets` in the fleet's status."""

    station: str
    asset: str
    kind: str
    state: str
    reason: str | None
    current: bool
    life: BriefLife


class FleetStation(StationRecord):
    """Applies messages to a `StationRecord`. In all methods, data from before `since_s` is out of date."""

    ledger: AlertLedger = Field(default_factory=AlertLedger)

    def frozen_copy(self) -> Self:
        """A copy that later messages do not change. It can share the records, which are replaced and never edited."""
        other = copy.copy(self)
        other.assets, other.ledger = dict(self.assets), copy.copy(self.ledger)
        other.ledger.alerts = dict(self.ledger.alerts)
        return other

    def apply(self, message: Message[Any]) -> bool:
        """Returns False for a repeated alert event. Older data never replaces newer data."""
        body, at_s = message.body, _valid_at_s(message)
        contact_s = at_s if message.retained else message.arrived_s
        if body.get("online") is False:
            # The broker sends a last will, so its arrival is no sign of life. Its time is that of the connection.
            contact_s = 0.0 if message.trusted_s is None else at_s
        self.last_message_s = max(self.last_message_s, contact_s)
        if message.subtopic == "status":
            self.connected = body["online"]
        elif message.subtopic == "office":
            self.accepts_commands, self.parts = body["accept_commands"], body["parts"]
        elif message.subtopic == "events":
            pass
        elif message.subtopic == "alerts":
            return self.ledger.apply_event(message)
        elif message.asset is not None:
            if message.asset not in self.assets and len(self.assets) >= _MAX_ASSETS:
                raise RejectedError("oversized", f"the station has {_MAX_ASSETS} assets already")
            self._set_asset(message.asset, body, at_s)
        else:
            self._apply_readings(message, at_s)
        return True

    def _apply_readings(self, message: Message[ReadingsMessage], at_s: float) -> None:
        body = message.body
        self.ledger.apply_open_list(message)
        if at_s < self.readings_s:
            return
        self.readings_s, self.position = at_s, body.get("position") or self.position
        self.housekeeping = {key: body[key] for key in ("sources", "store", "clock_doubtful")}
        self.assets = {name: a for name, a in self.assets.items() if name in body["assets"] or a["at_s"] > at_s}
        for name, asset in body["assets"].items():
            self._set_asset(name, asset, at_s)

    def _set_asset(self, name: str, payload: Mapping[str, Any], at_s: float) -> None:
        if name not in self.assets or at_s >= self.assets[name]["at_s"]:
            self.assets[name] = complete_asset(payload, at_s)

    def offline_reason(self, since_s: float) -> str | None:
        if self.connected is not False and self.last_message_s >= since_s:
            return None
        last = f"last heard at {format_time(self.last_message_s)[:19]}Z" if self.last_message_s else "never heard"
        return f"{'offline' if self.connected is False else 'silent'}; {last}"

    def alerts(self, now_s: float) -> list[FleetAlert]:
        """Open and recently cleared, and the open ones of a second station with this id."""
        return [*self.ledger.alerts.values(), *self.ledger.other_alerts(now_s)]

    def asset_rows(self, since_s: float) -> list[AssetRow]:
        """An asset that is not current keeps a fault and its life, but `ok` becomes `unknown`."""
        station, offline, rows = self.name, self.offline_reason(since_s), []
        for name, asset in self.assets.items():
            kind, state, reason, life = asset["kind"], asset["state"], asset["reason"], asset["life"]
            current = offline is None and asset["at_s"] >= since_s
            if not current:
                why = f"the station is {offline}" if offline else _out_of_date_reason(asset["at_s"])
                is_fault = state in ("warning", "alarm")
                state, reason = (state, f"{reason or state} ({why})") if is_fault else ("unknown", why)
            rows.append(
                AssetRow(station=station, asset=name, kind=kind, state=state, reason=reason, current=current, life=life)
            )
        return rows

    def row(self, since_s: float, now_s: float, assets: list[AssetRow]) -> Json:
        """The station's entry in `stations` of the fleet's status."""
        state, reason = State.UNKNOWN, (offline := self.offline_reason(since_s))
        if offline is None:
            state = worst(State(asset["state"]) for asset in assets)
            cause = next((asset for asset in assets if asset["state"] == state != State.OK), None)
            reason = f"{cause['asset']}: {cause['reason'] or state}" if cause else None
            if not assets:
                reason = "it has reported no asset"
            elif state is State.OK and (alerts := self.ledger.open_alerts()):
                worst_alert = max(alerts, key=lambda alert: alert["severity"] == "alarm")
                state, reason = State(worst_alert["severity"]), worst_alert["message"] or worst_alert["code"]
        if self.ledger.is_doubled and now_s < self.ledger.other_until_s:
            state = worst([state, State.WARNING, *(State(a["severity"]) for a in self.ledger.other_alerts(now_s))])
            reason = "two stations use this id, so its parts are those of either; give each its own station.id"
        return {
            "state": state,
            "online": offline is None,
            "heard_at": format_time(self.last_message_s) if self.last_message_s else None,
            "reason": reason,
            "seq_holes": self.ledger.missed,
            "seq_missing": self.ledger.holes,
            "position": self.position,
        }


def complete_asset(payload: Mapping[str, Any], at_s: float) -> FleetAsset:
    """Fill in the keys that the station left out. A life's interval counts only if it has all three bounds."""
    sent_life, readings, life = payload.get("life") or {}, payload.get("readings") or {}, {}
    for key in ("remaining_h", "remaining_km", "end_date"):
        bounds = sent_life.get(key) or payload.get(key)
        life[key] = bounds if bounds and len(bounds) == 3 else None
    life |= {key: sent_life.get(key) for key in ("reason", "method", "odometer_km")}
    life |= {q.name: readings.get(q.name) for q in quantities(payload["kind"]) if q.nature == "total"}
    kind, state, reason = payload["kind"], payload["state"], payload.get("reason")
    return FleetAsset(kind=kind, state=state, reason=reason, readings=readings, life=cast(BriefLife, life), at_s=at_s)


def _valid_at_s(message: Message[Any]) -> float:
    """The station's time if reliable, else the arrival time. Never in the future, which would block later messages."""
    if message.trusted_s is None or message.trusted_s > message.arrived_s + _MAX_CLOCK_AHEAD_S:
        return 0.0 if message.retained else message.arrived_s
    return min(message.trusted_s, message.arrived_s)


def _out_of_date_reason(at_s: float) -> str:
    return f"its latest data is from {format_time(at_s)[:19]}Z" if at_s else "its latest data has no reliable time"

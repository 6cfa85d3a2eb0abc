"""The latest that is known of one station, and how far that can still be believed."""

from pydantic import Field

from monitor.fleet.ledger import AlertLedger
from monitor.fleet.messages import Message, RejectedError
from monitor.fleet.state import StationRecord
from monitor.model.findings import State, worst
from monitor.model.jsonable import Json
from monitor.model.timestamps import format_time
from monitor.publish.prometheus import quantities

MOST_ASSETS = 500
LIFE_KEYS = ("remaining_h", "remaining_km", "end_date", "reason")

_SKEW_S = 60.0


class FleetStation(StationRecord):
    """What the dicts hold is replaced and never changed."""

    ledger: AlertLedger = Field(default_factory=AlertLedger)

    def take(self, message: Message) -> bool:
        """False if it is a repeat of an alert event. Old news never takes the place of newer."""
        body, at_s = message.body, _as_of(message)
        # A last will is the broker's word, and carries the time at which the station connected.
        heard_s = at_s if message.retained or body.get("online") is False else message.arrived_s
        if body.get("online") is False and message.trusted_s is None:
            heard_s = 0.0
        self.heard_s = max(self.heard_s, heard_s)
        if message.about == "status":
            self.connected = body["online"]
        elif message.about == "alerts":
            return self.ledger.take_event(message)
        elif message.asset is not None:
            if message.asset not in self.assets and len(self.assets) >= MOST_ASSETS:
                raise RejectedError("oversized", f"the station has {MOST_ASSETS} assets already")
            self._put(message.asset, body, at_s)
        else:
            self._take_readings(message, at_s)
        return True

    def _take_readings(self, message: Message, at_s: float) -> None:
        body = message.body
        self.ledger.take_list(message)
        if at_s < self.readings_s:
            return
        self.readings_s, self.position = at_s, body.get("position") or self.position
        self.housekeeping = {key: body[key] for key in ("sources", "store", "clock_doubtful")}
        self.assets = {name: a for name, a in self.assets.items() if name in body["assets"] or a["at_s"] > at_s}
        for name, asset in body["assets"].items():
            self._put(name, asset, at_s)

    def _put(self, name: str, asset: Json, at_s: float) -> None:
        if name not in self.assets or at_s >= self.assets[name]["at_s"]:
            self.assets[name] = asset_of(asset) | {"at_s": at_s}

    def absence(self, since_s: float) -> str | None:
        """Why the station does not count as online, which needs news after `since_s`."""
        if self.connected is not False and self.heard_s >= since_s:
            return None
        last = f"last heard at {format_time(self.heard_s)[:19]}Z" if self.heard_s else "never heard"
        return f"{'offline' if self.connected is False else 'silent'}; {last}"

    def asset_rows(self, since_s: float) -> list[Json]:
        """A fault and a life stand until there is news. Good health does not."""
        absence, rows = self.absence(since_s), []
        for name, asset in self.assets.items():
            state, reason = asset["state"], asset["reason"]
            current = absence is None and asset["at_s"] >= since_s
            if not current:
                doubt = f"the station is {absence}" if absence else _out_of_date(asset["at_s"])
                fault = state in ("warning", "alarm")
                state, reason = (state, f"{reason or state} ({doubt})") if fault else ("unknown", doubt)
            row = {"station": self.name, "asset": name, "kind": asset["kind"], "state": state, "reason": reason}
            row |= {"current": current, "life": asset["life"]}
            rows.append(row)
        return rows

    def row(self, since_s: float, assets: list[Json]) -> Json:
        state, reason = State.UNKNOWN, (absence := self.absence(since_s))
        if absence is None:
            state = worst(State(asset["state"]) for asset in assets)
            blamed = next((asset for asset in assets if asset["state"] == state != State.OK), None)
            reason = f"{blamed['asset']}: {blamed['reason'] or state}" if blamed else None
            if not assets:
                reason = "it has told of no asset"
            elif state is State.OK and (alerts := self.ledger.open()):
                gravest = max(alerts, key=lambda alert: alert["severity"] == "alarm")
                state, reason = State(gravest["severity"]), gravest["message"] or gravest["code"]
        return {
            "state": state,
            "online": absence is None,
            "heard_at": format_time(self.heard_s) if self.heard_s else None,
            "reason": reason,
            "seq_holes": self.ledger.missed,
            "seq_missing": self.ledger.holes,
            "position": self.position,
        }


def asset_of(told: Json) -> Json:
    """An asset with all its keys, whichever of them the station sent."""
    life = {key: (told.get("life") or {}).get(key) for key in LIFE_KEYS}
    for key in LIFE_KEYS[:-1]:
        bounds = life[key] or told.get(key)
        life[key] = bounds if bounds and len(bounds) == 3 else None
    readings = told.get("readings") or {}
    life |= {q.name: readings.get(q.name) for q in quantities(told["kind"]) if q.nature == "total"}
    verdict = {"kind": told["kind"], "state": told["state"], "reason": told.get("reason")}
    return verdict | {"readings": readings, "life": life}


def _as_of(message: Message) -> float:
    """Never the future, so that a fast clock cannot keep later news out. Without a clock, the order of arrival."""
    trusted_s = message.trusted_s
    if trusted_s is None or trusted_s > message.arrived_s + _SKEW_S:
        return 0.0 if message.retained else message.arrived_s
    return min(trusted_s, message.arrived_s)


def _out_of_date(at_s: float) -> str:
    return (
        f"its latest news is stamped {format_time(at_s)[:19]}Z" if at_s else "its latest news has no time to be trusted"
    )

"""The MQTT payloads of one simulated wagon. Its lives and intervals are like a real station's; its readings are not."""

import json
import math
import random
from collections import deque
from datetime import UTC, datetime
from typing import Any

Json = dict[str, Any]

_BEARINGS, _SILLS = 8, 2
_KMH, _HOURS_A_DAY = 60.0, 8.0
_WARNING_H, _ALARM_H = 400.0, 100.0
_RATING_KM, _WEIBULL_SLOPE = 3e6, 1.5
_GROWTH_SEEN_H = 30.0  # a new defect has no life until its growth is seen
_TREND_BOUNDS, _DAMAGE_BOUNDS = (0.29, 1.0, 4.0), (0.55, 1.0, 1.9)
_FATIGUE_WAIT_H = 1.0
_DUE = {"warning": (5000.0, 30), "alarm": (500.0, 2)}
_BRIEF_KEYS = ("id", "asset", "code", "severity", "message", "raised_at", "acknowledged_at", "shelved_until", "due")
_CURSORS = {"BPFO": 8.6, "BPFI": 11.4, "2×BSF": 7.0, "FTF": 0.43}
_ADVICE = {
    "warning": "Plan to replace the bearing by the distance or date that is due.",
    "alarm": "Take the vehicle out of service at the next stop where the bearing can be inspected, and replace it.",
}
_BOUNDS = ("p05", "p50", "p95")


def _timestamp(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class SimulatedStation:
    """A wagon with eight axle bearings and two side sills. One in `worn_one_in` has a bearing that wears out.

    Attributes:
        alerts, events, readings: the payloads that wait to be sent.
        seq: the number of alert events so far.
    """

    def __init__(self, number: int, worn_one_in: int = 25) -> None:
        self.name = f"wagon-{number:05d}"
        self.alerts: deque[bytes] = deque()
        self.events: deque[bytes] = deque()
        self.readings: deque[bytes] = deque()
        self.seq = 0
        self._random = generator = random.Random(number)
        self._remaining_h = {f"axlebox_{n + 1}": generator.uniform(3e3, 4e4) for n in range(_BEARINGS)}
        self._remaining_h |= {f"sill_{n + 1}": generator.uniform(2e4, 9e4) for n in range(_SILLS)}
        if number % worn_one_in == 0:
            self._remaining_h[f"axlebox_{generator.randint(1, _BEARINGS)}"] = generator.uniform(60.0, _WARNING_H + 80.0)
        self._odometer_km = dict.fromkeys(self._remaining_h, round(generator.uniform(0, 1.5e6)) * 1.0)
        self._start_km = dict(self._odometer_km)
        self._since: dict[str, str] = {}
        self._results: dict[str, list[Json]] = {}
        self._damaged_h: dict[str, float] = {}
        self._position = [generator.uniform(47.0, 54.0), generator.uniform(6.0, 24.0)]
        self._running_h = 0.0
        self._time = ""
        self._assets: dict[str, Json] = {}
        self._open_alerts: dict[str, Json] = {}

    def run(self, now_s: float, hours: float) -> None:
        """Add running hours, then queue the readings and any alerts, stamped with the Unix time `now_s`."""
        self._running_h += hours
        self._time = _timestamp(now_s)
        self._position = [degrees + self._random.uniform(-0.01, 0.01) for degrees in self._position]
        for name, remaining_h in self._remaining_h.items():
            self._remaining_h[name] = remaining_h = max(remaining_h - hours, 1.0)
            self._odometer_km[name] += hours * _KMH
            self._since.setdefault(name, self._time)
            self._assets[name] = asset = self._asset(name, remaining_h, now_s)
            if asset["state"] != self._open_alerts.get(name, {}).get("severity", "ok"):
                self._alert(name, asset, now_s)
            elif name in self._open_alerts:
                alert, life = self._open_alerts[name], asset["life"]
                alert["due"], alert["forecast"] = (
                    self._due(asset, now_s),
                    alert["forecast"] or (life["method"] and life),
                )
        samples = round(self._running_h * 3600 * 12_000)
        readings = {
            "format": 1,
            "seq": self.seq,
            "epoch": "simulated",
            "position": {"latitude": round(self._position[0], 6), "longitude": round(self._position[1], 6)},
            "store": {"reason": None, "outbox": len(self.readings), "dropped": {}},
            "sources": {"logger": {"state": "up", "samples": samples, "samples_lost": 0, "samples_dropped": 0}},
            "assets": self._assets,
            "alerts": [{key: alert[key] for key in _BRIEF_KEYS} for alert in self._open_alerts.values()],
        }
        self.readings.append(self._payload(readings))

    def status(self, online: bool) -> bytes:
        return self._payload({"online": online})

    def office(self) -> bytes:
        parts = {name: self._part(name) for name in self._since}
        return self._payload({"accept_commands": True, "parts": parts, "results": self._results})

    def _part(self, name: str) -> Json:
        if name.startswith("sill"):
            return {"kind": "fatigue", "since": self._since[name]}
        axle, side = divmod(int(name[-1]) - 1, 2)
        part = {"kind": "bearing", "since": self._since[name], "axle": axle + 1, "side": ("left", "right")[side]}
        return part | {"type": "TBU 130×230", "rating_km": _RATING_KM, "start_km": self._start_km[name]}

    def obey(self, gateway: str, commands: list[Json]) -> None:
        results = self._results.get(gateway, [])
        for command in commands:
            if not results or command["id"] > results[-1]["id"]:
                reason = None if self._apply(command) else "that alert is cleared, or that part is replaced"
                results.append({"id": command["id"], "state": "refused" if reason else "applied", "reason": reason})
        self._results[gateway] = results[-20:]

    def _apply(self, command: Json) -> bool:
        action, given, time = command["action"], command["arguments"], command["time"]
        by_id = {alert["id"]: name for name, alert in self._open_alerts.items()}
        name = by_id.get(command["alert"]["id"]) if "alert" in command else command["part"]["asset"]
        if name is None or command.get("part", {}).get("since", self._since[name]) != self._since[name]:
            return False
        alert = self._open_alerts.get(name)
        if alert and "note" in given:
            alert["note"] = given["note"]
            alert["notes"].append({"time": time, "by": given.get("by"), "text": given["note"]})
        if action in ("replace", "dismiss"):
            self._renew(name, action, given | {"done_at": time})
        elif alert and action == "shelve":
            until_s = datetime.fromisoformat(time).timestamp() + 3600 * given["hours"]
            self._send_alert("changed", alert, shelved_until=_timestamp(until_s) if given["hours"] else None)
        elif alert:
            self._send_alert("acknowledged", alert, acknowledged_at=alert["acknowledged_at"] or self._time)
        return True

    def _renew(self, name: str, action: str, record: Json) -> None:
        alerts = [self._open_alerts.pop(name)] if name in self._open_alerts else []
        for alert in alerts:
            self._send_alert("cleared", alert, cleared_at=self._time)
        event = {"epoch": "simulated", "id": self._random.getrandbits(40), "asset": name, "kind": action}
        event |= {"part": self._part(name), "odometer_km": self._odometer_km[name], "alerts": alerts}
        self.events.append(self._payload(event | record))
        self._remaining_h[name] = self._random.uniform(2e4, 4e4)
        self._damaged_h.pop(name, None)
        if action == "replace":
            self._since[name], self._odometer_km[name], self._start_km[name] = record["done_at"], 0.0, 0.0

    def states(self) -> dict[str, bytes]:
        """The retained payload of each asset."""
        return {name: self._payload({"asset": name} | asset) for name, asset in self._assets.items()}

    def _payload(self, body: Json) -> bytes:
        head = {"station": self.name, "time": self._time, "clock_doubtful": False}
        return json.dumps(head | body, separators=(",", ":")).encode()

    def _noisy(self, value: float) -> float:
        return round(value * self._random.uniform(0.9, 1.1), 4)

    def _life(self, name: str, remaining_h: float, now_s: float) -> Json:
        if name.startswith("sill"):
            method, hours = "damage", [share * remaining_h for share in _DAMAGE_BOUNDS]
            reason = None if self._running_h >= _FATIGUE_WAIT_H else "a life needs 1 h of varied running"
        elif remaining_h < _WARNING_H:
            method, hours = "trend", [share * remaining_h for share in _TREND_BOUNDS]
            is_seen = self._running_h - self._damaged_h.setdefault(name, self._running_h) >= _GROWTH_SEEN_H
            reason = None if is_seen else "a defect has been found, but a life needs its vibration to grow steadily"
        else:
            age_km = self._odometer_km[name]
            used = ((age_km / _RATING_KM) ** _WEIBULL_SLOPE + math.log(left, 0.9) for left in (0.95, 0.5, 0.05))
            method, reason = "rating", None
            hours = [(_RATING_KM * each ** (1 / _WEIBULL_SLOPE) - age_km) / _KMH for each in used]
        if reason:
            return dict.fromkeys(("remaining_h", "remaining_km", "end_date", "method")) | {"reason": reason}
        bounds, today = dict(zip(_BOUNDS, hours, strict=True)), now_s // 86_400
        return {
            "remaining_h": {bound: round(each, 1) for bound, each in bounds.items()},
            "remaining_km": {bound: round(each * _KMH) for bound, each in bounds.items()},
            "end_date": {bound: _timestamp((today + each // _HOURS_A_DAY) * 86_400) for bound, each in bounds.items()},
            "method": method,
            "reason": None,
        }

    def _due(self, asset: Json, now_s: float) -> Json:
        if asset["life"]["method"] == "trend" and asset["state"] == "warning":
            return {"km": asset["life"]["remaining_km"]["p05"], "date": asset["life"]["end_date"]["p05"]}
        km, days = _DUE[asset["state"]]
        return {"km": km, "date": _timestamp((now_s // 86_400 + days) * 86_400)}

    def _asset(self, name: str, remaining_h: float, now_s: float) -> Json:
        life = self._life(name, remaining_h, now_s) | {"odometer_km": self._odometer_km[name]}
        noisy, running_h = self._noisy, round(self._running_h, 4)
        if name.startswith("sill"):
            readings: Json = {"damage": round(1 - remaining_h / 1e5, 8), "cycles": round(running_h * 9e3)}
            readings |= {"running_h": running_h, "stress_mpa": noisy(30), "stress_range_mpa": noisy(22)}
            return {"kind": "fatigue", "state": "ok", "reason": None, "readings": readings, "life": life}
        wear = _WARNING_H / remaining_h
        strengths = {"outer": noisy(max(wear, 0.2)), "inner": noisy(0.2), "ball": noisy(0.2), "cage": noisy(0.2)}
        readings = {"defect_strength": strengths, "level_m_s2": noisy(2 + wear), "pulse_rate_hz": noisy(wear)}
        readings |= {"peak_m_s2": noisy(5 + 4 * wear), "carpet_m_s2": noisy(1), "speed_rpm": noisy(346)}
        readings |= {"pulses": round(running_h * 3600 * wear), "baseline_ratio": noisy(1), "running_h": running_h}
        state = "alarm" if remaining_h < _ALARM_H else "warning" if remaining_h < _WARNING_H else "ok"
        reason = None if state == "ok" else "the outer race is damaged"
        return {"kind": "bearing", "state": state, "reason": reason, "readings": readings, "life": life}

    def _alert(self, name: str, asset: Json, now_s: float) -> None:
        event = "changed" if name in self._open_alerts else "raised"
        new = {
            "id": self.seq + 1,
            "asset": name,
            "code": "outer_race",
            "raised_at": self._time,
            "note": None,
            "notes": [],
        }
        new |= {"of_part": True, "permanent": True, "odometer_km": self._odometer_km[name], "forecast": None}
        alert = self._open_alerts.setdefault(name, new | {"cleared_at": None, "shelved_until": None})
        alert |= {"severity": asset["state"], "message": asset["reason"], "advice": _ADVICE[asset["state"]]}
        alert |= {"value": asset["readings"]["defect_strength"]["outer"], "limit": 1.0, "unit": "×"}
        spectrum = self._spectrum(0.12 * alert["value"])
        self._send_alert(event, alert, acknowledged_at=None, due=self._due(asset, now_s), spectrum=spectrum)

    def _spectrum(self, depth: float) -> Json:
        step, percent = 0.205, [self._random.randint(2, 9) for _ in range(240)]
        for harmonic, share in enumerate((100, 71, 48, 30, 19), 1):
            percent[int(harmonic * _CURSORS["BPFO"] / step)] = share
        return {"time": self._time, "step": step, "highest": round(depth, 3), "percent": percent, "cursors": _CURSORS}

    def _send_alert(self, event: str, alert: Json, **changes: object) -> None:
        alert |= changes
        self.seq += 1
        self.alerts.append(self._payload({"seq": self.seq, "epoch": "simulated", "event": event} | alert))

"""What one wagon's station would send. The figures are made up: it stands in for traffic, not for physics."""

import json
import random
from collections import deque
from datetime import UTC, datetime
from typing import Any

Json = dict[str, Any]

_BEARINGS, _SILLS = 8, 2
_KMH, _HOURS_A_DAY = 60.0, 8.0
_WARNING_H, _ALARM_H = 400.0, 100.0


def _stamp(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class SimulatedStation:
    """Eight axle bearings and two side sills. One wagon in `worn_one_in` has a bearing near its end.

    Attributes:
        alerts, readings: the payloads that wait to be sent.
        seq: how many alert events there have been.
    """

    def __init__(self, number: int, worn_one_in: int = 25) -> None:
        self.name = f"wagon-{number:05d}"
        self.alerts: deque[bytes] = deque()
        self.readings: deque[bytes] = deque()
        self.seq = 0
        self._random = chance = random.Random(number)
        self._left_h = {f"axlebox_{n + 1}": chance.uniform(3e3, 4e4) for n in range(_BEARINGS)}
        self._left_h |= {f"sill_{n + 1}": chance.uniform(2e4, 9e4) for n in range(_SILLS)}
        if number % worn_one_in == 0:
            self._left_h[f"axlebox_{chance.randint(1, _BEARINGS)}"] = chance.uniform(60.0, _WARNING_H + 80.0)
        self._place = [chance.uniform(47.0, 54.0), chance.uniform(6.0, 24.0)]
        self._running_h = 0.0
        self._time = ""
        self._assets: dict[str, Json] = {}
        self._open: dict[str, Json] = {}

    def run(self, now_s: float, hours: float) -> None:
        """Wear by this many hours, and queue the readings of `now_s` with any alerts."""
        self._running_h += hours
        self._time = _stamp(now_s)
        self._place = [degrees + self._random.uniform(-0.01, 0.01) for degrees in self._place]
        for name, left_h in self._left_h.items():
            self._left_h[name] = left_h = max(left_h - hours, 1.0)
            self._assets[name] = asset = self._asset(name, left_h, now_s)
            if asset["state"] != self._open.get(name, {}).get("severity", "ok"):
                self._alert(name, asset)
        samples = round(self._running_h * 3600 * 12_000)
        readings = {
            "format": 1,
            "seq": self.seq,
            "epoch": "simulated",
            "position": {"latitude": round(self._place[0], 6), "longitude": round(self._place[1], 6)},
            "store": {"reason": None, "outbox": len(self.readings), "dropped": {}},
            "sources": {"logger": {"state": "up", "samples": samples, "samples_lost": 0, "samples_dropped": 0}},
            "assets": self._assets,
            "alerts": list(self._open.values()),
        }
        self.readings.append(self._payload(readings))

    def status(self, online: bool) -> bytes:
        return self._payload({"online": online})

    def states(self) -> dict[str, bytes]:
        """The retained payload of each asset."""
        return {name: self._payload({"asset": name} | asset) for name, asset in self._assets.items()}

    def _payload(self, body: Json) -> bytes:
        head = {"station": self.name, "time": self._time, "clock_doubtful": False}
        return json.dumps(head | body, separators=(",", ":")).encode()

    def _about(self, value: float) -> float:
        return round(value * self._random.uniform(0.9, 1.1), 4)

    def _asset(self, name: str, left_h: float, now_s: float) -> Json:
        hours = {"p05": round(0.6 * left_h, 1), "p50": round(left_h, 1), "p95": round(1.7 * left_h, 1)}
        life = {
            "remaining_h": hours,
            "remaining_km": {bound: round(h * _KMH) for bound, h in hours.items()},
            "end_date": {b: _stamp((now_s // 86_400 + h // _HOURS_A_DAY) * 86_400) for b, h in hours.items()},
            "reason": None,
        }
        about, running_h = self._about, round(self._running_h, 4)
        if name.startswith("sill"):
            readings: Json = {"damage": round(1 - left_h / 1e5, 8), "cycles": round(running_h * 9e3)}
            readings |= {"running_h": running_h, "stress_mpa": about(30), "stress_range_mpa": about(22)}
            return {"kind": "fatigue", "state": "ok", "reason": None, "readings": readings, "life": life}
        wear = _WARNING_H / left_h
        strengths = {"outer": about(max(wear, 0.2)), "inner": about(0.2), "ball": about(0.2), "cage": about(0.2)}
        readings = {"defect_strength": strengths, "level_m_s2": about(2 + wear), "pulse_rate_hz": about(wear)}
        readings |= {"peak_m_s2": about(5 + 4 * wear), "carpet_m_s2": about(1), "speed_rpm": about(346)}
        readings |= {"pulses": round(running_h * 3600 * wear), "baseline_ratio": about(1), "running_h": running_h}
        state = "alarm" if left_h < _ALARM_H else "warning" if left_h < _WARNING_H else "ok"
        reason = None if state == "ok" else "the outer race is damaged"
        return {"kind": "bearing", "state": state, "reason": reason, "readings": readings, "life": life}

    def _alert(self, name: str, asset: Json) -> None:
        event = "changed" if name in self._open else "raised"
        new = {"id": len(self._open) + 1, "asset": name, "code": "outer_race", "raised_at": self._time}
        alert = self._open.get(name, new) | {"severity": asset["state"], "message": asset["reason"]}
        self._open[name] = alert = alert | {"cleared_at": None, "acknowledged_at": None}
        self.seq += 1
        self.alerts.append(self._payload({"seq": self.seq, "epoch": "simulated", "event": event} | alert))

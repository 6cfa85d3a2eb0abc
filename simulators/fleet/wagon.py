"""The MQTT payloads of one simulated wagon. They give realistic traffic, but their values have no physical basis."""

import json
import random
from collections import deque
from datetime import UTC, datetime
from typing import Any

Json = dict[str, Any]

_BEARINGS, _SILLS = 8, 2
_KMH, _HOURS_A_DAY = 60.0, 8.0
_WARNING_H, _ALARM_H = 400.0, 100.0


def _timestamp(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class SimulatedStation:
    """A wagon with eight axle bearings and two side sills. One in `worn_one_in` has a nearly worn-out bearing.

    Attributes:
        alerts, readings: the payloads that wait to be sent.
        seq: the number of alert events so far.
    """

    def __init__(self, number: int, worn_one_in: int = 25) -> None:
        self.name = f"wagon-{number:05d}"
        self.alerts: deque[bytes] = deque()
        self.readings: deque[bytes] = deque()
        self.seq = 0
        self._random = generator = random.Random(number)
        self._remaining_h = {f"axlebox_{n + 1}": generator.uniform(3e3, 4e4) for n in range(_BEARINGS)}
        self._remaining_h |= {f"sill_{n + 1}": generator.uniform(2e4, 9e4) for n in range(_SILLS)}
        if number % worn_one_in == 0:
            self._remaining_h[f"axlebox_{generator.randint(1, _BEARINGS)}"] = generator.uniform(60.0, _WARNING_H + 80.0)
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
            self._assets[name] = asset = self._asset(name, remaining_h, now_s)
            if asset["state"] != self._open_alerts.get(name, {}).get("severity", "ok"):
                self._alert(name, asset)
        samples = round(self._running_h * 3600 * 12_000)
        readings = {
            "format": 1,
            "seq": self.seq,
            "epoch": "simulated",
            "position": {"latitude": round(self._position[0], 6), "longitude": round(self._position[1], 6)},
            "store": {"reason": None, "outbox": len(self.readings), "dropped": {}},
            "sources": {"logger": {"state": "up", "samples": samples, "samples_lost": 0, "samples_dropped": 0}},
            "assets": self._assets,
            "alerts": list(self._open_alerts.values()),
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

    def _noisy(self, value: float) -> float:
        return round(value * self._random.uniform(0.9, 1.1), 4)

    def _asset(self, name: str, remaining_h: float, now_s: float) -> Json:
        hours = {"p05": round(0.6 * remaining_h, 1), "p50": round(remaining_h, 1), "p95": round(1.7 * remaining_h, 1)}
        life = {
            "remaining_h": hours,
            "remaining_km": {bound: round(h * _KMH) for bound, h in hours.items()},
            "end_date": {b: _timestamp((now_s // 86_400 + h // _HOURS_A_DAY) * 86_400) for b, h in hours.items()},
            "reason": None,
        }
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

    def _alert(self, name: str, asset: Json) -> None:
        event = "changed" if name in self._open_alerts else "raised"
        new = {"id": len(self._open_alerts) + 1, "asset": name, "code": "outer_race", "raised_at": self._time}
        alert = self._open_alerts.get(name, new) | {"severity": asset["state"], "message": asset["reason"]}
        self._open_alerts[name] = alert = alert | {"cleared_at": None, "acknowledged_at": None}
        self.seq += 1
        self.alerts.append(self._payload({"seq": self.seq, "epoch": "simulated", "event": event} | alert))

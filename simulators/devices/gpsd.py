"""gpsd, with the receiver of a train that runs due north."""

import json
import math
import re
from typing import Any

from simulators.devices.nmea import NmeaDevice
from simulators.devices.server import Server
from simulators.scenario import Scenario

_RECEIVER = "/dev/ttyACM0"
_WATCH = re.compile(rb"\?WATCH=(\{[^{}]*\})")


def _report(kind: str, **keys: object) -> str:
    return json.dumps({"class": kind} | keys, separators=(",", ":")) + "\r\n"


class GpsdDevice(NmeaDevice):
    """`port` is its `HOST:PORT`. Once it is watched, it reports each fix twice: first without the speed."""

    driver = "gpsd"

    def __init__(self, scenario: Scenario, link: None = None) -> None:
        if link:
            raise ValueError("gpsd listens on a free TCP port, so it takes no link")
        super().__init__(scenario)
        self._tcp_port = 0

    def source_table(self) -> dict[str, Any]:
        return {("host" if key == "port" else key): value for key, value in super().source_table().items()}

    def connect(self) -> Server:
        self._server = Server(self._tcp_port)
        self._tcp_port, self.port = self._server.port, f"127.0.0.1:{self._server.port}"
        self._greeted, self._commands, self.streaming = 0, b"", False
        return self._server

    def attend(self) -> None:
        if self._greeted != self._server.clients:
            self._greeted, self._commands, self.streaming = self._server.clients, b"", False
            self._outgoing.clear()
            self.send(_report("VERSION", release="3.22", rev="3.22", proto_major=3, proto_minor=14).encode())

    def receive(self, data: bytes) -> None:
        *commands, self._commands = re.split(rb"[;\n]", self._commands[-4096:] + data)
        for command in filter(bytes.strip, commands):
            match = _WATCH.fullmatch(command.strip())
            try:
                watch = json.loads(match[1] if match else "")
            except ValueError:
                self.send(_report("ERROR", message="Unrecognized request").encode())
                continue
            wanted = watch.get("enable", True) and watch.get("device", _RECEIVER) == _RECEIVER
            self.streaming = bool(wanted and watch.get("json"))
            devices = _report("DEVICES", devices=[{"class": "DEVICE", "path": _RECEIVER, "driver": "NMEA0183"}])
            self.send((devices + _report("WATCH", enable=self.streaming, json=self.streaming)).encode())

    def epoch(self, speed_m_s: float) -> str:
        keys = {"device": _RECEIVER, "time": f"{self.time:%Y-%m-%dT%H:%M:%S.%f}"[:23] + "Z"}
        if math.isnan(speed_m_s):
            return _report("TPV", **keys, mode=1)
        place = keys | {"mode": 3, "lat": round(self.latitude, 9), "lon": round(self.longitude, 9)}
        sky = _report("SKY", device=_RECEIVER, hdop=0.9)
        return _report("TPV", **place) + sky + _report("TPV", **place, track=0.0, speed=round(speed_m_s, 3))

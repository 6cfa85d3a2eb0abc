"""Modbus units on one serial line or behind one TCP port."""

import struct
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from simulators.devices.base import Device, DevicePort, Frames, full_scales
from simulators.devices.server import Server
from simulators.devices.terminal import Terminal
from simulators.scenario import Scenario

_UNIT_REGISTERS = 8
_OPEN_PROBE_C = 650.0


def with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return frame + struct.pack("<H", crc)


class ModbusDevice(Device):
    """Modules like those for PT100 probes, at 9600 baud: eight channels each, from unit 1 and address 0 on.

    Values are signed holding registers. Temperatures are in tenths, and one that is NaN reads as an open probe.

    Attributes:
        registers: the words by unit, function and address. Others may be added.
        dead_units: these do not answer.
        delays_s: for how long each of the next replies is held back.
        tamper: changes each reply's PDU, before it is framed.
        echoes: the adapter sends each request back.
        requests: the unit, function, address and count of the latest thousand.
    """

    driver = "modbus"
    usual_rate_hz = 1.0

    def __init__(self, scenario: Scenario, link: Path | None = None, model: str = "RTU") -> None:
        super().__init__(scenario, link)
        if model.upper() not in ("RTU", "TCP"):
            raise ValueError(f"modbus has no model {model!r}; choose from RTU, TCP")
        self._tcp, self._tcp_port = model.upper() == "TCP", 0
        if self._tcp and link:
            raise ValueError("Modbus TCP listens on a free port, so it takes no link")
        self.registers: dict[tuple[int, int, int], int] = {}
        self.dead_units: set[int] = set()
        self.delays_s: list[float] = []
        self.tamper: Callable[[bytes], bytes] = lambda pdu: pdu
        self.echoes = False
        self.requests: list[tuple[int, int, int, int]] = []
        self._is_temperature = np.array([unit == "degC" for unit in scenario.channels.values()])
        self._last = scenario.take(1)
        self.encode(self._last)

    @property
    def scales(self) -> list[float]:
        return list(map(float, np.where(self._is_temperature, 0.1, full_scales(self.scenario, None) / 25000)))

    def source_table(self) -> dict[str, Any]:
        table = super().source_table()
        for channel in table["channels"].values():
            unit, channel["input"] = divmod(channel["input"], _UNIT_REGISTERS)
            channel |= {"unit_id": unit + 1} if unit else {}
            channel |= {"range": [-100, 400]} if channel["unit"] == "degC" else {}
        return {("host" if key == "port" and self._tcp else key): value for key, value in table.items()}

    def connect(self) -> DevicePort:
        self._pending = b""
        self._held: list[tuple[float, bytes]] = []
        if not self._tcp:
            return super().connect()
        server = Server(self._tcp_port)
        self._tcp_port, self.port = server.port, f"127.0.0.1:{server.port}"
        return server

    def baud_matches(self) -> bool:
        return not isinstance(self._terminal, Terminal) or self._terminal.runs_at(9600)

    def encode(self, frames: Frames) -> bytes:
        values = np.where(np.isnan(frames[-1]), _OPEN_PROBE_C * self._is_temperature, frames[-1])
        for column, word in enumerate(np.rint(values / self.scales).clip(-32768, 32767)):
            unit, address = divmod(column, _UNIT_REGISTERS)
            self.registers[unit + 1, 3, address] = int(word) & 0xFFFF
        return b""

    def receive(self, data: bytes) -> None:
        if self.echoes:
            self.send(data)
        self._pending += data
        while len(self._pending) >= (size := 12 if self._tcp else 8):
            frame = self._pending[:size]
            is_sound = frame[2:6] == b"\0\0\0\6" if self._tcp else with_crc(frame[:6]) == frame
            self._pending = self._pending[size if is_sound else 1 :]
            if is_sound and (body := self._answer(*struct.unpack(">BBHH", frame[6:] if self._tcp else frame[:6]))):
                reply = frame[:4] + struct.pack(">H", len(body)) + body if self._tcp else with_crc(body)
                self._held.append((time.monotonic() + (self.delays_s.pop(0) if self.delays_s else 0), reply))
        self.attend()

    def attend(self) -> None:
        now_s = time.monotonic()
        self.send(b"".join(reply for due_s, reply in self._held if due_s <= now_s))
        self._held = [each for each in self._held if each[0] > now_s]

    def _answer(self, unit: int, function: int, address: int, count: int) -> bytes:
        self.requests = [*self.requests[-999:], (unit, function, address, count)]
        functions = {key[1] for key in list(self.registers) if key[0] == unit}
        if unit in self.dead_units or not functions:
            return bytes([unit, function | 0x80, 11]) if self._tcp else b""
        words = [self.registers.get((unit, function, address + n)) for n in range(min(count, 125))]
        code = 1 if function not in functions else 3 if not 0 < count <= 125 else 2 if None in words else 0
        pdu = bytes([function | 0x80, code]) if code else struct.pack(f">BB{count}H", function, 2 * count, *words)
        return bytes([unit]) + self.tamper(pdu)

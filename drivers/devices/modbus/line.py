"""One request and its reply, on a serial line or a TCP connection."""

import time
from collections.abc import Generator
from typing import NamedTuple

from drivers.devices.modbus.framing import Framing
from drivers.devices.modbus.requests import Request
from drivers.devices.modbus.settings import ModbusSettings
from drivers.serial.port import Port

_STEP_S = 0.005
_YIELD_S = 0.1
_KEPT_BYTES = 1024
_CHARACTER_BITS = 11
_FRAME_BYTES = 13  # an RTU request, and what its reply has besides the registers
_REFUSALS = {
    1: "it lacks this function (check the key table)",
    2: "it has no such address (addresses count from 0)",
    3: "it does not take this request",
    4: "it has failed",
    11: "nothing answers behind the gateway",
}


class Failure(NamedTuple):
    """`code` is the unit's exception code; None if no fitting reply came."""

    why: str
    code: int | None = None


class Line:
    def __init__(self, settings: ModbusSettings) -> None:
        self._framing = Framing(tcp=settings.port is None)
        self._timeout_s = settings.timeout_s
        self._character_s = _CHARACTER_BITS / settings.baud if settings.port else 0.0
        self._check = "unit_id, baud, parity and the wiring" if settings.port else "unit_id and the host's port"
        self.port = Port(settings.port or f"socket://{settings.host}", settings.baud)

    def ask(self, request: Request) -> Generator[None, None, list[int] | Failure]:
        """The registers' words. Yields while it waits."""
        # This is the pause between two RTU frames, and it discards what came too late for an earlier request.
        self.port.receive(min(3.5 * self._character_s, _YIELD_S))
        self.port.send(frame := self._framing.frame(request))
        yielded_s = time.monotonic()
        deadline_s = yielded_s + self._timeout_s + (_FRAME_BYTES + 2 * request.words) * self._character_s
        data, is_last, outcome = b"", False, self._outcome(request, b"")
        while not is_last and isinstance(outcome, Failure) and outcome.code is None:
            if time.monotonic() - yielded_s > _YIELD_S:
                yield
                yielded_s = time.monotonic()
            # The time is taken first, so that a pause of this process is not held against the unit.
            is_last = time.monotonic() >= deadline_s
            data = (data + self.port.receive(_STEP_S))[-_KEPT_BYTES:]
            # Some RS-485 adapters echo the request. Its beginning alone can pass for a reply.
            outcome = self._outcome(request, b"" if frame.startswith(data) else data.replace(frame, b"", 1))
        return outcome

    def _outcome(self, request: Request, data: bytes) -> list[int] | Failure:
        unit = f"unit {request.unit_id}"
        why = f"{unit} {'sends no valid reply' if data else 'does not answer'} (check {self._check})"
        for reply in self._framing.replies(request.unit_id, data):
            if reply.function_code == request.function | 0x80:
                code = reply.exception_code
                reason = f", as {_REFUSALS[code]}" if code in _REFUSALS else ""
                return Failure(f"{unit} refuses address {request.address} with exception {code}{reason}", code)
            if reply.function_code == request.function and len(reply.registers) == request.words:
                return list(reply.registers)
            why = f"{unit} sends a reply that does not fit the request (check for a second master, and timeout_s)"
        return Failure(why)

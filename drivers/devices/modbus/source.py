"""Polls the units of one line, so that one which fails costs the others little."""

import math
import time
from collections import deque
from collections.abc import Generator
from typing import NamedTuple

from drivers.core.errors import SourceError
from drivers.core.polled import PolledSource, Reading
from drivers.devices.modbus.line import Failure, Line
from drivers.devices.modbus.requests import Request, plan
from drivers.devices.modbus.settings import ModbusSettings, Register

# An RTU reply does not say which request it answers. So a unit that missed one is left alone while it may still come.
_REST_TIMEOUTS = 4
_BAD_REQUEST_CODES = (2, 3)
_NO_ANSWER_CODES = (None, 10, 11)


class _Rest(NamedTuple):
    until_s: float
    why: str


class ModbusSource(PolledSource[ModbusSettings]):
    settings_type = ModbusSettings
    _line: Line | None = None

    def __init__(self, settings: ModbusSettings) -> None:
        super().__init__(settings)
        self._registers = [settings.register(name) for name in settings.channels]
        self._rests: dict[int, _Rest] = {}

    def open(self) -> None:
        settings = self.settings
        self._line = Line(settings)
        if settings.port:
            self._line.port.set_framing(settings.parity, settings.stop_bits)
        self._requests = plan(self._registers)
        units = ", ".join(map(str, sorted({each.unit_id for each in self._registers})))
        self.description = f"Modbus {'RTU' if settings.port else 'TCP'}, unit {units}"
        super().open()

    def close(self) -> None:
        line, self._line = self._line, None
        if line:
            line.port.close()

    def idle(self, seconds: float) -> None:
        """Listening shows at once if the line is lost."""
        self._open_line().port.receive(seconds)

    def poll(self) -> Generator[None, None, list[Reading]]:
        self._end_one_rest()
        readings: dict[Register, Reading] = {}
        waiting, self._requests = deque(self._requests), []
        while waiting:
            request = waiting.popleft()
            outcome = yield from self._ask(request)
            if not isinstance(outcome, Failure):
                readings |= request.values(outcome)
            elif outcome.code in _BAD_REQUEST_CODES and len(request.registers) > 1:
                # One wrong address must not cost its neighbours, so they are asked for one by one from now on.
                waiting.extend(map(Request.of, request.registers))
                continue
            else:
                readings |= dict.fromkeys(request.registers, outcome.why)
            self._requests.append(request)
        return [readings[register] for register in self._registers]

    def _ask(self, request: Request) -> Generator[None, None, list[int] | Failure]:
        if rest := self._rests.get(request.unit_id):
            return Failure(rest.why)
        outcome = yield from self._open_line().ask(request)
        if isinstance(outcome, Failure) and outcome.code in _NO_ANSWER_CODES:
            until_s = time.monotonic() + _REST_TIMEOUTS * self.settings.timeout_s
            self._rests[request.unit_id] = _Rest(until_s, outcome.why)
        yield
        return outcome

    def _end_one_rest(self) -> None:
        """However many units are dead, a round waits for only one of them."""
        until_s, unit_id = min(((rest.until_s, each) for each, rest in self._rests.items()), default=(math.inf, 0))
        if until_s <= time.monotonic():
            del self._rests[unit_id]

    def _open_line(self) -> Line:
        if self._line is None:
            raise SourceError("the line is not open")
        return self._line

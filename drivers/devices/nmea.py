"""Speed and position from a satellite receiver that speaks NMEA 0183."""

import functools
import math
import operator
import re
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from drivers.core.block import Block
from drivers.devices.fix import Fix, FixSettings
from drivers.serial.lines import LineSplitter
from drivers.serial.port import Port
from drivers.serial.source import SerialSettings, SerialSource

_KNOT_M_S = 1852 / 3600
# Not valid, entered by hand, simulated.
_VOID_MODES = ("N", "M", "S")
_SENTENCE = re.compile(rb"\$([A-OQ-Z][A-Z](?:RMC|VTG),[ -#%-)+-~]*)\*([0-9A-Fa-f]{2})")
_DECIMAL = re.compile(r"[0-9]{1,9}(\.[0-9]*)?")
_VTGS_WITHOUT_RMC = 12  # a receiver may send VTG ten times as often as RMC


class NmeaSettings(FixSettings, SerialSettings):
    baud: int = Field(default=9600, gt=0, lt=2**31)
    """The line's speed. Older receivers use 4800."""


def _number(field: str) -> float:
    return float(field) if _DECIMAL.fullmatch(field) else math.nan


def _degrees(field: str, hemisphere: str, hemispheres: str, limit: float) -> float:
    """From degrees × 100 + minutes. `hemispheres` has the positive one's letter first."""
    whole, minutes = divmod(_number(field), 100)
    degrees = whole + minutes / 60
    if hemisphere not in tuple(hemispheres) or not degrees <= limit:
        return math.nan
    return degrees if hemisphere == hemispheres[0] else -degrees


def _rmc(fields: list[str]) -> Fix:
    # A void fix often carries a speed of 0.00, which is no standstill.
    # With dead reckoning, mode E, the status may be V.
    if (fields[2] != "A" and fields[12] != "E") or fields[12] in _VOID_MODES:
        return Fix()
    latitude, longitude = _degrees(fields[3], fields[4], "NS", 90), _degrees(fields[5], fields[6], "EW", 180)
    if latitude == longitude == 0:  # what some receivers send before their first fix
        return Fix()
    return Fix(_number(fields[7]) * _KNOT_M_S, latitude, longitude, _number(fields[8]))


def _vtg(fields: list[str]) -> Fix:
    if fields[9] in _VOID_MODES:
        return Fix()
    speed = _number(fields[5]) * _KNOT_M_S if fields[5] else _number(fields[7]) / 3.6
    return Fix(speed, course=_number(fields[1]))


class NmeaDecoder:
    """A block for each fix: from RMC sentences, or from VTG while there are none.

    Attributes:
        fix: the latest.
    """

    def __init__(self, inputs: Sequence[int], rate_hz: float, units_si: Sequence[float] | None = None) -> None:
        self.fix = Fix()
        self._inputs = inputs
        self._rate_hz = rate_hz
        self._units_si = np.array(units_si or 1.0)
        self._splitter = LineSplitter()
        self._vtgs_to_pass = 0
        self._talker = self._time = ""  # of the latest RMC that gave a sample
        self._passed_talkers: set[str] = set()  # since then
        self._lost = 0

    def feed(self, data: bytes) -> list[Block]:
        blocks = []
        # Any `$` starts a sentence, whatever came before it.
        for line in self._splitter.feed(data.replace(b"$", b"\n$")):
            if fix := self._parse(line):
                samples = np.array([[fix[position] for position in self._inputs]]) / self._units_si
                blocks.append(Block(samples, self._rate_hz, gap=self._lost > 0, lost=self._lost))
                self.fix, self._lost = fix, 0
        return blocks

    def _parse(self, line: bytes) -> Fix | None:
        match = _SENTENCE.match(line)
        if not match or functools.reduce(operator.xor, match[1]) != int(match[2], 16):
            self._lost += line[3:7] == b"RMC," and self._vtgs_to_pass > 0
            return None
        fields = match[1].decode().split(",") + [""] * 12
        if fields[0].endswith("RMC"):
            self._vtgs_to_pass = _VTGS_WITHOUT_RMC
            fix = _rmc(fields)
            return None if self._is_repeat(fields[0], fields[1], fix) else fix
        if self._vtgs_to_pass:
            self._vtgs_to_pass -= 1
            return None
        return _vtg(fields)

    def _is_repeat(self, talker: str, time: str, fix: Fix) -> bool:
        """Some receivers send each fix once for each satellite system, and a system without a fix sends a void one."""
        is_void, had_fix = math.isnan(fix.speed), not math.isnan(self.fix.speed)
        is_other = self._talker not in ("", talker) and talker not in self._passed_talkers
        if is_other and ((is_void and had_fix) or (time == self._time and (is_void or had_fix))):
            self._passed_talkers.add(talker)
            return True
        self._talker, self._time, self._passed_talkers = talker, time, set()
        return False


class NmeaSource(SerialSource[NmeaSettings]):
    settings_type = NmeaSettings
    pace = "sporadic"

    def start(self, port: Port) -> NmeaDecoder:
        self.location = None
        self._fixes = NmeaDecoder(self.settings.positions, self.settings.rate_hz, self.settings.units_si)
        return self._fixes

    def read(self) -> Block | None:
        block = super().read()
        if block is not None:
            self.location, self.description = self._fixes.fix.location, self._fixes.fix.description
        return block

    def junk_hint(self) -> str:
        return "bytes come, but no RMC or VTG sentence; try baud = 4800, and check that the receiver sends them"

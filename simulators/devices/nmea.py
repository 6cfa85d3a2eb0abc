"""A satellite receiver on a train that runs due north."""

import math
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from simulators.devices.base import Device, Frames
from simulators.scenario import Scenario

_UNITS_M_S = {"m/s": 1.0, "km/h": 1 / 3.6}
_METRES_PER_DEGREE = 1852 * 60


def _sentence(body: str) -> str:
    checksum = 0
    for letter in body:
        checksum ^= ord(letter)
    return f"${body}*{checksum:02X}\r\n"


def _angle(degrees: float, digits: int) -> str:
    whole, minutes = divmod(round(degrees * 60, 5), 60)
    return f"{whole:0{digits}.0f}{minutes:08.5f}"


class NmeaDevice(Device):
    """Sends RMC, VTG and GGA for the scenario's first speed. While that is NaN, as in a tunnel, the fix is void."""

    driver = "nmea"
    usual_rate_hz = 1.0

    def __init__(self, scenario: Scenario, link: Path | None = None) -> None:
        super().__init__(scenario, link)
        speeds = [name for name, unit in scenario.channels.items() if unit in _UNITS_M_S]
        if not speeds:
            raise ValueError(f"{self.driver} needs a scenario with a speed, such as side-sill")
        self.latitude, self.longitude = 48.5, 35.0
        self._name = speeds[0]
        self.time = datetime(2025, 1, 1, tzinfo=UTC)

    def source_table(self) -> dict[str, Any]:
        channel = {"input": "speed", "unit": self.scenario.channels[self._name]}
        return super().source_table() | {"channels": {self._name: channel}}

    def encode(self, frames: Frames) -> bytes:
        column = list(self.scenario.channels).index(self._name)
        speeds_m_s = abs(frames[:, column]) * _UNITS_M_S[self.scenario.channels[self._name]]
        epochs = []
        for speed_m_s in speeds_m_s:
            self.time += timedelta(seconds=1 / self.rate_hz)
            if not math.isnan(speed_m_s):
                self.latitude = (self.latitude + speed_m_s / self.rate_hz / _METRES_PER_DEGREE) % 90
            epochs.append(self.epoch(speed_m_s))
        return "".join(epochs).encode()

    def epoch(self, speed_m_s: float) -> str:
        """What is sent for the present time and place."""
        clock, date = f"{self.time:%H%M%S.%f}"[:9], f"{self.time:%d%m%y}"
        if math.isnan(speed_m_s):
            bodies = [f"GNRMC,{clock},V,,,,,0.00,0.00,{date},,,N", "GNVTG,0.00,T,,M,0.00,N,0.00,K,N"]
            return "".join(map(_sentence, [*bodies, f"GNGGA,{clock},,,,,0,00,99.99,,,,,,"]))
        place, knots = f"{_angle(self.latitude, 2)},N,{_angle(self.longitude, 3)},E", speed_m_s * 3600 / 1852
        bodies = [
            f"GNRMC,{clock},A,{place},{knots:.3f},0.00,{date},,,A",
            f"GNVTG,0.00,T,,M,{knots:.3f},N,{speed_m_s * 3.6:.3f},K,A",
            f"GNGGA,{clock},{place},1,09,0.9,120.0,M,25.0,M,,",
        ]
        return "".join(map(_sentence, bodies))

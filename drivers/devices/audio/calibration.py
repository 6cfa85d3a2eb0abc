"""The calibration that Digiducer and The Modal Shop put into their USB sensors' names."""

import re
from typing import NamedTuple

from drivers.core.units import STANDARD_GRAVITY_M_S2

MODELS = ("333D", "485B", "633A", "SDC0")  # the families that the vendor's own program looks for

# The date that follows is not needed, and Linux may cut it.
_NAME = re.compile(
    r"(?:[0-9]{3}[A-Z]|SDC0)[0-9]{2} (?:[01]([0-9]{6})([0-9]{5})([0-9]{5})|([23])([0-9]{6})([0-9]{7})([0-9]{7}))"
)
_FULL_SCALE_COUNTS = 2**23


class Calibration(NamedTuple):
    """`full_scales` are the two channels' values, in `unit`, at the end of their range."""

    serial: str | None
    unit: str
    full_scales: tuple[float, float]


def _calibration(serial: str | None, unit: str, a: float, b: float) -> Calibration:
    return Calibration(serial, unit, (_FULL_SCALE_COUNTS / a, _FULL_SCALE_COUNTS / b))


NOMINAL_333D01 = _calibration(None, "g", 33000 * STANDARD_GRAVITY_M_S2, 65000 * STANDARD_GRAVITY_M_S2)


def find_calibration(name: str) -> Calibration | None:
    """The sensitivities are counts per m/s² in formats 0 and 1, per volt in format 2, and per 50 mV in format 3."""
    match = _NAME.search(name)
    if not match:
        return None
    serial, a, b = match.group(5, 6, 7) if match[4] else match.group(1, 2, 3)
    unit, factor = {"2": ("V", 1.0), "3": ("V", 20.0)}.get(match[4], ("g", STANDARD_GRAVITY_M_S2))
    return _calibration(serial, unit, int(a) * factor, int(b) * factor) if int(a) and int(b) else None

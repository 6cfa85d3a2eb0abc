"""Compares a line between the bearings of a station. A spall is also measured on the other boxes, but weaker."""

from collections.abc import Callable, Mapping

from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.assets.bearing.state import AMPLITUDE_EXPONENT, TrackedLine

_SAME_HZ = 0.01

LineSource = Callable[[], tuple[float, Mapping[str, TrackedLine]]]
"""Gives a bearing's present shaft rate in Hz and its tracked lines."""


class Neighbours:
    """Shared by all bearings of a station."""

    def __init__(self) -> None:
        self._bearings: dict[str, LineSource] = {}

    def join(self, name: str, lines: LineSource) -> None:
        self._bearings[name] = lines

    def owner(self, name: str, line: TrackedLine, shaft_hz: float) -> str | None:
        """The other bearing on which a line of this frequency is much stronger, if there is one."""
        line_hz, amplitude = line.order * shaft_hz, line.amplitude * shaft_hz**AMPLITUDE_EXPONENT
        for other, source in self._bearings.items():
            other_hz, lines = source()
            for theirs in lines.values() if other != name and other_hz else ():
                is_same = abs(theirs.order * other_hz - line_hz) <= _SAME_HZ * line_hz
                if (
                    is_same
                    and theirs.amplitude * other_hz**AMPLITUDE_EXPONENT >= THRESHOLDS.neighbour_ratio * amplitude
                ):
                    return other
        return None

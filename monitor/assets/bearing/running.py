"""A bearing's running time, and the history of a value over it."""

from dataclasses import dataclass, field
from typing import Literal

from monitor.assets.bearing.state import RunningState
from monitor.model.life import Life, RemainingLife

_MAX_PAUSE_S = 10.0
_SAMPLES_PER_AGE = 1000
_MAX_POINTS = 100


class RunningTime(RunningState):
    """Counts seconds and turns, and limits how often wear is measured: every 0.1% of the age, at most every 10 s."""

    def advance(self, seconds: float, shaft_hz: float) -> float:
        """Returns the running time that a measurement taken now represents, or 0 if none is due."""
        self.seconds += seconds
        self.turns += seconds * shaft_hz
        pause_s = self.seconds - self.looked_s
        if pause_s < min(_MAX_PAUSE_S, self.seconds / _SAMPLES_PER_AGE):
            return 0.0
        self.looked_s = self.seconds
        return pause_s

    def remaining_life(
        self, remaining_s: Life, metres_per_turn: float | None, basis: str, method: Literal["trend", "clearance"]
    ) -> RemainingLife:
        """A life in hours, and in kilometres at the mean speed so far."""
        hours = remaining_s.times(1 / 3600)
        if metres_per_turn is None:
            return RemainingLife(hours, basis=basis, reason="kilometres need wheel_diameter_mm", method=method)
        km = remaining_s.times(self.turns / self.seconds * metres_per_turn / 1e3)
        return RemainingLife(hours, km, basis=basis, method=method)


@dataclass
class History:
    """Rows of running hours and the figures at that time, thinned so that they span any age."""

    rows: list[list[float]] = field(default_factory=list)

    def note(self, running_s: float, *figures: float) -> None:
        hours = running_s / 3600
        if self.rows and hours - self.rows[-1][0] < hours / _MAX_POINTS:
            return
        kept = self.rows[::2] if len(self.rows) >= _MAX_POINTS else self.rows
        self.rows = [*kept, [float(f"{value:.5g}") for value in (hours, *figures)]]

    def columns(self, running_s: float, *figures: float) -> list[list[float]]:
        """The hours and each figure, ending with the present ones."""
        return [list(column) for column in zip(*self.rows, [running_s / 3600, *figures], strict=True)]

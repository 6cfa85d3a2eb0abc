"""The temperatures as `analyze` runs them on a recording, with a summary at the end."""

import math

from monitor.assets.base import Context
from monitor.assets.temperature.asset import EXCESS, Temperature
from monitor.assets.temperature.settings import TemperatureSettings
from monitor.model.charts import Chart, Mark, Series
from monitor.model.findings import Report
from monitor.model.jsonable import Json

_MAX_POINTS = 2000


class RecordedTemperature(Temperature):
    """Also keeps each box's highest figures, and its excess over time."""

    def __init__(self, name: str, settings: TemperatureSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._highest: dict[str, Json] = {}
        self._rows: list[list[float]] = []
        self._count, self._every = 0, 1

    def _evaluate(self) -> list[Report]:
        reports = super()._evaluate()
        for report in reports:
            for each in report.readings:
                if each.value is not None:
                    box = self._highest.setdefault(str(each.of), {})
                    box[each.quantity.name] = max(box.get(each.quantity.name, each.value), each.value)
            if self._count % self._every == 0:
                excesses = (each.value for each in report.readings if each.quantity is EXCESS)
                self._rows.append([report.start_s, *(math.nan if value is None else value for value in excesses)])
            self._count += 1
            if len(self._rows) > _MAX_POINTS:
                self._rows, self._every = self._rows[::2], 2 * self._every
        return reports

    def charts(self) -> list[Chart]:
        if not self._rows:
            return []
        times_s, *boxes = zip(*self._rows, strict=True)
        series = [Series(name, times_s, box) for name, box in zip(self.settings.channels, boxes, strict=True)]
        warning = Mark("Warning", "y", self.settings.warning_k)
        return [Chart("Each box over the median of the others", "Time, s", "K", series, [warning])]

    def summary(self) -> Json:
        return {"highest": self._highest}

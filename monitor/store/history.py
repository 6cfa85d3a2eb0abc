"""An interval of history, and the merging of intervals without loss of peaks."""

from collections.abc import Sequence

from monitor.model.findings import State, worst
from monitor.model.jsonable import Json


class HistoryInterval:
    """One asset's readings over some time, under keys like `damage` or `displacement_mm.z`.

    A level keeps its mean and its maximum, a peak its maximum, and a total its last value.
    """

    def __init__(self) -> None:
        self.span_s = 0.0
        self.state = State.OK
        self.clock_doubtful = False
        self._levels: dict[str, list[float]] = {}
        self._peaks: dict[str, float] = {}
        self._totals: dict[str, float] = {}

    def add_level(self, key: str, mean: float, highest: float, weight: float = 1.0) -> None:
        level = self._levels.get(key) or self._levels.setdefault(key, [0.0, 0.0, highest])
        level[0] += mean * weight
        level[1] += weight
        if highest > level[2]:
            level[2] = highest

    def add_peak(self, key: str, value: float) -> None:
        self._peaks[key] = max(value, self._peaks.get(key, value))

    def add_total(self, key: str, value: float) -> None:
        self._totals[key] = value

    def record(self) -> Json:
        return {
            "span_s": round(self.span_s, 3),
            "state": self.state,
            "clock_doubtful": self.clock_doubtful,
            "levels": {
                key: [round_significant(total / n), round_significant(top)]
                for key, (total, n, top) in self._levels.items()
            },
            "peaks": {key: round_significant(value) for key, value in self._peaks.items()},
            "totals": self._totals,
        }


def round_significant(value: float) -> float:
    """Round to five significant digits: more than any sensor resolves, in a third of the bytes."""
    return float(f"{value:.5g}")


def merge(records: Sequence[Json]) -> Json:
    """Merge consecutive stored intervals into one. Some have a `spectrum`, of which the latest is kept."""
    whole = HistoryInterval()
    for record in records:
        whole.span_s += record["span_s"]
        whole.state = worst([whole.state, State(record["state"])])
        whole.clock_doubtful |= record["clock_doubtful"]
        for key, (mean, highest) in record["levels"].items():
            whole.add_level(key, mean, highest, max(record["span_s"], 1e-3))
        for key, value in record["peaks"].items():
            whole.add_peak(key, value)
        for key, value in record["totals"].items():
            whole.add_total(key, value)
    spectra = [record["spectrum"] for record in records if "spectrum" in record]
    return whole.record() | ({"spectrum": spectra[-1]} if spectra else {})

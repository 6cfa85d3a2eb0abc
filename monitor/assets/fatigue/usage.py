"""Records damage against running time and speed, which gives the damage rate."""

import math

import numpy as np

from monitor.assets.fatigue.state import UsageState
from monitor.mechanics.fatigue_curve import Floats
from monitor.mechanics.service_life import speed_class, speed_class_edges_m_s
from monitor.model.jsonable import Json

_MAX_INTERVALS = 32
_SLACK_S = 0.26  # an interval may end this much early, because a window lasts only about a second
_STOPPED, _UNKNOWN = "standing", "unknown"  # stored keys of `speeds`


class Usage(UsageState):
    """The damage rate per running second. Damage at standstill, such as by loading, counts; the time does not."""

    def record(self, miner_sum: float, measured_s: float, running_s: float, speed_m_s: float | None) -> None:
        """Add a window, and assign to it the growth of Miner's sum since the last call."""
        damage, self.miner_sum = max(miner_sum - self.miner_sum, 0.0), miner_sum
        self.measured_s += measured_s
        self.running_s += running_s
        key = _UNKNOWN if speed_m_s is None else str(speed_class(speed_m_s)) if speed_m_s else _STOPPED
        if speed_m_s:
            self.distance_m += speed_m_s * running_s
            self.distance_s += running_s
        for entry, seconds in ((self.speeds.setdefault(key, [0.0, 0.0]), measured_s), (self.intervals[-1], running_s)):
            entry[0] += seconds
            entry[1] += damage
        if self.intervals[-1][0] >= self.interval_s - _SLACK_S:
            if len(self.intervals) == _MAX_INTERVALS:
                self.intervals = np.reshape(self.intervals, (-1, 2, 2)).sum(axis=1).tolist()
                self.interval_s *= 2
            self.intervals.append([0.0, 0.0])

    def damage_rate(self) -> tuple[float, float]:
        """Miner's sum per running second, and its relative standard error by the method of batch means."""
        seconds, damages = np.transpose(self.intervals)
        if not damages.any() or not seconds.any():
            return 0.0, math.inf
        deviations = damages / damages.sum() - seconds / seconds.sum()
        complete = len(self.intervals) - 1
        # The last term is an engineering estimate: a steady minute is a poor guide to other lines and loads.
        variance = deviations @ deviations * complete / max(complete - 1, 1) + 1 / math.sqrt(seconds.sum())
        return float(damages.sum() / seconds.sum()), math.sqrt(variance)

    def rescale(self, miner_sum: float) -> None:
        """Scale all recorded damage to this new total."""
        if self.miner_sum > 0:
            for entry in (*self.intervals, *self.speeds.values()):
                entry[1] *= miner_sum / self.miner_sum
        elif miner_sum > 0:  # it is not known when this damage was done, so the rate is measured again
            self.interval_s, self.intervals = 1.0, [[0.0, 0.0]]
            self.speeds.setdefault(_UNKNOWN, [0.0, 0.0])[1] = miner_sum
        self.miner_sum = miner_sum

    def remove_damage(self, miner_sum: float) -> None:
        """Reduce the recorded damage to this total. The false cycles are assumed to be where the rate was highest."""
        for entries in (self.intervals, list(self.speeds.values())):
            seconds, damages = np.reshape(entries, (-1, 2)).T
            left = max(min(miner_sum - (self.miner_sum - damages.sum()), damages.sum()), 0.0)
            for entry, damage in zip(entries, _cap_rate(damages, np.maximum(seconds, 1.0), left).tolist(), strict=True):
                entry[1] = damage
        self.miner_sum = min(self.miner_sum, miner_sum)

    def by_speed(self) -> list[Json]:
        """Hours and damage by speed class, if a speed was ever known. Standstill is 0 to 0; unknown has no bounds."""
        rows = []
        for key in sorted(self.speeds, key=lambda key: {_STOPPED: -1, _UNKNOWN: math.inf}.get(key) or int(key)):
            edges = (0.0, 0.0) if key in (_STOPPED, _UNKNOWN) else speed_class_edges_m_s(int(key))
            low, high = (None if key == _UNKNOWN else round(edge * 3.6, 1) for edge in edges)
            seconds, damage = self.speeds[key]
            rows.append({"from_kmh": low, "to_kmh": high, "hours": seconds / 3600, "damage": damage})
        return rows if self.speeds.keys() - {_UNKNOWN} else []


def _cap_rate(damages: Floats, seconds: Floats, total: float) -> Floats:
    """The damages with their rates capped at one common value, chosen so that they add up to `total`."""
    order = np.argsort(damages / seconds)
    below = np.cumsum(damages[order]) - damages[order]
    # The cap that would be needed if capping began at each entry in turn. The highest is the true one.
    caps = (total - below) / np.cumsum(seconds[order][::-1])[::-1]
    return np.asarray(np.minimum(damages, caps.max(initial=0.0) * seconds))

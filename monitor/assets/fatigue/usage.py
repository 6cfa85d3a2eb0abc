"""How fast damage is done: by stretch of running, and by speed."""

import math

import numpy as np

from monitor.assets.fatigue.state import UsageState
from monitor.mechanics.fatigue_curve import Floats
from monitor.mechanics.service_life import speed_class, speed_class_edges_m_s
from monitor.model.jsonable import Json

_MOST_STRETCHES = 32
# Windows last about a second, not exactly one.
_SLACK_S = 0.26
_STANDING, _UNKNOWN = "standing", "unknown"


class Usage(UsageState):
    """Damage done while standing, as by loading, adds to the damage rate; standing time does not."""

    @property
    def room_s(self) -> float:
        """The running that will complete the present stretch."""
        return self.stretch_s - _SLACK_S - self.stretches[-1][0]

    def book(self, miner_sum: float, measured_s: float, running_s: float, speed_m_s: float | None) -> None:
        """Put the growth of `miner_sum` down to this time."""
        damage, self.booked = max(miner_sum - self.booked, 0.0), miner_sum
        self.measured_s += measured_s
        self.running_s += running_s
        key = _UNKNOWN if speed_m_s is None else str(speed_class(speed_m_s)) if speed_m_s else _STANDING
        if speed_m_s:
            self.distance_m += speed_m_s * running_s
            self.distance_s += running_s
        for entry, seconds in ((self.speeds.setdefault(key, [0.0, 0.0]), measured_s), (self.stretches[-1], running_s)):
            entry[0] += seconds
            entry[1] += damage
        if self.room_s <= 0:
            if len(self.stretches) == _MOST_STRETCHES:
                self.stretches = np.reshape(self.stretches, (-1, 2, 2)).sum(axis=1).tolist()
                self.stretch_s *= 2
            self.stretches.append([0.0, 0.0])

    def rate(self) -> tuple[float, float]:
        """Miner's sum per running second, and that figure's relative standard error, by the method of batch means."""
        seconds, damages = np.transpose(self.stretches)
        if not damages.any() or not seconds.any():
            return 0.0, math.inf
        misses = damages / damages.sum() - seconds / seconds.sum()
        whole = len(self.stretches) - 1
        # A steady minute says little about the next line or load, so a doubt is added that fades only slowly.
        variance = misses @ misses * whole / max(whole - 1, 1) + 1 / math.sqrt(seconds.sum())
        return float(damages.sum() / seconds.sum()), math.sqrt(variance)

    def rescale(self, miner_sum: float) -> None:
        """The past is valued anew, at `miner_sum` in all."""
        if self.booked > 0:
            for entry in (*self.stretches, *self.speeds.values()):
                entry[1] *= miner_sum / self.booked
        elif miner_sum > 0:  # nothing tells when it was done, so the rate is learnt afresh
            self.stretch_s, self.stretches = 1.0, [[0.0, 0.0]]
            self.speeds.setdefault(_UNKNOWN, [0.0, 0.0])[1] = miner_sum
        self.booked = miner_sum

    def take_back(self, miner_sum: float) -> None:
        """False cycles are gone, leaving `miner_sum`. They are taken to lie where damage was done fastest."""
        for entries in (self.stretches, list(self.speeds.values())):
            seconds, damages = np.reshape(entries, (-1, 2)).T
            left = max(min(miner_sum - (self.booked - damages.sum()), damages.sum()), 0.0)
            for entry, damage in zip(entries, _levelled(damages, np.maximum(seconds, 1.0), left).tolist(), strict=True):
                entry[1] = damage
        self.booked = min(self.booked, miner_sum)

    def by_speed(self) -> list[Json]:
        """Standing is 0 to 0 km/h, and an unknown speed has no bounds. Empty if no speed was ever known."""
        rows = []
        for key in sorted(self.speeds, key=lambda key: {_STANDING: -1, _UNKNOWN: math.inf}.get(key) or int(key)):
            edges = (0.0, 0.0) if key in (_STANDING, _UNKNOWN) else speed_class_edges_m_s(int(key))
            low, high = (None if key == _UNKNOWN else round(edge * 3.6, 1) for edge in edges)
            seconds, damage = self.speeds[key]
            rows.append({"from_kmh": low, "to_kmh": high, "hours": seconds / 3600, "damage": damage})
        return rows if self.speeds.keys() - {_UNKNOWN} else []


def _levelled(damages: Floats, seconds: Floats, total: float) -> Floats:
    """The damages with their highest rates cut down to one level, such that they add up to `total`."""
    order = np.argsort(damages / seconds)
    below = np.cumsum(damages[order]) - damages[order]
    # Were the cut to start at each entry in turn, this would be its level; the true one is the highest of them.
    levels = (total - below) / np.cumsum(seconds[order][::-1])[::-1]
    return np.asarray(np.minimum(damages, levels.max(initial=0.0) * seconds))

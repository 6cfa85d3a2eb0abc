"""Detects a strain gauge that has come loose from its part, from the stress range at like speed."""

import math

from monitor.assets.fatigue.state import BondState
from monitor.assets.fatigue.thresholds import THRESHOLDS


class BondCheck(BondState):
    """The track shakes a part about in proportion to the speed. A debonded gauge shows only a share of that."""

    def take(self, range_mpa: float, speed_m_s: float, seconds: float) -> None:
        """Add a window in which the gauge had no other fault."""
        if speed_m_s < THRESHOLDS.bond_speed_m_s or range_mpa <= 0:
            return
        self.seconds = round(min(self.seconds + seconds, THRESHOLDS.bond_memory_s), 3)
        share, level = min(1.0, seconds / min(self.seconds, THRESHOLDS.bond_recent_s)), math.log(range_mpa / speed_m_s)
        self.recent = round(self.recent + (level - self.recent) * share, 5)
        self.range_mpa = round(self.range_mpa + (range_mpa - self.range_mpa) * share, 4)
        # The usual level must not follow a gauge that is coming loose.
        if self.seconds < THRESHOLDS.bond_recent_s or min(self.recent, level + math.log(1.5)) > self.usual - math.log(
            2
        ):
            self.usual = round(self.usual + (level - self.usual) * min(1.0, seconds / self.seconds), 7)
        limit = THRESHOLDS.debonded_share * (2 if self.is_debonded else 1)
        self.is_debonded = self.recent - self.usual < math.log(limit)

    def fault(self, name: str, concentration: float) -> str | None:
        if self.seconds < THRESHOLDS.bond_confirm_s:
            return None
        if self.range_mpa < THRESHOLDS.dead_range_mpa * concentration:
            return f"{name} is dead: it shows only its noise while the vehicle runs; check the gauge's bond and cable"
        if self.is_debonded:
            share = math.exp(self.recent - self.usual)
            return (
                f"{name} shows {share:.0%} of its usual stress range at like speed, so it may be debonded;"
                " check the gauge, then run `railvib zero`"
            )
        return None

"""The fatigue of one detail, for any asset that measures a stress."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from drivers.core.errors import InputError
from drivers.core.settings import Settings
from monitor.assets.base import Change
from monitor.assets.fatigue.charts import account_charts
from monitor.assets.fatigue.counter import CycleCounter
from monitor.assets.fatigue.declarations import CYCLES, DAMAGE, LIFE_USED, OVERLOAD, RUNNING, SHORT_LIFE
from monitor.assets.fatigue.life import project, remaining_hours
from monitor.assets.fatigue.settings import AccountSettings, EarlierDamage, Strike
from monitor.assets.fatigue.strike import strike_from, strike_one
from monitor.assets.fatigue.usage import Usage
from monitor.mechanics.fatigue_curve import Floats
from monitor.model.charts import Chart
from monitor.model.findings import Condition, Event, Finding, Report, State
from monitor.model.life import RemainingLife
from monitor.model.readings import Quantity, Reading

# Before this the life's interval is so wide that its short end would warn of any part.
_RUNNING_TO_ALERT_S = 8.0


class FatigueAccount:
    """Cycles, damage, life, their alerts and their corrections.

    To embed it in an asset:

    - let the asset's settings inherit `AccountSettings`, and add this class's `quantities`, `conditions` and `actions`
      to the asset's own;
    - give every stress to `count`, and call `judge` at the end of each window of about a second; its report's
      readings, findings and events go into the asset's;
    - pass on `warm`, `adapt`, `act`, `totals`, `remaining_life` and `charts`. In the asset's `adapt`, name the
      keys of its own that change how a reading becomes a stress.
    """

    quantities: ClassVar[Sequence[Quantity]] = (DAMAGE, CYCLES, RUNNING)
    conditions: ClassVar[Sequence[Condition]] = (LIFE_USED, SHORT_LIFE, OVERLOAD)
    actions: ClassVar[Mapping[str, type[Settings]]] = {"earlier-damage": EarlierDamage, "strike": Strike}

    def __init__(self, settings: AccountSettings) -> None:
        self._settings = settings
        self.counter = CycleCounter(settings)
        self.usage = Usage()

    def warm(self) -> None:
        swing_mpa = 1 + self._settings.gate_mpa
        CycleCounter(self._settings).count(np.tile([0.0, swing_mpa], 4))

    def count(self, stress_mpa: Floats) -> None:
        """Take the next stresses, with NaN for those that cannot be believed. A gap needs no mention."""
        self.counter.count(np.require(stress_mpa, np.float64, ["C", "W"]))

    def judge(
        self,
        start_s: float,
        end_s: float,
        running_s: float,
        speed_m_s: float | None = None,
        unknown: str | None = None,
    ) -> Report:
        """Close a window.

        Args:
            running_s: how much of it the vehicle ran with a working gauge.
            speed_m_s: the speed if it is known; 0 for standing.
            unknown: what was wrong with the gauge, if anything. Such a window clears no alert.
        """
        # Time with a dead gauge is not standing time, which would put off the dates.
        self.usage.book(self.counter.miner_sum, running_s if unknown else end_s - start_s, running_s, speed_m_s)
        damage = self.counter.damage
        overload, events = self._judge_overload(start_s, end_s)
        findings = [self._judge_damage(damage), overload, self._judge_life()]
        if unknown:
            findings = [finding for finding in findings if finding.state.is_fault]
        return Report(start_s, end_s, self._totals(damage), findings, events, unknown)

    def _judge_damage(self, damage: float) -> Finding:
        warning, alarm = self._settings.damage_warning, self._settings.damage_alarm
        if damage < warning:
            return Finding(LIFE_USED, State.OK, value=damage, limit=warning, limit_ratio=damage / warning)
        state, limit = (State.ALARM, alarm) if damage >= alarm else (State.WARNING, warning)
        message = f"{damage:.1%} of the fatigue life is used, against a limit of {limit:.0%}"
        return Finding(LIFE_USED, state, message, damage, limit, evidence={"curve": self._settings.curve.describe()})

    def _judge_overload(self, start_s: float, end_s: float) -> tuple[Finding, list[Event]]:
        amplitude, limit = self.counter.new_overload_mpa(), self.counter.overload_mpa
        if amplitude is None:
            return Finding(OVERLOAD, State.OK), []
        share = float(self.counter.curve.damage(np.array([amplitude]))[0])
        details = {"amplitude_mpa": amplitude, "damage_per_cycle": share}
        message = (
            f"a stress cycle of amplitude {amplitude:.4g} MPa, against a limit of {limit:.4g} MPa; "
            f"one such cycle uses {100 * share:.2g}% of the life"
        )
        finding = Finding(OVERLOAD, State.WARNING, message, amplitude, limit, "MPa", evidence=details)
        return finding, [Event("overload", start_s, end_s, details, capture=True)]

    def _judge_life(self) -> Finding:
        alarm = self._settings.life_alarm_h
        warning = self._settings.life_warning_h or alarm
        if not warning:
            return Finding(SHORT_LIFE, State.OK)
        if self.usage.running_s < _RUNNING_TO_ALERT_S:
            return Finding(SHORT_LIFE, State.UNKNOWN)
        life = remaining_hours(self.counter, self.usage, self._settings.amplitude_scatter)
        if isinstance(life, str):
            return Finding(SHORT_LIFE, State.UNKNOWN if self.usage.booked else State.OK)
        if life.p05 >= warning:
            return Finding(
                SHORT_LIFE, State.OK, value=life.p05, limit=warning, unit="h", limit_ratio=warning / life.p05
            )
        state, limit = (State.ALARM, alarm) if life.p05 < alarm else (State.WARNING, warning)
        message = (
            f"the fatigue life may end in {life.p05:.3g} running hours (likely {life.p50:.3g}), "
            f"against a limit of {limit:g}"
        )
        return Finding(SHORT_LIFE, state, message, life.p05, limit, "h", evidence=dataclasses.asdict(life))

    def totals(self) -> list[Reading]:
        return self._totals(self.counter.damage)

    def _totals(self, damage: float) -> list[Reading]:
        return [
            Reading(DAMAGE, damage, limit=self._settings.damage_alarm),
            Reading(CYCLES, self.counter.cycles),
            Reading(RUNNING, self.usage.running_s / 3600),
        ]

    def remaining_life(self) -> RemainingLife:
        return project(self.counter, self.usage, self._settings)

    def charts(self) -> list[Chart]:
        return account_charts(self.counter, self.usage, self.remaining_life())

    def act(self, action: str, arguments: Settings) -> str:
        before = self.counter.damage
        if isinstance(arguments, EarlierDamage):
            done = f"earlier damage set to {arguments.damage:g}, from {self.counter.earlier:g}"
            self.counter.earlier = arguments.damage
        elif isinstance(arguments, Strike):
            cycles = self.counter.cycles
            (strike_from if arguments.and_larger else strike_one)(self.counter, arguments.amplitude_mpa)
            self.usage.take_back(self.counter.miner_sum)
            self.counter.new_overload_mpa()
            larger = " or more" if arguments.and_larger else ""
            struck = cycles - self.counter.cycles
            done = f"struck out {struck:g} cycle{'s' * (struck > 1)} of {arguments.amplitude_mpa:g} MPa{larger}"
        else:
            raise InputError(f"fatigue has no action {action!r}")
        self.counter.amended()
        return f"{done}; the damage goes from {before:.4g} to {self.counter.damage:.4g}"

    def adapt(
        self,
        changes: Sequence[Change],
        rescaling: Sequence[str] = (),
        factor: float = 1.0,
        shift_mpa: float = 0.0,
    ) -> str | None:
        """Meet a changed config, and say what was done.

        Args:
            rescaling: the keys after whose change new stresses cannot be joined to old ones, such as a channel's scale.
            factor: by how much all past stresses turn out to have been too small.
            shift_mpa: how far the stress that is read has moved with a new zero.
        """
        counter, keys, notes = self.counter, [change.key for change in changes], []
        before = self.usage.booked
        if factor != 1:
            counter.matrix = counter.matrix.rebuilt(factor)
            counter.residue = counter.residue * factor
            scaled = [(amplitude * factor, mean * factor) for amplitude, mean in counter.largest]
            counter.largest = [cycle for cycle in scaled if counter.matrix.holds(*cycle)]
            notes.append(f"the stored cycles were multiplied by {factor:.4g}")
        if any(key.partition(".")[0] == "curve" for key in keys):
            notes.append(f"the new curve ({self._settings.curve.describe()}) was applied to the stored cycles")
        if notes:
            counter.recount_from_matrix()
            counter.amended()
            self.usage.rescale(counter.miner_sum)
            notes.append(f"their Miner's sum goes from {before:.4g} to {counter.miner_sum:.4g}")
        if rescaled := [key for key in keys if key in rescaling]:
            counter.close_residue()
            notes.append(
                f"{', '.join(rescaled)} changed: the damage so far stands as it was measured, "
                "and the open cycles were closed as halves so that the join makes no false one"
            )
        elif shift_mpa:
            self.shift(shift_mpa)
            notes.append(f"the open cycles moved by {shift_mpa:+.4g} MPa with the zero")
        if any(key.endswith(".rate_hz") and not key.startswith("speed") for key in keys):
            notes.append("the sample rate changed: counting goes on, and a slower rate sees less of each peak")
        if "gate_mpa" in keys:
            notes.append("the new gate holds for cycles that close from now on")
        if notes or "overload_mpa" in keys:
            counter.new_overload_mpa()  # what was reported once is not news under the new figures
        return "; ".join(notes) or None

    def shift(self, shift_mpa: float) -> None:
        """The gauge's zero has moved, and the stress has not."""
        self.counter.residue = self.counter.residue + shift_mpa
        if self._settings.curve.strength_mpa:
            self.usage.rescale(self.counter.miner_sum)

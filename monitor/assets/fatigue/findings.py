"""Compares the damage, the largest new cycle and the remaining life with their limits."""

import dataclasses

import numpy as np

from monitor.assets.fatigue.counter import CycleCounter
from monitor.assets.fatigue.declarations import LIFE_USED, OVERLOAD, OVERSTRESS, SHORT_LIFE
from monitor.assets.fatigue.life import remaining_hours
from monitor.assets.fatigue.settings import FatigueSettings
from monitor.assets.fatigue.thresholds import THRESHOLDS
from monitor.assets.fatigue.usage import Usage
from monitor.model.findings import Finding, State


def damage_finding(damage: float, settings: FatigueSettings) -> Finding:
    warning, alarm = settings.damage_warning, settings.damage_alarm
    if damage < warning:
        return Finding(LIFE_USED, State.OK, value=damage, limit=warning, limit_ratio=damage / warning)
    state, limit = (State.ALARM, alarm) if damage >= alarm else (State.WARNING, warning)
    message = f"{damage:.1%} of the fatigue life is used; the limit is {limit:.0%}"
    return Finding(LIFE_USED, state, message, damage, limit, evidence={"curve": settings.curve.describe()})


def overload_finding(counter: CycleCounter) -> Finding:
    """A warning if an overload was counted since the last call."""
    amplitude, limit = counter.take_overload_mpa(), counter.overload_mpa
    if amplitude is None:
        return Finding(OVERLOAD, State.OK)
    damage = float(counter.curve.damage(np.array([amplitude]))[0])
    message = (
        f"a stress cycle of amplitude {amplitude:.4g} MPa reached the limit of {limit:.4g} MPa; "
        f"one such cycle uses {100 * damage:.2g}% of the life"
    )
    evidence = {"amplitude_mpa": amplitude, "damage_per_cycle": damage}
    return Finding(OVERLOAD, State.WARNING, message, amplitude, limit, "MPa", evidence=evidence)


def overstress_finding(counter: CycleCounter, settings: FatigueSettings) -> Finding:
    """The rainflow residue keeps the extremes of the whole life, so this stands until they are struck out.

    A gauge with a wrong zero may read a high stress all the time, so the stress must also have moved far.
    With a mean-stress correction the zero is trusted.
    """
    limit, extremes = settings.breaking_mpa, counter.residue / settings.concentration
    if (
        not limit
        or not len(extremes)
        or (peak := float(np.abs(extremes).max())) < limit
        or (np.ptp(extremes) < limit / 2 and settings.curve.mean_stress == "none")
    ):
        return Finding(OVERSTRESS, State.OK)
    message = f"the stress has reached {peak:.4g} MPa, beyond the material's strength of {limit:g} MPa"
    return Finding(OVERSTRESS, State.ALARM, message, peak, limit, "MPa")


def life_finding(counter: CycleCounter, usage: Usage, settings: FatigueSettings) -> Finding:
    """Compare p05, the short end of the remaining life, with the limits in running hours."""
    alarm = settings.life_alarm_h
    warning = settings.life_warning_h or alarm
    if not warning:
        return Finding(SHORT_LIFE, State.OK)
    if usage.running_s < THRESHOLDS.min_running_for_alert_s:
        return Finding(SHORT_LIFE, State.UNKNOWN)
    life = remaining_hours(counter, usage, settings)
    if isinstance(life, str):
        return Finding(SHORT_LIFE, State.UNKNOWN if usage.miner_sum else State.OK)
    if life.p05 >= warning:
        return Finding(SHORT_LIFE, State.OK, value=life.p05, limit=warning, unit="h", limit_ratio=warning / life.p05)
    state, limit = (State.ALARM, alarm) if life.p05 < alarm else (State.WARNING, warning)
    message = (
        f"the fatigue life may end in {life.p05:.3g} running hours (median {life.p50:.3g}); the limit is {limit:g}"
    )
    return Finding(SHORT_LIFE, state, message, life.p05, limit, "h", evidence=dataclasses.asdict(life))

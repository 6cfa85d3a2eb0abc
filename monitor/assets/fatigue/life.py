"""Predicts the remaining fatigue life from the damage rate so far."""

import math

from monitor.assets.fatigue.counter import CycleCounter
from monitor.assets.fatigue.false_cycles import largest_cycles
from monitor.assets.fatigue.settings import FatigueSettings
from monitor.assets.fatigue.thresholds import THRESHOLDS
from monitor.assets.fatigue.usage import Usage
from monitor.mechanics.load_block import scatter_factor
from monitor.model.life import Life, RemainingLife


def student_95(degrees_of_freedom: int) -> float:
    """The 95% quantile of Student's t, within 1% from 2 degrees of freedom. Importing scipy would slow every start."""
    return 1.645 + 1.524 / (degrees_of_freedom - 0.8)


def remaining_hours(counter: CycleCounter, usage: Usage, settings: FatigueSettings) -> Life | str:
    """The remaining life in running hours, or the reason why there is none.

    p50 is the Miner's sum left, divided by the damage rate. The interval combines two independent errors of ln(life).
    That of the rate shrinks with running time. That of the amplitudes changes both the rate and the damage so far.
    """
    spectrum, model, damage = counter.spectrum(), counter.model, counter.damage
    left = model.miner_sum_left(spectrum, damage)
    if left <= 0:
        return Life(0.0, 0.0, 0.0)
    hint = "; running is detected by the speed or by running_range_mpa"
    hint *= usage.measured_s > 60 and usage.running_s < THRESHOLDS.min_rate_intervals
    if (missing_s := settings.min_running_h * 3600 - usage.running_s) > 0.5:
        return (
            f"a life needs {settings.min_running_h:g} h of varied running;"
            f" {math.ceil(missing_s / 60)} more minutes are needed{hint}"
        )
    intervals, amplitude_scatter = len(usage.intervals) - 1, settings.amplitude_scatter
    if intervals < THRESHOLDS.min_rate_intervals:
        return (
            f"a damage rate needs {THRESHOLDS.min_rate_intervals} s of running, and {intervals} s were measured{hint}"
        )
    rate, relative_error = usage.damage_rate()
    nominal = model.miner_sum(spectrum)
    if rate == 0 or nominal == 0:
        return "no cycle so far does damage on this curve, so the life is unbounded"
    rate_error = student_95(intervals - 1) * math.sqrt(math.log1p(relative_error**2))

    def spread(probability: float) -> float:
        """The ratio between p50 and the bound that belongs to this quantile of the amplitudes."""
        damage_factor = model.miner_sum(spectrum.scaled(scatter_factor(amplitude_scatter, probability))) / nominal
        scaled_left = left - (damage_factor - 1) * counter.miner_sum
        if damage_factor == 0 or scaled_left <= 0:
            return math.inf
        return math.exp(math.hypot(rate_error, math.log(scaled_left / damage_factor / left)))

    hours = left / rate / 3600
    return Life(hours / spread(0.95), hours, hours * spread(0.05))


def predict_life(counter: CycleCounter, usage: Usage, settings: FatigueSettings) -> RemainingLife:
    """The remaining life in hours, km and days. It depends only on the stored state and the settings."""
    run_km = usage.distance_m / 1000 if usage.distance_s else None
    details = {
        "damage": counter.damage,
        "earlier_damage": counter.earlier_damage,
        "cycles": counter.cycles,
        "damage_per_h": usage.damage_rate()[0] * 3600 if usage.running_s else None,
        "running_h": usage.running_s / 3600,
        "run_km": run_km,
        "by_speed": usage.by_speed(),
        "largest_cycles": largest_cycles(counter),
    }
    duration = f"{usage.running_s / 3600:.3g} h" if usage.running_s >= 3600 else f"{usage.running_s:.0f} s"
    basis = f"{settings.curve.describe()}; if service goes on like the {duration} of running seen"
    hours = remaining_hours(counter, usage, settings)
    if isinstance(hours, str):
        return RemainingLife(basis=basis, reason=hours, details=details, odometer_km=run_km)
    speed_kmh = usage.distance_m / usage.distance_s * 3.6 if usage.distance_s else settings.mean_speed_kmh
    km = hours.times(speed_kmh) if speed_kmh else None
    if km and settings.daily_run_km:
        days = km.times(1 / settings.daily_run_km)
    else:
        days = hours.times(usage.measured_s / max(usage.running_s, 1.0) / 24)
    reason = None if km else "a life in km needs a measured speed, or mean_speed_kmh"
    return RemainingLife(hours, km, days, basis, reason, details, "damage", run_km)

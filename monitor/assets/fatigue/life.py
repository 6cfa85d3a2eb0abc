"""Projects the damage rate seen so far on to the end of life."""

import math

from monitor.assets.fatigue.counter import CycleCounter
from monitor.assets.fatigue.settings import AccountSettings
from monitor.assets.fatigue.strike import largest_cycles
from monitor.assets.fatigue.usage import Usage
from monitor.mechanics.load_block import scatter_factor
from monitor.model.life import Life, RemainingLife

_FEWEST_STRETCHES = 3


def student_95(freedom: int) -> float:
    """Student's t at 95%, within 1% from 2 degrees of freedom up. Importing scipy's would delay every start."""
    return 1.645 + 1.524 / (freedom - 0.8)


def remaining_hours(counter: CycleCounter, usage: Usage, amplitude_scatter: float) -> Life | str:
    """The life in running hours, or why there is none.

    Two doubts widen it, added as independent errors of its logarithm: the damage rate, which is known better the more
    running is seen, and the amplitudes themselves, which bear on the damage already done as well.
    """
    spectrum = counter.spectrum()
    left = counter.miner_sum_left(spectrum)
    if left <= 0:
        return Life(0.0, 0.0, 0.0)
    stretches = len(usage.stretches) - 1
    if stretches < _FEWEST_STRETCHES:
        hint = "; running is told by the speed or by running_range_mpa" if usage.measured_s > 60 else ""
        return f"a damage rate needs {_FEWEST_STRETCHES} s of running, and {stretches} s were seen{hint}"
    rate, error = usage.rate()
    nominal = float(counter.rules.shares(spectrum).sum())
    if rate == 0 or nominal == 0:
        return "no cycle so far does damage on this curve, so the life is unbounded"
    rate_doubt = student_95(stretches - 1) * math.sqrt(math.log1p(error**2))

    def spread(probability: float) -> float:
        scattered = spectrum.times(scatter_factor(amplitude_scatter, probability))
        harsher = float(counter.rules.shares(scattered).sum()) / nominal
        then_left = counter.miner_sum_left(spectrum, harsher)
        if harsher == 0 or then_left == 0:
            return math.inf
        return math.exp(math.hypot(rate_doubt, math.log(then_left / harsher / left)))

    hours = left / rate / 3600
    return Life(hours / spread(0.95), hours, hours * spread(0.05))


def project(counter: CycleCounter, usage: Usage, settings: AccountSettings) -> RemainingLife:
    rate, _ = usage.rate()
    details = {
        "damage": counter.damage,
        "earlier_damage": counter.earlier,
        "cycles": counter.cycles,
        "damage_per_h": rate * 3600 if usage.running_s else None,
        "running_h": usage.running_s / 3600,
        "run_km": usage.distance_m / 1000 if usage.distance_s else None,
        "by_speed": usage.by_speed(),
        "largest_cycles": largest_cycles(counter),
    }
    seen = f"{usage.running_s / 3600:.3g} h" if usage.running_s >= 3600 else f"{usage.running_s:.0f} s"
    basis = f"{settings.curve.describe()}; if service goes on like the {seen} of running seen"
    hours = remaining_hours(counter, usage, settings.amplitude_scatter)
    if isinstance(hours, str):
        return RemainingLife(basis=basis, reason=hours, details=details)
    speed_kmh = usage.distance_m / usage.distance_s * 3.6 if usage.distance_s else settings.mean_speed_kmh
    km = hours.times(speed_kmh) if speed_kmh else None
    if km and settings.daily_run_km:
        days = km.times(1 / settings.daily_run_km)
    else:
        days = hours.times(usage.measured_s / max(usage.running_s, 1.0) / 24)
    reason = None if km else "a life in km needs a measured speed, or mean_speed_kmh"
    return RemainingLife(hours, km, days, basis, reason, details)

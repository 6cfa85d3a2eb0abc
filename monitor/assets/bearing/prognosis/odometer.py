"""A bearing's distance, and the rating life that is left after it."""

from dataclasses import replace

from monitor.assets.bearing.prognosis.settings import LifeSettings
from monitor.assets.bearing.state import OdometerState
from monitor.mechanics.rating_life import RISK_KM, Survivor, rating_turns
from monitor.model.life import Life, RemainingLife

_BASIS = (
    "the rating life (ISO 281) of such bearings at this age. It is a population's figure for fatigue alone,"
    " and not a measurement of this bearing"
)
_MIN_WATCHED_S = 86_400.0  # a shorter time says nothing of the share of the day in which the vehicle runs


class Odometer:
    """Counts whenever the speed is known, even while the accelerometer has failed."""

    def __init__(self, settings: LifeSettings, metres_per_turn: float | None) -> None:
        self._settings, self._metres_per_turn = settings, metres_per_turn
        self.state = OdometerState()

    def add(self, seconds: float, shaft_hz: float) -> None:
        state = self.state
        state.watched_s += seconds
        state.running_s += seconds if shaft_hz else 0.0
        state.turns += seconds * shaft_hz
        state.distance_m += seconds * shaft_hz * (self._metres_per_turn or 0.0)

    @property
    def start_km(self) -> float:
        return 0.0 if self._settings.age_km == self.state.replaced_age_km else self._settings.age_km

    @property
    def km(self) -> float | None:
        return self.start_km + self.state.distance_m / 1e3 if self._metres_per_turn else None

    @property
    def rating_km(self) -> float | None:
        turns = self._rating_turns()
        return round(turns * self._metres_per_turn / 1e3) if turns and self._metres_per_turn else None

    def _rating_turns(self) -> float | None:
        settings = self._settings
        if settings.c_kn and settings.load_kn:
            return rating_turns(settings.c_kn, settings.load_kn, settings.balls)
        return (
            1e3 * settings.rating_km / self._metres_per_turn if settings.rating_km and self._metres_per_turn else None
        )

    def with_rating(self, life: RemainingLife) -> RemainingLife:
        """Give a healthy bearing, which has no measured life, its rating life."""
        settings, state, km_per_turn = self._settings, self.state, (self._metres_per_turn or 0.0) / 1e3
        if (turns := self._rating_turns()) is None:
            return replace(life, reason=f"{life.reason}; a rating life needs life.rating_km, or c_kn and load_kn")
        bearing = Survivor(turns, state.turns if self.km is None else self.km / km_per_turn, settings.weibull_slope)
        left = Life(*map(bearing.remaining, (0.05, 0.5, 0.95)))
        hours = left.times(state.running_s / state.turns / 3600) if state.turns else None
        if self.km is None:
            reason = "kilometres need wheel_diameter_mm" if hours else "a rating life in hours needs some running"
            return RemainingLife(hours, None, None, _BASIS, reason, life.details, "rating")
        next_km = max(0.0, (settings.overhaul_km or 0.0) - self.km) or RISK_KM
        risk = {"km": round(next_km), "probability": float(f"{bearing.risk(next_km / km_per_turn):.3g}")}
        details = {**life.details, "rating_life_km": self.rating_km, "risk": risk}
        return RemainingLife(hours, left.times(km_per_turn), None, _BASIS, None, details, "rating")

    def with_distance(self, life: RemainingLife) -> RemainingLife:
        """Add the odometer, and calendar days at the use seen so far."""
        state, days = self.state, None
        if life.remaining_h and state.running_s and (state.watched_s >= _MIN_WATCHED_S or life.method != "rating"):
            days = life.remaining_h.times(state.watched_s / state.running_s / 24)
        return replace(life, remaining_days=days, odometer_km=self.km)

"""The rating life of a rolling bearing (ISO 281), and the life left to one that has survived so far.

Lives are in any one unit, such as kilometres or turns. They describe a population, and only its fatigue.
"""

import math
from dataclasses import dataclass

WEIBULL_SLOPE = 1.5
"""The slope behind the reliability factor a1 of ISO 281."""
RISK_KM = 200_000.0
"""The distance over which the risk is given if no overhaul is planned."""


def rating_turns(dynamic_rating: float, load: float, has_balls: bool = False) -> float:
    """L10: the turns that 90% of such bearings reach, under the equivalent load P."""
    return float(1e6 * (dynamic_rating / load) ** (3 if has_balls else 10 / 3))


@dataclass(frozen=True)
class Survivor:
    """A healthy bearing of this `age`, from a population whose survival is 0.9^((age / rating)^slope)."""

    rating: float
    age: float = 0.0
    slope: float = WEIBULL_SLOPE

    def remaining(self, share: float) -> float:
        """The further life by which this share of such bearings has failed."""
        used = (self.age / self.rating) ** self.slope + math.log1p(-share) / math.log(0.9)
        return float(self.rating * used ** (1 / self.slope) - self.age)

    def risk(self, further: float) -> float:
        """The probability of a fatigue failure within this further life."""
        later, now = (((self.age + each) / self.rating) ** self.slope for each in (further, 0.0))
        return -math.expm1(math.log(0.9) * (later - now))

"""From a Wheatstone bridge's output to strain."""

from typing import Literal

Bridge = Literal["quarter", "half-poisson", "half", "full-poisson", "full"]

_STEEL_POISSON = 0.3
_ACTIVE_ARMS: dict[Bridge, float] = {
    "quarter": 1.0,
    "half-poisson": 1 + _STEEL_POISSON,
    "half": 2.0,
    "full-poisson": 2 * (1 + _STEEL_POISSON),
    "full": 4.0,
}


def strain_per_output(gauge_factor: float, bridge: Bridge) -> float:
    """ε / (U/U0) = 4 / (k·B), for the gauge factor k and the bridge factor B.

    A quarter bridge departs from this line by k·ε/2, which is 0.1% at 1000 microstrain.
    """
    return 4 / (gauge_factor * _ACTIVE_ARMS[bridge])

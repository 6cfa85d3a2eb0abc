"""Converts a Wheatstone bridge's output to strain."""

from typing import Literal

Bridge = Literal["quarter", "half-poisson", "half", "full-poisson", "full"]

STEEL_POISSON = 0.3
_BRIDGE_FACTORS: dict[Bridge, float] = {
    "quarter": 1.0,
    "half-poisson": 1 + STEEL_POISSON,
    "half": 2.0,
    "full-poisson": 2 * (1 + STEEL_POISSON),
    "full": 4.0,
}


def strain_per_output(gauge_factor: float, bridge: Bridge) -> float:
    """Strain ε per output ratio U/U0: 4 / (k·B), with the gauge factor k and the bridge factor B.

    The non-linearity of a quarter bridge is ignored. It is k·ε/2, which is 0.1% at 1000 microstrain.
    """
    return 4 / (gauge_factor * _BRIDGE_FACTORS[bridge])

"""A rolling bearing: shock pulses, the part that is damaged, its clearance and its remaining life."""

from monitor.assets.bearing.asset import Bearing

__all__ = ["ASSET", "Bearing"]

ASSET = Bearing

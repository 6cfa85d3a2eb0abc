"""The readings and alert conditions of a suspension."""

from monitor.model.findings import Condition
from monitor.model.readings import Quantity

SHEAR_STRESS = Quantity(
    "shear_stress_mpa", "MPa", "The bar's peak shear stress.", "suspension_shear_stress_pascals", 1e6, "peak"
)
TORQUE = Quantity("torque_kn_m", "kN·m", "The bar's peak torque.", "suspension_torque_newton_meters", 1e3, "peak")
WHEEL_LOAD = Quantity(
    "wheel_load_kn", "kN", "The static load that one wheel's bars carry.", "suspension_wheel_load_newtons", 1e3
)
DYNAMIC_SHARE = Quantity(
    "dynamic_share", "", "The peak dynamic load over the static.", "suspension_dynamic_load_ratio", nature="peak"
)
NATURAL_FREQUENCY = Quantity(
    "natural_frequency_hz", "Hz", "The frame's undamped bounce frequency.", "suspension_natural_frequency_hertz"
)
DAMPING_RATIO = Quantity("damping_ratio", "", "The bounce's damping over the critical.", "suspension_damping_ratio")

# The long off delay makes one alert out of a section of rough track.
BAR_STRESS = Condition(
    "bar_stress", "Check the vehicle's load, then the bar and its splines for cracks and set.", off_delay_s=60.0
)
DYNAMIC_LOAD = Condition(
    "dynamic_load", "Check the damper and the wheel's tread. If both are healthy, report the track.", off_delay_s=60.0
)
FADING_DAMPER = Condition(
    "fading_damper",
    "Check the damper for leaks and loose mounts. After fitting another, run `railvib reference`.",
    off_delay_s=60.0,
)

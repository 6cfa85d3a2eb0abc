"""The readings and alert conditions of a bearing."""

from monitor.assets.common.segment import SPEED
from monitor.assets.common.wheel_flat import WHEEL_FLAT
from monitor.model.findings import Condition
from monitor.model.readings import Quantity

_M_S2 = "meters_per_second_squared"

PULSES = Quantity("pulses", "", "Shock pulses counted while the shaft turned.", "bearing_pulses_total", 1, "counter")
PULSE_RATE = Quantity("pulse_rate_hz", "Hz", "Shock pulses a second.", "bearing_pulse_rate_hertz")
PEAK = Quantity("peak_m_s2", "m/s²", "The highest value of the envelope.", f"bearing_peak_{_M_S2}", nature="peak")
CARPET = Quantity("carpet_m_s2", "m/s²", "The median of the envelope.", f"bearing_carpet_{_M_S2}")
SHAFT_SPEED = Quantity("speed_rpm", "rpm", "The shaft's speed as stated.", "bearing_shaft_speed_hertz", 1 / 60)
LEVEL = Quantity("level_m_s2", "m/s²", "The broadband RMS, less tones and rare impacts.", f"bearing_level_{_M_S2}")
STRENGTH = Quantity(
    "defect_strength", "", "How strong a part's lines are; 1 warns.", "bearing_defect_strength_ratio", label="part"
)
MEASURED_SPEED = Quantity(
    "shaft_rpm", "rpm", "The shaft's speed as measured.", "bearing_measured_shaft_speed_hertz", 1 / 60
)
WHEEL_DIAMETER = Quantity(
    "wheel_diameter_mm", "mm", "The wheel's diameter as measured.", "bearing_wheel_diameter_meters", 1e-3
)
STATISTICS = (
    Quantity(
        "velocity_rms_mm_s", "mm/s", "The RMS velocity from 10 to 1000 Hz.", "bearing_velocity_meters_per_second", 1e-3
    ),
    Quantity("crest_factor", "", "The acceleration's peak over its RMS.", "bearing_crest_factor_ratio"),
    Quantity("kurtosis", "", "The acceleration's kurtosis; noise has 3.", "bearing_kurtosis_ratio"),
)
QUANTITIES = (
    STRENGTH,
    LEVEL,
    *STATISTICS,
    PULSE_RATE,
    PEAK,
    CARPET,
    SHAFT_SPEED,
    MEASURED_SPEED,
    WHEEL_DIAMETER,
    PULSES,
)

# The asset confirms a fault itself, so these have no on delay. Clearing takes three diagnoses.
_OFF_DELAY_S = 150.0
REPLACE_SOON = "Plan to replace the bearing by the distance or date that is due."
REPLACE_NOW = "Take the vehicle out of service at the next stop where the bearing can be inspected, and replace it."

PART_NAMES = {"outer": "outer race", "inner": "inner race", "ball": "ball or roller", "cage": "cage"}
FREQUENCY_NAMES = {"outer": "BPFO", "inner": "BPFI", "ball": "2×BSF", "cage": "FTF"}
DEFECTS = {
    part: Condition(code, REPLACE_SOON, is_permanent=True, alarm_advice=REPLACE_NOW, follows_life=True)
    for part, code in {"outer": "outer_race", "inner": "inner_race", "ball": "ball"}.items()
} | {"cage": Condition("cage", "Have the bearing inspected soon: a broken cage can seize it.", is_permanent=True)}
IMPACTS = Condition(
    "impacts",
    "Check the speed and the bearing's type in the config. If both are right, inspect the bearing for distributed"
    " damage or debris, and the box for loose parts.",
    off_delay_s=_OFF_DELAY_S,
)
HIGH_LEVEL = Condition(
    "level",
    "Inspect the bearing and its lubricant for widespread damage. Rule out the sensor's mounting and scale first.",
    off_delay_s=_OFF_DELAY_S,
)
CONDITIONS = (*DEFECTS.values(), IMPACTS, HIGH_LEVEL, WHEEL_FLAT, SPEED)

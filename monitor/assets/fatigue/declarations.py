"""What fatigue reports, and what can be wrong."""

from monitor.model.findings import Condition
from monitor.model.readings import Quantity

DAMAGE = Quantity(
    "damage", "", "The share of the fatigue life used, open cycles included.", "fatigue_damage_ratio", nature="total"
)
CYCLES = Quantity("cycles", "", "Stress cycles counted, open ones as halves.", "fatigue_cycles", nature="total")
RUNNING = Quantity(
    "running_h", "h", "The running time measured.", "fatigue_running_seconds_total", 3600.0, nature="counter"
)
STRESS = Quantity("stress_mpa", "MPa", "The middle of the last second's stresses.", "fatigue_stress_pascals", 1e6)
STRESS_RANGE = Quantity(
    "stress_range_mpa", "MPa", "The span of the last second's stresses.", "fatigue_stress_range_pascals", 1e6, "peak"
)
LEFT_OUT = Quantity(
    "left_out_samples",
    "",
    "Samples that were lost, clipped or implausible, and so not counted.",
    "fatigue_left_out_samples_total",
    nature="counter",
)

LIFE_USED = Condition("fatigue_damage", "Inspect the detail for cracks, and plan its repair or replacement.")
SHORT_LIFE = Condition(
    "fatigue_life",
    "Plan an inspection within the hours given, and look for what raises the stresses: load, wheels or suspension.",
    off_delay_s=60.0,
)
OVERLOAD = Condition(
    "overload",
    "Look at the waveform. If the load was real, inspect the detail. If it is a spike from the gauge or its cable, "
    "take the cycle back with `railvib strike`.",
)

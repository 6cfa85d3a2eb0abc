"""The readings and alert conditions of a fatigue asset."""

from monitor.model.findings import Condition
from monitor.model.readings import Quantity

DAMAGE = Quantity(
    "damage", "", "The share of the fatigue life used, including open cycles.", "fatigue_damage_ratio", nature="total"
)
CYCLES = Quantity("cycles", "", "Rainflow cycles counted; an open one is 0.5.", "fatigue_cycles", nature="total")
RUNNING = Quantity("running_h", "h", "The measured running time.", "fatigue_running_seconds_total", 3600.0, "counter")
STRESS = Quantity("stress_mpa", "MPa", "The midpoint of the last second's stress range.", "fatigue_stress_pascals", 1e6)
STRESS_RANGE = Quantity(
    "stress_range_mpa", "MPa", "The stress range in the last second.", "fatigue_stress_range_pascals", 1e6, "peak"
)
LEFT_OUT = Quantity(
    "left_out_samples",
    "",
    "Lost, clipped, implausible or spiked samples.",
    "fatigue_left_out_samples_total",
    nature="counter",
)

LIFE_USED = Condition(
    "fatigue_damage",
    "Inspect the detail for cracks, and plan its repair or replacement.",
    alarm_advice="The fatigue life is used up. Inspect the detail for cracks now, and repair or replace it.",
    follows_life=True,
)
SHORT_LIFE = Condition(
    "fatigue_life",
    "Plan an inspection within the hours given. Check the load, wheels and suspension for the cause of the stresses.",
    off_delay_s=60.0,
    follows_life=True,
)
OVERSTRESS = Condition(
    "overstress",
    "Inspect the part for cracks and deformation before it runs again, then run `railvib replace`. If the waveform "
    "shows a fault of the gauge, remove the cycle with `railvib strike`.",
    off_delay_s=0.0,
)
OVERLOAD = Condition(
    "overload",
    "Check the waveform. If the load was real, inspect the detail. If it is a spike from the gauge or its cable, "
    "remove the cycle with `railvib strike`.",
)

"""What a cabinet reports, and what can be wrong."""

from typing import NamedTuple

from monitor.kernels.bands import Band
from monitor.mechanics import isolation
from monitor.model.findings import Condition
from monitor.model.readings import Quantity

DISPLACEMENT = Quantity(
    "displacement_mm", "mm", "The frame's peak displacement at 5-20 Hz.",
    "cabinet_displacement_meters", 1e-3, "peak", "axis",
)  # fmt: skip
ACCELERATION = Quantity(
    "acceleration_m_s2", "m/s²", "The frame's peak acceleration at 20-80 Hz.",
    "cabinet_acceleration_meters_per_second_squared", 1.0, "peak", "axis",
)  # fmt: skip
HOUSING_DISPLACEMENT = Quantity(
    "housing_displacement_mm", "mm", "The housing's peak displacement at 5-20 Hz.",
    "cabinet_housing_displacement_meters", 1e-3, "peak", "axis",
)  # fmt: skip
HOUSING_ACCELERATION = Quantity(
    "housing_acceleration_m_s2", "m/s²", "The housing's peak acceleration at 20-80 Hz.",
    "cabinet_housing_acceleration_meters_per_second_squared", 1.0, "peak", "axis",
)  # fmt: skip
NATURAL_FREQUENCY = Quantity(
    "natural_frequency_hz", "Hz", "The frame's natural frequency, as last measured.",
    "cabinet_natural_frequency_hertz", label="axis",
)  # fmt: skip
PASSAGES = Quantity("passages", "", "Trains that have passed.", "cabinet_passages_total", nature="counter")

# A train has quiet stretches between its heavy axles, and must still make one alert.
VIBRATION = Condition(
    "vibration",
    "Check the frame's springs and stops, the relays and plugs on it, and the track beside the cabinet.",
    off_delay_s=15.0,
)
GROUND_MOTION = Condition(
    "ground_motion",
    "The cabinet is shaken harder than it was built for. Check its footing, and the rail joints and ballast nearby.",
    off_delay_s=15.0,
)
BROKEN_SPRING = Condition(
    "broken_spring",
    "Look for a broken or unseated spring. If equipment was added to the frame instead, run `railvib reference`.",
)
JAMMED_FRAME = Condition(
    "jammed_frame",
    "Look for what holds the frame: a transport lock, a taut cable, debris, or springs pressed solid. "
    "If equipment was taken off the frame instead, run `railvib reference`.",
)


class Measure(NamedTuple):
    """One of the standard's two bands, and the quantities that hold its peaks."""

    name: str
    band: Band
    frame: Quantity
    housing: Quantity

    @property
    def span(self) -> str:
        return f"{self.band.low_hz:g}-{self.band.high_hz:g} Hz"


MEASURES = (
    Measure("displacement", Band(*isolation.DISPLACEMENT[:2], integrated=True), DISPLACEMENT, HOUSING_DISPLACEMENT),
    Measure("acceleration", Band(*isolation.ACCELERATION[:2], integrated=False), ACCELERATION, HOUSING_ACCELERATION),
)

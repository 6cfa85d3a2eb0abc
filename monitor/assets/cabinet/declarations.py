"""The quantities, alert conditions and frequency bands of a cabinet."""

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
PASSAGES = Quantity(
    "passages", "", "The number of trains that have passed.", "cabinet_passages_total", nature="counter"
)

# After a train these stand until other trains pass within the limit: see `Exceedances`. The delay is for a single jolt.
VIBRATION = Condition(
    "vibration",
    "Check the frame's springs and stops, the relays and plugs on it, and the track beside the cabinet.",
    off_delay_s=5.0,
)
GROUND_MOTION = Condition(
    "ground_motion",
    "The ground motion exceeds the cabinet's test load. Check its foundation, and the rail joints and ballast nearby.",
    off_delay_s=5.0,
)
BROKEN_SPRING = Condition(
    "broken_spring",
    "Look for a broken or unseated spring. If equipment was added to the frame instead, run `railvib reference`.",
)
JAMMED_FRAME = Condition(
    "jammed_frame",
    "Check for a transport lock, a taut cable, debris, or fully compressed springs. "
    "If equipment was taken off the frame instead, run `railvib reference`.",
)


class LimitBand(NamedTuple):
    """One of the two frequency bands of the standard, with the quantities that report its peaks."""

    name: str
    passband: Band
    frame: Quantity
    housing: Quantity

    @property
    def span(self) -> str:
        return f"{self.passband.low_hz:g}-{self.passband.high_hz:g} Hz"


BANDS = (
    LimitBand("displacement", Band(*isolation.DISPLACEMENT[:2], integrated=True), DISPLACEMENT, HOUSING_DISPLACEMENT),
    LimitBand("acceleration", Band(*isolation.ACCELERATION[:2], integrated=False), ACCELERATION, HOUSING_ACCELERATION),
)

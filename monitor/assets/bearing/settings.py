"""The config keys of a bearing."""

import math
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from drivers.core.settings import Settings
from monitor.assets.base import ChannelNeed, as_flags
from monitor.assets.bearing.clearance.estimator import ClearanceSettings
from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.assets.bearing.prognosis.settings import LifeSettings
from monitor.assets.common.speed import SpeedSettings
from monitor.assets.links import ReadingNeed
from monitor.mechanics.bearing import DefectOrders, Geometry, defect_orders
from monitor.model.jsonable import Json


class OrderSettings(Settings):
    """Multiples of the shaft rate, as the maker lists them."""

    outer: float = Field(ge=1, le=200)
    """BPFO: how often a roller passes a point of the outer race."""
    inner: float = Field(ge=1, le=200)
    """BPFI: how often a roller passes a point of the inner race."""
    ball: float = Field(ge=0.5, le=100)
    """BSF: how often a ball or roller spins. Some makers list twice this."""
    cage: float = Field(ge=0.1, lt=1)
    """FTF: how often the cage turns."""

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, orders: Any) -> Any:
        """Also takes [outer, inner, ball, cage]."""
        if isinstance(orders, list | tuple) or hasattr(orders, "tolist"):
            if len(orders) != len(cls.model_fields):
                raise ValueError("give four orders: outer, inner, ball and cage")
            orders = dict(zip(cls.model_fields, orders, strict=True))
        if isinstance(orders, dict) and isinstance(cage := orders.get("cage"), int | float) and cage >= 1:
            raise ValueError(
                f"a cage turns slower than its shaft, so its order cannot be {cage:g}; if these are frequencies in Hz,"
                " divide each by the shaft's rate in Hz, which is rpm / 60"
            )
        return orders

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.inner < self.outer:
            raise ValueError("the inner order is never below the outer one; are the two swapped?")
        return self

    def warnings(self) -> list[str]:
        """BPFO + BPFI is the number of rollers n, FTF is BPFO / n, and their difference gives the BSF."""
        count = self.outer + self.inner
        ratio = (self.inner - self.outer) / count
        found = []
        if abs(count - round(count)) > 0.02 + 0.006 * count or not 5 <= count <= 80:
            found.append(
                f"orders.outer and orders.inner add up to {count:.4g}, which must be the number of rollers;"
                " are they multiples of the shaft rate, and not in Hz?"
            )
        elif abs(self.cage * count / self.outer - 1) > 0.04:
            found.append(f"orders.cage is {self.cage:g}, but the races' orders give {self.outer / count:.3g}")
        # A contact angle lowers the BSF, by 25% at 41°.
        if ratio > 0.02 and not 0.7 < (share := self.ball * 2 * ratio / (1 - ratio**2)) < 1.1:
            hint = "; is it twice the spin?" if 1.4 < share < 2.2 else ""
            found.append(f"orders.ball is {self.ball:g}, but the races' orders give {self.ball / share:.3g}{hint}")
        return found


class BearingSettings(SpeedSettings):
    """Give either `orders`, or `balls`, `ball_mm` and `pitch_mm`."""

    channel: str
    """An accelerometer on the housing, best sampled at 10 kHz or more."""
    axle: int | None = Field(default=None, ge=1, le=99)
    """The number of the axle that this box is on."""
    side: Literal["left", "right"] | None = None
    """The side of the vehicle that this box is on."""
    type: str | None = Field(default=None, min_length=1, max_length=64)
    """The bearing's designation. A fleet fits a life for each type; by default bearings with equal orders are one."""
    orders: OrderSettings | None = None
    """The rates of the four defects."""
    balls: int | None = Field(default=None, ge=3, le=200)
    """The number of balls or rollers in one row."""
    ball_mm: float | None = Field(default=None, gt=0)
    """The diameter of a ball or roller."""
    pitch_mm: float | None = Field(default=None, gt=0)
    """The diameter of the circle through their centres."""
    contact_deg: float = Field(default=0.0, ge=0, le=90)
    """The contact angle."""
    pulse_band_hz: tuple[float, float] | None = None
    """The band in which shock pulses are counted. Left out, from 2 kHz to 0.4 of the sample rate."""
    level_warning_m_s2: float = Field(default=20.0, gt=0)
    """A broadband level above this warns, and twice this is an alarm. On a wheel it applies only if it is set."""
    warning_depth: float | None = Field(default=None, ge=0.06, le=2)
    """The modulation depth of a defect's lines that warns. By default 0.3, and 0.12 under a wheel's rolling noise."""
    alarm_depth: float = Field(default=THRESHOLDS.alarm_depth, ge=0.06, le=10)
    """The modulation depth that is an alarm. No depth exceeds 2."""
    speed_from_signal: bool = False
    """Without a speed, find a wheel's rate in the signal. `wheel_diameter_mm` implies this."""
    diagnose_every_s: float = Field(default=60.0, ge=0)
    """The longest pause between two diagnoses. A change in the signal or an unconfirmed line shortens it."""
    life: LifeSettings = LifeSettings()
    """How the remaining life is estimated."""
    clearance: ClearanceSettings | None = None
    """What the clearance estimate needs to know."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        sizes = {"balls": self.balls, "ball_mm": self.ball_mm, "pitch_mm": self.pitch_mm}
        missing = [key for key, value in sizes.items() if value is None]
        if self.orders is not None and (len(missing) < len(sizes) or self.contact_deg):
            raise ValueError("orders and the bearing's geometry each give the defect rates; keep one")
        if self.orders is None and missing:
            raise ValueError(f"give orders, or the bearing's geometry, which lacks {', '.join(missing)}")
        if self.defect_orders.ball > 100:
            raise ValueError("the ball is too small for this pitch circle; both diameters are in mm")
        if self.wheel_diameter_mm is None and (self.life.rating_km or self.life.age_km or self.life.overhaul_km):
            raise ValueError("the distances in the table life need wheel_diameter_mm")
        if self.warning_depth and self.alarm_depth < self.warning_depth:
            raise ValueError("alarm_depth is below warning_depth; raise it")
        if self.pulse_band_hz and not 100 <= self.pulse_band_hz[0] <= self.pulse_band_hz[1] / 1.2:
            raise ValueError("pulse_band_hz is [low, high], with low from 100 Hz and high 1.2 times that or more")
        return self

    @property
    def can_find_speed(self) -> bool:
        return self.speed_from_signal or self.wheel_diameter_mm is not None

    @property
    def geometry(self) -> Geometry | None:
        if self.balls is None or self.ball_mm is None or self.pitch_mm is None:
            return None
        return Geometry(self.balls, self.ball_mm / 1e3, self.pitch_mm / 1e3, math.radians(self.contact_deg))

    @property
    def defect_orders(self) -> DefectOrders:
        if geometry := self.geometry:
            return defect_orders(geometry)
        assert self.orders is not None
        return DefectOrders(**self.orders.model_dump())

    def reading_needs(self) -> list[ReadingNeed]:
        return [need] if self.clearance and (need := self.clearance.load_reading) else []

    def needs(self) -> list[ChannelNeed]:
        load = self.clearance.needs() if self.clearance else []
        return [self.accelerometer_need(self.channel, 8000.0, self.defect_orders), *self.speed_needs(), *load]

    def analyze_flags(self) -> list[str]:
        orders = ",".join(f"{order:.5g}" for order in self.defect_orders)
        limits = as_flags(self, ("level_warning_m_s2", "warning_depth", "alarm_depth"))
        return ["--orders", orders, *limits, *super().analyze_flags()]

    def place(self) -> Json:
        return self.model_dump(include={"axle", "side"}, exclude_none=True)

    def warnings(self) -> list[str]:
        return super().warnings() + (self.orders.warnings() if self.orders else [])

"""The stored state of a suspension."""

from typing import ClassVar

from pydantic import Field

from monitor.assets.fatigue.state import FatigueState
from monitor.model.jsonable import Json
from monitor.model.stored import AssetState, StoredModel


class DamperReference(StoredModel):
    """The natural frequency and damping ratio that were measured with a healthy damper."""

    frequency_hz: float
    damping_ratio: float


class SuspensionState(AssetState):
    """The torsion bar's keys are stored at the top level, so that each is written only when it changes.

    Their version is stored as `bar_version`, which is null if the bar has never had a gauge.
    """

    VERSION: ClassVar[int] = 2

    sound_damper: DamperReference | None  # the first that was learnt
    other_loads: list[DamperReference] = []
    bar: FatigueState | None = Field(exclude=True)

    def to_document(self) -> Json:
        bar = self.bar.to_document() if self.bar else {}
        return bar | super().to_document() | {"bar_version": bar.get("version")}

    @classmethod
    def read_keys(cls, keys: Json, version: int) -> Json:
        own = {"sound_damper": keys.pop("sound_damper"), "other_loads": keys.pop("other_loads", [])}
        bar_version = keys.pop("bar_version")
        return own | {"bar": FatigueState.from_document(keys | {"version": bar_version}) if bar_version else None}

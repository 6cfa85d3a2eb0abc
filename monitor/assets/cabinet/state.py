"""The stored state of a cabinet."""

from monitor.model.stored import AssetState, StoredModel


class PassageState(StoredModel):
    """A train's passage in progress. Times count from its start, so that a resumed recording can continue it.

    Attributes:
        peaks: by channel, then displacement in mm and acceleration in m/s². None where not measured.
        told: the greatest share of a limit that has already been reported for it, at a break in the stream.
    """

    peaks: list[list[float | None]]
    age_s: float = 0.0
    length_s: float = 0.0
    peak_after_s: float = 0.0
    dominant_hz: float | None = None
    told: float | None = None


class PassagesState(StoredModel):
    """`background` is the vibration between trains, as a share of the limit."""

    count: int
    background: float | None
    open: PassageState | None


class SpringsState(StoredModel):
    """The natural frequencies of the healthy frame on one axis, and the latest one measured."""

    learnt_hz: list[float] = []
    latest_hz: float | None = None


class CabinetState(AssetState):
    passages: PassagesState
    springs: dict[str, SpringsState]

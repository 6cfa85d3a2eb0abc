"""The interface of a driver, and its discovery through the entry point group `railvib.drivers`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from importlib.metadata import entry_points
from typing import Any, ClassVar, Generic, Literal, TypeVar

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.core.settings import SourceSettings, suggest

S = TypeVar("S", bound=SourceSettings)


class Source(ABC, Generic[S]):
    """One device. `Feed` does the scaling, reconnecting, timing and silence detection for it."""

    settings_type: ClassVar[type[SourceSettings]] = SourceSettings
    pace: ClassVar[Literal["clocked", "bursty", "sporadic"]] = "clocked"
    """How samples come. `clocked`: steadily, so that falling behind the clock is loss. `bursty`: evenly sampled, but
    they may pause and catch up. `sporadic`: each belongs to the moment at which it arrives."""
    location: tuple[float, float] | None = None
    """The present latitude and longitude in degrees, if the device knows them."""
    hint: str | None = None
    """The likely reason why no samples come, if the driver knows one."""
    warning: str | None = None
    """What is wrong although samples come."""
    description: str | None = None
    """The model and settings of the open device, as `check --probe` shows them."""
    rate_is_known: bool = True
    """False if the device did not confirm its rate. A measured rate far from the blocks' own then replaces it."""

    def __init__(self, settings: S) -> None:
        """Touches no device, so that a config can be checked anywhere."""
        self.settings = settings

    @abstractmethod
    def open(self) -> None:
        """Connect and set the device up, or raise SourceError."""

    @abstractmethod
    def read(self) -> Block | None:
        """What has arrived, unscaled, one column for each of `settings.inputs`; None if nothing has.

        Waits a quarter of a second at most. Raises SourceError when the device must be opened again.
        """

    @abstractmethod
    def close(self) -> None:
        """Release the device. Also called after `open` has failed."""


class Playback(Source[S]):
    """A source that plays a recording. It sets its blocks' `start_s` and `position`, and raises EOFError at its end."""

    @property
    @abstractmethod
    def paced(self) -> bool:
        """False if it delivers as fast as it is read."""

    @abstractmethod
    def fingerprint(self) -> str:
        """Tells this recording from another under the same name. Raises InputError if it cannot be played."""

    @abstractmethod
    def resume(self, position: int, lead_s: float) -> Iterator[Block]:
        """Make reading go on from `position`, and yield the `lead_s` or more before it, from a whole second on."""


def driver_names() -> list[str]:
    return sorted(entry_points(group="railvib.drivers").names)


def load_driver(name: str) -> type[Source[Any]]:
    for entry in entry_points(group="railvib.drivers", name=name):
        driver: type[Source[Any]] = entry.load()
        return driver
    raise InputError(f"unknown driver {name!r}; {suggest(name, driver_names())}")

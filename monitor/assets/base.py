"""What every kind of asset has to do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from pydantic import Field

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.core.settings import Settings
from drivers.core.units import Unit
from monitor.model.charts import Chart
from monitor.model.findings import Condition, Report
from monitor.model.jsonable import Json
from monitor.model.life import RemainingLife
from monitor.model.readings import Quantity, Reading
from monitor.model.stored import AssetState

T = TypeVar("T")


class ChannelNeed(NamedTuple):
    """A channel that an asset reads.

    Attributes:
        key: the config key that names it.
        dimensions: what its unit may measure; empty for anything.
        signal: it is what the asset judges, rather than an aid such as a speed. An asset's signals share one source.
    """

    key: str
    channel: str
    dimensions: tuple[str, ...]
    signal: bool = True


class AssetSettings(Settings):
    kind: str
    """What kind of part this is."""
    on_delay_s: float | None = Field(default=None, ge=0)
    """A fault must last this long to raise an alert. Left out, each alert has its own delay."""
    off_delay_s: float | None = Field(default=None, ge=0)
    """Health must last this long to clear an alert. Left out, each alert has its own delay."""
    hysteresis: float = Field(default=0.1, ge=0, lt=1)
    """To count as healthy again, a figure must fall this share below the level that warns."""

    @abstractmethod
    def needs(self) -> list[ChannelNeed]:
        """The channels that these settings name."""


S = TypeVar("S", bound=AssetSettings)
StateT = TypeVar("StateT", bound=AssetState)


@dataclass(frozen=True)
class Channel:
    """Where a named channel is: `block.samples[:, column]` of the blocks from `source`, in `unit`.

    The samples are already multiplied by `scale`. It tells what a change of the channel's offset comes to.
    """

    name: str
    source: str
    column: int
    unit: Unit
    scale: float = 1.0


@dataclass
class Context:
    """An asset's surroundings.

    Attributes:
        channels: every channel, by name.
        settings: every asset's settings, by name.
        latest: each asset's current readings that have no label, by the quantity's name. Stale ones are absent.
    """

    channels: Mapping[str, Channel]
    settings: Mapping[str, AssetSettings] = field(default_factory=dict)
    latest: dict[str, dict[str, float]] = field(default_factory=dict)
    _shared: dict[Hashable, Any] = field(default_factory=dict)

    def shared(self, key: Hashable, make: Callable[[], T]) -> T:
        """One object for all assets that ask under this key, such as a filter pass over like channels."""
        if key not in self._shared:
            self._shared[key] = make()
        found: T = self._shared[key]
        return found


class Change(NamedTuple):
    """A config value that differs from the one in force when the state was saved.

    `key` is dotted: the asset's own, like `curve.slope`, or that of the channel under one of its keys, like
    `channel.scale`, `channel.offset`, `channel.unit` and `channel.rate_hz`.
    """

    key: str
    before: Any
    after: Any


class Asset(ABC, Generic[S, StateT]):
    """A monitored part. `analyze` and `run` drive it alike, from one thread. It reads no clock and does no I/O."""

    settings_type: ClassVar[type[AssetSettings]]
    state_type: type[StateT]
    quantities: ClassVar[Sequence[Quantity]]
    conditions: ClassVar[Sequence[Condition]]
    actions: ClassVar[Mapping[str, type[Settings]]] = {}
    """What `act` can do, with the arguments of each."""

    def __init__(self, name: str, settings: S, context: Context) -> None:
        """Cheap, since `check` builds assets too. Raises InputError if the settings do not fit the context."""
        self.name = name
        self.settings = settings
        self.context = context

    @abstractmethod
    def warm(self) -> None:
        """Compile and import all that `feed` will need, leaving the asset as it was."""

    @abstractmethod
    def feed(self, block: Block) -> list[Report]:
        """Take a block of any length from any source that it needs. The rate is the block's."""

    @abstractmethod
    def finish(self) -> list[Report]:
        """The stream ends or breaks off here: judge what is pending. A block that follows has a gap."""

    @abstractmethod
    def get_state(self) -> StateT:
        """What belongs to the part. It is asked for at every checkpoint."""

    @abstractmethod
    def set_state(self, state: StateT) -> None:
        """Replace all that `get_state` covers, and nothing else.

        Before this, a resumed recording feeds its last seconds again so that filters are settled. Whatever those
        samples added to counts or baselines must be gone afterwards.
        """

    def save(self) -> Json:
        return self.get_state().to_document()

    def restore(self, saved: Json) -> None:
        """Raises InputError if a newer release saved it."""
        self.set_state(self.state_type.from_document(saved))

    @abstractmethod
    def summary(self) -> Json:
        """The kind's own keys of an `analyze` result, over all that was fed. It may set `state` and `reason`."""

    def adapt(self, changes: Sequence[Change]) -> str | None:
        """Called after `restore` when the config has changed. Says what that did to the saved state, if anything."""
        return None

    def totals(self) -> list[Reading]:
        """The readings that belong to the part, which are known even while nothing is measured."""
        return []

    def remaining_life(self) -> RemainingLife:
        """The remaining life. Asked for about once a second."""
        return RemainingLife(reason=f"a {self.settings.kind} has no wear model")

    def charts(self) -> list[Chart]:
        """The evidence as it stands, for the page and the report. Asked for only when someone looks."""
        return []

    def act(self, action: str, arguments: Settings) -> str:
        """Carry out one of `actions` and say what was done, or raise InputError and change nothing."""
        raise InputError(f"a {self.settings.kind} cannot {action}")

"""The interface that every kind of asset implements. See docs/development.md, "Adding a kind of asset"."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from pydantic import Field

from drivers.core.block import Block, Samples
from drivers.core.errors import InputError
from drivers.core.settings import Settings
from drivers.core.units import Unit
from monitor.assets.links import LinkedReadings, Positions, ReadingNeed
from monitor.model.charts import Chart, OrderSpectrum
from monitor.model.findings import Condition, Report
from monitor.model.jsonable import Json
from monitor.model.life import RemainingLife
from monitor.model.readings import Quantity, Reading
from monitor.model.stored import AssetState

if TYPE_CHECKING:
    from monitor.assets.common.order_tracking import ShaftPhase

T = TypeVar("T")


@dataclass(frozen=True)
class Expectation:
    """What a healthy sensor shows, in SI units. The sensor checks use it: see docs/sensors.md.

    Attributes:
        min_rms: a quieter sensor is dead while its part moves. 0 if it may always be quiet.
        max_value: a larger value is impossible at this place.
        min_rate_hz: `check` warns of a lower sample rate.
        has_treble: it is firmly mounted on a machine, and shows vibration at 2-5 kHz.
        is_on_vehicle: any speed channel of the station tells whether it moves.
        is_vertical: if it measures down to 0 Hz, its mean is 1 g.
        group: sensors of one source and group have about the same level.
        confirm_s: how long a problem must last. A passing train must not look like hum.
        is_checked: False for a slow value, whose asset checks it in its own way.
    """

    min_rms: float = 0.0
    max_value: float = math.inf
    min_rate_hz: float = 0.0
    has_treble: bool = False
    is_on_vehicle: bool = False
    is_vertical: bool = False
    group: Hashable = None
    confirm_s: float = 40.0
    is_checked: bool = True


class ChannelNeed(NamedTuple):
    """A channel that an asset reads.

    Attributes:
        key: the config key that names the channel.
        dimensions: what its unit may measure; empty for any unit.
        signal: False for an auxiliary channel, such as a speed. All signals of an asset come from one source.
    """

    key: str
    channel: str
    dimensions: tuple[str, ...]
    signal: bool = True
    expected: Expectation = Expectation()


class DueSettings(Settings):
    """How long an alert may wait while the part has no measured life. The defaults come from no standard."""

    warning_km: float = Field(default=5000.0, ge=0, le=1e7)
    """The distance, from the start of a warning."""
    warning_days: float = Field(default=30.0, ge=0, le=3650)
    """The time, from the start of a warning."""
    alarm_km: float = Field(default=500.0, ge=0, le=1e7)
    """The distance, from the start of an alarm."""
    alarm_days: float = Field(default=2.0, ge=0, le=3650)
    """The time, from the start of an alarm."""


class AssetSettings(Settings):
    sensor_rank: ClassVar[int] = 0  # an asset leaves the alerts about its sensor to one of a lower rank on that sensor

    kind: str
    """The kind of part."""
    on_delay_s: float | None = Field(default=None, ge=0)
    """How long a fault must last to raise an alert. By default, each alert has its own delay."""
    off_delay_s: float | None = Field(default=None, ge=0)
    """How long the part must measure healthy to clear an alert. By default, each alert has its own delay."""
    hysteresis: float = Field(default=0.1, ge=0, lt=1)
    """To count as healthy again, a value must fall this fraction below its warning limit."""

    due: DueSettings = DueSettings()
    """The rule for an alert's `due`."""

    @abstractmethod
    def needs(self) -> list[ChannelNeed]:
        """The channels that these settings name."""

    def reading_needs(self) -> list[ReadingNeed]:
        """The readings of other assets that these settings name."""
        return []

    def place(self) -> Json:
        """Where the part is on its vehicle, as keys of its status."""
        return {}

    def warnings(self) -> list[str]:
        """What is valid but implausible in these settings, for `check`."""
        return []

    def analyze_flags(self) -> list[str]:
        """The flags with which `railvib analyze` repeats the analysis on a waveform, apart from the speed."""
        return []

    def interfering_orders(self) -> tuple[float, ...]:
        """The shaft orders at which this part vibrates, which other assets on its sensor must not take as theirs."""
        return ()


S = TypeVar("S", bound=AssetSettings)
StateT = TypeVar("StateT", bound=AssetState)


@dataclass(frozen=True)
class Channel:
    """A named channel: `block.samples[:, column]` of the blocks from `source`, in `unit`, after `scale` is applied."""

    name: str
    source: str
    column: int
    unit: Unit
    scale: float = 1.0


class Context:
    """What an asset may know of its station: all channels and all assets' settings by name, and linked readings.

    Attributes:
        open_alerts: gives the codes of the open alerts about a part, by its name.
        positions: where the station's receiver has been.
        is_overloaded: the computer falls behind its sensors, so costly analysis must run less often.
    """

    def __init__(self, channels: Mapping[str, Channel], settings: Mapping[str, AssetSettings] | None = None) -> None:
        self.channels = channels
        self.settings = settings or {}
        self.readings = LinkedReadings(need for each in self.settings.values() for need in each.reading_needs())
        self.open_alerts: Callable[[str], Collection[str]] = lambda name: ()
        self.positions = Positions()
        self.is_overloaded = False
        self._shared: dict[Hashable, Any] = {}

    def shared(self, key: Hashable, make: Callable[[], T]) -> T:
        """One object for all assets that use this key, such as a filter bank for the channels of one source."""
        if key not in self._shared:
            self._shared[key] = make()
        found: T = self._shared[key]
        return found


class Change(NamedTuple):
    """A config value that has changed since the state was saved.

    `key` is dotted. It is a key of the asset (`curve.slope`) or of one of its channels (`channel.scale`).
    """

    key: str
    before: Any
    after: Any


class Inspection(NamedTuple):
    """`phase` is the shaft's as measured, and `samples` are without what disturbs their envelope in `band_hz`.

    `measured` has the order at which each damaged part was found. `owner` says whose line lies at an order.
    """

    phase: "ShaftPhase"
    band_hz: tuple[float, float]
    samples: Samples
    measured: dict[str, float]
    owner: Callable[[float], Json]


def as_flags(table: Settings, keys: Iterable[str]) -> list[str]:
    """Those of these keys that the config sets, as flags of the same name."""

    def text(value: Any) -> str:
        if isinstance(value, dict):
            return ",".join(f"{key}={text(item)}" for key, item in value.items())
        return (
            ",".join(map(text, value))
            if isinstance(value, tuple)
            else f"{value:.10g}"
            if isinstance(value, float)
            else str(value)
        )

    given = {key: getattr(table, key) for key in keys if key in table.model_fields_set}
    return [word for key, value in given.items() if value != {} for word in (f"--{key.replace('_', '-')}", text(value))]


class Asset(ABC, Generic[S, StateT]):
    """A monitored part. It is called from one thread, reads no clock and does no I/O."""

    settings_type: ClassVar[type[AssetSettings]]
    state_type: type[StateT]
    quantities: ClassVar[Sequence[Quantity]]
    conditions: ClassVar[Sequence[Condition]]
    actions: ClassVar[Mapping[str, type[Settings]]] = {}
    """The actions that `act` accepts, each with the model of its arguments."""

    window_s: ClassVar[float] = 1.0
    """How often it reports. The station hands over small blocks together, once they complete such a window."""
    has_peers: ClassVar[bool] = False
    """Whether an analyst compares its signal, the first of `needs`, with those of the others of its kind."""
    diagnoses = 0
    """Counts the diagnoses that give a new `alert_spectrum`."""

    def __init__(self, name: str, settings: S, context: Context) -> None:
        """Must be quick, since `check` builds assets too. Raises InputError if the settings do not fit the context."""
        self.name = name
        self.settings = settings
        self.context = context

    def warm(self) -> None:
        """Compile the kernels that `feed` needs, without changing the asset."""

    @abstractmethod
    def feed(self, block: Block) -> list[Report]:
        """Process a block of any length, from any source that the asset needs."""

    def finish(self) -> list[Report]:
        """Evaluate the pending samples at the end of the stream, or before a gap."""
        return []

    @abstractmethod
    def get_state(self) -> StateT:
        """The state to store. It is called at every checkpoint."""

    @abstractmethod
    def set_state(self, state: StateT) -> None:
        """Replace everything that `get_state` covers, and nothing else.

        A resumed recording first feeds its last seconds again, to settle the filters. This call must undo what those
        samples added to counts and baselines.
        """

    def save(self) -> Json:
        return self.get_state().to_document()

    def restore(self, saved: Json) -> None:
        self.set_state(self.state_type.from_document(saved))

    def adapt(self, changes: Sequence[Change]) -> str | None:
        """Adapt the restored state to an edited config. Returns a message if the state was affected."""
        return None

    def measures(self, quantity: str) -> bool:
        """Whether other assets can read this quantity from this asset, with its present settings."""
        return any(each.name == quantity and each.label is None for each in self.quantities)

    def totals(self) -> list[Reading]:
        """The cumulative readings, which are known even while nothing is measured."""
        return []

    def remaining_life(self, open_alerts: Collection[str] = ()) -> RemainingLife:
        """Uses only the stored state and the codes of the part's open alerts, so a restart does not change it."""
        return RemainingLife(reason=f"a {self.settings.kind} has no wear model")

    def charts(self) -> list[Chart]:
        """Plots of the present evidence, for the page and for reports."""
        return []

    def prepare_charts(self) -> Callable[[], list[Chart]]:
        """A function that gives `charts` as of now, in any thread. A kind leaves its slow work to that function."""
        charts = self.charts()
        return lambda: charts

    def waveform_details(self, start_s: float, end_s: float) -> Json:
        """What to store with a waveform of these sample times: `rpm`, `orders`, and what `inspect` needs."""
        return {}

    @classmethod
    def inspect(cls, record: Json, samples: Samples, phase: "ShaftPhase") -> Inspection | None:
        """How the kind reads the envelope spectrum of a stored waveform. `samples` are frames × channels."""
        return None

    def alert_spectrum(self, code: str) -> OrderSpectrum | None:
        """The spectrum that shows this condition, if there is one. It is sent with the alert."""
        return None

    def description(self) -> Json:
        """For a fleet's statistics: the part's `type` and `rating_km`, and the `start_km` of its monitoring."""
        return {}

    def mark_replaced(self) -> None:
        """The part is new, so what the config says of the old one's past no longer applies."""

    def dismiss(self, code: str) -> None:
        """A person has closed the alert of this permanent condition. Forget the evidence behind it."""

    def act(self, action: str, arguments: Settings) -> str:
        """Carry out one of `actions` and return a message, or raise InputError and change nothing."""
        raise InputError(f"a {self.settings.kind} has no action {action!r}")

    @classmethod
    def for_recording(cls) -> "type[Asset[Any, Any]]":
        """The class that `analyze` builds: a subclass that also gathers a `summary`. The daemon never builds it."""
        return cls

    @classmethod
    def recording_defaults(cls, channels: Sequence[str]) -> Json:
        """The settings that `monitor.api.analyze` assumes for arrays with these names."""
        return {"channel": channels[0]} if len(channels) == 1 and "channel" in cls.settings_type.model_fields else {}

    def summary(self) -> Json:
        """The kind's own keys of an `analyze` result. They may include `state` and `reason`."""
        return {}

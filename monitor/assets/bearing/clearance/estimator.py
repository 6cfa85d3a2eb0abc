"""A bearing's radial clearance in service, compared with its wear limit. Confirmed only in simulation.

Without settings it only reports why there is no estimate. `observe` takes the same arguments as in `Prognosis`.
"""

from collections.abc import Sequence
from dataclasses import replace

from drivers.core.block import Block, Samples
from drivers.core.errors import InputError
from drivers.core.settings import Settings
from monitor.assets.base import Change, Context
from monitor.assets.bearing.clearance.meter import NO_LOAD, ClearanceMeter
from monitor.assets.bearing.clearance.model import Estimate, time_to_limit
from monitor.assets.bearing.clearance.pulses import NoPulsesError
from monitor.assets.bearing.clearance.settings import ClearanceSettings, ReferenceArguments
from monitor.assets.bearing.running import History, RunningTime
from monitor.assets.bearing.state import ClearanceReference, ClearanceSample, ClearanceState, RecentClearance
from monitor.assets.common.sensor import SENSOR_KEYS
from monitor.mechanics.bearing import Geometry
from monitor.model.charts import Chart, Mark, Series
from monitor.model.findings import Condition, Finding, State
from monitor.model.life import RemainingLife
from monitor.model.readings import Quantity, Reading

__all__ = ["ACTIONS", "CONDITIONS", "QUANTITIES", "Clearance", "ClearanceSettings"]

CLEARANCE = Quantity(
    "clearance_um",
    "µm",
    "The radial clearance, by a model confirmed only in simulation.",
    "bearing_clearance_meters",
    1e-6,
    label="bound",
)
QUANTITIES = (CLEARANCE,)

WEAR = Condition(
    "clearance",
    "Measure the radial clearance. Rule out a load above the stated one, and a spall on the outer race, first.",
    on_delay_s=3.0,
    off_delay_s=60.0,
)
CONDITIONS = (WEAR,)
ACTIONS = {"reference": ReferenceArguments}

_BOUNDS = ("p05", "p50", "p95")
# After a change of these the reference's load has another scale, and the difference would look like wear.
_LOAD_SCALE_KEYS = ("clearance.load_channel", "clearance.load_asset", "clearance.load_share")
_MIN_SAMPLES = 5
_MAX_SAMPLES = 20
_BASIS = "the clearance's mean growth since its reference, by a model confirmed only in simulation"
_NO_SETTINGS = "the asset has no clearance table in its config"


class Clearance:
    def __init__(
        self,
        settings: ClearanceSettings | None,
        geometry: Geometry | None,
        context: Context,
        metres_per_turn: float | None = None,
    ) -> None:
        self._meter = None if settings is None else ClearanceMeter(settings, geometry, context)
        self._metres_per_turn = metres_per_turn
        self._running = RunningTime()
        self._reset()

    def _reset(self) -> None:
        self._samples: list[ClearanceSample] = []
        self._reference: ClearanceReference | None = None
        self._history = History()
        self._unknown_reason: str | None = None
        self._estimate: Estimate | None = None

    @property
    def load_n(self) -> float | None:
        """The radial load in the latest window, stated or measured."""
        return self._meter.load_n if self._meter else None

    @property
    def _reference_load_n(self) -> float | None:
        return self._reference.load_n if self._reference else None

    def feed(self, block: Block) -> None:
        if self._meter:
            self._meter.feed(block)

    def observe(
        self, samples: Samples, rate_hz: float, shaft_hz: float, running_s: float, end_s: float
    ) -> tuple[list[Reading], list[Finding]]:
        """`end_s` is where the window ends on the blocks' timeline."""
        if self._meter is None:
            return [], []
        self._meter.update_load(end_s - len(samples) / rate_hz, end_s, self._reference_load_n)
        if self._running.advance(running_s, shaft_hz):
            self._measure(self._meter, samples, rate_hz, shaft_hz)
        limit_um = self._meter.settings.limit_um
        estimate = None if self._unknown_reason else self._estimate
        values = _bounds_um(estimate) if estimate else dict.fromkeys(_BOUNDS)
        readings = [Reading(CLEARANCE, value, bound, limit_um) for bound, value in values.items()]
        return readings, [_finding(estimate, self._meter.settings) if estimate else self._unknown()]

    def _measure(self, meter: ClearanceMeter, samples: Samples, rate_hz: float, shaft_hz: float) -> None:
        try:
            self._samples = [*self._samples, meter.measure(samples, rate_hz, shaft_hz)][-_MAX_SAMPLES:]
        except NoPulsesError as error:
            self._unknown_reason = str(error)
            return
        self._unknown_reason = None
        self._update()
        if self._estimate:
            self._history.note(self._running.seconds, *_bounds_um(self._estimate).values())

    def _update(self) -> None:
        self._estimate = None
        if self._meter is None or self._reference is None or len(self._samples) < _MIN_SAMPLES:
            return
        if not self._reference.looks:
            self._reference.looks, self._reference.running_s = self._samples, self._running.seconds
        estimate = self._meter.model.estimate(self._reference, self._samples)
        if estimate.p95_um < 0:
            self._unknown_reason = (
                "the pulses are weaker than any clearance gives; check the load and the sensor's mounting"
            )
        else:
            self._estimate = estimate

    def _unknown(self) -> Finding:
        return Finding(WEAR, State.UNKNOWN, self._why_unknown())

    def _why_unknown(self) -> str:
        if self._meter is None:
            return _NO_SETTINGS
        if not (self._meter.settings.load_keys or self._reference_load_n):
            return NO_LOAD
        if self._reference is None:
            return "there is no reference; take one at a known clearance with `railvib reference`"
        return self._unknown_reason or "the reference waits for a few seconds of ball-pass pulses"

    def take_reference(self, arguments: Settings) -> str:
        """Take the latest pulses as the reference, or the next ones if there have been none."""
        assert isinstance(arguments, ReferenceArguments)
        if self._meter is None:
            raise InputError(f"a reference is of no use, since {_NO_SETTINGS}")
        if not self._meter.settings.load_keys:
            if arguments.load_n is None:
                raise InputError(f"{NO_LOAD}; or give a constant load here, with --load-n")
            self._samples, self._unknown_reason = (
                [ClearanceSample(each.height, arguments.load_n) for each in self._samples],
                None,
            )
        known_um = self._meter.settings.new_um if arguments.clearance_um is None else arguments.clearance_um
        self._reference, self._history = ClearanceReference(clearance_um=known_um, load_n=arguments.load_n), History()
        self._update()
        if self._reference.looks:
            return f"the latest ball-pass pulses now stand for a clearance of {known_um:g} µm"
        so_far = f"; so far {self._unknown_reason}" if self._unknown_reason else ""
        return f"the next ball-pass pulses will stand for a clearance of {known_um:g} µm{so_far}"

    def remaining_life(self, other: RemainingLife) -> RemainingLife:
        """Add the clearance to the `other` life, and use the time to the wear limit if that is shorter."""
        estimate, reference = self._estimate, self._reference
        if self._meter is None or estimate is None or reference is None:
            details = {**other.details, "clearance_um": None, "clearance_reason": self._why_unknown()}
            return replace(other, details=details)
        limit_um = self._meter.settings.limit_um
        details = {**other.details, "clearance_um": _bounds_um(estimate), "clearance_limit_um": limit_um}
        if not estimate.worn:
            reason = "no wear is seen beyond the tolerances of load and gain"
            return replace(other, details={**details, "clearance_limit_in_h": None, "clearance_reason": reason})
        left_s = time_to_limit(estimate, reference.clearance_um, limit_um, self._running.seconds - reference.running_s)
        own = self._running.remaining_life(left_s, self._metres_per_turn, _BASIS, "clearance")
        details["clearance_limit_in_h"] = own.remaining_h
        is_later = other.remaining_h is not None and other.remaining_h.p05 * 3600 <= left_s.p05
        return replace(other if is_later else own, details=details)

    def charts(self) -> list[Chart]:
        if self._meter is None or self._estimate is None:
            return []
        hours, low, middle, high = self._history.columns(self._running.seconds, *_bounds_um(self._estimate).values())
        series = [Series("p05 to p95", hours, low, "band", high), Series("clearance", hours, middle)]
        marks = [Mark("wear limit", "y", self._meter.settings.limit_um)]
        note = "By a model confirmed only in simulation."
        return [Chart("Radial clearance", "running time, h", "clearance, µm", series, marks, note=note)]

    def get_state(self) -> ClearanceState:
        recent = RecentClearance(running=self._running, looks=self._samples)
        return ClearanceState(
            clearance=recent, clearance_reference=self._reference, clearance_history=self._history.rows
        )

    def set_state(self, state: ClearanceState) -> None:
        self._running = RunningTime(**dict(state.clearance.running))
        self._samples = state.clearance.looks
        self._reference = state.clearance_reference
        self._history = History(state.clearance_history)
        self._unknown_reason = None
        self._update()

    def adapt(self, changes: Sequence[Change]) -> str | None:
        keys = [
            change.key for change in changes if change.key in SENSOR_KEYS or change.key.startswith(_LOAD_SCALE_KEYS)
        ]
        if not keys:
            return None
        had_reference = self._reference is not None
        self._reset()
        return f"{', '.join(keys)} changed, so the clearance needs a new reference" if had_reference else None


def _bounds_um(estimate: Estimate) -> dict[str, float]:
    return {bound: max(0.0, value) for bound, value in zip(_BOUNDS, estimate[:3], strict=True)}


def _finding(estimate: Estimate, settings: ClearanceSettings) -> Finding:
    limit_um, bounds = settings.limit_um, _bounds_um(estimate)
    if estimate.p50_um < limit_um:
        used = max(0.0, estimate.p50_um - settings.new_um) / (limit_um - settings.new_um)
        return Finding(WEAR, State.OK, "", bounds["p50"], limit_um, "µm", used)
    if not estimate.worn:
        return Finding(WEAR, State.UNKNOWN, "the load is too uncertain to hold the clearance against its limit")
    message = (
        f"the radial clearance is about {bounds['p50']:.0f} µm ({bounds['p05']:.0f} to {bounds['p95']:.0f}), and its"
        f" wear limit is {limit_um:.0f} µm; the model behind this is confirmed only in simulation"
    )
    state = State.ALARM if estimate.p05_um >= limit_um else State.WARNING
    return Finding(WEAR, state, message, bounds["p50"], limit_um, "µm", evidence={"clearance_um": bounds})

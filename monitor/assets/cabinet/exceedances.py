"""Keeps one standing alert while trains exceed a limit, with their count and the worst of them."""

from collections.abc import Sequence

from monitor.assets.cabinet.state import ExceedanceState
from monitor.assets.cabinet.thresholds import THRESHOLDS
from monitor.model.findings import Condition, Finding, State


class Exceedances:
    """The quiet time between trains shows nothing, so only trains within the limit end an exceedance."""

    def __init__(self, condition: Condition, hysteresis: float) -> None:
        self.condition, self._hysteresis = condition, hysteresis
        self.state: ExceedanceState | None = None

    def filter(self, now: Finding, trains: Sequence[Finding], in_train: bool) -> Finding:
        """`now` is the finding of this window, and `trains` those of the whole trains that ended in it."""
        summary = None
        for train in trains:
            summary = self._add(train) or summary
        if summary:
            return summary
        is_lower = self.state is not None and now.state.rank < State(self.state.severity).rank
        return Finding(self.condition, State.UNKNOWN) if is_lower or (in_train and not now.state.is_fault) else now

    def _add(self, train: Finding) -> Finding | None:
        before = self.state
        if train.value is None or train.limit is None:
            if before and train.state is State.OK and train.limit_ratio <= 1 - self._hysteresis:
                before.trains_within += 1
                self.state = before if before.trains_within < THRESHOLDS.trains_to_clear else None
            return None
        worst = ExceedanceState(
            severity=train.state,
            message=train.message,
            value=train.value,
            limit=train.limit,
            unit=train.unit,
            evidence=dict(train.evidence),
        )
        if before and before.value / before.limit >= train.value / train.limit:
            worst = before
        worst.trains, worst.trains_within = (before.trains if before else 0) + 1, 0
        self.state = worst
        message = worst.message if worst.trains == 1 else f"{worst.trains} trains so far; at the worst, {worst.message}"
        figures, evidence = (worst.value, worst.limit, worst.unit), worst.evidence | {"trains": worst.trains}
        return Finding(self.condition, State(worst.severity), message, *figures, evidence=evidence, is_summary=True)

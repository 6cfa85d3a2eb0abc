"""Detects a fading damper from the frame's bounce.

A heavier load lowers the damping ratio ζ and the natural frequency fn alike. The damper's own coefficient is
ζ·k / (π·fn) on springs of stiffness k, so ζ/fn follows the damper whatever the load.
"""

from monitor.assets.suspension.declarations import FADING_DAMPER
from monitor.assets.suspension.settings import SuspensionSettings
from monitor.assets.suspension.state import DamperReference
from monitor.assets.suspension.thresholds import THRESHOLDS
from monitor.kernels.transfer import Oscillator
from monitor.model.findings import Finding, State


class DamperCheck:
    """Compares the damping with a limit, and with the `reference` that was learnt while the damper was healthy."""

    def __init__(self, settings: SuspensionSettings) -> None:
        self._settings = settings
        self.reference: DamperReference | None = None

    def healthy_ratio(self, fit: Oscillator) -> float | None:
        """The damping ratio of a healthy damper under the present load."""
        learnt = (
            self.reference.damping_ratio * fit.frequency_hz / self.reference.frequency_hz if self.reference else None
        )
        return self._settings.damping_ratio or learnt

    def evaluate(self, fit: Oscillator, running_s: float) -> Finding:
        settings, ratio = self._settings, fit.damping_ratio
        if not self.reference and running_s >= THRESHOLDS.learning_s and ratio > settings.min_damping_ratio:
            self.reference = DamperReference(frequency_hz=fit.frequency_hz, damping_ratio=ratio)
        reference = self.healthy_ratio(fit)
        limit = max(settings.min_damping_ratio, settings.fade_share * (reference or 0.0))
        if ratio >= limit:
            return Finding(FADING_DAMPER, State.OK, limit_ratio=limit / ratio if limit else 0.0)
        if ratio + 2 * fit.damping_error >= limit:
            return Finding(FADING_DAMPER, State.OK, limit_ratio=1.0)  # too close to raise an alert, or to clear one
        message = f"the damper is fading: the damping ratio is {ratio:.3f}, against a limit of {limit:.3f}"
        message += f" and {reference:.3f} when healthy" if reference else ""
        evidence = {
            "natural_frequency_hz": fit.frequency_hz,
            "sound_ratio": reference,
            "standard_error": fit.damping_error,
        }
        return Finding(FADING_DAMPER, State.WARNING, message, ratio, limit, evidence=evidence)

"""Detects a fading damper from the frame's bounce.

A heavier load lowers the damping ratio ζ and the natural frequency fn alike. The damper's own coefficient is
ζ·k / (π·fn) on springs of stiffness k, so on linear springs ζ/fn follows the damper whatever the load. Two-stage
springs are stiffer when laden, which lowers ζ/fn too. So each load, known by its fn, learns its own reference.
"""

from monitor.assets.suspension.declarations import FADING_DAMPER
from monitor.assets.suspension.settings import SuspensionSettings
from monitor.assets.suspension.state import DamperReference
from monitor.assets.suspension.thresholds import THRESHOLDS
from monitor.kernels.transfer import Oscillator
from monitor.model.findings import Finding, State


class DamperCheck:
    """Compares the damping with a limit, and with the `references` that were learnt while the damper was healthy."""

    def __init__(self, settings: SuspensionSettings) -> None:
        self._settings = settings
        self.references: list[DamperReference] = []

    def _nearest(self, fit: Oscillator) -> tuple[DamperReference, bool] | None:
        """The reference of the most similar load, and whether that is the present load."""
        if not self.references:
            return None
        nearest = min(self.references, key=lambda each: abs(each.frequency_hz / fit.frequency_hz - 1))
        return nearest, abs(nearest.frequency_hz / fit.frequency_hz - 1) <= THRESHOLDS.same_load

    def healthy_ratio(self, fit: Oscillator) -> float | None:
        """The least damping ratio of a healthy damper under the present load."""
        if self._settings.damping_ratio or not (found := self._nearest(fit)):
            return self._settings.damping_ratio
        reference, is_same_load = found
        change, stiffening = fit.frequency_hz / reference.frequency_hz, 1.0
        if not (is_same_load or self._settings.linear_springs):
            # The stiffness has grown by the mass ratio times the square of the change in frequency.
            stiffening = min(max(THRESHOLDS.max_mass_ratio * change**2, 1.0), THRESHOLDS.max_stiffening)
        return reference.damping_ratio * change / stiffening

    def evaluate(self, fit: Oscillator, running_s: float) -> Finding:
        settings, ratio = self._settings, fit.damping_ratio
        reference, found = self.healthy_ratio(fit), self._nearest(fit)
        limit = max(settings.min_damping_ratio, settings.fade_share * (reference or 0.0))
        is_new_load = not found or not (found[1] or settings.linear_springs)
        if is_new_load and running_s >= THRESHOLDS.learning_s and ratio > limit:
            self.references.append(DamperReference(frequency_hz=fit.frequency_hz, damping_ratio=ratio))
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

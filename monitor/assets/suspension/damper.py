"""Judges a damper by the bounce.

A heavier load lowers the damping ratio ζ and the natural frequency fn alike. The damper's own coefficient is
ζ·k / (π·fn) on springs of stiffness k, so ζ/fn follows the damper whatever the load.
"""

from monitor.assets.suspension.declarations import FADING_DAMPER
from monitor.assets.suspension.settings import SuspensionSettings
from monitor.assets.suspension.state import DamperReference
from monitor.kernels.transfer import Oscillator
from monitor.model.findings import Finding, State

LEARNING_S = 120.0


class DamperCheck:
    """`sound` holds the frequency and the damping ratio that were learnt."""

    def __init__(self, settings: SuspensionSettings) -> None:
        self._settings = settings
        self.sound: DamperReference | None = None

    def sound_ratio(self, fit: Oscillator) -> float | None:
        """What a sound damper would give under the present load."""
        learnt = self.sound.damping_ratio * fit.frequency_hz / self.sound.frequency_hz if self.sound else None
        return self._settings.damping_ratio or learnt

    def judge(self, fit: Oscillator, running_s: float) -> Finding:
        settings, ratio = self._settings, fit.damping_ratio
        if not self.sound and running_s >= LEARNING_S and ratio > settings.min_damping_ratio:
            self.sound = DamperReference(frequency_hz=fit.frequency_hz, damping_ratio=ratio)
        sound = self.sound_ratio(fit)
        limit = max(settings.min_damping_ratio, settings.fade_share * (sound or 0.0))
        if ratio >= limit:
            return Finding(FADING_DAMPER, State.OK, limit_ratio=limit / ratio if limit else 0.0)
        if ratio + 2 * fit.damping_error >= limit:
            return Finding(FADING_DAMPER, State.OK, limit_ratio=1.0)  # too close to raise an alert, or to clear one
        message = f"the damper is fading: the damping ratio is {ratio:.3f}, against a limit of {limit:.3f}"
        message += f" and {sound:.3f} when sound" if sound else ""
        evidence = {"natural_frequency_hz": fit.frequency_hz, "sound_ratio": sound, "standard_error": fit.damping_error}
        return Finding(FADING_DAMPER, State.WARNING, message, ratio, limit, evidence=evidence)

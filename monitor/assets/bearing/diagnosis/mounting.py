"""Checks from a segment's spectrum that the accelerometer is alive and firmly mounted, and whether noise masks it."""

import math

from monitor.assets.bearing.diagnosis.spectra import ToneSuppressedSpectrum
from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.assets.bearing.state import AMPLITUDE_EXPONENT, UsualSpectrum
from monitor.assets.health.figures import MIN_TREBLE_RATE_HZ
from monitor.assets.health.thresholds import THRESHOLDS as HEALTH

_MEMORY = 200  # segments


class SpectrumShape:
    """The power density of the noise at 30-300 Hz (`bass`) and at 2-5 kHz (`treble`), in (m/s²)²/Hz.

    `is_rolling`: this is a wheel on a rail, whose roughness puts most of the power into the bass. At a sample rate too
    low to show that, it is assumed of a bearing that `has_vehicle_speed`.
    """

    def __init__(self, spectrum: ToneSuppressedSpectrum, rate_hz: float, has_vehicle_speed: bool) -> None:
        top_hz = min(5000.0, 0.45 * rate_hz)
        self.bass = spectrum.density(30.0, 300.0)
        self.treble = spectrum.density(0.4 * top_hz, top_hz)
        self.rms_m_s2 = math.sqrt(self.bass * 300 + spectrum.density(300.0, top_hz) * top_hz)
        self.has_treble = rate_hz >= MIN_TREBLE_RATE_HZ

        self.is_rolling = self.bass > THRESHOLDS.rolling_ratio * self.treble or (
            has_vehicle_speed and not self.has_treble
        )


class MountingCheck:
    """Compares each segment's spectrum with fixed limits, and with the `usual` one of this bearing."""

    def __init__(self, channel: str) -> None:
        self._channel = channel
        self.usual: UsualSpectrum | None = None

    def dead(self, shape: SpectrumShape, speed_kmh: float) -> str | None:
        """`speed_kmh` is 0 if the part is not on a vehicle."""
        if shape.rms_m_s2 >= max(THRESHOLDS.dead_m_s2, THRESHOLDS.dead_m_s2_per_kmh * speed_kmh):
            return None
        return (
            f"{self._channel} is dead: it shows only {shape.rms_m_s2:.2g} m/s² of noise while the shaft turns;"
            " check its cable, its supply and its scale"
        )

    def loose(self, shape: SpectrumShape, shaft_hz: float) -> str | None:
        """A loose mounting is a low-pass filter: the treble falls, and the bass stays."""
        tilt, treble = _logs(shape, shaft_hz)
        has_fallen = self.usual and (
            tilt - self.usual.tilt > math.log(THRESHOLDS.loose_tilt_rise)
            and self.usual.treble - treble > math.log(THRESHOLDS.loose_treble_fall)
        )
        is_gone = tilt > math.log(HEALTH.loose_tilt) and shape.treble < HEALTH.loose_treble
        if shape.has_treble and (has_fallen or is_gone):
            return f"{self._channel} is loose: its high frequencies are gone; check the sensor's stud and its seat"
        return None

    def is_masked(self, shape: SpectrumShape, shaft_hz: float) -> bool:
        """Whether a brake or a curve makes so much noise that a defect could hide in it."""
        rise = _logs(shape, shaft_hz)[1] - self.usual.treble if self.usual else 0.0
        return rise > 2 * math.log(THRESHOLDS.masking_ratio)

    def learn(self, shape: SpectrumShape, shaft_hz: float) -> None:
        """A running mean that follows a fall quickly and a rise slowly, since noise only adds."""
        tilt, treble = _logs(shape, shaft_hz)
        usual = self.usual or UsualSpectrum(count=0, tilt=tilt, treble=treble)
        count = min(usual.count + 1, _MEMORY)
        rise = min(treble - usual.treble, 0.5)
        self.usual = UsualSpectrum(
            count=count,
            tilt=round(usual.tilt + max(tilt - usual.tilt, -0.5) / count, 3),
            treble=round(usual.treble + rise / count, 3),
        )


def _logs(shape: SpectrumShape, shaft_hz: float) -> tuple[float, float]:
    return math.log(shape.bass / shape.treble), math.log(shape.treble / shaft_hz ** (2 * AMPLITUDE_EXPONENT))

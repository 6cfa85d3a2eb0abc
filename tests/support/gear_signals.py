"""Gear signals made in five ways that share nothing with the simulator or with each other's idea of a damaged tooth."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

TURN = 2 * math.pi


@dataclass(frozen=True)
class Case:
    """`severity` runs from 0, slight, to 1. `noise` is a share of the RMS, and `ramp` of the speed over the record."""

    model: str
    damaged: str | None = None
    teeth: tuple[int, int] = (15, 68)
    rpm: float = 1500.0
    seconds: float = 4.0
    rate_hz: float = 12800.0
    severity: float = 0.7
    run_out: float = 0.1
    noise: float = 0.3
    wander: float = 0.002
    ramp: float = 0.0
    pulses_per_rev: int = 1
    seed: int = 0

    @property
    def mesh_hz(self):
        return self.rpm / 60 * self.teeth[0]

    def passed(self, finer=1):
        """How many teeth have gone through the mesh at each sample."""
        times_s = np.arange(round(self.seconds * self.rate_hz) * finer) / self.rate_hz / finer
        speed = 1 + self.wander * np.sin(TURN * 0.4 * times_s + self.seed) + self.ramp * (times_s / self.seconds - 0.5)
        return 0.37 * self.seed % 50 + np.cumsum(speed) * self.mesh_hz / self.rate_hz / finer

    def record(self):
        """Frames of acceleration, tachometer and rpm."""
        random = np.random.default_rng(self.seed)
        passed = self.passed()
        turns = passed / self.teeth[0]
        housing = MODELS[self.model](self, random)
        housing /= housing.std()
        housing += 0.2 * np.sin(TURN * turns) + 0.1 * np.sin(2 * TURN * turns + 1)
        housing += random.normal(0, self.noise, len(housing))
        rpm = np.gradient(turns) * self.rate_hz * 60
        return np.column_stack([10 * housing, 5.0 * (turns * self.pulses_per_rev % 1 < 0.3), rpm])


def _run_out(case, passed, random):
    return sum(case.run_out * np.cos(TURN * passed / count + random.uniform(0, TURN)) for count in case.teeth)


def _from_bad_tooth(case, passed):
    count = case.teeth[case.damaged == "wheel"]
    return (passed - 3 + count / 2) % count - count / 2


def _hum(case, passed, random):
    orders = [order for order in range(1, random.integers(3, 7)) if order * case.mesh_hz < 0.45 * case.rate_hz]
    return sum(random.uniform(0.5, 1) / k * np.cos(k * TURN * passed + random.uniform(0, TURN)) for k in orders)


def _rung(case, blows, random, finer=1):
    """Through one resonance of the housing; a blow of 1 rings to about 1."""
    angle = TURN * random.uniform(0.15, 0.35) / finer
    decay = math.exp(-random.uniform(0.02, 0.08) * angle)
    return signal.lfilter([0, math.sin(angle)], [1, -2 * decay * math.cos(angle), decay**2], blows)


def modulated(case, random):
    """Mesh harmonics whose amplitude, phase or both change briefly at the bad tooth."""
    passed = case.passed()
    swell, lag = 1 + _run_out(case, passed, random), _run_out(case, passed, random)
    if case.damaged:
        bump = (0.4 + 0.6 * case.severity) * np.exp(
            -0.5 * (_from_bad_tooth(case, passed) / random.uniform(0.3, 1)) ** 2
        )
        in_amplitude, in_phase = random.choice([(1, 0), (-1, 0), (1, 1), (-1, 1), (0, 1)])
        swell, lag = swell + in_amplitude * bump, lag + in_phase * bump
    return swell * _hum(case, passed - lag / TURN, random)


def ringing(case, random):
    """Mesh harmonics, and a blow at the bad tooth whose size and moment vary."""
    passed = case.passed()
    hum = (1 + _run_out(case, passed, random)) * _hum(case, passed, random)
    blows = np.zeros_like(passed)
    if case.damaged:
        at = np.flatnonzero(np.diff(np.sign(_from_bad_tooth(case, passed))) > 0)
        late = random.normal(0, random.choice([0, 0.1]) * case.rate_hz / case.mesh_hz, len(at)).astype(int)
        blows[np.clip(at + late, 0, len(blows) - 1)] = (1.5 + 4 * case.severity) * random.normal(1, 0.1, len(at))
    return hum + _rung(case, blows * hum.std(), random)


def knocking(case, random):
    """Every tooth strikes the housing, none quite like another, and the bad one harder."""
    passed = case.passed(finer=4)
    at = np.flatnonzero(np.diff(np.floor(passed))) + 1
    tooth = passed[at].astype(int)
    sizes = 1 + _run_out(case, tooth, random) + sum(random.normal(0, 0.03, z)[tooth % z] for z in case.teeth)
    if case.damaged:
        sizes *= 1 + (0.8 + 2 * case.severity) * (_from_bad_tooth(case, tooth) == 0)
    blows = np.zeros_like(passed)
    blows[at] = sizes
    return signal.resample_poly(_rung(case, blows, random, finer=4), 1, 4)


def stiffness(case, random):
    """One and two pairs of teeth take the load in turn, a cracked tooth is softer, and the deflection shakes a mass."""
    passed = case.passed(finer=4)
    contact_ratio = random.uniform(1.25, 1.7)
    total = np.zeros_like(passed)
    for earlier in (0, 1):
        tooth = np.floor(passed) - earlier
        pair = np.clip((passed - tooth) / 0.08, 0, 1) * np.clip((contact_ratio + tooth - passed) / 0.08, 0, 1)
        if case.damaged:
            pair *= 1 - (0.2 + 0.3 * case.severity) * (_from_bad_tooth(case, tooth) == 0)
        total += pair
    deflection = (1 + _run_out(case, passed, random)) / total
    return signal.resample_poly(np.diff(_rung(case, deflection - deflection[0], random, 4), 2, prepend=[0, 0]), 1, 4)


def gated(case, random):
    """Mesh harmonics with uneven run-out, and a burst of noise while the bad tooth is in mesh."""
    passed = case.passed()
    swell = 1 + _run_out(case, passed, random) + 0.4 * _run_out(case, 2 * passed, random)
    hum = swell * _hum(case, passed, random)
    if case.damaged:
        gate = np.abs(_from_bad_tooth(case, passed)) < 0.5
        hum += (0.8 + 1.5 * case.severity) * hum.std() * gate * random.normal(size=len(hum))
    return hum


MODELS = {model.__name__: model for model in (modulated, ringing, knocking, stiffness, gated)}

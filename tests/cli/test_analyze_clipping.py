"""Clipping in files that do not say their sensor's range."""

import json

import numpy as np
import pytest

RATE_HZ = 1000
TIMES_S = np.arange(10 * RATE_HZ) / RATE_HZ
TONE = np.sin(2 * np.pi * 33.3 * TIMES_S)
NOISE = np.random.default_rng(1).standard_normal(len(TIMES_S))


@pytest.fixture
def judge(railvib, tmp_path):
    def on(values, kind="cabinet", unit="m/s2"):
        np.save(tmp_path / "run.npy", values)
        done = railvib("analyze", kind, tmp_path / "run.npy", "--rate-hz", RATE_HZ, "--unit", unit, "--json")
        return json.loads(done.stdout)["results"][0]

    return on


@pytest.mark.parametrize("rails", [(-1.5, 1.5), (-0.5, None), (None, 0.5)])
def test_a_cabinet_does_not_pass_because_its_sensor_cut_the_peaks_off(judge, rails):
    found = judge(np.clip((3 if all(rails) else 2.45) * TONE + 0.05 * NOISE, *rails))
    assert found["state"] == "unknown"
    assert "seems clipped" in found["reason"]


def test_an_exceedance_stands_in_spite_of_clipping(judge):
    found = judge(np.clip(9 * TONE + 0.05 * NOISE, -5, 5))
    assert (found["state"], [each["code"] for each in found["findings"]]) == ("alarm", ["vibration", "sensor"])


@pytest.mark.parametrize(
    "values",
    [
        np.round(np.sin(2 * np.pi * 5 * TIMES_S), 2),
        np.round(0.6 * NOISE).clip(-1, 1),
        np.sign(TONE),
        np.repeat(NOISE[:2000], 5),
        np.maximum(TONE, 0.8),
    ],
    ids=["rounded crests", "three levels", "square wave", "held samples", "one-sided shocks"],
)
def test_other_flat_stretches_are_not_clipping(judge, values):
    assert judge(values, "signal")["state"] == "ok"


def test_a_stress_may_dwell_at_its_peak(judge):
    assert judge(np.clip(90 * TONE + NOISE, -50, 50), "fatigue", "MPa")["state"] == "ok"

"""Passages, and what a housing sensor tells of the springs."""

import json
from dataclasses import replace

import numpy as np
import pytest

from drivers.core.errors import InputError
from monitor.assets.base import Change
from monitor.assets.cabinet.asset import SpringReferenceArguments
from monitor.model.findings import State
from simulators.physics.cabinet import CabinetCondition, SimulatedCabinet
from simulators.scenario import scenarios
from tests.support.sprung import build, faults, feed, on_a_shaker

RATE_HZ = 250.0


def watch(scenario, **table):
    places = [place for place in ("frame", "housing") if f"{place}_z" in scenario.channels]
    axes = {place: {axis: f"{place}_{axis}" for axis in "xyz"} for place in places}
    return build("cabinet", scenario.channels, **axes, **table)


def run(scenario, seconds, **table):
    asset = watch(scenario, **table)
    return asset, feed(asset, scenario.take(round(seconds * RATE_HZ)), RATE_HZ)


def named(name):
    return scenarios()[name](RATE_HZ, 1)


def events(reports):
    return [event for report in reports for event in report.events]


def test_each_train_is_one_event_with_its_figures():
    site = CabinetCondition(rocking_hz=7.0)
    asset, reports = run(SimulatedCabinet(RATE_HZ, 1, site), 115)
    passages = events(reports)
    assert [event.start_s for event in passages] == pytest.approx([3, 33, 63, 93], abs=1)
    assert [event.details["length_s"] for event in passages] == pytest.approx([12] * 4, abs=1.5)
    freight = passages[1].details
    assert freight["dominant_hz"] == pytest.approx(7.0, abs=0.1)
    assert freight["limit_share"] == pytest.approx(freight["axes"]["z"]["displacement_mm"] / 0.5)
    rumble_mm = passages[0].details["axes"]["z"]["housing_displacement_mm"]
    assert site.rocking_mm < freight["axes"]["z"]["housing_displacement_mm"] < site.rocking_mm + 1.5 * rumble_mm
    assert not any(event.capture for event in passages)
    assert asset.totals()[0].value == 4


def test_only_a_train_that_exceeds_keeps_its_waveform_and_it_makes_one_alert():
    _, reports = run(named("cabinet-trains"), 80)
    assert [event.capture for event in events(reports)] == [True, False, True]
    found = [(r.start_s, f) for r in reports for f in r.findings if f.state.is_fault]
    assert found[0][0] < 15
    pauses_s = np.diff([time_s for time_s, _ in found])
    assert np.count_nonzero(pauses_s > found[0][1].condition.off_delay_s) == 1


def test_noise_and_a_slammed_door_are_no_trains():
    samples = 0.01 * np.random.default_rng(0).standard_normal(30_000)
    samples[15_000:15_025] += 0.5 * np.hanning(25) * np.sin(np.arange(25.0))
    assert not events(feed(build("cabinet", {"z": "m/s2"}, frame={"z": "z"}), samples, RATE_HZ))


@pytest.mark.parametrize("stop_s", [18, 23, 27, 35])
def test_a_train_is_counted_once_over_a_restart(stop_s):
    scenario = named("cabinet-trains")
    samples, stop, again = scenario.take(20_000), round(stop_s * RATE_HZ), round(10 * RATE_HZ)
    first, second = watch(scenario), watch(scenario)
    before = feed(first, samples[:stop], RATE_HZ)
    feed(second, samples[stop - again : stop], RATE_HZ, start_s=1000, finish=False)
    second.restore(json.loads(json.dumps(first.save(), allow_nan=False)))
    after = feed(second, samples[stop:], RATE_HZ, start_s=1010)
    assert second.totals()[0].value == len(events(before + after)) == 3


@pytest.mark.parametrize("damping_ratio", [0.01, 0.05, 0.2])
@pytest.mark.parametrize("mass_kg", [76.0, 118.0])
def test_one_train_gives_the_natural_frequencies(mass_kg, damping_ratio):
    site = CabinetCondition(mass_kg=mass_kg, damping_ratio=damping_ratio)
    asset, reports = run(SimulatedCabinet(RATE_HZ, 2, site), 25)
    for axis, figures in asset.summary()["axes"].items():
        assert figures["natural_frequency_hz"] == pytest.approx(site.natural_frequency_hz(axis), rel=0.01)
    assert not faults(reports)


def test_a_housing_at_rest_gives_no_frequency():
    asset, reports = run(SimulatedCabinet(RATE_HZ, 1, CabinetCondition(first_s=1e6, noise_m_s2=0.03)), 200)
    assert [axis["natural_frequency_hz"] for axis in asset.summary()["axes"].values()] == [None] * 3
    assert "moved too little" in asset.summary()["notes"][0]
    assert not faults(reports)
    with pytest.raises(InputError, match="wait for a train"):
        asset.act("reference", SpringReferenceArguments())


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("cabinet-sound", set()),
        ("cabinet-broken-spring", {"broken_spring"}),
        ("cabinet-jammed", {"jammed_frame", "vibration"}),
        ("cabinet-ground-motion", {"ground_motion"}),
    ],
)
def test_the_causes_are_told_apart(name, codes):
    _, reports = run(named(name), 115)
    assert set(faults(reports)) == codes
    assert all(55 < at_s < 80 for code, at_s in faults(reports).items() if code in ("broken_spring", "jammed_frame"))


def test_an_exceedance_names_its_cause():
    def message(scenario):
        findings = [f for report in run(scenario, 115)[1] for f in report.findings if f.state is State.ALARM]
        return max(findings, key=lambda finding: finding.value).message

    assert "the springs isolate too little" in message(named("cabinet-jammed"))
    assert "the ground shakes too hard" in message(SimulatedCabinet(RATE_HZ, 1, CabinetCondition(rocking_mm=4.0)))


def test_a_noisy_sensor_raises_no_false_alert_over_twenty_trains():
    asset, reports = run(SimulatedCabinet(RATE_HZ, 4, CabinetCondition(noise_m_s2=0.03)), 600)
    assert not faults(reports)
    assert asset.summary()["axes"]["z"]["natural_frequency_hz"] == pytest.approx(2.179, rel=0.01)


def test_a_frame_that_is_locked_from_the_start_is_jammed():
    housing = np.random.default_rng(0).standard_normal(7500) * 0.3
    samples = housing[:, None] + 0.003 * np.random.default_rng(1).standard_normal((7500, 2))
    asset = build("cabinet", {"f": "m/s2", "h": "m/s2"}, frame={"z": "f"}, housing={"z": "h"})
    assert set(faults(feed(asset, samples, RATE_HZ))) == {"jammed_frame"}
    assert asset.summary()["axes"]["z"]["natural_frequency_hz"] is None


def test_a_stated_frequency_finds_a_spring_that_was_broken_from_the_start():
    asset, reports = run(
        SimulatedCabinet(RATE_HZ, 1, CabinetCondition(fault="broken")), 25, natural_frequency_hz={"z": 2.18}
    )
    assert set(faults(reports)) == {"broken_spring"}
    with pytest.raises(InputError, match="config states"):
        asset.act("reference", SpringReferenceArguments())
    assert "next train" in asset.adapt([Change("natural_frequency_hz.z", 2.18, None)])


def test_the_baseline_outlives_a_restart_and_reference_accepts_new_equipment():
    light = CabinetCondition(mass_kg=90.0)
    first, _ = run(SimulatedCabinet(RATE_HZ, 1, light), 55)
    heavier = SimulatedCabinet(RATE_HZ, 2, replace(light, mass_kg=110.0))
    second = watch(heavier)
    second.restore(json.loads(json.dumps(first.save())))
    assert "broken_spring" in faults(feed(second, heavier.take(7500), RATE_HZ, finish=False))
    assert "2.08 Hz on axis z" in second.act("reference", SpringReferenceArguments())
    assert not faults(feed(second, heavier.take(7500), RATE_HZ, start_s=30))


def test_analyze_pairs_frame_and_housing(railvib, tmp_path):
    scenario, file = named("cabinet-sound"), tmp_path / "site.csv"
    np.savetxt(file, scenario.take(14_000), "%.4f", ",", header=",".join(scenario.channels), comments="")
    common = ("analyze", "cabinet", file, "--rate-hz=250", "--unit=m/s2", "--housing=z=housing_z")
    [result] = json.loads(railvib(*common, "--frame=z=frame_z,y=1", "--json").stdout)["results"]
    assert (result["state"], list(result["axes"]), len(result["passages"])) == ("ok", ["z", "y"], 2)
    assert result["axes"]["z"]["natural_frequency_hz"] == pytest.approx(2.179, rel=0.01)
    refused = railvib(*common)
    assert refused.returncode == 2
    assert "--housing needs --frame" in refused.stderr


def test_the_charts_show_peaks_passages_and_transmissibility():
    assert watch(named("cabinet-sound")).charts() == []
    asset, _ = run(named("cabinet-sound"), 55)
    charts = {chart.title: chart for chart in asset.charts()}
    assert charts["Frame displacement, 5-20 Hz"].marks[0].at == 0.5
    assert len(charts["The latest passages"].series[0].y) == 2
    measured = charts["Transmissibility on axis z"].series[0]
    assert measured.x[np.nanargmax(measured.y)] == pytest.approx(2.18, abs=0.25)


@pytest.mark.parametrize(("tones_hz", "ratio"), [([10], 0), ([6, 12, 30], 0.05), ([1, 2, 3, 4, 6, 9], 0.05)])
def test_steady_tones_give_the_natural_frequency(tones_hz, ratio):
    asset = build("cabinet", {"below": "m/s2", "above": "m/s2"}, frame={"z": "above"}, housing={"z": "below"})
    feed(asset, on_a_shaker(tones_hz, 2.5, ratio, RATE_HZ, 30), RATE_HZ)
    assert asset.summary()["axes"]["z"]["natural_frequency_hz"] == pytest.approx(2.5, rel=0.01)

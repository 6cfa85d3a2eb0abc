import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.core.block import Block
from monitor.assets.fatigue.recorded import damage_summary
from monitor.kernels import cycle_sums, rainflow, stresses
from monitor.model.findings import State
from simulators.scenario import scenarios
from tests.support.fatigue import feed, make, power_curve, restarted

BRIDGES = {
    "rail-bridge.csv": (1024, 10405, {3: 16526961.68, 5: 4.918207175e11}),
    "test-bridge.csv": (100, 22347, {3: 6989.002879, 5: 285373.6568}),
}


@pytest.mark.parametrize("slope", [3, 5])
@pytest.mark.parametrize("name", BRIDGES)
def test_real_bridges_give_their_known_sums_across_a_restart(recordings, name, slope):
    rate_hz, cycles, sums = BRIDGES[name]
    strain = np.loadtxt(recordings / "strain" / name)
    settings = {"unit": "microstrain", "modulus_gpa": 1000, "curve": power_curve(slope)}
    first, middle = make(**settings), int(strain.argmax())
    feed(first, strain[:middle], rate_hz)
    second = restarted(first, **settings)
    assert second.remaining_life().details == first.remaining_life().details
    feed(second, strain[middle:], rate_hz, gap=True)
    details = second.remaining_life().details
    assert details["cycles"] == cycles
    assert details["damage"] == pytest.approx(sums[slope], rel=1e-9)


def test_a_new_part_has_no_damage_and_says_why_it_has_no_life():
    remaining_life = make().remaining_life()
    assert (remaining_life.details["damage"], remaining_life.details["cycles"], remaining_life.remaining_h) == (
        0,
        0,
        None,
    )
    assert "3 s of running" in remaining_life.reason


@given(st.lists(st.integers(0, 1500), max_size=12), st.sampled_from([(), ((10, 0.8), (60, 1.2))]))
def test_reports_do_not_depend_on_the_cuts(cuts, nonlinear):
    stress = np.random.default_rng(1).normal(0, 30, 1500)
    stress[[200, 700, 701]] = np.nan
    whole, cut = (feed(make(curve={"nonlinear": nonlinear}), stress, cuts=places) for places in ((), cuts))
    assert [report.unknown_reason for report in cut] == [report.unknown_reason for report in whole]
    for ours, theirs in zip(cut, whole, strict=True):
        assert [r.value for r in ours.readings] == pytest.approx([r.value for r in theirs.readings], rel=1e-9)
        assert [f.state for f in ours.findings] == [f.state for f in theirs.findings]


def test_closed_damage_never_falls_and_asking_closes_nothing():
    asked, unasked, closed = make(), make(), []
    stress = np.random.default_rng(2).normal(0, 40, 300)
    for sample in stress:
        feed(asked, [sample])
        asked.remaining_life()
        closed.append(asked.save()["closed_damage"])
    feed(unasked, stress)
    assert closed == sorted(closed)
    assert closed[-1] == pytest.approx(unasked.save()["closed_damage"], rel=1e-12)


def test_a_load_put_on_while_the_computer_is_off_is_counted():
    empty = make(curve=power_curve(1))
    feed(empty, [10, 10])
    loaded = restarted(empty, curve=power_curve(1))
    feed(loaded, [90, 90], gap=True)
    assert damage_summary(loaded)["damage"] == pytest.approx(0.5 * 80)


def test_a_lost_sample_beside_a_peak_is_reported_and_the_peak_counted():
    asset = make(curve=power_curve(1))
    feed(asset, [0, 5, np.nan, 4, 0])
    (report,) = asset.finish()
    assert (report.state, report.unknown_reason) == (State.ALARM, "sill lost 1 sample")
    assert [damage_summary(asset)[key] for key in ("cycles", "damage", "left_out_samples")] == [1, 5, 1]


def test_the_gate_drops_small_cycles_only():
    asset = make(gate_mpa=5, curve=power_curve(1))
    feed(asset, [0, 50, 46, 60, 55, 70, 0, 3])
    assert [damage_summary(asset)[key] for key in ("cycles", "damage")] == [2, 75]


def test_a_swing_that_fades_for_ever_keeps_a_bounded_state_and_its_damage():
    stress = np.linspace(100, 1, 20_000) * np.tile([1, -1], 10_000)
    asset = make(curve=power_curve(2))
    feed(asset, stress, 2000)
    assert len(asset.save()["residue_mpa"]) <= 4096
    assert damage_summary(asset)["damage"] == pytest.approx((np.diff(stress) ** 2).sum() / 2)


def test_restore_forgets_what_was_fed_before_it():
    asset = make()
    feed(asset, np.random.default_rng(3).normal(0, 30, 1000))
    saved = asset.save()
    feed(asset, [1e5, 400, -400, np.nan] * 60)
    asset.restore(saved)
    assert asset.save() == saved
    assert asset.finish() == []


def test_the_simulated_wagon_has_a_life_within_ten_seconds_if_no_wait_is_set():
    asset = make("microstrain", speed_channel="speed")
    asset.warm()
    reports = feed(asset, scenarios()["side-sill"](200, 0).take(2000), 200)
    life = asset.remaining_life().remaining_km
    assert {report.state for report in reports} == {State.OK}
    assert 0 < life.p05 < life.p50 < life.p95 < 1e9


def test_no_input_makes_a_warm_kernel_compile_again():
    asset = make(speed_channel="speed", gate_mpa=1, curve={"slope": 3, "nonlinear": [[10, 1]]})
    asset.warm()
    kernels = [k for module in (cycle_sums, rainflow, stresses) for k in vars(module).values() if hasattr(k, "py_func")]
    compiled = [len(kernel.signatures) for kernel in kernels]
    samples = np.random.default_rng(0).normal(0, 30, (1000, 2))
    samples.flags.writeable = False
    for clipped in (None, samples > 60):
        asset.feed(Block(samples, 100, source="logger", clipped=clipped))
        asset.restore(asset.save())
        asset.remaining_life()
    assert [len(kernel.signatures) for kernel in kernels] == compiled

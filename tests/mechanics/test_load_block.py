import numpy as np
import pytest

from monitor.mechanics.load_block import LoadBlock, mixed_block, mixed_moments, run_scatter, scatter_factor
from tests.support.fatigue import PAPER_HALF_CYCLES

PAPER = LoadBlock(np.array(PAPER_HALF_CYCLES) / 2)


def test_the_papers_empirical_distribution():
    expected = [0.1161, 0.2589, 0.3304, 0.3304, 0.4375, 0.4732, 0.5446]
    expected += [0.6875, 0.7946, 0.8839, 0.9018, 0.9554, 0.9732, 0.9911]
    assert PAPER.probabilities == pytest.approx(expected, abs=5e-5)
    assert (PAPER.mean_mpa, PAPER.deviation_mpa) == pytest.approx((11.393, 7.362), abs=5e-4)
    assert PAPER.is_normal


def test_the_papers_stepped_block():
    assert PAPER.relative_amplitudes[[0, -1]] == pytest.approx([1 / 27, 1])
    assert PAPER.shares * 56 == pytest.approx(PAPER_HALF_CYCLES)


def test_an_amplitude_on_an_edge_lies_in_the_class_below_it():
    assert LoadBlock.from_cycles(np.array([2.0, 2.001, 8.0]), np.ones(3)).cycles.tolist() == [1, 1, 0, 1]


@pytest.mark.parametrize(
    ("draw", "normal"),
    [
        (lambda random: random.normal(30, 6, 5000), True),
        (lambda random: random.exponential(5, 5000), False),
        (lambda random: np.append(random.normal(10, 2, 500), random.normal(40, 2, 500)), False),
        (lambda random: np.append(random.uniform(0, 1, 10_000), [5, 12, 20]), False),
    ],
    ids=["normal", "exponential", "two humps", "noise and one train"],
)
def test_the_verdict_of_probability_paper(draw, normal):
    amplitudes = draw(np.random.default_rng(0))
    assert LoadBlock.from_cycles(amplitudes, np.ones(len(amplitudes))).is_normal == normal


def test_mixed_moments():
    moments = mixed_moments(np.array([0.65, 0.2, 0.15]), np.array([10.0, 14, 18]), np.array([3.0, 4, 6]))
    assert moments == pytest.approx((12.0, 4.822), abs=5e-4)


def test_a_mixed_block_has_the_mixed_moments_and_cycles():
    shares, blocks = np.array([0.7, 0.3]), [PAPER, LoadBlock(np.array([0.0, 60, 40]))]
    mixed = mixed_block(shares, blocks)
    moments = mixed_moments(shares, *np.transpose([(block.mean_mpa, block.deviation_mpa) for block in blocks]))
    assert (mixed.mean_mpa, mixed.deviation_mpa) == pytest.approx(moments)
    assert mixed.cycles.sum() == pytest.approx(0.7 * 28 + 0.3 * 100)


def test_scatter_between_runs():
    assert run_scatter(np.array([18.0, 20, 22])) == pytest.approx(0.1)
    assert scatter_factor(0.1, 0.95) == pytest.approx(1.16449, abs=1e-5)

import pytest

from monitor.mechanics.service_life import SPEED_SHARES, mean_speed_kmh, speed_class, speed_class_edges_m_s


@pytest.mark.parametrize(("design_kmh", "mean_kmh"), [(90, 61), (100, 69), (120, 81), (140, 89), (160, 92), (200, 112)])
def test_mean_speeds(design_kmh, mean_kmh):
    assert mean_speed_kmh(design_kmh) == mean_kmh


@pytest.mark.parametrize("design_kmh", SPEED_SHARES)
def test_speed_shares_make_a_whole_that_ends_at_the_design_speed(design_kmh):
    assert sum(SPEED_SHARES[design_kmh]) == pytest.approx(1)
    assert len(SPEED_SHARES[design_kmh]) - 1 == speed_class(design_kmh / 3.6)


def test_a_speed_on_an_edge_lies_in_the_class_below_it():
    assert [speed_class(speed) for speed in (0.1, 12.5, 12.6, 15, 90 / 3.6)] == [0, 0, 1, 1, 5]
    assert [speed_class_edges_m_s(index) for index in (0, 5)] == [(0, 12.5), (22.5, 25)]

"""The fleet joins the track events of many wagons into places."""

import pytest

from monitor.fleet import places
from tests.support.fleet import track_event

DAY_S, START_S = 86_400, 1_780_000_000


def listed(view):
    view.restart()
    return places.listed(view.store)["track"]


def test_passes_in_either_direction_are_one_place_with_a_trend(view):
    for day in range(60):
        ends = (day % 7 * 20, 400 - day % 5 * 30)[:: 1 if day % 2 else -1]
        slow = day % 3 == 0
        keys = {"level_db": 20 + day / 15 - 6 * slow, "speed_kmh": 40 if slow else 80}
        view.take(track_event(f"w{day % 12}", day, START_S + day * DAY_S, ends, **keys))
    (place,) = listed(view)
    assert (place["count"], place["stations"], place["trend_db_per_month"]) == (60, 12, pytest.approx(2, abs=0.05))


def test_a_repeated_message_and_the_other_rail_are_the_same_pass(view):
    event = track_event("w", 1, START_S, (0, 200))
    view.take(event, event, track_event("w", 2, START_S + 4, (20, 220), level_db=25))
    assert [(each["count"], each["level_db"], each["trend_db_per_month"]) for each in listed(view)] == [(1, 25, None)]


def test_another_place_wavelength_or_kind_is_kept_apart(view):
    view.take(
        track_event("a", 1, START_S, (0, 200)),
        track_event("b", 1, START_S, (400, 600)),
        track_event("c", 1, START_S, (0, 200), wavelength_mm=60),
        track_event("d", 1, START_S, (100,)),
        track_event("e", 1, START_S, (130,)),
    )
    assert [(each["kind"], each["count"]) for each in listed(view)] == [("impact", 2), *[("corrugation", 1)] * 3]
    assert not view.open_alerts()

"""Alerts from events that come twice, late or never."""

import time

from hypothesis import given
from hypothesis import strategies as st

from monitor.fleet.ledger import MAX_CLEARED, AlertLedger
from monitor.fleet.messages import parse
from tests.support.fleet import alert, encoded, event, readings

SEEN = "2026-03-01T13:00:00.000Z"
STORY = [
    event("w", 1, "raised", 1, severity="warning"),
    event("w", 2, "raised", 2),
    event("w", 3, "changed", 1),
    event("w", 4, "cleared", 2, cleared_at=SEEN),
    event("w", 5, "acknowledged", 1, acknowledged_at=SEEN),
    event("w", 6, "raised", 3),
]
LISTS = [readings("w", seq=2, alerts=[alert(1, severity="warning"), alert(2)]), readings("w", seq=0)]
for _, _list in LISTS:
    _list["time"] = "2026-03-01T12:00:00Z"


@given(st.lists(st.sampled_from(STORY + LISTS), max_size=8).flatmap(lambda more: st.permutations(STORY + more)))
def test_any_order_with_any_repeats_ends_the_same(messages):
    ledger = AlertLedger()
    for topic, body in messages:
        message = parse(topic, encoded(body), False, time.time())
        (ledger.apply_event if message.subtopic == "alerts" else ledger.apply_open_list)(message)
    standing = {a["id"]: (a["severity"], a["acknowledged_at"]) for a in ledger.open_alerts()}
    assert standing == {1: ("alarm", SEEN), 3: ("alarm", None)}
    assert (ledger.missed, ledger.holes) == (0, [])


def test_a_hole_shows_until_it_is_filled(view):
    assert view.take(event("w", 57), event("w", 57), event("w", 61, number=2)) == [True, False, True]
    assert (view.station()["seq_holes"], view.station()["seq_missing"]) == (3, [[58, 60]])
    assert view.take(event("w", 59, number=3), event("w", 59, number=3)) == [True, False]
    assert (view.station()["seq_holes"], view.station()["seq_missing"]) == (2, [[58, 58], [60, 60]])


def test_readings_show_lost_last_events_and_mend_the_alerts(view):
    view.take(event("w", 1), readings("w", seq=3, alerts=[alert(2, code="fatigue_life")]))
    assert (view.station()["seq_missing"], list(view.open_alerts())) == ([[2, 3]], [2])
    view.take(event("w", 3, number=2, code="fatigue_life", advice="look"))
    assert view.open_alerts()[2]["advice"] == "look"


def test_a_station_that_lost_its_count_starts_afresh(view):
    view.take(event("w", 40, number=9, epoch="a", at_s=view.now_s - 20))
    assert view.take(event("w", 1, epoch="b", at_s=view.now_s - 10)) == [True]
    assert view.take(event("w", 40, number=9, epoch="a", at_s=view.now_s - 20)) == [False]
    view.now_s += 21
    assert (list(view.open_alerts()), view.station()["seq_holes"]) == ([1], 0)


def test_a_station_put_back_from_an_image_is_followed(view):
    view.take(event("w", 40, number=9, epoch="a", at_s=view.now_s - 20), readings("w", view.now_s - 10, seq=3))
    assert view.take(event("w", 4, number=2, epoch="a")) == [True]
    assert list(view.open_alerts()) == [2]


def test_a_repeat_does_not_reopen_a_forgotten_alert(view):
    for number in range(1, MAX_CLEARED + 9):
        view.take(event("w", 2 * number - 1, number=number), event("w", 2 * number, "cleared", number))
    assert view.take(event("w", 1)) == [False]
    assert (view.open_alerts(), len(view.overview().alerts(everything=True)["alerts"])) == ({}, MAX_CLEARED)


def test_two_stations_with_one_id_are_said_and_both_alerts_stay(view):
    view.take(event("w", 40, number=9, epoch="a", at_s=view.now_s - 9))
    view.take(event("w", 1, epoch="b", at_s=view.now_s - 6))
    view.take(event("w", 41, number=10, epoch="a", at_s=view.now_s - 3))
    view.now_s += 60
    assert sorted(view.open_alerts()) == [1, 9, 10]
    assert "two stations use this id" in view.station()["reason"]


def test_large_evidence_is_left_at_the_station(view):
    view.take(event("w", 1, evidence={"text": "x" * 100_000}))
    assert list(view.open_alerts()[1]["evidence"]) == ["left_out"]

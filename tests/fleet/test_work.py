"""The work list, the trends, and what a gateway does with commands before it sends them."""

import csv

import pytest

from drivers.core.errors import InputError
from monitor.config.notify import NotifySettings
from monitor.fleet import trends
from monitor.model.timestamps import format_time
from monitor.publish.notifications.queue import NotificationQueue
from monitor.publish.work import work_csv
from tests.support.fleet import FleetView, alert, asset, event, office, readings, sill


def due(view, days, km=None):
    return {"km": km, "date": format_time(view.now_s + days * 86_400)}


def listed(view, **filters):
    return [(item["station"], item["asset"]) for item in view.overview().work(**filters)["work"]]


@pytest.fixture
def busy(view):
    worn = sill() | {"life": {"remaining_km": {"p05": 30_000.0, "p50": 6e4, "p95": None}, "method": "damage"}}
    place = {"latitude": 52.1, "longitude": 21.0}
    view.take(
        *(readings(name, assets={"sill": worn}, position=place) for name in ("sound", "soon", "later", "urgent")),
        event("later", 1, asset="a", severity="warning", due=due(view, 20)),
        event("soon", 1, asset="a", severity="warning", due=due(view, 30, km=900.0)),
        event("urgent", 1, asset="b", severity="warning", due=due(view, 25), message="=cmd()", advice="Look."),
        event("urgent", 2, number=2, asset="a", due=due(view, 2), advice="Stop."),
        event("urgent", 3, number=3, asset="a", severity="warning", code="sensor", of_part=False),
        event("urgent", 4, number=4, asset="a", severity="warning", message="hot", due=due(view, 9, km=40.0)),
        event("over", 1, "cleared"),
    )
    return view


def test_the_most_urgent_wagon_comes_first_with_all_that_it_needs(busy):
    assert listed(busy) == [
        *(("urgent", name) for name in ("a", "b", "a", "sill")),
        *((station, name) for station in ("soon", "later") for name in ("a", "sill")),
    ]
    first = busy.overview().work()["work"][0]
    assert (first["why"], first["action"], first["due"]) == ("too much; hot", "Stop.", due(busy, 2, km=40.0))
    assert (first["state"], first["alerts"], first["position"]["latitude"]) == ("alarm", [2, 4], 52.1)


@pytest.mark.parametrize(
    ("filters", "wagons"),
    [
        ({"state": "alarm"}, ["urgent"]),
        ({"days": 3}, ["urgent", "soon"]),
        ({"station": "LAT"}, ["later"]),
        ({"limit": 1}, ["urgent"]),
        ({"kind": "bearing"}, []),
    ],
)
def test_a_filter_chooses_whole_wagons(busy, filters, wagons):
    assert listed(busy, **filters) == [item for item in listed(busy) if item[0] in wagons]


def test_text_stays_text_in_the_csv(busy):
    rows = list(csv.DictReader("".join(work_csv(busy.overview().work()["work"])).splitlines()))
    assert (rows[1]["why"], rows[0]["due_km"], rows[0]["latitude"]) == ("'=cmd()", "40.0", "52.1")


def test_a_fault_without_its_alert_and_a_long_silence_are_work(view):
    view.take(asset("w", state="alarm", reason="cracked"), readings("quiet"))
    assert listed(view) == [("w", "sill")]
    view.now_s += 8 * 86_400
    assert listed(view) == [("w", "sill"), ("w", None), ("quiet", None)]


def test_the_notes_of_a_released_station_are_kept(view):
    view.take(*(event("w", seq, "acknowledged", note=text) for seq, text in enumerate(("a", "a", None, "b"), 1)))
    view.take(readings("w", seq=5, alerts=[alert()]))
    assert [note["text"] for note in view.open_alerts()[1]["notes"]] == ["a", "b"]


def test_a_trend_stays_short_and_keeps_its_whole_span(view):
    start_s = view.now_s = view.now_s - 1000 * 3700
    for hour in range(1000):
        view.now_s += 3700
        view.take(readings("w", view.now_s, assets={"sill": sill(damage=hour / 1000)}))
    view.restart()
    points = trends.load(view.store, "w")
    assert (len(points), points[0]["time"]) == (200, format_time(start_s + 3700))
    assert [point["parts"]["sill"] for point in points[-2:]] == [[0.998, 1000], [0.999, 1000]]


def test_a_command_is_checked_stored_and_settled(view):
    view.take(event("w", 1), event("closed", 1), office("w"))
    book, station = view.registry.commands, view.registry.station("w")
    for wrong, words in (
        (lambda: book.change_alert(view.registry.station("closed"), 1, "acknowledge", {}), "accept_commands"),
        (lambda: book.change_alert(station, 1, "acknowledge", {"severity": "warning"}), "has changed"),
        (lambda: book.change_alert(station, 2, "acknowledge", {}), "no alert 2"),
        (lambda: book.change_alert(station, 1, "dismiss", {}), "note"),
        (lambda: book.change_asset(station, "sill", "replace", {"since": "earlier"}), "has changed"),
        (lambda: book.change_asset(station, "sill", "zero", {}), "only replace"),
    ):
        with pytest.raises(InputError, match=words):
            wrong()
    ids = [book.change_alert(station, 1, "acknowledge", {})["id"] for _ in range(2)]
    ids.append(book.change_asset(station, "sill", "replace", {"found": "sound"})["id"])
    with pytest.raises(InputError, match="pending already"):
        book.change_asset(station, "sill", "replace", {})
    view.restart()
    assert view.overview().work()["work"][1]["pending"] == ["acknowledge", "acknowledge", "replace"]
    results = {book.gateway: [{"id": ids[1], "state": "applied", "reason": None}]}
    view.take(office("closed", results=results))
    assert len(view.registry.commands.pending["w"]) == 3
    view.take(office("w", results=results))
    assert [each["state"] for each in view.registry.commands.latest()] == ["pending", "applied", "refused"]


def test_a_fleet_notifies_each_alert_once_even_if_its_message_was_lost(store):
    targets = {"desk": NotifySettings(url="http://127.0.0.1")}
    view = FleetView(store, NotificationQueue(targets, {}))
    told = event("w", 1), readings("w", seq=2, alerts=[alert(), alert(2)])
    view.take(*told, *told, event("w", 2, number=2))
    view.registry.commit()
    queue = NotificationQueue(targets, store.setting("notifications"))
    FleetView(store, queue).take(*told)
    assert queue.status()["desk"]["waiting"] == 2

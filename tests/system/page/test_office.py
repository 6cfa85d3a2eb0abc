"""A planner's way through a fleet's page, on a phone."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.fleet import Gateway, event, office, part_event, readings, send, sill, track_event
from tests.support.mosquitto import Mosquitto
from tests.support.page import MARKUP, PHONE, figure, fits_its_width, region
from tests.support.waiting import wait_for

NAME = 'wagon <b>"7"?'
BOXES = {
    f"box {axle}{side[0]}": {"since": "then", "axle": axle, "side": side, "type": MARKUP}
    for axle in (2, 1)
    for side in ("right", "left")
}
SPECTRUM = {
    "time": "2026-03-01T12:00:00Z",
    "step": 1.0,
    "highest": 0.8,
    "percent": [3] * 8 + [100] + [2] * 9,
    "cursors": {"BPFO": 8.5},
}


@pytest.fixture
def fleet(browser, tmp_path):
    with Mosquitto(tmp_path) as broker, Gateway(tmp_path, broker.url, fleet="silence_s = 3600") as gateway:
        gateway.start().wait(lambda now: now["uplink"]["connected"])
        box = sill() | {"kind": "bearing", "readings": {"defect_strength": {"outer": 0.3}}}
        note = {"time": "2026-03-01T13:00:00Z", "by": MARKUP, "text": MARKUP}
        send(
            broker.port,
            office(NAME, parts=BOXES),
            readings(NAME, assets=dict.fromkeys(BOXES, box), position={"latitude": 52.1, "longitude": 21.0}),
            part_event(NAME, 1, found="damaged", note=MARKUP, part=BOXES["box 1l"], odometer_km=9e5),
            event(
                NAME,
                1,
                asset="box 2l",
                message=MARKUP,
                advice="Replace it.",
                notes=[note],
                spectrum=SPECTRUM,
                due={"km": 500.0, "date": None},
            ),
            *(track_event(name, 2, None, (0, 300)) for name in (NAME, "old")),
            track_event("old", 3, None, (2000,)),
            event("old", 1, severity="warning"),
        )
        gateway.wait(lambda now: len(now["alerts"]) == 2)
        yield gateway


def test_the_first_page_is_the_work_list_which_filters_and_prints(fleet, visit):
    page = visit(fleet.url, **PHONE)
    wagons = region(page, "Work list").locator("article")
    expect(wagons.locator("h3")).to_have_text([NAME, "old"])
    for words in (MARKUP, "Replace it.", "Within 500", "axle 2, left", "52.1000, 21.0000"):
        expect(wagons.first).to_contain_text(words)
    assert fits_its_width(page)
    page.get_by_label("State").select_option("alarm")
    expect(wagons).to_have_count(1)
    assert "state=alarm" in page.get_by_role("link", name="CSV").get_attribute("href")
    page.emulate_media(media="print")
    expect(page.get_by_label("Find a station")).to_be_hidden()
    expect(wagons).to_be_visible()


def test_from_the_work_list_to_a_pending_command(fleet, visit):
    page = visit(fleet.url, **PHONE)
    page.get_by_role("link", name="Alert 1").first.click()
    expect(figure(region(page, "Evidence"), "Envelope spectrum")).to_contain_text("BPFO")
    page.get_by_role("button", name="Acknowledge").click()
    page.get_by_label("Your name").fill("desk 2")
    page.locator("dialog").get_by_role("button", name="Acknowledge").click()
    expect(page.locator(".headline")).to_contain_text("acknowledge pending")
    assert fits_its_width(page)

    page.get_by_role("link", name="The whole wagon").click()
    expect(region(page, "Axle boxes").locator("h3")).to_have_text(["box 1l", "box 1r", "box 2l", "box 2r"])
    expect(region(page, "Trends")).to_contain_text("Bearing: defect strength")
    page.get_by_role("button", name="Record a replacement: box 2l").click()
    page.get_by_label("The old part was").select_option("damaged")
    page.locator("dialog").get_by_role("button", name="Record").click()
    expect(page.get_by_role("article", name="box 2l")).to_contain_text("Replacement pending")
    given = wait_for(lambda: fleet.get("commands")["commands"])
    assert [each["arguments"] for each in given] == [{"by": "desk 2", "found": "damaged"}, {"by": "desk 2"}]
    assert (fits_its_width(page), page.locator("img").count()) == (True, 1)

    page.get_by_role("link", name="Score").click()
    expect(region(page, "Life by bearing type")).to_contain_text(MARKUP)
    expect(page.locator(".tiles")).to_contain_text("Damage without an alert1 of 1")
    assert (fits_its_width(page), page.locator("img").count()) == (True, 1)


def test_a_closed_station_offers_no_change(fleet, visit):
    page = visit(f"{fleet.url}/#/stations/old")
    expect(page.locator("main")).to_contain_text("does not accept commands")
    assert not page.locator("main").get_by_role("button").count()


def test_the_tracks_places_are_listed_plotted_and_exported(fleet, visit):
    page = visit(f"{fleet.url}/#/track", **PHONE)
    rows = region(page, "Places").locator("tbody tr")
    expect(rows).to_contain_text(["2× by 2 wagons", "Impact"])
    expect(page.locator("figure")).to_contain_text("Corrugation, repeated")
    assert fits_its_width(page)
    features = fleet.get("track.geojson")["features"]
    assert [each["geometry"]["type"] for each in features] == ["LineString", "Point"]
    assert json.loads(fleet.run("export", "track", "--geojson").stdout)["features"] == features

"""The page of a real gateway behind a real broker."""

import time

import pytest
from playwright.sync_api import expect

from tests.support.fleet import Gateway, asset, event, send, sill, status
from tests.support.mosquitto import Mosquitto
from tests.support.page import MARKUP, PHONE, fits_its_width, region

SOUND = 20


@pytest.fixture(scope="module")
def fleet(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    with Mosquitto(folder) as broker, Gateway(folder, broker.url, fleet="silence_s = 3600") as gateway:
        gateway.start().wait(lambda now: now["uplink"]["connected"])
        parts = {f"sound-{n:02}": sill(hours=9000.0 - n) for n in range(SOUND)}
        parts |= {"worn": sill(hours=12.0, state="alarm"), "gone": sill(hours=300.0), "holed": sill(hours=None)}
        send(broker.port, *(told for name, part in parts.items() for told in (status(name), asset(name, **part))))
        events = event("holed", 1, severity="warning"), event("holed", 5, "cleared", cleared_at="2026-03-02T12:00:00Z")
        send(broker.port, status("gone", False, time.time()), *events, event("worn", 1, message=MARKUP))
        gateway.wait(lambda now: now["alerts"] and now["alerts"][0]["station"] == "worn")
        yield gateway


def test_it_ranks_parts_and_shows_alerts_as_text_on_a_phone(fleet, visit):
    page = visit(f"{fleet.url}/#/parts", **PHONE)
    expect(page.locator("h1")).to_have_text("1 alarm")
    expect(page.locator(".headline")).to_contain_text("Most urgent: worn sill, life left 12 running h")
    expect(region(page, "Parts")).to_contain_text(f"12 of {SOUND + 3}")
    assert region(page, "Parts").locator(".name").all_inner_texts()[:4] == ["worn", "gone", "sound-19", "sound-18"]
    expect(region(page, "Open alerts").locator("tbody tr")).to_contain_text([MARKUP])
    assert page.locator("img").count() == 1
    assert not page.get_by_role("button", name="Acknowledge").count()
    assert fits_its_width(page)


def test_a_station_not_heard_from_is_unknown_and_a_hole_is_shown(fleet, visit):
    page = visit(f"{fleet.url}/#/parts")
    expect(page.locator(".headline")).to_contain_text(f"{SOUND + 2} of {SOUND + 3} stations online")
    for table in ("Stations", "Parts"):
        expect(region(page, table).get_by_role("row", name="gone").locator(".badge")).to_have_text("Unknown")
    expect(region(page, "Stations").get_by_role("row", name="gone")).to_contain_text("Offline · heard")
    expect(region(page, "Stations").get_by_role("row", name="holed")).to_contain_text("3 alert events missed seq 2–4")


def test_lists_grow_and_narrow_on_request(fleet, visit):
    page = visit(f"{fleet.url}/#/parts")
    names, search = region(page, "Stations").locator(".name"), page.get_by_label("Find a station")
    expect(names).to_have_count(12)
    region(page, "Stations").get_by_role("link", name="Show more").click()
    expect(names).to_have_count(SOUND + 3)
    search.press_sequentially("SOUND-1")
    expect(names).to_have_count(10)
    page.keyboard.type("7")
    expect(names).to_have_text(["sound-17"])
    page.get_by_role("link", name="Parts").click()
    expect(names).to_have_count(12)
    expect(search).to_have_value("")

"""Old figures must never pass for live ones."""

import re
import signal

import pytest
from playwright.sync_api import expect

from tests.support.page import region, streaming
from tests.support.stations import stresses
from tests.support.waiting import wait_for

HIDE = """Object.defineProperty(document, "hidden", { value: true });
document.dispatchEvent(new Event("visibilitychange"))"""


@pytest.fixture
def station(browser, daemon, tmp_path):
    running = daemon(stresses(tmp_path, seconds=900, speed=1)).start()
    wait_for(lambda: running.get("status")["state"] == "ok", "a verdict")
    return running


def expect_live(page):
    expect(region(page, "Assets").locator(".badge")).to_have_text("OK")
    expect(page.locator("header .badge")).to_have_text("Live")
    expect(page.locator("#stale")).to_be_empty()


def expect_stale(page):
    expect(page.get_by_role("alert")).to_contain_text("These figures are stale")
    expect(page.locator("header .badge")).to_contain_text("Last heard")
    expect(region(page, "Assets").locator(".badge")).to_have_text("Was: OK")
    expect(page.locator(".ok")).to_have_count(0)
    expect(page).to_have_title(re.compile("^Stale"))


def test_it_is_stale_while_the_station_is_frozen_or_dead_and_recovers_by_itself(station, visit):
    page = visit(station.url)
    expect_live(page)
    station.process.send_signal(signal.SIGSTOP)
    expect_stale(page)
    station.process.send_signal(signal.SIGCONT)
    expect_live(page)
    station.kill()
    expect_stale(page)
    station.start()
    expect_live(page)


def test_a_silent_link_is_opened_again_but_the_same_snapshot_is_no_news(station, visit):
    snapshots = [station.get("status")]
    page = visit(station.url, lambda page: (page.clock.install(), streaming(lambda: snapshots[-1])(page)))
    expect(region(page, "Assets")).to_be_visible()
    connections = page.evaluate("connections")
    page.clock.fast_forward("05:00")
    page.evaluate("snapshotText()")
    assert page.evaluate("connections") > connections
    expect_stale(page)
    expect(page.locator("header .badge")).to_contain_text("5 min ago")
    snapshots.append(snapshots[0] | {"time": "2030-01-01T00:00:00.000Z"})
    page.clock.fast_forward("01:00")
    expect_live(page)


def test_hidden_tabs_leave_the_browser_its_connections_and_still_notice_a_loss(station, visit):
    first = visit(station.url, lambda page: page.clock.install())
    for page in [first, *(first.context.new_page() for _ in range(6))]:
        page.goto(station.url)
        expect_live(page)
        page.evaluate(HIDE)
    station.kill()
    first.clock.fast_forward(20_000)
    expect_stale(first)

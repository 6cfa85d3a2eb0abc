"""Acknowledging and shelving from the page, and from nobody else's."""

import functools
import http.server
import threading

import pytest
from playwright.sync_api import expect

from monitor.model.timestamps import parse_time
from tests.support.page import MARKUP, UNPLUGGED, region
from tests.support.stations import trains
from tests.support.waiting import wait_for

TOKEN = "a-token-that-is-long-enough"

ATTEMPTS = """async (url) => {
    const read = (route, options) => fetch(`${url}/${route}`, options).then((answer) => answer.text(), () => "");
    const change = { method: "POST", body: "{}", headers: { "Content-Type": "application/json" } };
    const streamed = new Promise((resolve) => {
        const source = new EventSource(`${url}/api/stream`);
        source.onmessage = source.onerror = (event) => { source.close(); resolve(event.data ?? ""); };
    });
    await read("api/alerts/1/acknowledge", { ...change, mode: "no-cors" });
    return Promise.all([read("api/status"), read("metrics"), streamed, read("api/alerts/1/acknowledge", change)]);
}"""


@pytest.fixture
def station(browser, daemon):
    running = daemon(UNPLUGGED).start()
    running.wait_alert(code="unplugged")
    return running


@pytest.fixture
def other_site(tmp_path):
    (folder := tmp_path / "site").mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def press(scope, name):
    scope.get_by_role("button", name=name).first.click()


def tab_to(page, words):
    for _ in range(20):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.textContent") == words:
            return
    pytest.fail(f"the Tab key does not reach {words!r}")


def test_a_note_is_typed_by_keyboard_alone_while_the_page_changes(station, visit):
    page = visit(station.url)
    expect(region(page, "Open alerts")).to_contain_text("not acknowledged")
    tab_to(page, "Acknowledge")
    age = page.locator("time").inner_text()
    expect(page.locator("time")).not_to_have_text(age)
    page.keyboard.press("Enter")
    page.keyboard.type("cable cut; ")
    station.post("alerts/1/shelve", hours=1)
    expect(page.locator("section[aria-label=Shelved]")).to_be_attached()
    page.keyboard.type(MARKUP)
    tab_to(page, "Acknowledge")
    page.keyboard.press("Enter")
    expect(page.locator(".note")).to_have_text(f"cable cut; {MARKUP}")
    expect(page.get_by_role("dialog")).to_be_hidden()
    assert station.alerts(note=f"cable cut; {MARKUP}")[0]["acknowledged_at"]

    press(page, "Add note")
    page.get_by_role("textbox", name="Note").fill("mended")
    station.kill()
    press(page.get_by_role("dialog"), "Add note")
    expect(page.get_by_role("dialog")).to_contain_text("does not answer")
    expect(page.get_by_role("textbox", name="Note")).to_have_value("mended")


def test_an_alert_is_shelved_for_the_chosen_time_and_taken_down(station, visit):
    page = visit(station.url)
    press(page, "Shelve")
    page.get_by_role("combobox").select_option(label="8 hours")
    page.get_by_role("textbox", name="Note").fill("until the morning")
    press(page.get_by_role("dialog"), "Shelve")
    expect(region(page, "Shelved")).to_contain_text("shelved until")
    expect(page.locator("h1")).to_have_text("1 warning")
    (record,) = station.get("events?kind=shelve")["events"]
    assert record["note"] == "until the morning"
    assert parse_time(record["until"]) - parse_time(record["time"]) == pytest.approx(8 * 3600, abs=60)
    press(page, "Unshelve")
    press(page.get_by_role("dialog"), "Unshelve")
    expect(region(page, "Open alerts")).to_be_visible()
    assert station.alerts(shelved_until=None)


def test_cleared_alerts_stay_until_acknowledged_with_a_token_that_is_asked_for_once(visit, daemon, tmp_path):
    (tmp_path / "token").write_text(TOKEN)
    station = daemon(trains(tmp_path, count=3), http='token_file = "token"').start()
    wait_for(lambda: sum(bool(alert["cleared_at"]) for alert in station.alerts()) == 3, "three trains")
    page = visit(station.url)
    cleared, dialog = region(page, "Cleared, not yet acknowledged"), page.get_by_role("dialog")
    expect(page.locator("h1")).to_have_text("OK now, but there were alerts")
    press(cleared.locator("article"), "Acknowledge")
    dialog.get_by_label("Note").fill("seen")
    press(dialog, "Acknowledge")
    dialog.get_by_label("token").fill("a guess")
    press(dialog, "Acknowledge")
    expect(dialog).to_contain_text("not the token")
    assert len(station.alerts(acknowledged_at=None)) == 3
    dialog.get_by_label("token").fill(TOKEN)
    press(dialog, "Acknowledge")
    expect(cleared.locator("article")).to_have_count(2)
    assert len(station.alerts(note="seen")) == 1

    page.reload()
    press(page, "Acknowledge all")
    press(dialog, "Acknowledge")
    expect(page.locator("h1")).to_have_text("All OK")
    assert not station.alerts(acknowledged_at=None)
    page.get_by_role("link", name="Log").click()
    expect(page.get_by_role("row", name="cleared · acknowledged")).to_have_count(3)


def test_another_sites_page_can_neither_read_nor_change_anything(station, visit, other_site):
    page = visit(other_site)
    assert page.evaluate(ATTEMPTS, station.url) == [""] * 4
    action = f"{station.url}/api/alerts/1/acknowledge"
    page.set_content(f'<form method="post" enctype="text/plain" action="{action}"><button>Send</button></form>')
    press(page, "Send")
    expect(page.locator("body")).to_contain_text("another site's page may not use this server")
    assert station.alerts(id=1, acknowledged_at=None)

    # The very same requests work from the station's own page, which a link on the other site may lead to.
    page.goto(other_site)
    page.set_content(f'<a href="{station.url}/">Station</a>')
    page.get_by_role("link").click()
    expect(page.locator("h1")).to_have_text("1 warning")
    assert all("logger" in answer for answer in page.evaluate(ATTEMPTS, station.url))
    assert not station.alerts(id=1, acknowledged_at=None)

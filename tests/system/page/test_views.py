"""What the page shows of a real station that has an asset of every kind."""

import copy
import json
import re
import shlex

import pytest
from playwright.sync_api import expect

from monitor.assets.kinds import kind_names
from monitor.model.timestamps import format_time, parse_time
from tests.support.daemon import Daemon, fetch
from tests.support.page import MARKUP, PHONE, every_kind, figure, fits_its_width, region, streaming
from tests.support.waiting import wait_for

ASSETS = ("axlebox", "relays", "side_sill", "gears", "spring", "tread", "rail", "heat", "blind")

# The least contrast of any text against what lies behind it, as WCAG 2 defines it.
LEAST_CONTRAST = """() => {
    const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
    const light = (colour) => channels(colour).slice(0, 3).map((c) => c / 255)
        .map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4))
        .reduce((sum, c, at) => sum + c * [0.2126, 0.7152, 0.0722][at], 0.05);
    const behind = (node) => {
        const colour = getComputedStyle(node).backgroundColor;
        return channels(colour)[3] === 0 ? behind(node.parentElement) : colour;
    };
    const written = [...document.body.querySelectorAll("*")].filter((node) => node.lastChild?.nodeType === 3);
    return Math.min(...written.map((node) => {
        const ink = getComputedStyle(node)[node instanceof SVGElement ? "fill" : "color"];
        const ratio = light(ink) / light(behind(node));
        return Math.max(ratio, 1 / ratio);
    }));
}"""


@pytest.fixture(scope="module")
def station(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("station")
    with Daemon(folder, every_kind(folder), station="history_s = 2") as running:
        running.start()
        settled = {"ended", "down"}
        wait_for(lambda: {s["state"] for s in running.get("status")["sources"].values()} == settled, "the replays")
        yield running


@pytest.fixture
def snapshot(station):
    return copy.deepcopy(station.get("status"))


def numbers(text):
    return [float(found.replace(",", "")) for found in re.findall(r"\d[\d,]*\.?\d*", text)]


def test_assets_come_worst_first_with_their_state_in_words(station, snapshot, visit):
    assert {asset["kind"] for asset in snapshot["assets"].values()} == set(kind_names())
    cards = region(visit(station.url), "Assets").locator("article")
    expect(cards).to_have_count(len(ASSETS))
    names, words = cards.locator("h3").all_inner_texts(), cards.locator(".badge").all_inner_texts()
    assert [word.lower() for word in words] == [snapshot["assets"][name]["state"] for name in names]
    order = ["Alarm", "Warning", "Unknown", "OK"]
    assert words == sorted(words, key=order.index)
    assert set(words) == set(order)
    assert len({shape.get_attribute("d") for shape in cards.locator(".badge .shape").all()}) == len(order)
    expect(cards.filter(has_text="blind")).to_contain_text("Source logger is down")


def test_the_overview_says_what_is_wrong_and_what_to_do(station, snapshot, visit):
    page = visit(station.url)
    standing = [alert for alert in snapshot["alerts"] if not alert["cleared_at"]]
    alarms = sum(alert["severity"] == "alarm" for alert in standing)
    expect(page.locator("h1")).to_contain_text(f"{alarms} alarm")
    expect(page).to_have_title(re.compile(f"^{alarms} alarm.* test"))
    cards = region(page, "Open alerts").locator("article")
    expect(cards.locator(".badge")).to_have_text(["Alarm"] * alarms + ["Warning"] * (len(standing) - alarms))
    for alert in standing:
        expect(cards.filter(has_text=alert["message"])).to_contain_text(alert["advice"])
    expect(region(page, "Cleared, not yet acknowledged")).to_contain_text("relays: Vibration")
    expect(region(page, "Sources and uplink").get_by_role("row", name="logger")).to_contain_text("Down")


def test_a_life_has_its_interval_and_never_promises_more(station, snapshot, visit):
    card = region(visit(station.url), "Assets").locator("article", has_text="side_sill")
    shown = numbers(card.locator(".life p").last.inner_text())
    per_hour = 60 if "min" in card.locator(".life b").inner_text() else 1
    for rounded, hours in zip(shown, snapshot["assets"]["side_sill"]["life"]["remaining_h"].values(), strict=True):
        assert 0.9 * hours <= rounded / per_hour <= hours


def test_a_sound_parts_life_is_not_offered_as_the_time_that_a_fault_can_wait(station, snapshot, visit):
    snapshot["assets"]["side_sill"]["state"] = "ok"
    snapshot["assets"]["axlebox"]["life"]["remaining_h"] = None
    headline = visit(station.url, streaming(lambda: snapshot)).locator(".headline")
    expect(headline).to_contain_text("Most urgent: axlebox, no estimate")
    expect(headline).not_to_contain_text("side_sill")


def test_an_unknown_asset_or_a_lost_broker_is_never_passed_over(station, snapshot, visit):
    snapshot |= {"state": "unknown", "alerts": [], "assets": {"blind": snapshot["assets"]["blind"]}}
    snapshot["uplink"] = {"url": "mqtt://broker", "connected": False, "reason": "refused", "refused": 0}
    snapshot["store"]["outbox"] = 1234
    page = visit(station.url, streaming(lambda: snapshot))
    expect(page.locator("h1")).to_have_text("Some states are unknown")
    expect(page.locator(".notice")).to_contain_text("alerts are not leaving")
    expect(page.get_by_role("row", name="Uplink")).to_contain_text("1,234 messages waiting")


def test_ages_go_by_the_stations_clock_and_its_doubts(station, snapshot, visit):
    now_s = parse_time(snapshot["time"]) - 3.5 * 86_400
    snapshot["time"] = format_time(now_s)
    sure = station.wait_alert(code="outer_race") | {"raised_at": format_time(now_s - 5.5 * 3600)}
    snapshot["alerts"] = [sure, sure | {"id": 0, "raised_at": format_time(7), "clock_doubtful": True}]
    page = visit(station.url, streaming(lambda: snapshot))
    expect(page.locator("time")).to_have_text(["5 h ago", "1 Jan 1970, 00:00:07 UTC (clock may be wrong)"])
    expect(page.locator(".notice")).to_contain_text("clock is 3 d behind")


def test_names_and_messages_stay_text(station, snapshot, visit):
    name = f"a/b?#{MARKUP}"
    snapshot |= {"station": MARKUP, "assets": {name: snapshot["assets"]["blind"] | {"reason": MARKUP}}}
    texts = {"asset": name, "message": MARKUP, "notes": [{"time": None, "by": MARKUP, "text": MARKUP}]}
    snapshot["alerts"] = [station.wait_alert(code="outer_race") | texts]
    page = visit(station.url, streaming(lambda: snapshot))
    expect(page.locator(".note")).to_have_text(MARKUP)
    assert page.locator("img").count() == 1
    region(page, "Assets").get_by_role("link").click()
    expect(page.locator("h1")).to_have_text(name)
    assert page.locator("img").count() == 1


@pytest.mark.parametrize("name", ASSETS[:-1])
def test_an_asset_shows_all_its_charts_and_readings_on_a_phone(station, snapshot, visit, name):
    asset, charts = snapshot["assets"][name], station.get(f"assets/{name}/charts")["charts"]
    page = visit(f"{station.url}/#/assets/{name}", **PHONE)
    evidence = region(page, "Evidence")
    expect(evidence.locator("h3")).to_have_text([chart["title"] for chart in charts])
    for chart in charts:
        drawn = figure(evidence, chart["title"])
        expect(drawn.locator(".series")).to_have_count(len(chart["series"]))
        assert sorted(drawn.locator(":is(.limit, .place) text").all_text_contents()) == sorted(
            mark["name"] for mark in chart["marks"]
        )
    expect(region(page, "Readings").locator(".tile")).to_have_count(len(asset["readings"]))
    expect(region(page, "Trends").locator(".series").first).to_be_attached()
    assert not re.search("NaN|undefined|Infinity|null|\\[object", page.locator("main").inner_html())
    assert fits_its_width(page)


def test_a_trend_rises_above_its_limit_as_far_as_the_reading_did(station, snapshot, visit):
    page = visit(f"{station.url}/#/assets/relays")
    region(page, "Trends").get_by_role("link", name="week").click()
    expect(page.locator(".choices [aria-current]")).to_have_text("week")
    trend = figure(region(page, "Trends"), "Displacement")
    paths = ".grid path", ".limit path", ".series:nth-of-type(4) .line"
    zero, limit, peak = (trend.locator(path).first.evaluate("path => path.getBBox().y") for path in paths)
    highest = max(each["peaks"].get("displacement_mm.z", 0) for each in station.get("history?asset=relays")["history"])
    assert highest > 0.5
    assert 0.5 * (zero - peak) / (zero - limit) == pytest.approx(highest, rel=0.01)


def test_a_trend_breaks_where_the_station_was_off(station, snapshot, visit):
    now_s = parse_time(snapshot["time"])
    stretch = {"span_s": 60, "levels": {}, "totals": {}, "peaks": {"displacement_mm.x": 0.1}}
    history = [stretch | {"time": format_time(now_s - 60 * minutes)} for minutes in (40, 39, 38, 2, 1)]

    def with_a_gap(page):
        page.route("**/api/history?*", lambda route: route.fulfill(json={"history": history}))

    page = visit(f"{station.url}/#/assets/relays", with_a_gap)
    line = figure(region(page, "Trends"), "Displacement").locator(".line").first.get_attribute("d")
    assert re.sub("[^ML]", "", line) == "MLLML"


def test_passages_are_listed_and_lead_to_their_waveform(station, visit):
    passages = station.get("events?asset=relays&kind=passage")["events"]
    page = visit(f"{station.url}/#/assets/relays")
    expect(region(page, "Passages").locator("tbody tr")).to_have_count(len(passages))
    expect(region(page, "Passages")).to_contain_text("Z displacement, mm")
    region(page, "Passages").get_by_role("link", name="Show").first.click()
    page.get_by_label("Channel").select_option(label="cabinet_frame_z")
    expect(region(page, "Waveform").locator("h3")).to_have_text(["Spectrum", "Waveform of cabinet_frame_z"])


def test_an_alert_shows_its_evidence_and_a_waveform_that_analyze_reads(station, visit, railvib, tmp_path):
    alert = station.wait_alert(asset="relays", code="vibration")
    page = visit(f"{station.url}/#/log")
    page.get_by_role("link", name="relays").last.click()
    expect(region(page, "What to do")).to_contain_text(alert["advice"])
    shown = numbers(region(page, "What was measured").locator(".reading").inner_text())
    assert shown == pytest.approx([alert["value"], alert["limit"]], rel=0.005)
    expect(region(page, "Waveform").locator(".place text")).to_have_text(["trigger"])
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    download.value.save_as(saved := tmp_path / download.value.suggested_filename)
    command = region(page, "Waveform").locator("code").inner_text().replace(f"{saved.stem}.wav", str(saved))
    assert json.loads(railvib(*command.split()[1:], "--json").stdout)["results"][0]["state"] == "alarm"


@pytest.mark.parametrize("name", ASSETS[:-1])
def test_the_shown_command_runs_for_every_kind(station, railvib, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "latest.wav").write_bytes(fetch(f"{station.url}/api/assets/{name}/waveform.wav")[1])
    ran = railvib(*shlex.split(station.get(f"assets/{name}/spectra")["command"])[1:], "--json")
    assert (ran.returncode, ran.stderr) == (0, "")
    assert json.loads(ran.stdout)["results"][0].get("defect") == {"axlebox": "outer", "gears": "pinion"}.get(name)


def test_an_analyst_zooms_from_an_alarm_to_cursors_on_the_lines(station, visit):
    page = visit(station.url)
    page.locator("article", has_text="Outer race").get_by_role("link", name="Evidence").click()
    envelope = figure(region(page, "Waveform and spectra"), "Envelope spectrum")
    expect(envelope.locator(".owner").first).to_have_text("bearing")
    expect(region(page, "Waveform and spectra")).to_contain_text(re.compile(r"Recorded \d+ \w+ 20.*\srpm"))
    assert {"BPFO", "BPFI", "2×BSF", "FTF", "3×BPFO"} <= set(envelope.locator(".place text").all_text_contents())

    def left_of(selector):
        return envelope.locator(selector).first.evaluate("path => path.getBBox().x")

    def peak_px():
        points = re.findall(r"([\d.]+) ([\d.]+)", envelope.locator(".line").last.get_attribute("d"))
        return float(min(points, key=lambda point: float(point[1]))[0])

    for _ in range(4):
        envelope.get_by_role("button", name="Zoom in").click()
    assert "2×BPFO" not in envelope.locator(".place text").all_text_contents()
    assert abs((zoomed_px := left_of(".place.chosen path")) - peak_px()) < 4
    page.get_by_label("Axis").select_option(label="Hz")
    expect(envelope).to_contain_text("frequency, Hz")
    assert left_of(".place.chosen path") == pytest.approx(zoomed_px, abs=1)
    page.get_by_label("Sidebands").check()
    expect(envelope.locator(".place.sideband")).to_have_count(4)
    envelope.locator("svg").click(position={"x": 300, "y": 120})
    assert left_of(".place.free path") == pytest.approx(300, abs=2)

    envelope.get_by_role("button", name="Show all").click()
    box = envelope.locator("svg").bounding_box()
    page.mouse.move(box["x"] + 60, box["y"] + 120)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 120)
    page.mouse.up()
    expect(envelope.locator(".place.chosen")).to_have_count(2)
    page.get_by_role("button", name="Listen").click()
    expect(page.get_by_role("button", name="Stop")).to_be_visible()


def test_a_trend_can_be_drawn_against_speed(station, visit):
    page = visit(f"{station.url}/#/assets/axlebox")
    region(page, "Trends").get_by_role("link", name="speed").click()
    expect(figure(region(page, "Trends"), "Kurtosis")).to_contain_text("speed, rpm")


@pytest.mark.parametrize(
    ("place", "words"),
    [("assets/constructor", "no asset called"), ("alerts/999", "no alert 999"), ("events/%ff", "not a whole number")],
)
def test_a_wrong_address_is_explained(station, visit, place, words):
    expect(visit(f"{station.url}/#/{place}").locator("main")).to_contain_text(words)


@pytest.mark.parametrize(("scheme", "is_dark"), [("light", False), ("dark", True)])
def test_it_is_legible_on_a_phone_by_day_and_by_night(station, visit, scheme, is_dark):
    page = visit(station.url, color_scheme=scheme, **PHONE)
    expect(page.locator(".gauge").first).to_be_visible()
    assert (max(numbers(page.evaluate("getComputedStyle(document.body).backgroundColor"))) < 50) == is_dark
    assert page.evaluate(LEAST_CONTRAST) >= 4.5
    assert fits_its_width(page)

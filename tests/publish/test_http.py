"""The API of one running station."""

import contextlib
import csv
import io
import json
import socket
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest

from monitor.config.network import HttpSettings
from monitor.publish.web.guard import AccessGuard
from monitor.publish.web.responses import MAX_STREAMS
from tests.support.daemon import Daemon, fetch
from tests.support.stations import cabinet, stresses, trains
from tests.support.waiting import wait_for

ODD_NAME = '=1 <b>"it\'s"; --'
TOKEN = "a token for this test"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    folder = tmp_path_factory.mktemp("station")
    (folder / "token").write_text(f"{TOKEN}\n")
    tables = trains(folder, 2).replace(cabinet(), cabinet(json.dumps(ODD_NAME))) + stresses(folder)
    with Daemon(folder, tables, http='token_file = "token"\nhosts = ["wagon.example"]') as running:
        running.start()
        wait_for(lambda: all(source["state"] == "ended" for source in running.get("status")["sources"].values()))
        wait_for(lambda: running.get("alerts/2")["waveform"])
        yield running


def test_a_change_needs_the_token_except_through_the_state_folder(station, railvib):
    url = f"{station.url}/api/alerts/1/acknowledge"
    assert [fetch(url, {}, headers)[0] for headers in ({}, {"Authorization": "Bearer nearly"})] == [401, 401]
    assert "--token-file" in railvib("ack", 1, "--url", station.url).stderr
    assert not station.get("alerts/1")["acknowledged_at"]
    assert railvib("ack", 1, "--url", station.url, "--token-file", station.folder / "token").returncode == 0
    assert railvib("ack", 2, "-c", station.config, "--note", "=HYPERLINK(1)").returncode == 0
    assert station.get("alerts") == {"alerts": []}
    rows = list(csv.DictReader(io.StringIO(railvib("export", "alerts", "--url", station.url).stdout)))
    assert (rows[1]["note"], rows[1]["asset"]) == ("'=HYPERLINK(1)", f"'{ODD_NAME}")


def test_beyond_loopback_a_server_without_a_token_is_read_only():
    guard = AccessGuard(None, HttpSettings(listen="0.0.0.0:9477"))
    assert guard._refusal({"method": "GET"}, {"host": "127.0.0.1:9477"}) is None
    assert guard._refusal({"method": "POST"}, {"host": "127.0.0.1:9477"})[0] == 403


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "wagon.example:9477"}, 200),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 200),
        ({"Host": "rebound.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site", "Sec-Fetch-Mode": "no-cors"}, 403),
    ],
)
def test_other_sites_can_neither_read_nor_change(station, headers, status):
    assert fetch(f"{station.url}/api/status", None, headers)[0] == status
    if status == 403:
        assert fetch(f"{station.url}/api/assets/sill/replace", {}, headers | BEARER)[0] == 403


@pytest.mark.parametrize(
    ("route", "body", "status"),
    [
        ("alerts/99", None, 404),
        (f"alerts/{10**30}", None, 400),
        ("history?since=yesterday", None, 400),
        ("history?asset=nothing", None, 404),
        ("events?limit=-1", None, 400),
        ("assets/nothing/charts", None, 404),
        ("alerts/1/acknowledge", b"[1]", 400),
        ("alerts/1/acknowledge", b'{"note": "\\ud800"}', 400),
        ("alerts/1/acknowledge", b"[" * 9000, 400),
        ("alerts/1/acknowledge", {"note": "x" * 20_000}, 413),
        ("alerts/1/shelve", b'{"hours": NaN}', 400),
        ("alerts/1/forget", {}, 400),
    ],
)
def test_a_bad_request_is_explained(station, route, body, status):
    answer = fetch(f"{station.url}/api/{route}", body, BEARER)
    assert answer[0] == status
    assert json.loads(answer[1])["error"]


def test_users_names_stay_text(station):
    assert station.metric("railvib_cabinet_passages_total", asset=ODD_NAME) == 2
    assert station.get(f"assets/{quote(ODD_NAME, safe='')}/charts")["charts"]
    assert len(station.get(f"events?asset={quote(ODD_NAME)}&kind=passage")["events"]) == 2


def test_analyze_reads_an_alerts_waveform_and_finds_the_same(station, railvib, tmp_path):
    assert railvib("export", "--alert", 1, "--url", station.url, "-o", tmp_path / "alert.csv").returncode == 0
    (result,) = json.loads(railvib("analyze", "cabinet", tmp_path / "alert.csv", "--json").stdout)["results"]
    assert (result["state"], result["rate_hz"]) == ("alarm", pytest.approx(500))
    peak = result["axes"]["shake"]["acceleration_m_s2"]
    assert peak == pytest.approx(station.get("alerts/1")["value"], rel=0.01)


def test_streams_that_nobody_reads_are_bounded_and_do_not_hold_up_a_stop(tmp_path, daemon):
    station = daemon(stresses(tmp_path, 600, speed=1)).start()
    address = "127.0.0.1", urlsplit(station.url).port

    def held(what):
        return len(list(Path(f"/proc/{station.process.pid}/{what}").iterdir()))

    threads, descriptors = held("task"), held("fd")
    with contextlib.ExitStack() as stack:
        answers = []
        for _ in range(MAX_STREAMS + 4):
            line = stack.enter_context(socket.create_connection(address))
            line.sendall(b"GET /api/stream HTTP/1.1\r\nHost: localhost\r\n\r\n")
            answers.append(line.recv(12))
        assert answers == [b"HTTP/1.1 200"] * MAX_STREAMS + [b"HTTP/1.1 503"] * 4
        for _ in range(300):
            stack.enter_context(socket.create_connection(address))
        assert station.metric("railvib_source_up") == 1
        wait_for(lambda: held("fd") <= descriptors + 135)
        assert held("task") <= threads + 1
        station.stop()
    assert "Traceback" not in station.log

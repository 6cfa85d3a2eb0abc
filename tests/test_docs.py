"""The reference pages, held against the code."""

import re
from pathlib import Path

import click
import pytest

from docs.generate import PAGES
from monitor.assets.kinds import kind_names, load_kind
from monitor.cli.main import cli
from monitor.daemon import conditions
from monitor.model.findings import Condition
from monitor.publish.web.station import station_routes
from tests.support.stations import mqtt, stresses, trains

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
ALL_PAGES = [ROOT / "README.md", *DOCS.rglob("*.md")]


def quoted(text):
    return set(re.findall(r"`([^`\n]+)`", text))


@pytest.mark.parametrize("page", PAGES)
def test_a_generated_page_is_current(page):
    assert (DOCS / page).read_text() == PAGES[page](), "run `make docs`"


def test_the_http_page_has_exactly_the_routes():
    served = {f"{method} {route.path}" for route in station_routes(None) for method in route.methods - {"HEAD"}}
    assert {text for text in quoted((DOCS / "http-api.md").read_text()) if re.match("GET |POST ", text)} == served


def test_the_mqtt_page_has_exactly_the_keys_that_are_sent(tmp_path, broker, daemon):
    heard = broker.listen()
    daemon(mqtt(broker.url) + trains(tmp_path) + stresses(tmp_path)).run_to_the_end()
    sections = dict(
        re.findall(r"^## `railvib/STATION/(.+?)`\n(.*?)(?=^## )", (DOCS / "mqtt.md").read_text(), re.M | re.S)
    )
    assert heard.wait("status").keys() == {"station", "time", "online"}
    for section, topic in (("assets/ASSET", "assets/sill"), ("alerts", "alerts"), ("readings", "readings")):
        listed = quoted("".join(re.findall(r"^\| (`.*?) \|", sections[section], re.M)))
        assert heard.wait(topic).keys() == listed | {"station", "time"}


def test_every_alert_code_is_explained():
    own = [value for value in vars(conditions).values() if isinstance(value, Condition)]
    codes = {condition.code for kind in kind_names() for condition in (*own, *load_kind(kind).conditions)}
    assert codes - quoted("".join(page.read_text() for page in ALL_PAGES)) == set()


@pytest.mark.parametrize("page", ALL_PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", ALL_PAGES, ids=lambda page: page.name)
def test_the_commands_and_flags_shown_exist(page):
    for line in re.findall(
        r"^railvib ([a-z][^#|\n]*)", "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.S)), re.M
    ):
        command, words = cli, line.partition("&&")[0].split()
        while isinstance(command, click.Group):
            command = command.get_command(None, words.pop(0))
        assert command, line
        assert {word for word in words if word.startswith("--")} <= {flag for p in command.params for flag in p.opts}, (
            line
        )

import contextlib
import time

import pytest

from monitor.fleet.messages import parse
from monitor.fleet.overview import Overview
from monitor.fleet.roster import Roster
from monitor.fleet.store import Store
from tests.support.fleet import Gateway, Victoria, encoded


class Desk:
    """A gateway's view with no broker, and a clock that the test moves."""

    def __init__(self, store):
        self.now_s = float(int(time.time()))
        self.store = store
        self.roster = Roster(store, None)

    def take(self, *messages, retained=False):
        return [self.roster.take(parse(topic, encoded(body), retained, self.now_s)) for topic, body in messages]

    def restart(self):
        self.roster.commit()
        self.roster = Roster(self.store, None)

    def overview(self):
        return Overview(self.roster.stations(), self.now_s, 180, {})

    def station(self, name="w"):
        return self.overview().status()["stations"][name]

    def asset(self, key="w/sill"):
        return self.overview().status()["assets"][key]

    def open_alerts(self):
        return {alert["id"]: alert for alert in self.overview().alerts()["alerts"]}


@pytest.fixture
def store(tmp_path):
    with contextlib.closing(Store(tmp_path / "fleet.db")) as opened:
        yield opened


@pytest.fixture
def desk(store):
    return Desk(store)


@pytest.fixture
def victoria(tmp_path):
    with Victoria(tmp_path) as server:
        yield server.start()


@pytest.fixture
def gateway(tmp_path):
    """Starts a `Gateway` that is killed after the test."""
    with contextlib.ExitStack() as stack:
        yield lambda *urls, **keys: stack.enter_context(Gateway(tmp_path, *urls, **keys)).start()

import contextlib

import pytest

from monitor.fleet.store import FleetStore
from tests.support.fleet import FleetView, Gateway, Victoria
from tests.support.released import has_history

# A shallow clone or a source archive does not have the first release.
collect_ignore = [] if has_history() else ["test_mixed_releases.py"]


@pytest.fixture
def store(tmp_path):
    with contextlib.closing(FleetStore(tmp_path / "fleet.db")) as opened:
        yield opened


@pytest.fixture
def view(store):
    return FleetView(store)


@pytest.fixture
def victoria(tmp_path):
    with Victoria(tmp_path) as server:
        yield server.start()


@pytest.fixture
def gateway(tmp_path):
    """Starts a `Gateway` that is killed after the test."""
    with contextlib.ExitStack() as stack:
        yield lambda *urls, **keys: stack.enter_context(Gateway(tmp_path, *urls, **keys)).start()

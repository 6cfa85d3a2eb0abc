import contextlib
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.daemon import Daemon
from tests.support.mosquitto import Mosquitto

# The tests start the command hundreds of times, which is much faster with cached bytecode.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Mark the tests that `make quick` leaves out, by their folder and fixtures."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent / "system") or {"broker", "daemon"} & set(item.fixturenames):
            item.add_marker("system")
        if "recordings" in item.fixturenames:
            item.add_marker("recordings")


@pytest.fixture(scope="session")
def recordings():
    folder = os.environ.get("RAILVIB_RECORDINGS")
    if not folder:
        pytest.skip("RAILVIB_RECORDINGS does not name the folder of real recordings (see docs/recordings.md)")
    return Path(folder)


@pytest.fixture
def railvib(capsys, monkeypatch):
    """Runs the command in this process, and gives its status and output as `subprocess.run` would."""
    from monitor.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["railvib", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(sys.argv, ended.value.code, *capsys.readouterr())

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("RAILVIB_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"a skip is a failure here: {report.longrepr}"
    return report


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def daemon(tmp_path):
    """Makes a `Daemon` that is killed after the test."""
    with contextlib.ExitStack() as stack:
        yield lambda tables, folder=tmp_path, **more: stack.enter_context(Daemon(folder, tables, **more))

"""A kind of asset that another package registers, with the entry point shown in docs/development.md."""

import os
import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import soundfile

from monitor.api import analyze
from tests.support.waiting import wait_for

PAGE = Path(__file__).parents[2] / "docs" / "development.md"
STATION = """
[sources.tape]
driver = "replay"
path = "load.wav"
speed = 0
channels.floor = { input = 0, unit = "m/s2" }

[assets.load]
kind = "shock"
channel = "floor"
limit_m_s2 = 30
"""


@pytest.fixture
def site_packages(tmp_path):
    (project,) = re.findall(r"```toml\n(.*?)```", PAGE.read_text(), re.DOTALL)
    ((group, entries),) = tomllib.loads(project)["project"]["entry-points"].items()
    metadata = tmp_path / "site" / "acme_shock-1.0.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text("Name: acme-shock\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(f"[{group}]\nshock = {entries['shock']}\n")
    shutil.copy(Path(__file__).with_name("acme_shock.py"), metadata.parent)
    return metadata.parent


@pytest.fixture
def two_shocks():
    signal = np.random.default_rng(1).normal(size=1000)
    signal[[250, 750]] = 40
    return signal


def test_the_python_api_analyses_it(site_packages, two_shocks, monkeypatch):
    monkeypatch.syspath_prepend(site_packages)
    result = analyze("shock", two_shocks, rate_hz=100, unit="m/s2", limit_m_s2=30)
    assert (result["state"], result["reason"]) == ("alarm", "a shock of 40 m/s²")


def test_a_station_stores_and_publishes_it(site_packages, two_shocks, tmp_path, daemon):
    soundfile.write(tmp_path / "load.wav", two_shocks, 100, "FLOAT")
    env = {"PYTHONPATH": os.pathsep.join([str(site_packages), *filter(None, [os.environ.get("PYTHONPATH")])])}
    station = daemon(STATION).run_to_the_end(env=env).start(env=env)
    assert wait_for(lambda: station.metric("railvib_acme_shocks_total", asset="load"), "its counter") == 2
    assert [(alert["code"], alert["advice"]) for alert in station.alerts()] == [
        ("shock", "This is urgent. Inspect the load.")
    ]

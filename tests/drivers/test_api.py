"""The examples in the docs. That of a new driver is installed as another package would be."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from drivers.core.errors import InputError
from drivers.core.source import driver_names
from simulators.devices.base import Device
from tests.support.feeds import Ramp, listening, make_source

PAGE = Path(__file__).parents[2] / "docs" / "writing-a-driver.md"


class Gauge(Device):
    driver = "acme"

    def power_up(self):
        self.streaming = False

    def receive(self, data):
        if data == b"RATE 200\n":
            self.send(b"OK 250\n")
            self.streaming = True

    def encode(self, frames):
        numbered = enumerate(frames[:, 0], self.frames_taken - len(frames))
        return b"".join(b"%d %d\n" % (number, round(volts * 1000)) for number, volts in numbered)


@pytest.fixture
def table(tmp_path, monkeypatch):
    module, project, config = re.findall(r"```\w+\n(.*?)```", PAGE.read_text(), re.DOTALL)
    ((group, entries),) = tomllib.loads(project)["project"]["entry-points"].items()
    (tmp_path / "acme_gauge.py").write_text(module)
    installed = tmp_path / "acme_gauge-1.0.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Name: acme-gauge\nVersion: 1.0\n")
    (installed / "entry_points.txt").write_text(f"[{group}]\nacme = {entries['acme']}\n")
    monkeypatch.syspath_prepend(tmp_path)
    return tomllib.loads(config)["sources"]["gauge"]


def test_the_example_reads_its_device(table):
    ramp = Ramp(250, "V", 2)
    with Gauge(ramp) as device, listening(table | {"port": device.port}) as listener:
        listener.more(0.1)
        device.overflow(0.1)
        listener.until(lambda: listener.lost)
    assert listener.blocks[0].rate_hz == 250
    assert np.diff(ramp.numbers(listener.samples / 400)).tolist() == [1] * (listener.frames - 2) + [26]
    assert listener.lost == 25


def test_the_example_checks_its_config_without_a_device(table):
    with pytest.raises(InputError, match="no input of acme"):
        make_source(table | {"channels": {"sill": {"input": 1, "unit": "V"}}})


@pytest.mark.parametrize("driver", sorted(set(driver_names()) - {"replay"}))
def test_each_familys_page_has_a_valid_config(driver):
    (config,) = re.findall(r"```toml\n(.*?)```", (PAGE.parent / "devices" / f"{driver}.md").read_text(), re.DOTALL)
    (table,) = tomllib.loads(config)["sources"].values()
    assert make_source(table).settings.driver == driver

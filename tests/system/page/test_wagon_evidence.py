"""The boxes of one wagon, compared on a phone."""

import numpy as np
import soundfile
from playwright.sync_api import expect

from tests.support.bearing import RATE_HZ, record
from tests.support.page import PHONE, figure, fits_its_width, region

WAGON = """
[sources.daq]
driver = "replay"
path = "wagon.wav"
speed = 2
channels.left = { input = 0, unit = "m/s2" }
channels.right = { input = 1, unit = "m/s2" }

[templates.box]
kind = "bearing"
rpm = 577
wheel_diameter_mm = 920
diagnose_every_s = 0
orders = [8.6, 11.4, 3.5, 0.43]

[assets]
left = { template = "box", channel = "left" }
right = { template = "box", channel = "right" }
"""


def test_capture_overlay_waterfall_and_distance(tmp_path, daemon, visit):
    boxes = np.column_stack([record(100, defect="outer")[:, 0], record(100, seed=2)[:, 0]])
    soundfile.write(tmp_path / "wagon.wav", boxes, RATE_HZ, "FLOAT")
    station = daemon(WAGON, station="history_s = 1").start()
    page = visit(f"{station.url}/#/assets/left?against=distance", **PHONE)
    expect(region(page, "Waterfall").locator(".series").nth(1)).to_be_attached()
    expect(region(page, "Waterfall")).to_contain_text("km beyond")
    expect(figure(region(page, "Trends"), "Defect strength")).to_contain_text("distance run, km")
    page.get_by_label("Other boxes").check()
    spectra = region(page, "Waveform and spectra")
    expect(figure(spectra, "Spectrum").locator(".entry")).to_contain_text(["left", "right"])
    assert fits_its_width(page)
    page.get_by_role("button", name="Capture now").click()
    page.get_by_role("dialog").get_by_role("button", name="Capture").click()
    expect(spectra.locator("code")).to_contain_text("event-")

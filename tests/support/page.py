"""Chromium, and a station with an asset of every kind for it to look at."""

import contextlib
import json

import soundfile
from playwright.sync_api import sync_playwright

from simulators.scenario import scenarios
from tests.support.programs import program

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
MARKUP = '<img src=x onerror="alert(1)"><b>bold</b> &amp;'
UNPLUGGED = """
[sources.logger]
driver = "text"
port = "no-such-port"
rate_hz = 500
channels.gauge = { input = 0, unit = "MPa" }

[assets.blind]
kind = "fatigue"
channel = "gauge"
"""

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_RECORDINGS = {
    "bearing-outer": (12_000, 15),
    "cabinet-trains": (200, 90),
    "side-sill-overload": (500, 50),
    "gearbox-pinion-tooth": (12_000, 15),
    "suspension-sound": (200, 100),
    "boxes-warm": (1, 30),
}
_ASSETS = """
[assets.side_sill]
kind = "fatigue"
channel = "side_sill"
min_running_h = 0
speed_channel = "side_speed"

[assets.spring]
kind = "suspension"
axlebox = "suspension_axlebox"
frame = "suspension_frame"
channel = "suspension_bar"
diameter_mm = 60
lever_mm = 300
curve = { limit_mpa = 200 }

[assets.relays]
kind = "cabinet"
off_delay_s = 15
frame = { x = "cabinet_frame_x", y = "cabinet_frame_y", z = "cabinet_frame_z" }

[assets.axlebox]
kind = "bearing"
channel = "bearing_axlebox"
rpm_channel = "bearing_axle_speed"
orders = { outer = 8.6, inner = 11.4, ball = 3.5, cage = 0.43 }

[assets.tread]
kind = "wheel"
channel = "bearing_axlebox"
speed_channel = "bearing_speed"
wheel_diameter_mm = 920

[assets.rail]
kind = "track"
channel = "bearing_axlebox"
speed_channel = "bearing_speed"
wheel_diameter_mm = 920

[assets.heat]
kind = "temperature"
channels = ["boxes_temp_1_left", "boxes_temp_2_left", "boxes_temp_3_left"]

[assets.gears]
kind = "gearbox"
channel = "gearbox_gearbox"
teeth = [15, 68]
rpm_channel = "gearbox_pinion_speed"
"""


@contextlib.contextmanager
def chromium():
    path = program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


def every_kind(folder):
    """Its tables. Each source replays a scenario flat out, and is named by the scenario's first word."""
    tables = []
    for name, (rate_hz, seconds) in _RECORDINGS.items():
        scenario, source = scenarios()[name](rate_hz, 0), name.partition("-")[0]
        soundfile.write(folder / f"{source}.wav", scenario.take(rate_hz * seconds), rate_hz, subtype="FLOAT")
        tables.append(f'[sources.{source}]\ndriver = "replay"\npath = "{source}.wav"\nspeed = 0')
        for at, (channel, unit) in enumerate(scenario.channels.items()):
            tables.append(f'channels.{source}_{channel} = {{ input = {at}, unit = "{unit}" }}')
    return "\n".join([*tables, UNPLUGGED, _ASSETS])


def region(page, name):
    return page.get_by_role("region", name=name)


def figure(section, title):
    return section.locator("figure").filter(has=section.page.get_by_role("heading", name=title, exact=True))


def fits_its_width(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def streaming(snapshot):
    """For `visit`: each connection to the stream gets the latest `snapshot()`, and then nothing more."""

    def before(page):
        page.expose_function("snapshotText", lambda: json.dumps(snapshot()))
        page.add_init_script(
            """window.connections = 0;
            window.EventSource = class {
                constructor() { connections++; snapshotText().then((data) => this.onmessage({ data })); }
                close() {}
            }"""
        )

    return before

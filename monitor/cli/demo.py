"""`railvib demo`."""

import contextlib
import json
import logging
import tempfile
import threading
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.cli._client.follow import follow_lines, snapshots
from monitor.cli._client.views import status_views
from monitor.cli._demo.broker import embedded_broker, free_port
from monitor.cli._demo.warm_up import compiling_in_parallel
from monitor.cli._options import POSITIVE
from monitor.cli._output import show
from monitor.cli._service import start_logging, stop_after, stop_on_signals

if TYPE_CHECKING:
    from monitor.daemon.engine import Engine
    from monitor.publish.web.server import WebServer
    from simulators.devices.base import Device

_ASSETS = """
[assets.axlebox_1]
kind = "bearing"
channel = "axlebox"
rpm_channel = "axle_speed"
wheel_diameter_mm = 920
orders = { outer = 8.6, inner = 11.4, ball = 3.5, cage = 0.43 }
life = { c_kn = 540, load_kn = 55, age_km = 600_000 }

[assets.wheel_1]
kind = "wheel"
channel = "axlebox"
speed_channel = "axle_kmh"
wheel_diameter_mm = 920

[assets.rail]
kind = "track"
channel = "axlebox"
speed_channel = "axle_kmh"
wheel_diameter_mm = 920

[assets.box_temperatures]
kind = "temperature"
channels = ["temp_1_left", "temp_2_left", "temp_3_left", "temp_4_left"]

[assets.relay_cabinet]
kind = "cabinet"
frame = { x = "frame_x", y = "frame_y", z = "frame_z" }

[assets.side_sill]
kind = "fatigue"
channel = "sill"
speed_channel = "speed"
"""


@click.command()
@click.option("--listen", metavar="HOST:PORT", help="Where the page is served. By default 127.0.0.1:9477, if free.")
@click.option("--seconds", type=POSITIVE, help="Stop after measuring for this long, and not only on Ctrl-C.")
def command(listen: str | None, seconds: float | None) -> None:
    """Run the real daemon on simulated devices, with nothing to set up.

    An axle bearing wears out at an accelerated pace, trains shake a cabinet, and a wagon's side sill gathers fatigue.
    The axle box also shows its wheel and the track, and four boxes give their temperatures.
    """
    stop = stop_on_signals()
    start_logging(logging.ERROR)
    click.echo("Starting the simulated devices. The first run compiles the kernels, which takes a while.")
    from monitor.config.network import HttpSettings
    from monitor.config.station import load_config
    from monitor.config.validate import validate
    from monitor.daemon.run import run_station

    listen = validate(HttpSettings, {"listen": listen or f"127.0.0.1:{free_port(9477)}"}).listen
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="railvib-demo-")))
        broker = stack.enter_context(embedded_broker(folder))
        config = folder / "railvib.toml"
        config.write_text(_config(listen, broker, [stack.enter_context(device) for device in _devices()]))
        stack.enter_context(compiling_in_parallel(config))

        def on_ready(engine: "Engine", server: "WebServer") -> None:
            click.echo(f"The live page is at {server.url}/ and the metrics at {server.url}/metrics")
            click.echo(f"Ask it with: railvib status --url {server.url}   (or life, alerts, watch)")
            click.echo("The bearing's wear is accelerated: months pass in minutes, so its life is minutes too.")
            if broker:
                click.echo(f"MQTT 5 is at {broker}, under railvib/demo/#")
            else:
                click.echo("MQTT is off, since the embedded broker is not installed; it is in the extra railvib[demo].")
            printer = threading.Thread(target=follow_lines, args=(snapshots(lambda: engine.status, stop),), daemon=True)
            printer.start()
            stop_after(stop, seconds)
            stack.callback(lambda: show("", *status_views(engine.status)))

        run_station(load_config(config), stop, on_ready=on_ready)


def _devices() -> list["Device"]:
    from simulators.devices.dataq import DataqDevice
    from simulators.devices.gsv import GsvDevice
    from simulators.devices.nmea import NmeaDevice
    from simulators.devices.onewire import OnewireDevice
    from simulators.devices.selection import Selection
    from simulators.devices.witmotion import WitmotionDevice
    from simulators.scenario import scenarios

    def wired(scenario: str, rate_hz: float, *channels: str) -> Selection:
        return Selection(scenarios()[scenario](rate_hz, 0), channels)

    axle = wired("bearing-accelerated-wear", 12_000, "axlebox", "axle_speed", "speed")
    axle.channels["axle_kmh"] = axle.channels.pop("speed")  # the receiver has a channel of that name
    return [
        DataqDevice(axle),
        OnewireDevice(wired("boxes-warm", 1, *(f"temp_{number}_left" for number in range(1, 5)))),
        WitmotionDevice(wired("cabinet-trains", 200, "frame_x", "frame_y", "frame_z")),
        GsvDevice(wired("side-sill", 500, "sill")),
        NmeaDevice(wired("side-sill", 1, "speed")),
    ]


def _config(listen: str, broker: str | None, devices: list["Device"]) -> str:
    from monitor.cli.simulate import as_toml

    tables = ['[station]\nid = "demo"\nhistory_s = 2', f"[http]\nlisten = {json.dumps(listen)}"]
    tables += [f'[mqtt]\nurl = "{broker}"\ninterval_s = 5'] if broker else []
    return "\n\n".join([*tables, *(as_toml(device.source_table()) for device in devices), _ASSETS])

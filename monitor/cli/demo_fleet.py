"""`railvib demo-fleet`."""

import contextlib
import itertools
import logging
import shutil
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

import click

from drivers.core.errors import InputError
from monitor.cli._client.views import status_views
from monitor.cli._demo.broker import embedded_broker, free_port
from monitor.cli._options import POSITIVE
from monitor.cli._output import show
from monitor.cli._service import start_logging, stop_after, stop_on_signals

if TYPE_CHECKING:
    from monitor.fleet.gateway import Gateway
    from monitor.publish.web.server import WebServer
    from simulators.fleet.network import WagonNetwork

_EVERY_S, _HOURS_EACH_TIME = 2.0, 2.0
_TUNNEL_EVERY, _TUNNEL_LASTS = 5, 8
_ROWS_AT_THE_END = 12


@click.command()
@click.option("--listen", metavar="HOST:PORT", help="Where the page is served. By default 127.0.0.1:9478, if free.")
@click.option("--stations", type=click.IntRange(3, 500), default=24, show_default=True, help="How many wagons.")
@click.option("--seconds", type=POSITIVE, help="Stop after this long, and not only on Ctrl-C.")
def command(listen: str | None, stations: int, seconds: float | None) -> None:
    """Run the real fleet gateway on simulated wagons, with nothing to set up.

    An hour passes in each second, and wagons vanish into tunnels and return with their backlog. The history is
    kept if VictoriaMetrics is installed.
    """
    stop = stop_on_signals()
    start_logging(logging.ERROR)
    from monitor.config.fleet import FleetConfig
    from monitor.config.network import HttpSettings
    from monitor.config.validate import validate
    from monitor.fleet.gateway import run_fleet
    from simulators.fleet.network import WagonNetwork

    http = validate(HttpSettings, {"listen": listen or f"127.0.0.1:{free_port(9478)}"})
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="railvib-demo-")))
        if (broker := stack.enter_context(embedded_broker(folder))) is None:
            raise InputError("the demo needs its embedded broker; install the extra railvib[demo]")
        history = stack.enter_context(_history(folder))
        network = stack.enter_context(contextlib.closing(WagonNetwork("127.0.0.1", urlsplit(broker).port or 0)))
        fleet = {"silence_s": 30} | ({"history_url": history} if history else {})
        config = validate(FleetConfig, {"fleet": fleet, "mqtt": {"url": broker}, "http": http}, folder=folder)

        def on_ready(gateway: "Gateway", server: "WebServer") -> None:
            click.echo(f"The fleet's page is at {server.url}/ and the metrics at {server.url}/metrics")
            click.echo(f"Ask it with: railvib work --url {server.url}   (or life, alerts, ack STATION/ID, score)")
            click.echo(f"The history is at {history}/vmui" if history else "No history: VictoriaMetrics is not found.")
            click.echo("Time is accelerated: the wagons run for an hour in each second.")
            driver = threading.Thread(target=_drive, args=(network, stations, stop))
            driver.start()
            stack.callback(driver.join)
            stack.callback(stop.set)
            stop_after(stop, seconds)
            stack.callback(lambda: show("", *status_views(gateway.overview().status(_ROWS_AT_THE_END))))

        run_fleet(config, stop, on_ready)


@contextlib.contextmanager
def _history(folder: Path) -> Iterator[str | None]:
    program = shutil.which("victoria-metrics") or shutil.which("victoria-metrics-prod")
    if program is None:
        yield None
        return
    address = f"127.0.0.1:{free_port(18428)}"
    flags = f"-httpListenAddr={address}", f"-storageDataPath={folder / 'history'}", "-dedup.minScrapeInterval=1ms"
    quiet = subprocess.DEVNULL
    # In a process group of its own, or Ctrl-C would stop it before the gateway.
    with subprocess.Popen([program, *flags], stdout=quiet, stderr=quiet, process_group=0) as process:
        try:
            yield f"http://{address}"
        finally:
            process.kill()


def _drive(network: "WagonNetwork", count: int, stop: threading.Event) -> None:
    from simulators.fleet.wagon import SimulatedStation

    wagons = [SimulatedStation(number + 1, worn_one_in=3) for number in range(count)]
    returning: dict[int, SimulatedStation] = {}
    for turn in itertools.count():
        for wagon in wagons:
            wagon.run(time.time(), _HOURS_EACH_TIME)
            (network.send_pending if turn else network.connect)(wagon)
        if back := returning.pop(turn, None):
            click.echo(f"{back.name} is back, with {len(back.readings)} readings to send")
            network.connect(back)
        if turn % _TUNNEL_EVERY == 2:
            returning[turn + _TUNNEL_LASTS] = gone = wagons[turn // _TUNNEL_EVERY % count]
            click.echo(f"{gone.name} is in a tunnel")
            network.disconnect(gone)
        network.flush()
        if stop.wait(_EVERY_S):
            return

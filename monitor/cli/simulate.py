"""`railvib simulate`"""

import contextlib
import importlib
import inspect
import json
import math
import signal
import sys
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from drivers.core.errors import InputError
from monitor.cli._options import POSITIVE, Finite, as_input_error, json_option
from monitor.cli._output import print_json, print_table
from monitor.config.shipped import WAGON_LINKS

if TYPE_CHECKING:
    from simulators.devices.base import Device
    from simulators.devices.faults import FaultEvent

_USUAL_SCENARIOS = {
    "text": "cabinet-trains",
    "gsv": "side-sill",
    "dataq": "bearing-developing",
    "witmotion": "cabinet-trains",
    "nmea": "side-sill",
    "gpsd": "side-sill",
    "iio": "cabinet-trains",
    "modbus": "bench-temperatures",
    "onewire": "bench-temperatures",
    "hwmon": "bench-temperatures",
}
_TICK_S = 0.05
# A slower device takes every nth frame of its scenario.
_LEAST_PHYSICS_HZ = 200


def _list_scenarios(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if not wanted:
        return
    from simulators.scenario import scenarios

    rows = [(name, (make.__doc__ or "").partition("\n")[0]) for name, make in sorted(scenarios().items())]
    print_table(("scenario", "what it is"), rows)
    context.exit()


@click.command()
@click.argument("device", type=click.Choice([*_USUAL_SCENARIOS, "wagon"]))
@click.option("--scenario", help="What its sensors feel. Each device has a usual one.")
@click.option(
    "--list-scenarios", is_flag=True, is_eager=True, expose_value=False, callback=_list_scenarios, help="List them."
)
@click.option("--channel", "channels", multiple=True, help="Send only this channel of the scenario. Repeatable.")
@click.option("--rate-hz", type=Finite(min=0.2, max=48000), help="The scenario's sample rate.")
@click.option(
    "--model", help="gsv: GSV-8 or GSV-6. dataq: DI-2108, DI-4108, DI-4718B, DI-1100 or DI-1110. modbus: RTU or TCP."
)
@click.option("--number-type", type=click.Choice(["float32", "int24", "int16"]), help="What a gsv sends.")
@click.option(
    "--fault",
    "faults",
    multiple=True,
    metavar="KIND@START[+LENGTH]",
    help="unplug, silence, babble, junk or overflow, in seconds from when the port is first opened. Repeatable.",
)
@click.option("--drift-ppm", type=Finite(min=-5e5, max=5e5), default=0.0, help="How much too fast its clock runs.")
@click.option("--link", type=click.Path(path_type=Path), help="The port's name. Left out, it is in a temporary folder.")
@click.option("--seconds", type=POSITIVE, help="Stop after this long, and not only on Ctrl-C.")
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Of the scenario's noise.")
@json_option
def command(
    device: str, faults: tuple[str, ...], drift_ppm: float, seconds: float | None, as_json: bool, **choices: Any
) -> None:
    """Run a simulated device on a pseudo-terminal, a loopback port or a tree of files.

    It speaks the real device's bytes, and prints the table that a station's config needs to read it. `wagon` runs
    the devices of `railvib init wagon --simulated` in the current folder.
    """
    from simulators.devices.base import REAL_BUFFER_BYTES
    from simulators.devices.faults import schedule

    with as_input_error():
        devices = _wagon(**choices) if device == "wagon" else [_build(device, **choices)]
        events = schedule(devices[0], faults)
    devices[0].speed = 1 + drift_ppm * 1e-6
    if device != "wagon":
        devices[0].buffer_bytes = REAL_BUFFER_BYTES
    stop = threading.Event()
    with contextlib.ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: stop.set()))
        for each in devices:
            stack.enter_context(each)
            if not as_json:
                print(f"# A simulated {each.driver} is on {each.port}\n{as_toml(each.source_table())}\n")
        if as_json:
            tables = [each.source_table() for each in devices]
            print_json({"port": devices[0].port, "source": tables[0]} | ({"sources": tables} if tables[1:] else {}))
        sys.stdout.flush()
        _play(devices[0], events, seconds or math.inf, stop)


def _wagon(seed: int, **others: Any) -> list["Device"]:
    if given := [key for key, value in others.items() if value]:
        raise InputError(f"--{given[0].replace('_', '-').removesuffix('s')} does not apply to wagon; leave it out")
    vibration, receiver, probes = map(Path, WAGON_LINKS)
    return [
        _build("dataq", "wagon", (), None, vibration, seed),
        _build("nmea", "wagon", ("speed",), 1, receiver, seed),
        _build("onewire", "boxes-warm", (), None, probes, seed),
    ]


def _build(
    device: str,
    scenario: str | None,
    channels: tuple[str, ...],
    rate_hz: float | None,
    link: Path | None,
    seed: int,
    **variant: str | None,
) -> "Device":
    from drivers.core.settings import suggest
    from simulators.devices.selection import Selection
    from simulators.scenario import scenarios

    kind: type[Device] = getattr(importlib.import_module(f"simulators.devices.{device}"), f"{device.title()}Device")
    given = {key: value for key, value in variant.items() if value is not None}
    for key in given.keys() - inspect.signature(kind).parameters.keys():
        raise InputError(f"--{key.replace('_', '-')} does not apply to {device}; leave it out")
    if link and not (link.parent.is_dir() and _is_free(link)):
        raise InputError(f"--link: {link} must be a new name in a folder that exists")
    name, known = scenario or _USUAL_SCENARIOS[device], scenarios()
    if name not in known:
        raise InputError(f"unknown scenario {name!r}; {suggest(name, known)}")
    rate_hz = rate_hz or kind.usual_rate_hz
    every = math.ceil(_LEAST_PHYSICS_HZ / rate_hz)
    whole = known[name](rate_hz * every, seed)
    wired = Selection(whole, channels or list(whole.channels)[: kind.inputs], every)
    return kind(wired, link and link.absolute(), **given)


def _is_free(link: Path) -> bool:
    """A link to a pseudo-terminal is what a killed simulator leaves. Anything else is the user's."""
    return link.readlink().parent == Path("/dev/pts") if link.is_symlink() else not link.exists()


def as_toml(table: dict[str, Any]) -> str:
    def pairs(keys: dict[str, Any]) -> list[str]:
        return [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items() if key != "channels"]

    channels = [f"channels.{name} = {{ {', '.join(pairs(keys))} }}" for name, keys in table["channels"].items()]
    return "\n".join([f"[sources.{table['driver']}]", *pairs(table), *channels])


def _play(device: "Device", events: "list[FaultEvent]", seconds: float, stop: threading.Event) -> None:
    started_s = opened_s = time.monotonic()
    while not stop.wait(_TICK_S) and (now_s := time.monotonic()) - started_s < seconds:
        if not device.begun:
            opened_s = now_s
        while device.begun and events and events[0].at_s <= now_s - opened_s:
            event = events.pop(0)
            event.happen()
            click.echo(f"# {event.at_s:g} s: {event.message}", err=True)

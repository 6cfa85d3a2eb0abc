"""A simulated week with the broker away for three days, and what the example stations write and send in a day.

The real engine, store, uplink and web server run on the example configs. Only the devices are replaced, by ten
minutes of simulated signal in a loop, and the station's clock follows the samples.
"""

import argparse
import contextlib
import dataclasses
import gc
import json
import logging
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from drivers.core.block import Block
from drivers.core.source import Playback
from drivers.core.units import parse_unit
from monitor.config.shipped import shipped
from monitor.config.station import load_config
from monitor.daemon.clock import Clock
from monitor.daemon.engine import Engine
from monitor.daemon.station import Station
from monitor.publish.web.server import WebServer
from monitor.publish.web.station import station_routes
from simulators.devices.selection import Selection
from simulators.physics.gearbox import GearboxCondition, SimulatedGearbox
from simulators.scenario import scenarios
from tests.support.daemon import Served
from tests.support.mosquitto import Mosquitto
from tests.support.relay import Relay
from tests.support.waiting import wait_for

DAY_S, LOOP_S = 86_400, 600
SPEED_KMH = 577 / 60 * np.pi * 0.92 * 3.6
WIRING = {
    "axlebox_left": ("bearing-outer", "axlebox"),
    "axlebox_right": ("bearing-sound", "axlebox"),
    "gear_case": ("gearbox-sound", "gearbox"),
    "sill": ("side-sill", "sill"),
    "torsion_bar": ("suspension-sound", "bar"),
    "axlebox_z": ("suspension-sound", "axlebox"),
}


def signal(station: str, channel: str, settings: Any) -> np.ndarray:
    """As the driver would read it."""
    frames, keys = round(LOOP_S * settings.rate_hz), settings.channels[channel]
    if channel == "speed":
        return np.full(frames, SPEED_KMH)
    name, column = WIRING.get(
        channel, ("suspension-sound", "frame") if station == "onboard" else ("cabinet-sound", channel)
    )
    made = scenarios() | {
        "gearbox-sound": lambda rate_hz, seed: SimulatedGearbox(rate_hz, seed, GearboxCondition(rpm=577 * 68 / 15))
    }
    scenario = Selection(made[name](settings.rate_hz, 0), [column])
    values = np.concatenate([scenario.take(frames // 60)[:, 0] for _ in range(60)])
    return values * parse_unit(scenario.channels[column]).to_si / parse_unit(keys.unit).to_si / keys.scale


class Looped(Playback[Any]):
    """At the trackside a train passes every 50 s, and one an hour is too strong. Onboard, one bearing has a defect."""

    paced = False

    def __init__(self, station: str, settings: Any) -> None:
        super().__init__(settings)
        columns = [signal(station, channel, settings).astype(np.float32) for channel in settings.channels]
        self._seconds = np.column_stack(columns).reshape(LOOP_S, round(settings.rate_hz), -1)
        self._second, self._trackside, self._rest = 0, station == "trackside", self._seconds.mean(axis=(0, 1))

    def read(self) -> Block:
        samples, start_s = self._seconds[self._second % LOOP_S].astype(np.float64), self._second
        if self._trackside and start_s % 3600 < 50:
            samples += 2 * (samples - self._rest)
        self._second += 1
        return Block(samples, self.settings.rate_hz, start_s=start_s, position=self._second * len(samples))

    def fingerprint(self) -> str:
        return "loop"

    def resume(self, position: int, lead_s: float) -> Iterator[Block]:
        return iter(())

    def open(self) -> None: ...

    def close(self) -> None: ...


class SampleClock(Clock):
    now_s = 0.0

    def monotonic(self) -> float:
        return self.now_s

    def wall(self) -> float:
        return 1.8e9 + self.now_s


class Rig:
    def __init__(self, stack: contextlib.ExitStack, station: str, quota_mb: float, outbox_mb: float) -> None:
        # Not under /tmp, which may be in memory.
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/var/tmp")))
        broker = stack.enter_context(Mosquitto(self.folder))
        self.link, self.heard = stack.enter_context(Relay(broker.port)), broker.listen()
        text = shipped("config", f"{station}.toml").read_text().replace("mqtt://127.0.0.1:1883", self.link.url)
        (self.folder / "railvib.toml").write_text(text.replace(":9477", ":0"))
        (self.folder / "state").mkdir()
        config = load_config(self.folder / "railvib.toml")
        config = dataclasses.replace(
            config,
            station=config.station.model_copy(update={"quota_mb": quota_mb}),
            mqtt=config.mqtt.model_copy(update={"outbox_mb": outbox_mb}),
            sources={name: Looped(station, source.settings) for name, source in config.sources.items()},
        )
        self.clock = SampleClock()
        self.engine = Engine(Station(config, self.clock), self.clock)
        server = stack.enter_context(contextlib.closing(WebServer(config.http)))
        server.start(station_routes(self.engine))
        self.served = Served(server.url)
        gc.freeze()
        self.engine.acquisition.start()
        self.engine.uplink.start()
        stack.callback(self.engine.finish, 1.0)

    def run(self, seconds: float) -> None:
        source, until_s = next(iter(self.engine.station.sources.values())), self.clock.now_s + seconds
        while self.clock.now_s < until_s:
            self.engine.step(0.25)
            self.clock.now_s = source.replay.position / source.feed.source.settings.rate_hz


def own(file: str, key: str) -> int:
    return next(
        int(line.split()[1]) for line in Path(f"/proc/self/{file}").read_text().splitlines() if line.startswith(key)
    )


def daily_bytes(station: str, hours: int) -> None:
    with contextlib.ExitStack() as stack:
        rig = Rig(stack, station, 500, 50)
        rig.run(900)
        written, sent = own("io", "write_bytes"), rig.link.carried_bytes
        for _ in range(hours * 60):
            # Minute by minute, or the uplink would merge states that it sends one by one in real time.
            told = len(rig.heard.on("readings"))
            rig.run(60)
            wait_for(lambda told=told: len(rig.heard.on("readings")) > told)
        megabytes = [
            24 / hours * count / 1e6 for count in (own("io", "write_bytes") - written, rig.link.carried_bytes - sent)
        ]
        print(
            "{}: {:.0f} MB written and {:.1f} MB over MQTT a day (aims: 200 and 20)".format(station, *megabytes),
            flush=True,
        )


def week(station: str, days: float) -> None:
    quota_mb, alerts = 20, []
    print(f"{station}, with a quota of {quota_mb} MB and an outbox of 1 MB")
    print("day  broker  MiB  threads  descriptors  database, MB  waiting")
    with contextlib.ExitStack() as stack:
        rig = Rig(stack, station, quota_mb, 1)
        for seventh in range(7):
            away = seventh in (2, 3, 4)
            rig.link.cut() if away else rig.link.restore()
            for _ in range(24):
                rig.run(days * DAY_S / 7 / 24)
                assert rig.served.metric("railvib_store_writable") == 1
                taken = [rig.heard.messages.pop(0) for _ in range(len(rig.heard.messages))]
                alerts += [json.loads(message.payload)["seq"] for message in taken if message.topic.endswith("/alerts")]
            size_mb = (rig.folder / "state/railvib.db").stat().st_size / 1e6
            held = own("status", "VmRSS") / 1024, own("status", "Threads"), len(os.listdir("/proc/self/fd"))  # noqa: PTH208
            figures = (
                (seventh + 1) * days / 7,
                "away" if away else "up",
                *held,
                size_mb,
                rig.engine.status["store"]["outbox"],
            )
            print("{:3.1f}  {:6}  {:3.0f}  {:7}  {:11}  {:12.1f}  {:7}".format(*figures), flush=True)
        status, numbers = rig.engine.status, list(dict.fromkeys(alerts))
        print(f"heard in order: {numbers == list(range(1, len(numbers) + 1))}, {len(numbers)} of {status['seq']}")
        print(f"given up: {status['store']['dropped']}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--station", choices=["trackside", "onboard"], default="trackside", help="whose week it is")
    parser.add_argument("--days", type=float, default=7, help="the length of that week; 0 leaves it out")
    parser.add_argument(
        "--hours", type=int, default=2, help="over which the daily bytes are measured; 0 leaves them out"
    )
    chosen = parser.parse_args()
    logging.disable(logging.WARNING)
    if chosen.days:
        week(chosen.station, chosen.days)
    for station in ("trackside", "onboard") if chosen.hours else ():
        daily_bytes(station, chosen.hours)


if __name__ == "__main__":
    main()

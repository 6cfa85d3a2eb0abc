"""A fleet on loopback: real connections, Mosquitto, gateway and VictoriaMetrics, and a count of what arrived.

Nine tenths of the wagons report for some minutes, played as fast as the broker takes them. Then the other tenth
returns at once with an hour's backlog. Last comes a minute of the whole fleet in real time. Rates are by the wall
clock, with everything on one computer; costs are in CPU time, and so hold on a busy one too.
"""

import argparse
import contextlib
import json
import os
import resource
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from monitor.publish.prometheus import samples
from simulators.fleet.network import WagonNetwork
from simulators.fleet.wagon import SimulatedStation
from tests.support.daemon import fetch
from tests.support.fleet import Gateway, Victoria
from tests.support.mosquitto import Mosquitto
from tests.support.waiting import wait_for

_BACKLOG_MINUTES = 60
_PATIENCE_S = 1800.0
_BROKER = "max_queued_messages 5000000\nmax_queued_bytes 2000000000\nmax_packet_size 300000"


def _cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _peak_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1000


class Bench:
    def __init__(self, broker: Mosquitto, store: Victoria, gateways: list[Gateway], network: WagonNetwork) -> None:
        self.store, self.gateways, self.network = store, gateways, network
        self.pids = {f"gateway {n + 1}": gateway.process.pid for n, gateway in enumerate(gateways)}
        self.pids |= {"Mosquitto": broker.process.pid, "VictoriaMetrics": store.process.pid}
        self.times_ms: dict[str, list[int]] = {}
        self.readings = 0
        print(f"{'':16}{'messages':>9}{'readings':>9}{'seconds':>9}{'msg/s':>8}  CPU s: {', '.join(self.pids)}")

    def run(self, wagon: SimulatedStation, at_s: float) -> None:
        wagon.run(at_s, 1 / 60)
        self.times_ms.setdefault(wagon.name, []).append(round(at_s * 1000))

    def phase(self, name: str, readings: int, act: Callable[[], None]) -> None:
        """It ends when the view has every message, and the store has taken every reading."""
        started_s, sent, cpu_s = time.monotonic(), self.network.sent, [*map(_cpu_s, self.pids.values())]
        self.readings += readings
        act()
        self.network.flush(_PATIENCE_S)
        wait_for(self._caught_up, "the gateway to catch up", _PATIENCE_S)
        took_s, sent = time.monotonic() - started_s, self.network.sent - sent
        costs = ", ".join(f"{_cpu_s(pid) - before:.2f}" for pid, before in zip(self.pids.values(), cpu_s, strict=True))
        print(f"{name:16}{sent:9}{readings:9}{took_s:9.1f}{sent / took_s:8.0f}  {costs}", flush=True)

    def _caught_up(self) -> bool:
        time.sleep(0.2)
        if self.gateways[0].count("view") < self.network.sent:
            return False
        if len(self.gateways) > 1 and sum(gateway.count("share") for gateway in self.gateways) < self.readings:
            return False
        time.sleep(0.3)
        waiting = b"\nrailvib_fleet_history_waiting_bytes 0.0\n"
        return all(waiting in fetch(f"{gateway.url}/metrics/gateway")[1] for gateway in self.gateways)

    def lost(self) -> int:
        """Readings that lack a sample at their own time, in the first and the last series of a message."""
        lost = set()
        for selector in ("railvib_source_up", "railvib_clock_doubtful"):
            found: dict[str, set[int]] = {name: set() for name in self.times_ms}
            for series in self.store.export(selector):
                found[series["metric"]["station"]].update(series["timestamps"])
            lost |= {(name, ms) for name, times in self.times_ms.items() for ms in times if ms not in found[name]}
        return len(lost)


def measure(bench: Bench, count: int, minutes: int, paced_s: float) -> None:
    network, wagons = bench.network, [SimulatedStation(number) for number in range(count)]
    away, present = wagons[::10], [wagon for number, wagon in enumerate(wagons) if number % 10]
    now_s = int(time.time())

    def report(first: int, last: int) -> None:
        for minute in range(first, last):
            for wagon in present:
                bench.run(wagon, now_s - 60 * (minutes - minute))
                (network.send_pending if minute else network.connect)(wagon)
                network.poll(0)

    def come_back() -> None:
        for wagon in away:
            network.connect(wagon)

    def in_real_time() -> None:
        started_s = time.monotonic()
        for number, wagon in enumerate(wagons):
            while (wait_s := started_s + paced_s * number / count - time.monotonic()) > 0:
                network.poll(wait_s)
            bench.run(wagon, int(time.time()))
            network.send_pending(wagon)

    bench.phase("first contact", len(present), lambda: report(0, 1))
    bench.phase("flat out", len(present) * minutes, lambda: report(1, minutes + 1))
    for wagon in away:
        for minute in range(_BACKLOG_MINUTES):
            bench.run(wagon, now_s - 60 * (_BACKLOG_MINUTES - 1 - minute))
    readings, state_bytes = away[0].readings[-1], sum(map(len, away[0].states().values()))
    bench.phase("backlog", len(away) * _BACKLOG_MINUTES, come_back)
    bench.phase("in real time", count, in_real_time)

    print("peak memory, MB: " + ", ".join(f"{name} {_peak_mb(pid):.0f}" for name, pid in bench.pids.items()))
    viewer = bench.gateways[0]
    for route in ("api/status", "api/work?limit=200", "api/life", "metrics"):
        before_s, answer = _cpu_s(viewer.process.pid), fetch(f"{viewer.url}/{route}")[1]
        print(f"/{route}: {len(answer) / 1e6:.2f} MB, {_cpu_s(viewer.process.pid) - before_s:.2f} s of CPU")
    rows = int(bench.store.metric("vm_rows_inserted_total", type="prometheus"))
    print(f"a wagon's minute: {len(readings)} bytes of readings, {state_bytes} of retained state")
    each = sum(1 for _ in samples(json.loads(readings)))
    print(f"{rows} samples written, {each} for each of {bench.readings} readings and the rest for first contacts")
    counts, events = viewer.status()["counts"], sum(wagon.seq for wagon in wagons)
    with contextlib.suppress(AssertionError):
        wait_for(lambda: not bench.lost(), timeout_s=30)
    lost = bench.lost()
    print(f"lost: {lost} readings; {counts['seq_holes']} of {events} alert events; {count - counts['online']} stations")
    if lost or counts["seq_holes"] or (counts["online"], counts["assets"]) != (count, 10 * count):
        raise SystemExit("something was lost")


def main(stations: int = 2000, minutes: int = 3, gateways: int = 1, paced_s: float = 60.0) -> None:
    search = f"{os.environ['PATH']}:/usr/sbin"
    if missing := [name for name in ("mosquitto", "victoria-metrics") if not shutil.which(name, path=search)]:
        print(f"The fleet is not measured, for want of {' and '.join(missing)}.")
        return
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    print(f"{stations} wagons of 10 assets; load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="railvib-fleet-")))
        broker = stack.enter_context(Mosquitto(folder, _BROKER))
        store = stack.enter_context(Victoria(folder, "-dedup.minScrapeInterval=1ms")).start()
        started = []
        for number in range(gateways):
            keys = "view = false" if number else "silence_s = 3600"
            keys += '\ngroup = "bench"' if gateways > 1 else ""
            gateway = Gateway(folder, broker.url, store.url, keys, name=f"gateway-{number}")
            started.append(stack.enter_context(gateway).start())
        network = stack.enter_context(contextlib.closing(WagonNetwork("127.0.0.1", broker.port)))
        measure(Bench(broker, store, started, network), stations, minutes, paced_s)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=2000)
    parser.add_argument("--minutes", type=int, default=3, help="played flat out")
    parser.add_argument("--gateways", type=int, default=1, help="those after the first only write history")
    parser.add_argument("--paced-s", type=float, default=60.0, help="how long the last minute takes")
    main(**vars(parser.parse_args()))

"""The wagon's station, with 48 bearings that diagnose every segment: under 32 clients, and under a CPU cap."""

import contextlib
import os
import signal
import subprocess
import tempfile
import threading
import time
from pathlib import Path

from benchmarks.fleet import _cpu_s
from tests.support.daemon import RAILVIB, Daemon, fetch
from tests.support.waiting import wait_for

CLIENTS, CLIENTS_S, CAP_SHARE, CAP_S = 32, 20.0, 0.7, 60.0
# Forty more bearings on the same sensors, so that analysis costs far more than the drivers, which cannot do less.
MORE = "".join(f'[assets.more_{n}]\ntemplate = "box"\nchannel = "box_{n % 4 + 1}_right"\n' for n in range(40))


def losses(station: Daemon) -> str:
    sources = station.get("status")["sources"].values()
    dropped, lost = (sum(source[f"samples_{key}"] for source in sources) for key in ("dropped", "lost"))
    return f"{dropped} samples dropped by analysis, and {lost} lost by the drivers"


def with_clients(station: Daemon) -> str:
    """A change is served by the analysis loop, so its delay shows how long that loop is held."""
    until_s, answers, delays_s = time.monotonic() + CLIENTS_S, [], []

    def ask(route: str) -> None:
        while time.monotonic() < until_s:
            answers.append(fetch(f"{station.url}/api/assets/box_1_left/{route}")[0])

    clients = [threading.Thread(target=ask, args=[("charts", "spectra")[n % 2]]) for n in range(CLIENTS)]
    for client in clients:
        client.start()
    while (began_s := time.monotonic()) < until_s:
        station.post("reload")
        delays_s.append(time.monotonic() - began_s)
        time.sleep(0.5)
    for client in clients:
        client.join()
    return f"{answers.count(200)} answered, the loop replied within {max(delays_s):.2f} s, {losses(station)}"


def under_a_cap(station: Daemon) -> str:
    """The process is stopped whenever it has used up its share, as a control group would do."""
    pid = station.process.pid
    before_s = _cpu_s(pid)
    time.sleep(20)
    needed = (_cpu_s(pid) - before_s) / 20
    before_s, began_s = _cpu_s(pid), time.monotonic()
    while (elapsed_s := time.monotonic() - began_s) < CAP_S:
        os.kill(pid, signal.SIGSTOP if _cpu_s(pid) - before_s > CAP_SHARE * needed * elapsed_s else signal.SIGCONT)
        time.sleep(0.005)
    os.kill(pid, signal.SIGCONT)
    overloaded = station.get("status")["overloaded"]
    return f"it needs {needed:.1%} of a core; with {CAP_SHARE:.0%} of that, overloaded={overloaded}, {losses(station)}"


def main() -> None:
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
        subprocess.run([*RAILVIB, "init", "wagon", "--simulated"], cwd=name, check=True, capture_output=True)
        text = Path(name, "railvib.toml").read_text()
        tables = text[text.index("[sources.") :].replace('kind = "bearing"', 'kind = "bearing"\ndiagnose_every_s = 0')
        devices = subprocess.Popen([*RAILVIB, "simulate", "wagon"], cwd=name, stdout=subprocess.DEVNULL)
        stack.callback(lambda: (devices.terminate(), devices.wait()))
        station = stack.enter_context(Daemon(Path(name), tables + MORE)).start()
        wait_for(lambda: station.get("status")["assets"]["box_1_left"]["measuring"])
        print(f"{CLIENTS} clients: {with_clients(station)}", flush=True)
        print(f"a CPU cap: {under_a_cap(station)}")


if __name__ == "__main__":
    main()

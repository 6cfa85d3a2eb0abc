"""A real VictoriaMetrics, a real gateway, and stations' messages made by hand."""

import json
import subprocess
import time
from urllib.parse import urlencode

from paho.mqtt import publish
from paho.mqtt.client import MQTTv5

from monitor.fleet.messages import parse
from monitor.fleet.overview import FleetOverview
from monitor.fleet.registry import StationRegistry
from monitor.model.timestamps import format_time
from tests.support.daemon import RAILVIB, Server, fetch
from tests.support.programs import program
from tests.support.waiting import free_port, listens, wait_for


class _Process(Server):
    def __init__(self, folder, name):
        self.port = free_port()
        super().__init__(f"http://127.0.0.1:{self.port}")
        self._log = folder / f"{name}.log"

    @property
    def log(self):
        return self._log.read_text()

    def _start(self, *command):
        with self._log.open("a") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_for(lambda: listens(self.port) or self.process.poll() is not None, f"{self._log.stem} to listen")
        assert self.process.poll() is None, self.log
        return self


class Victoria(_Process):
    """It keeps repeats unless a flag says otherwise, so that a test sees them."""

    def __init__(self, folder, *flags):
        super().__init__(folder, "victoria")
        self.data = folder / "victoria"
        self._command = program("victoria-metrics"), f"-httpListenAddr=127.0.0.1:{self.port}", *flags

    def start(self):
        return self._start(*self._command, f"-storageDataPath={self.data}")

    def export(self, selector):
        fetch(f"{self.url}/internal/force_flush")
        status, body = fetch(f"{self.url}/api/v1/export?{urlencode({'match[]': selector, 'start': 0})}")
        assert status == 200, body
        return [json.loads(line) for line in body.splitlines()]

    def times(self, selector):
        """In milliseconds, of all series that match."""
        return sorted(time_ms for series in self.export(selector) for time_ms in series["timestamps"])


class Gateway(_Process):
    def __init__(self, folder, broker_url, history_url=None, fleet="", mqtt="", name="gateway", http=""):
        super().__init__(folder, name)
        self.config = folder / f"{name}.toml"
        history = f'history_url = "{history_url}"' if history_url else ""
        self.config.write_text(
            f'[fleet]\nstate_dir = "{name}"\n{history}\n{fleet}\n[mqtt]\nurl = "{broker_url}"\n{mqtt}\n'
            f'[http]\nlisten = "127.0.0.1:{self.port}"\n{http}\n'
        )

    def start(self, program=RAILVIB):
        return self._start(*program, "fleet", "-c", self.config)

    def run(self, *arguments):
        return subprocess.run([*RAILVIB, *map(str, arguments), "--url", self.url], capture_output=True, text=True)

    def ask(self, *arguments):
        done = self.run(*arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def status(self):
        return self.get("status")

    def wait(self, condition, what="the fleet's status to change"):
        return wait_for(lambda: (status := self.status()) and condition(status) and status, what)

    def count(self, session, outcome="taken"):
        text = fetch(f"{self.url}/metrics/gateway")[1].decode()
        return int(float(text.split(f'outcome="{outcome}",session="{session}"}} ')[1].split()[0]))


class FleetView:
    """A gateway's view with no broker, and a clock that the test moves."""

    def __init__(self, store, notifications=None):
        self.now_s = float(int(time.time()))
        self.store = store
        self.registry = StationRegistry(store, None, notifications=notifications)

    def take(self, *messages, retained=False):
        return [self.registry.handle(parse(topic, encoded(body), retained, self.now_s)) for topic, body in messages]

    def restart(self):
        self.registry.commit()
        self.registry = StationRegistry(self.store, None)

    def overview(self):
        return FleetOverview(self.registry.stations(), self.now_s, 180, {}, self.registry.commands.pending, 7)

    def station(self, name="w"):
        return self.overview().status()["stations"][name]

    def asset(self, key="w/sill"):
        return self.overview().status()["assets"][key]

    def open_alerts(self):
        return {alert["id"]: alert for alert in self.overview().alerts()["alerts"]}


def send(port, *messages):
    """Each is a topic and a payload, as the functions below make them. Returns once the broker has them all."""
    packets = [
        (topic, encoded(body), 1, topic.split("/")[2] in ("status", "assets", "office")) for topic, body in messages
    ]
    publish.multiple(packets, "127.0.0.1", port, protocol=MQTTv5)


def encoded(body):
    return body if isinstance(body, bytes) else json.dumps(body).encode()


def _message(station, ending, at_s, body):
    return f"railvib/{station}/{ending}", {
        "station": station,
        "time": format_time(time.time() if at_s is None else at_s),
    } | body


def sill(damage=0.25, hours=1000.0, state="ok"):
    life = {"remaining_h": hours and {"p05": hours, "p50": 2 * hours, "p95": None}, "remaining_km": None}
    return {"kind": "fatigue", "state": state, "readings": {"damage": damage, "stress_mpa": 12.0}, "life": life}


def alert(number=1, **keys):
    raised = {"id": number, "asset": "sill", "code": "overload", "severity": "alarm", "message": "too much"}
    return raised | {"raised_at": "2026-03-01T12:00:00.000Z", "cleared_at": None, "acknowledged_at": None} | keys


def status(station, online=True, at_s=None):
    return _message(station, "status", at_s, {"online": online})


def asset(station, name="sill", at_s=None, **keys):
    return _message(station, f"assets/{name}", at_s, sill() | keys)


def event(station, seq, kind="raised", number=1, at_s=None, **keys):
    return _message(station, "alerts", at_s, {"seq": seq, "event": kind} | alert(number, **keys))


def office(station, at_s=None, **keys):
    parts = {"sill": {"kind": "fatigue", "since": "2026-01-01T00:00:00.000Z"}}
    return _message(station, "office", at_s, {"accept_commands": True, "parts": parts, "results": {}} | keys)


def part_event(station, number, kind="replace", at_s=None, **keys):
    return _message(station, "events", at_s, {"epoch": "a", "id": number, "asset": "sill", "kind": kind} | keys)


def track_event(station, number, at_s, metres, **keys):
    """Corrugation between two distances north of a point, or an impact at one."""
    path = [{"latitude": 50 + each / 111_195, "longitude": 20.0} for each in (*metres, sum(metres) / len(metres))]
    wave = {"kind": "corrugation", "path": path[:-1], "wavelength_mm": 250, "level_db": 20}
    own = wave if metres[1:] else {"kind": "impact", "peak_m_s2": 300}
    body = {"epoch": "a", "id": number, "asset": "rail", "position": path[-1], "speed_kmh": 80}
    return _message(station, "events", at_s, body | own | keys)


def readings(station, at_s=None, **keys):
    body = {"format": 1, "seq": 0, "epoch": "a", "clock_doubtful": False, "assets": {"sill": sill()}, "alerts": []}
    body["sources"] = {"logger": {"state": "up", "samples": 500, "samples_lost": 0, "samples_dropped": 0}}
    return _message(station, "readings", at_s, body | {"store": {"reason": None, "outbox": 0, "dropped": {}}} | keys)

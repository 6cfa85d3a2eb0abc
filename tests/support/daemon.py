"""The real daemon, as a process of its own."""

import json
import os
import signal
import subprocess
import sys
import urllib.error
import urllib.request

from prometheus_client.parser import text_string_to_metric_families

from tests.support.waiting import free_port, wait_for

RAILVIB = (sys.executable, "-m", "monitor")
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url, body=None, headers=None):
    """The status and the body's bytes. A `body` is posted as JSON."""
    data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
    headers = ({} if body is None else {"Content-Type": "application/json"}) | (headers or {})
    try:
        with _DIRECT.open(urllib.request.Request(url, data, headers), timeout=60) as answer:
            return answer.status, answer.read()
    except urllib.error.HTTPError as refusal:
        with refusal:
            return refusal.code, refusal.read()


class Served:
    """What is served at a URL, by a station or a fleet."""

    def __init__(self, url):
        self.url = url

    def get(self, route):
        status, body = fetch(f"{self.url}/api/{route}")
        assert status == 200, body
        return json.loads(body)

    def post(self, route, **arguments):
        status, body = fetch(f"{self.url}/api/{route}", arguments)
        assert status == 200, body
        return json.loads(body)

    def metrics_text(self):
        try:
            return fetch(f"{self.url}/metrics")[1].decode()
        except OSError:
            return ""

    def metric(self, name, **labels):
        """The value of the first series with these labels; None if there is none."""
        found = (s for family in text_string_to_metric_families(self.metrics_text()) for s in family.samples)
        return next((s.value for s in found if s.name == name and labels.items() <= s.labels.items()), None)

    def alerts(self, **keys):
        return [alert for alert in self.get("alerts?all=1")["alerts"] if keys.items() <= alert.items()]

    def wait_alert(self, **keys):
        return wait_for(lambda: self.alerts(**keys), f"an alert with {keys}")[0]


class Server(Served):
    """One with a `process` and a `log`."""

    process = None

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(60) == 0, self.log

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


class Daemon(Server):
    """A station called `test` in this folder. `tables` is its config, less [station] and [http]."""

    def __init__(self, folder, tables, station="", http=""):
        port = free_port()
        super().__init__(f"http://127.0.0.1:{port}")
        self.folder = folder
        self.config = folder / "railvib.toml"
        self.state = folder / "state"
        self._head = f'[station]\nid = "test"\n{station}\n[http]\nlisten = "127.0.0.1:{port}"\n{http}\n'
        self.configure(tables)

    def configure(self, tables):
        self.tables = tables
        self.config.write_text(self._head + tables)

    @property
    def log(self):
        return (self.folder / "daemon.log").read_text()

    def launch(self, *flags, env=None, program=RAILVIB):
        with (self.folder / "daemon.log").open("a") as log:
            command = [*program, "run", "-c", self.config, *flags]
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | (env or {}))
        return self

    def start(self, *flags, **how):
        self.launch(*flags, **how)
        wait_for(lambda: "railvib_source_up{" in self.metrics_text() or self.process.poll() is not None, "readiness")
        assert self.process.poll() is None, self.log
        return self

    def run_to_the_end(self, **how):
        assert self.launch("--until-end", **how).process.wait(240) == 0, self.log
        return self

    def run(self, *arguments):
        return subprocess.run([*RAILVIB, *map(str, arguments), "-c", self.config], capture_output=True, text=True)

    def ask(self, *arguments):
        done = self.run(*arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

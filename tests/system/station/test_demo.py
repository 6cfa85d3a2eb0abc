"""The demo, scraped by a real Prometheus that answers the dashboard's queries."""

import json
import re
import signal
import subprocess
from urllib.parse import urlencode

import pytest

from monitor.config.shipped import shipped
from monitor.fleet.metrics import HELP as FLEET_HELP
from tests.support.daemon import RAILVIB, Served, fetch
from tests.support.programs import program
from tests.support.waiting import free_port, listens, wait_for


def test_the_rules_fire_and_stay_quiet_as_their_tests_say():
    tests = shipped("config", "prometheus", "rules.test.yml")
    assert subprocess.run([program("promtool"), "test", "rules", tests]).returncode == 0


@pytest.fixture
def prometheus(tmp_path):
    """Its URL, and the port that it scrapes."""
    port, target = free_port(), free_port()
    scrape = {"job_name": "railvib", "static_configs": [{"targets": [f"127.0.0.1:{target}"]}]}
    config = tmp_path / "prometheus.yml"
    config.write_text(json.dumps({"global": {"scrape_interval": "1s"}, "scrape_configs": [scrape]}))
    flags = f"--config.file={config}", f"--storage.tsdb.path={tmp_path}", f"--web.listen-address=127.0.0.1:{port}"
    with subprocess.Popen([program("prometheus"), *flags], stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(lambda: listens(port))
            yield f"http://127.0.0.1:{port}", target
        finally:
            process.kill()


def test_the_demo_shows_everything_and_fills_the_dashboard(prometheus):
    url, port = prometheus
    panels = json.loads(shipped("config", "grafana", "railvib.json").read_text())["panels"]
    queries = [target["expr"] for panel in panels for target in panel["targets"]]

    def series(query):
        query = query.replace("$instance", ".*").replace("$__rate_interval", "1m")
        status, body = fetch(f"{url}/api/v1/query?{urlencode({'query': query})}")
        return status == 200 and json.loads(body)["data"]["result"]

    demo = Served(f"http://127.0.0.1:{port}")
    with subprocess.Popen(
        [*RAILVIB, "demo", "--listen", f"127.0.0.1:{port}"], stdout=subprocess.PIPE, text=True
    ) as run:
        try:
            wait_for(demo.metrics_text, "the demo", 200)
            demo.wait_alert(code="outer_race")
            demo.wait_alert(code="vibration")
            for query in queries:
                wait_for(lambda query=query: series(query), query, 30)
            assert demo.get("status")["uplink"]["connected"]
            assert demo.alerts(code="outer_race")[0]["position"]["latitude"]
            rules = shipped("config", "prometheus", "rules.yml").read_text()
            missing = {name for name in re.findall(r"railvib_\w+", rules) if not series(name)}
            assert missing - {f"railvib_{name}" for name in FLEET_HELP} == {"railvib_alert_shelved"}
            wait_for(lambda: demo.get("life")["assets"]["axlebox_1"]["method"] == "trend", "a life by trend", 120)
        finally:
            run.send_signal(signal.SIGINT)
        printed = run.communicate(timeout=60)[0]
    assert run.returncode == 0
    for line in ("bearing axlebox_1 is", "cabinet relay_cabinet is", "fatigue side_sill is ok", "accelerated"):
        assert line in printed

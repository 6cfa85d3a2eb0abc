"""`check`, `fleet` and `demo-fleet`."""

import json
import subprocess

import pytest

from monitor.config.shipped import shipped
from tests.support.daemon import RAILVIB, Served, fetch
from tests.support.waiting import free_port, listens, wait_for

MQTT = '[mqtt]\nurl = "mqtt://127.0.0.1"\n'


def test_the_example_is_valid(railvib):
    checked = railvib("check", "-c", shipped("config", "fleet.toml"), "--json")
    assert json.loads(checked.stdout)["fleet"]["history_url"] == "http://127.0.0.1:8428"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[fleet]\n", "mqtt: is missing"),
        (f'[fleet]\nhistory = "x"\n{MQTT}', "did you mean 'history_url'"),
        (f'[fleet]\nhistory_url = "127.0.0.1:8428"\n{MQTT}', "fleet.history_url"),
        (f'[fleet]\nhistory_url = "http://127.0.0.1:port"\n{MQTT}', "fleet.history_url"),
        (f'[fleet]\nhistory_url = "http://me:secret@127.0.0.1"\n{MQTT}', "a login does not belong"),
        (f"[fleet]\nview = false\n{MQTT}", "add a group"),
        (f'[fleet]\ngroup = "a"\n{MQTT}', "add a history_url"),
        (f'[fleet]\nhistory_url = "http://127.0.0.1"\ngroup = "a"\n{MQTT}version = "3.1.1"', "needs MQTT 5"),
        (f'[fleet]\n{MQTT}username = "a"\npassword_file = "absent"', "mqtt.password_file"),
    ],
)
def test_a_bad_config_names_the_key_and_the_mend(railvib, tmp_path, text, words):
    (tmp_path / "fleet.toml").write_text(text)
    checked = railvib("check", "-c", tmp_path / "fleet.toml")
    assert (checked.returncode, words in checked.stderr, "secret" in checked.stderr) == (2, True, False)


def test_a_stations_config_is_sent_to_run(tmp_path):
    (tmp_path / "railvib.toml").write_text('[station]\nid = "a"')
    refused = subprocess.run([*RAILVIB, "fleet"], cwd=tmp_path, capture_output=True, text=True)
    assert (refused.returncode, "`railvib run`" in refused.stderr) == (2, True)


def test_the_demo_shows_a_wagon_vanish():
    pytest.importorskip("iotcore")
    port = free_port()
    fleet = Served(f"http://127.0.0.1:{port}")
    command = [*RAILVIB, "demo-fleet", "--stations", "6", "--listen", f"127.0.0.1:{port}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as demo:
        try:
            wait_for(lambda: listens(port) and fetch(fleet.url))
            wait_for(lambda: fleet.get("status")["counts"]["assets"] == 60 and fleet.alerts())
            wait_for(lambda: fleet.get("status")["counts"]["online"] == 5)
        finally:
            demo.terminate()
            shown, errors = demo.communicate()
    assert (demo.returncode, errors) == (0, "")
    assert "wagon-00001 is in a tunnel" in shown

"""The product as a user gets it: installed outside the checkout, and run by systemd."""

import contextlib
import os
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from monitor.config.shipped import shipped
from tests.support.daemon import fetch
from tests.support.programs import program
from tests.support.stations import stresses
from tests.support.waiting import free_port, wait_for

CHECKOUT = Path(__file__).parents[3]


@pytest.mark.timeout(1200)
def test_the_demo_runs_from_a_wheel_and_a_git_url_installs_the_same_files(tmp_path):
    program("git")
    if not (CHECKOUT / ".git").exists():
        pytest.skip("this is not a git checkout")
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, CHECKOUT)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {
        "drivers",
        "monitor",
        "railvib",
        "simulators",
    }
    assert {"monitor/data/systemd/railvib.service", "monitor/publish/web/page/index.html"} <= set(names)
    run(sys.executable, "-m", "venv", "venv")
    install = "venv/bin/pip", "install", "--no-compile", "--constraint", CHECKOUT / "constraints.txt"
    run(*install, wheel)
    run(*install, "--no-deps", "--target", "from-git", f"git+{CHECKOUT.as_uri()}")
    committed = set(run("git", "-C", CHECKOUT, "ls-tree", "-r", "--name-only", "HEAD").split())
    wanted = {name for name in names if name in committed or name.startswith("monitor/data/")}
    assert [name for name in wanted if not (tmp_path / "from-git" / name).exists()] == []
    printed = run("venv/bin/railvib", "demo", "--seconds", "12", "--listen", f"127.0.0.1:{free_port()}")
    assert "MQTT is off" in printed
    assert "fatigue side_sill is ok" in printed
    run("venv/bin/railvib", "init", "onboard")
    assert "valid" in run("venv/bin/railvib", "check")


@pytest.mark.parametrize("name", ["railvib.service", "railvib-fleet.service"])
def test_the_unit_is_sound_and_hardened(tmp_path, name):
    analyze, unit = program("systemd-analyze"), tmp_path / name
    text = shipped("systemd", unit.name).read_text()
    unit.write_text(text.replace("/opt/railvib/bin/railvib", sys.executable))
    assert subprocess.run([analyze, "verify", "--recursive-errors=no", unit]).returncode == 0
    assert subprocess.run([analyze, "security", "--offline=true", "--threshold=25", unit]).returncode == 0


def test_sysusers_makes_the_user(tmp_path):
    (tmp_path / "etc").mkdir()
    made = [program("systemd-sysusers"), "--dry-run", f"--root={tmp_path}", "-"]
    done = subprocess.run(
        made, input=shipped("systemd", "railvib.sysusers").read_text(), capture_output=True, text=True
    )
    assert done.returncode == 0
    assert "Creating user 'railvib'" in done.stderr


STALLING = """
import os, time
from monitor.assets.fatigue.asset import Fatigue
from monitor.cli.main import main
from monitor.daemon import engine
engine._STALE_S = 1.9
feed = Fatigue.feed
def stalling(self, block):
    while os.path.exists(os.environ["STALL"]):
        time.sleep(0.05)
    return feed(self, block)
Fatigue.feed = stalling
main()
"""


@pytest.mark.parametrize("abstract", [False, True])
def test_the_watchdog_is_fed_only_while_analysis_goes_on(tmp_path, daemon, abstract):
    address, stall = f"@railvib-{free_port()}" if abstract else str(tmp_path / "n"), tmp_path / "stall"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(address.replace("@", "\0"))
        manager.settimeout(120)
        environment = {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "600000", "STALL": str(stall)}
        station = daemon(stresses(tmp_path, 600, speed=1)).launch(
            env=environment, program=(sys.executable, "-c", STALLING)
        )
        assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]

        stall.touch()
        manager.settimeout(2)
        with pytest.raises(TimeoutError):
            [manager.recv(99) for _ in range(20)]
        wait_for(lambda: fetch(f"{station.url}/metrics")[0] == 503, "the stale figures to be withheld")
        stall.unlink()
        manager.settimeout(60)
        assert manager.recv(99) == b"WATCHDOG=1"

        station.process.terminate()
        with contextlib.suppress(TimeoutError):
            while (news := manager.recv(99)) == b"WATCHDOG=1":
                pass
        assert news == b"STOPPING=1"
        assert station.process.wait(60) == 0

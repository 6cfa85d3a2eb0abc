import importlib
import os
import pkgutil
import pwd
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from numba.extending import is_jitted

from monitor import kernels
from monitor.cli import precompile
from monitor.config.shipped import shipped
from tests.support.bearing import RAMP, RATE_HZ, record
from tests.support.daemon import RAILVIB
from tests.support.stations import fatigue, replay, trains

AXLE_BOX = """
[sources.axle]
driver = "replay"
path = "axle.wav"
speed = 0
channels.box = { input = 0, unit = "m/s2" }
channels.tacho = { input = 2, unit = "V" }
[assets.box]
kind = "bearing"
channel = "box"
tacho = "tacho"
pulses_per_rev = 1
orders = { outer = 8.6, inner = 11.4, ball = 3.5, cage = 0.43 }
"""


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kernels")
    subprocess.run([*RAILVIB, "precompile"], env=os.environ | {"NUMBA_CACHE_DIR": str(folder)}, check=True)
    return folder


@pytest.mark.system
def test_every_kernel_is_in_the_cache(cache):
    modules = [importlib.import_module(f"monitor.kernels.{m.name}") for m in pkgutil.iter_modules(kernels.__path__)]
    functions = [value for module in modules for value in vars(module).values() if is_jitted(value)]
    names = {f"{function.__module__.rpartition('.')[2]}.{function.__name__}" for function in functions}
    assert "orders.rising_edges" in names
    assert names - {path.name.partition("-")[0] for path in cache.rglob("*.nbc")} == set()


def test_a_station_then_compiles_nothing(cache, tmp_path, daemon):
    soundfile.write(tmp_path / "axle.wav", record(12, RAMP, defect="inner"), RATE_HZ, subtype="FLOAT")
    stress = np.column_stack([np.arange(8000) / 200, np.random.default_rng(0).normal(0, 15, 8000)])
    np.savetxt(tmp_path / "stress.csv", stress, "%.4f", ",", header="time,stress", comments="")
    tables = AXLE_BOX + trains(tmp_path) + replay("stress", "stress.csv", "MPa") + fatigue()
    environment = {"NUMBA_CACHE_DIR": str(cache), "NUMBA_DEBUG_CACHE": "1"}
    log = daemon(tables).run_to_the_end(env=environment).log
    assert "[cache] data loaded" in log
    assert [line for line in log.splitlines() if "[cache] data saved" in line] == []


def test_the_user_and_the_folder_are_those_of_the_unit():
    unit = shipped("systemd", "railvib.service").read_text().replace("%C", "/var/cache").splitlines()
    assert {f"User={precompile.SERVICE_USER}", f"Environment=NUMBA_CACHE_DIR={precompile.SERVICE_CACHE}"} <= set(unit)


@pytest.mark.parametrize(
    ("uid", "calls", "is_used"),
    [(0, ["chown", "initgroups", "setgid", "setuid"], True), (900, [], True), (1000, [], False)],
)
def test_root_becomes_the_service_and_other_users_keep_their_own_cache(tmp_path, monkeypatch, uid, calls, is_used):
    called, environment = {}, {}
    with monkeypatch.context() as patch:
        patch.setattr(precompile, "SERVICE_CACHE", tmp_path / "cache")
        patch.setattr(pwd, "getpwnam", lambda name: pwd.struct_passwd((name, "x", 900, 901, "", "", "")))
        patch.setattr(os, "geteuid", lambda: uid)
        patch.setattr(os, "environ", environment)
        for name in ("chown", "initgroups", "setgid", "setuid"):
            patch.setattr(os, name, lambda *arguments, name=name: called.update({name: arguments}))
        precompile.use_service_cache()
    assert list(called) == calls
    assert uid or (called["setuid"], called["setgid"]) == ((900,), (901,))
    assert environment == ({"NUMBA_CACHE_DIR": str(tmp_path / "cache")} if is_used else {})


def test_a_folder_that_cannot_be_written_is_an_error(railvib, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", folder := str(Path(__file__, "cache")))
    done = railvib("precompile")
    assert done.returncode == 1
    assert f"cannot be stored in {folder}" in done.stderr

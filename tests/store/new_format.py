"""`python -m tests.store.new_format` writes the fixtures that the present format still lacks. Run it for a release."""

import contextlib
import json
import shutil
import sqlite3
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from monitor.config.station import load_config
from monitor.daemon.actions import change_alert, change_asset
from monitor.daemon.station import Station
from monitor.fleet.store import FORMAT as FLEET_FORMAT
from monitor.store.reader import FORMAT
from simulators.scenario import scenarios
from tests.store.interrupted import feed, replay, simulated
from tests.support import fleet
from tests.support.bench import ManualClock
from tests.support.daemon import Daemon
from tests.support.mosquitto import Mosquitto
from tests.support.stations import mqtt
from tests.support.waiting import free_port, wait_for

ROLLING = 'channel = "{0}_axlebox"\nspeed_channel = "{0}_speed"\nwheel_diameter_mm = 900'
# Each asset's scenario, rate, seconds and keys. Its channels have its name in front.
PARTS = {
    "box": (
        "bearing-sound",
        8000,
        70,
        'kind = "bearing"\nchannel = "box_axlebox"\nrpm = 577\nballs = 20\nball_mm = 25.2\npitch_mm = 180\n'
        "clearance = { new_um = 80, bore_mm = 130, mass_kg = 700, roller_mm = 40, load_n = 25000 }",
    ),
    "gears": ("gearbox-sound", 8000, 40, 'kind = "gearbox"\nchannel = "gears_gearbox"\nrpm = 1500\nteeth = [15, 68]'),
    "frame": (
        "cabinet-jammed",
        200,
        80,
        'kind = "cabinet"\nframe = { z = "frame_frame_z" }\nhousing = { z = "frame_housing_z" }',
    ),
    "wheel": ("bearing-wheel-flat", 4000, 60, 'kind = "wheel"\n' + ROLLING.format("wheel")),
    "rail": ("bearing-service-corrugation", 4000, 50, 'kind = "track"\n' + ROLLING.format("rail")),
    "heat": ("boxes-hot", 1, 600, "kind = 'temperature'\nchannels = " + str([f"heat_temp_{n}_left" for n in "123"])),
    "sill": ("side-sill", 200, 130, 'kind = "fatigue"\nchannel = "sill_sill"\nspeed_channel = "sill_speed"'),
    "bogie": (
        "suspension-sound",
        200,
        330,
        'kind = "suspension"\naxlebox = "bogie_axlebox"\nframe = "bogie_frame"\nchannel = "bogie_bar"\n'
        "diameter_mm = 60\nlever_mm = 300\ncurve = { limit_mpa = 200 }",
    ),
}


def tables(folder):
    text = mqtt(f"mqtt://127.0.0.1:{free_port()}")
    for name, (scenario, rate_hz, seconds, keys) in PARTS.items():
        made = scenarios()[scenario](rate_hz, 0)
        soundfile.write(folder / f"{name}.wav", made.take(rate_hz * seconds), rate_hz, "FLOAT")
        text += f'[sources.{name}]\ndriver = "replay"\npath = "{name}.wav"\nspeed = 0\n'
        for column, (channel, unit) in enumerate(made.channels.items()):
            text += f'channels.{name}_{channel} = {{ input = {column}, unit = "{unit}" }}\n'
        text += f"[assets.{name}]\n{keys}\n"
    return text


def write_killed(target):
    """A daemon with every kind of asset, which has played its recordings to the end and is then killed."""
    with tempfile.TemporaryDirectory() as name, Daemon(Path(name), tables(Path(name))) as station:
        station.start()
        wait_for(lambda: {source["state"] for source in station.get("status")["sources"].values()} == {"ended"})
        station.stop()
        station.start()
        alert = station.alerts(asset="frame")[0]["id"]
        station.post(f"alerts/{alert}/acknowledge", note="seen")
        station.post(f"alerts/{alert}/shelve", hours=8)
        station.post("assets/box/reference", clearance_um=90)
        station.post("assets/wheel/reference", flat_mm=40)
        station.post("assets/sill/earlier-damage", damage=0.25)
        # Killed, so that the latest changes are not folded in.
        station.kill()
        status = station.ask("status")
        queries = {query: station.ask(*query.split()) for query in ("life", "alerts --all", "history", "export events")}
        queries["life"] = {"assets": queries["life"]["assets"]}
        waveform = alert, station.run("export", "--alert", alert).stdout.count("\n")
        answers = {
            "time": status["time"],
            "outbox": status["store"]["outbox"],
            "waveform": waveform,
            "queries": queries,
        }
        (target / "answers.json").write_text(json.dumps(answers) + "\n")
        copy_database(station.state / "railvib.db", target)
        shutil.copy(station.config, target)


INTERRUPTED = """\
[station]
id = "test"
quota_mb = 1

[sources.shake]
driver = "replay"
path = "train.wav"
speed = 0
channels.shake = { input = 0, unit = "m/s2", scale = 10 }
[assets.frame]
kind = "cabinet"
frame = { z = "shake" }
on_delay_s = 22

[sources.box]
driver = "text"
port = "loop://"
rate_hz = 8000
channels.box = { input = 0, unit = "m/s2" }
[assets.box]
kind = "bearing"
channel = "box"
rpm = 577
balls = 20
ball_mm = 25.2
pitch_mm = 180
wheel_diameter_mm = 920

[sources.worn]
driver = "text"
port = "loop://"
rate_hz = 25600
channels.worn = { input = 0, unit = "m/s2" }
[assets.worn]
kind = "bearing"
channel = "worn"
rpm = 900
balls = 8
ball_mm = 12.7
pitch_mm = 57.5
clearance = { new_um = 20, bore_mm = 35, mass_kg = 6.5, load_n = 1500, load_tolerance = 0.01 }

[sources.gears]
driver = "text"
port = "loop://"
rate_hz = 8000
channels.gears = { input = 0, unit = "m/s2" }
[assets.gears]
kind = "gearbox"
channel = "gears"
rpm = 1500
teeth = [15, 68]
baseline_s = 20

[sources.sill]
driver = "text"
port = "loop://"
rate_hz = 200
channels.sill = { input = 0, unit = "microstrain" }
channels.speed = { input = 1, unit = "km/h" }
[assets.sill]
kind = "fatigue"
channel = "sill"
speed_channel = "speed"
overload_mpa = 50
running_range_mpa = 0
curve = { nonlinear = [[20, 1.05], [60, 1.2]] }
"""


def write_interrupted(target):
    """A station stopped during a train's passage, with alert delays running and every part away from its new state."""
    time_s = np.arange(45 * 500) / 500
    train = 0.4 * np.clip(np.minimum(time_s - 6, 36 - time_s), 0, 1) * np.sin(2 * np.pi * 40 * time_s)
    soundfile.write(target / "train.wav", train + np.random.default_rng(1).normal(0, 0.001, len(train)), 500)
    (target / "railvib.toml").write_text(INTERRUPTED)
    (target / "state").mkdir()
    clock = ManualClock()
    station = Station(load_config(target / "railvib.toml"), clock)
    replay(station, "shake", until_s=22)

    box = simulated("bearing-sound", "box", 130)[:, :1]
    box[60 * 8000 :] *= 2
    feed(station, "box", box)
    worn = simulated("bearing-clearance", "worn", 55)[:, :1]
    feed(station, "worn", worn[: 10 * 25_600])
    change_asset(station, "worn", "reference", {"clearance_um": 23})
    feed(station, "worn", worn[10 * 25_600 :], start_s=10)
    gears = simulated("gearbox-sound", "gears", 72)[:, :1]
    gears[32 * 8000 :] *= 2
    feed(station, "gears", gears)
    sill = simulated("side-sill", "sill", 130)
    sill[1000:1007, 0], sill[3000:3002, 0] = np.nan, 1e5
    feed(station, "sill", sill)
    change_asset(station, "sill", "zero", {"stress_mpa": 30})
    change_asset(station, "sill", "earlier-damage", {"damage": 0.1})
    alert = next(alert for alert in station.snapshot()["alerts"] if alert["code"] == "degradation")
    clock.elapsed_s += 130
    change_alert(station, alert["id"], "shelve", {"hours": 2})
    station.close()
    for name in ("railvib.db", "witness"):
        shutil.move(target / "state" / name, target)
    shutil.rmtree(target / "state")


def write_fleet(target):
    """A gateway that knows an online and an offline station, with a hole in `seq` and history waiting in its spool."""
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as broker:
        history_url, now_s = f"http://127.0.0.1:{free_port()}", int(time.time())
        with fleet.Gateway(Path(name), broker.url, history_url).start() as gateway:
            listed = [fleet.alert(1), fleet.alert(3, code="sensor", severity="warning")]
            position = {"latitude": 52.1, "longitude": 21.0}
            messages = [
                fleet.status("wagon-1", at_s=now_s - 50),
                fleet.event("wagon-1", 1, at_s=now_s - 40, epoch="a", value=130.0, evidence={"amplitude_mpa": 130.0}),
                fleet.event("wagon-1", 2, number=2, at_s=now_s - 35, epoch="a", code="fatigue_life"),
                fleet.event("wagon-1", 5, "cleared", 2, now_s - 30, epoch="a", code="fatigue_life"),
                fleet.readings("wagon-1", now_s - 20, seq=6, alerts=listed, position=position),
                fleet.asset("wagon-2", at_s=now_s - 10, state="warning", reason="80% of the life is used"),
                fleet.office("wagon-1", now_s - 19),
                fleet.part_event("wagon-1", 1, at_s=now_s - 18, found="damaged", odometer_km=9e5),
                fleet.track_event("wagon-1", 2, now_s - 17, (0, 200)),
                fleet.status("wagon-2", False, now_s - 5),
            ]
            fleet.send(broker.port, *messages)
            wait_for(lambda: gateway.count("view") == len(messages))
            gateway.wait(lambda status: not status["stations"].get("wagon-2", {"online": True})["online"])
            gateway.post("stations/wagon-1/alerts/1/acknowledge", note="seen")
            status = {key: gateway.status()[key] for key in ("counts", "stations", "assets", "alerts")}
            answers = {"time_s": now_s, "status": status, "alerts": gateway.get("alerts?all=1")}
            answers["routes"] = wait_for(lambda: gateway.get("track")["total"] and routes(gateway))
            gateway.stop()
        (target / "answers.json").write_text(json.dumps(answers) + "\n")
        copy_database(Path(name) / "gateway/fleet.db", target)


def routes(gateway):
    return {route: gateway.get(route) for route in ("commands", "score", "track")}


def copy_database(path, target):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    shutil.copy(path, target)


def main():
    writers = {
        f"{FORMAT}": write_killed,
        f"{FORMAT}-interrupted": write_interrupted,
        f"{FLEET_FORMAT}-fleet": write_fleet,
    }
    for name, write in writers.items():
        target = Path(__file__).with_name("formats") / name
        if not target.exists():
            target.mkdir()
            write(target)


if __name__ == "__main__":
    main()

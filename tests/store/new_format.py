"""`python -m tests.store.new_format` writes the present format's folder in `formats`. Run it once, for a release."""

import contextlib
import json
import shutil
import sqlite3
import tempfile
from pathlib import Path

import soundfile

from monitor.store.reader import FORMAT
from simulators.scenario import scenarios
from tests.support.daemon import Daemon
from tests.support.stations import mqtt
from tests.support.waiting import free_port, wait_for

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


def main():
    target = Path(__file__).with_name("formats") / str(FORMAT)
    target.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as name, Daemon(Path(name), tables(Path(name))) as station:
        station.start()
        wait_for(lambda: {source["state"] for source in station.get("status")["sources"].values()} == {"ended"})
        station.stop()
        station.start()
        alert = station.alerts(asset="frame")[0]["id"]
        station.post(f"alerts/{alert}/acknowledge", note="seen")
        station.post(f"alerts/{alert}/shelve", hours=8)
        station.post("assets/box/reference", clearance_um=90)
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
        with contextlib.closing(sqlite3.connect(station.state / "railvib.db")) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        shutil.copy(station.state / "railvib.db", target)
        shutil.copy(station.config, target)


if __name__ == "__main__":
    main()

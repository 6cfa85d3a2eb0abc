import json

import numpy as np
from scipy.io import wavfile

from tests.support.bearing import RATE_HZ, record
from tests.support.daemon import Daemon
from tests.support.stations import replay

BEARING = """
[assets.box]
kind = "bearing"
channel = "box"
rpm = 577
orders = { outer = 8.6, inner = 11.4, ball = 3.5, cage = 0.43 }
off_delay_s = 1
"""


def test_a_defect_outlasts_healthy_running_and_only_a_person_clears_it(tmp_path, railvib):
    def play(*pieces):
        wavfile.write(tmp_path / "box.wav", RATE_HZ, np.vstack(pieces)[:, 0].astype("f4"))
        return station.run_to_the_end()

    def ask(*arguments):
        return railvib(*arguments, "-c", station.config, "--json")

    def defects():
        alerts = json.loads(ask("alerts", "--all").stdout)["alerts"]
        return [(a["id"], a["severity"], bool(a["cleared_at"])) for a in alerts if a["code"] == "outer_race"]

    with Daemon(tmp_path, replay("box", "box.wav", "m/s2") + BEARING) as station:
        play(record(16, defect="outer"), record(130, seed=2))
        assert defects() == [(1, "alarm", False)]
        assert ask("ack", 1).returncode == 0
        assert [ask("dismiss", 1, *flags).returncode for flags in ((), ("--note", " "))] == [2, 2]
        assert defects() == [(1, "alarm", False)]

        assert json.loads(ask("dismiss", 1, "--note", "inspected, no spall").stdout)["alert"]["note"]
        assert "cleared already" in ask("dismiss", 1, "--note", "again").stderr
        events = json.loads(ask("export", "events").stdout)["events"]
        assert [event["note"] for event in events if event["kind"] == "dismiss"] == ["inspected, no spall"]

        play(record(20, seed=3))
        assert defects() == [(1, "alarm", True)]
        play(record(16, defect="outer", seed=4))
        assert [cleared for _, _, cleared in defects()] == [True, False]

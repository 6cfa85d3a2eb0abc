"""What a station does with a fleet's commands, and with notes."""

import json

import pytest

from drivers.core.errors import InputError
from monitor.daemon.actions import change_alert, change_asset
from monitor.daemon.commands import CommandReceiver
from tests.support.bench import Bench
from tests.support.stations import cabinet, fatigue

ASSETS = cabinet() + fatigue()


def give(bench, *commands, gateway="g", station="test"):
    """Through a new receiver, as after a restart. Returns the states of the stored results."""
    receiver = CommandReceiver(bench.station)
    receiver.take(gateway, json.dumps({"station": station, "commands": commands}).encode())
    bench.station.checkpoint()
    return [result["state"] for result in receiver.office_message()["results"].get(gateway, [])]


def command(number, action, alert=None, part=None, **arguments):
    seen = {"alert": {key: alert[key] for key in ("id", "raised_at", "severity")}} if alert else {}
    seen |= {"part": part} if part else {}
    return {"id": number, "time": "2026-05-01T08:00:00Z", "action": action, "arguments": arguments} | seen


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path, ASSETS) as made:
        yield made.run(6).run(5, shake=4).run(3)


def test_commands_apply_once_and_in_order_over_a_restart(tmp_path):
    with Bench(tmp_path, ASSETS) as bench:
        (alert,) = bench.run(6).run(5, shake=4).run(3).listed
        first, second = (command(n, "acknowledge", alert, note=f"note {n}", by="office") for n in (1, 2))
        assert give(bench, first) == ["applied"]
    with Bench(tmp_path, ASSETS) as bench:
        assert give(bench, second, first) == give(bench, first) == ["applied"] * 2
        assert bench.listed[0]["notes"] == [
            {"time": "2026-05-01T08:00:00.000Z", "by": "office", "text": f"note {n}"} for n in (1, 2)
        ]
        assert give(bench, first, gateway="other") == ["applied"]


def test_a_result_is_sent_only_once_it_is_stored(bench):
    receiver = CommandReceiver(bench.station)
    receiver.take("g", json.dumps({"station": "test", "commands": [command(1, "acknowledge", bench.listed[0])]}))
    assert receiver.office_message()["results"] == {}
    bench.station.checkpoint()
    assert list(receiver.office_message()["results"]) == ["g"]


def test_a_late_command_cannot_hit_a_newer_alert_or_part(bench):
    (old,) = bench.listed
    part = {"asset": "sill", "since": bench.asset("sill")["life"]["since"]}
    change_asset(bench.station, "sill", "replace", {})
    new = bench.run(25).run(5, shake=4).run(3).listed[-1]
    damage = bench.asset("sill")["readings"]["damage"]
    late = [
        command(1, "shelve", old, hours=8),
        command(2, "acknowledge", new | {"raised_at": old["raised_at"]}),
        command(3, "acknowledge", new | {"severity": "warning"}),
        command(4, "replace", part=part),
    ]
    assert give(bench, *late) == ["refused"] * 4
    assert (new["id"], bench.listed[-1]["acknowledged_at"], bench.listed[-1]["shelved_until"]) == (2, None, None)
    assert bench.asset("sill")["readings"]["damage"] == damage > 0


def test_a_command_can_do_nothing_else(bench):
    before, part = bench.station.snapshot(), {"asset": "sill", "since": bench.asset("sill")["life"]["since"]}
    others = [
        command(1, "reload"),
        command(2, "earlier-damage", part=part, damage=0.5),
        command(3, "replace", part=part, config="x"),
        command(4, "shelve", bench.listed[0], hours=1e9),
        command(5, "acknowledge", bench.listed[0]) | {"time": "never"},
        command(6, "dismiss", bench.listed[0], note="it is not permanent"),
    ]
    assert give(bench, *others) == ["refused"] * 6
    assert give(bench, command(1, "replace", part=part), gateway="h", station="another") == []
    assert give(bench, {"id": "1"}, gateway="h") == []
    assert [bench.station.snapshot()[key] for key in ("assets", "alerts")] == [before["assets"], before["alerts"]]


def test_notes_are_only_added_to_and_are_exported_as_text(bench, railvib):
    change_alert(bench.station, 1, "acknowledge", {"note": "=1+1", "by": "@desk"})
    change_alert(bench.station, 1, "acknowledge", {})
    change_alert(bench.station, 1, "shelve", {"hours": 1, "note": "waits for parts"})
    change_asset(bench.station, "frame", "replace", {"note": "new frame", "by": "depot", "found": "damaged"})
    alert = bench.reader.alert(1)
    assert [(n["by"], n["text"]) for n in alert["notes"]] == [
        ("@desk", "=1+1"),
        (None, "waits for parts"),
        ("depot", "new frame"),
    ]
    assert alert["note"] == "new frame"
    assert "Z @desk: =1+1\n" in railvib("export", "alerts", "-c", bench.config).stdout
    assert bench.reader.events("frame", "replace", 1)[0]["found"] == "damaged"


def test_notes_never_outgrow_a_message(bench):
    for _ in range(12):
        change_alert(bench.station, 1, "acknowledge", {"note": "ż" * 2000})
    with pytest.raises(InputError, match="no room"):
        change_alert(bench.station, 1, "acknowledge", {"note": "ż" * 2000})

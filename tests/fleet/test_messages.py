import json
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.fleet import series
from monitor.fleet.messages import MAX_PAYLOAD_BYTES, RejectedError, parse
from monitor.fleet.metrics import station_samples
from monitor.fleet.overview import FleetOverview
from monitor.fleet.station import FleetStation
from monitor.publish.prometheus import samples
from tests.support.fleet import alert, asset, encoded, event, readings, sill, status

TOPIC, GOOD = readings("w")


@pytest.mark.parametrize(
    ("topic", "payload", "fault", "words"),
    [
        (TOPIC, b"", "malformed", "JSON"),
        (TOPIC, b"\xff\xfe{", "malformed", "JSON"),
        (TOPIC, b"[1]", "malformed", "object"),
        (TOPIC, b"[" * 100_000, "malformed", "JSON"),
        (TOPIC, GOOD | {"time": "yesterday"}, "malformed", "yesterday"),
        (TOPIC, GOOD | {"seq": "7"}, "malformed", "seq"),
        (TOPIC, GOOD | {"station": "another"}, "malformed", "claims to be from 'another'"),
        (TOPIC, GOOD | {"assets": {"sill": sill(damage=float("nan"))}}, "malformed", "damage"),
        (TOPIC, GOOD | {"assets": {"sill": sill(state="fine")}}, "malformed", "assets.sill.state"),
        (TOPIC, GOOD | {"assets": {"a\nb 1\n": sill()}}, "malformed", "assets"),
        (TOPIC, GOOD | {"alerts": [alert(raised_at="0001-01-01T00:00:00+23:00")]}, "malformed", "raised_at"),
        ("railvib//readings", GOOD, "malformed", "name"),
        ("railvib/w/readings/more", GOOD, "malformed", "no such topic"),
        (TOPIC, GOOD | {"padding": "x" * MAX_PAYLOAD_BYTES}, "oversized", "over the limit"),
        (TOPIC, GOOD | {"format": 2}, "newer", "upgrade"),
        (TOPIC, {"format": 2, "all": "different"}, "newer", "upgrade"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_message_is_rejected_with_its_fault(topic, payload, fault, words):
    with pytest.raises(RejectedError, match=words) as rejected:
        parse(topic, encoded(payload), False, time.time())
    assert rejected.value.fault == fault


def test_new_keys_and_kinds_of_a_later_station_are_no_fault():
    later = GOOD | {"weather": "fine", "assets": {"roof": sill() | {"kind": "pantograph", "extra": [1]}}}
    names = {sample.name for sample in samples(parse(TOPIC, encoded(later), False, time.time()).body)}
    assert {"railvib_asset_state", "railvib_remaining_life_seconds"} <= names


@pytest.mark.parametrize(
    ("offset_s", "doubtful", "possible"),
    [(-30 * 86_400, False, True), (600, False, True), (3 * 86_400, False, False), (-1.7e9, True, False)],
)
def test_a_time_that_cannot_be_right_is_set_aside(offset_s, doubtful, possible):
    topic, body = readings("w", time.time() + offset_s, clock_doubtful=doubtful)
    assert (parse(topic, encoded(body), False, time.time()).stamped_s is not None) == possible


def _places(value, path=()):
    yield path
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield from _places(item, (*path, key))


@pytest.mark.parametrize(
    "made", [readings("w", alerts=[alert()]), asset("w"), event("w", 1), status("w")], ids=range(4)
)
@given(odd=st.sampled_from([None, True, -1, 1e308, 10**400, "", 'a"\\', [], {}, {"p05": 1}, {"x": {"y": 1}}, ...]))
def test_whatever_is_accepted_can_be_shown_and_written(made, odd):
    topic, good = made
    for *path, last in filter(None, _places(good)):
        body = holder = json.loads(json.dumps(good))
        for key in path:
            holder = holder[key]
        holder[last] = odd
        if odd is ...:
            del holder[last]
        try:
            message = parse(topic, encoded(body), False, time.time())
        except RejectedError:
            continue
        station = FleetStation(name="w")
        station.apply(message)
        overview = FleetOverview([station], time.time(), 180, {})
        json.dumps([overview.status(), overview.life(), station.to_document()], allow_nan=False)
        assert "railvib_station_up{" in "".join(series.exposition([("w", station_samples(station, 0))]))
        if message.subtopic == "readings":
            assert series.lines("w", samples(message.body), 1.5).endswith(" 1500\n")

"""What the fleet believes of stations and assets."""

from prometheus_client.parser import text_string_to_metric_families

from monitor.fleet import series
from monitor.fleet.metrics import station_samples
from tests.support.fleet import asset, event, readings, sill, status


def metrics(desk):
    found = ((station.name, station_samples(station, desk.now_s - 180)) for station in desk.roster.stations())
    return [s for family in text_string_to_metric_families("".join(series.exposition(found))) for s in family.samples]


def test_a_silent_station_is_unknown_and_keeps_only_what_lasts(desk):
    desk.take(status("w"), readings("w", desk.now_s))
    assert (desk.station()["state"], desk.station()["online"], desk.asset()["state"]) == ("ok", True, "ok")
    assert {"railvib_source_up", "railvib_fatigue_stress_pascals"} <= {s.name for s in metrics(desk)}
    desk.now_s += 181
    assert (desk.station()["state"], desk.station()["online"], desk.asset()["state"]) == ("unknown", False, "unknown")
    assert "silent; last heard at" in desk.asset()["reason"]
    assert desk.asset()["life"]["remaining_h"]["p05"] == 1000
    left = {(s.name, s.labels.get("state")): s.value for s in metrics(desk)}
    assert not {"railvib_source_up", "railvib_fatigue_stress_pascals"} & {name for name, _ in left}
    assert left["railvib_fatigue_damage_ratio", None] == 0.25
    assert (left["railvib_asset_state", "ok"], left["railvib_asset_state", "unknown"]) == (0, 1)
    assert left["railvib_station_up", None] == 0


def test_a_last_will_makes_it_unknown_at_once_but_its_alarm_stands(desk):
    desk.take(status("a"), status("w"), asset("w", state="alarm", reason="cracked"), event("w", 1))
    desk.take(status("w", online=False, at_s=desk.now_s - 9000))
    assert (desk.station()["state"], desk.asset()["state"], list(desk.open_alerts())) == ("unknown", "alarm", [1])
    assert desk.asset()["reason"].startswith("cracked (the station is offline")
    assert (desk.overview().status()["state"], list(desk.overview().status()["stations"])) == ("alarm", ["w", "a"])


def test_old_retained_messages_do_not_pass_for_news(desk):
    desk.take(status("w", at_s=desk.now_s - 3600), asset("w", at_s=desk.now_s - 3600), retained=True)
    desk.take(status("fast", at_s=desk.now_s + 3600), asset("fast", at_s=desk.now_s + 3600), retained=True)
    desk.take(status("new"), asset("new"), retained=True)
    assert [desk.station(name)["state"] for name in ("w", "fast", "new")] == ["unknown", "unknown", "ok"]


def test_a_backlog_does_not_replace_the_present_nor_pass_for_it(desk):
    desk.take(readings("w", desk.now_s - 3600))
    assert (desk.station()["online"], desk.asset()["state"]) == (True, "unknown")
    desk.take(asset("w", at_s=desk.now_s, state="warning"), readings("w", desk.now_s - 60))
    assert desk.asset()["state"] == "warning"


def test_a_wrong_clock_does_not_freeze_the_view(desk):
    for state, at_s, doubtful in (("ok", desk.now_s + 7200, False), ("warning", 5.0, True), ("alarm", None, False)):
        desk.now_s += 1
        desk.take(readings("w", at_s or desk.now_s, assets={"sill": sill(state=state)}, clock_doubtful=doubtful))
        assert (desk.asset()["state"], desk.asset()["current"]) == (state, True)


def test_assets_and_stations_can_be_taken_back(desk):
    desk.take(asset("w", "old", desk.now_s - 9), asset("w", "other"), asset("gone"), readings("w", desk.now_s - 5))
    assert set(desk.overview().life()["assets"]) == {"w/sill", "w/other", "gone/sill"}
    desk.restart()
    desk.take(("railvib/w/assets/other", b""), ("railvib/gone/status", b""), ("railvib/gone/assets/sill", b""))
    desk.restart()
    assert (list(desk.overview().life()["assets"]), desk.overview().life()["stations"]) == (["w/sill"], 1)


def test_a_station_that_sends_only_the_least_is_shown(desk):
    topic, body = status("w")
    head = {"station": "w", "time": body["time"]}
    bearing = {"kind": "bearing", "state": "ok", "readings": {"defect": "outer", "pulses": 7}}
    life = {"p05": 5.0, "p50": 6.0, "p95": 7.0}
    desk.take((topic, body), ("railvib/w/assets/bare", head | {"kind": "cabinet", "state": "ok"}))
    desk.take(("railvib/w/assets/box", head | bearing | {"remaining_h": life}))
    assert (desk.station()["state"], desk.asset("w/box")["life"]["remaining_h"]) == ("ok", life)
    assert [s.value for s in metrics(desk) if s.name == "railvib_bearing_pulses_total"] == [7]
    desk.take(event("w", 1, severity="warning"))
    assert desk.station()["state"] == "warning"


def test_parts_are_ranked_and_the_status_is_bounded(desk):
    for number in range(30):
        desk.take(readings(f"W{number:02}", assets={"sill": sill(hours=100.0 - number)}))
    desk.take(asset("cabinet", **sill(hours=None, state="alarm")), event("cabinet", 1))
    overview = desk.overview()
    assert list(overview.life()["assets"]) == [f"W{n:02}/sill" for n in range(29, -1, -1)] + ["cabinet/sill"]
    assert overview.life()["assets"]["W00/sill"]["damage"] == 0.25
    few = overview.status(limit=4)
    assert list(few["assets"]) == ["W29/sill", "W28/sill", "W27/sill", "cabinet/sill"]
    assert list(few["stations"]) == ["cabinet", "W00", "W01", "W02"]
    assert (few["counts"]["stations"], few["counts"]["asset_states"]["ok"], "station" in few) == (31, 30, False)
    chosen = overview.status(station="w1")
    assert (len(chosen["stations"]), chosen["alerts"], chosen["matched"]["assets"]) == (10, [], 10)


def test_odd_names_stay_text_in_the_metrics(desk):
    name = 'Łódź "7" \\ {x="y"}'
    desk.take(readings(name, assets={name: sill() | {"readings": {"damage": {"a": 1, "b": 2}}}}))
    assert [s.labels for s in metrics(desk) if "damage" in s.name] == [{"station": name, "asset": name}]


def test_everything_outlasts_a_restart(desk):
    desk.take(status("w"), readings("w"), event("w", 1), event("w", 4, number=2))
    before = desk.overview().status()
    desk.restart()
    assert desk.overview().status() == before
    assert desk.take(event("w", 4, number=2), event("w", 2, "cleared")) == [False, True]

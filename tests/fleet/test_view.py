"""What the fleet believes of stations and assets."""

from prometheus_client.parser import text_string_to_metric_families

from monitor.fleet import series
from monitor.fleet.metrics import station_samples
from tests.support.fleet import asset, event, readings, sill, status


def metrics(view):
    found = ((station.name, station_samples(station, view.now_s - 180)) for station in view.registry.stations())
    return [s for family in text_string_to_metric_families("".join(series.exposition(found))) for s in family.samples]


def test_a_silent_station_is_unknown_and_keeps_only_what_lasts(view):
    view.take(status("w"), readings("w", view.now_s))
    assert (view.station()["state"], view.station()["online"], view.asset()["state"]) == ("ok", True, "ok")
    assert {"railvib_source_up", "railvib_fatigue_stress_pascals"} <= {s.name for s in metrics(view)}
    view.now_s += 181
    assert (view.station()["state"], view.station()["online"], view.asset()["state"]) == ("unknown", False, "unknown")
    assert "silent; last heard at" in view.asset()["reason"]
    assert view.asset()["life"]["remaining_h"]["p05"] == 1000
    left = {(s.name, s.labels.get("state")): s.value for s in metrics(view)}
    assert not {"railvib_source_up", "railvib_fatigue_stress_pascals"} & {name for name, _ in left}
    assert left["railvib_fatigue_damage_ratio", None] == 0.25
    assert (left["railvib_asset_state", "ok"], left["railvib_asset_state", "unknown"]) == (0, 1)
    assert left["railvib_station_up", None] == 0


def test_a_last_will_makes_it_unknown_at_once_but_its_alarm_stands(view):
    view.take(status("a"), status("w"), asset("w", state="alarm", reason="cracked"), event("w", 1))
    view.take(status("w", online=False, at_s=view.now_s - 9000))
    assert (view.station()["state"], view.asset()["state"], list(view.open_alerts())) == ("unknown", "alarm", [1])
    assert view.asset()["reason"].startswith("cracked (the station is offline")
    assert (view.overview().status()["state"], list(view.overview().status()["stations"])) == ("alarm", ["w", "a"])


def test_old_retained_messages_do_not_pass_for_news(view):
    view.take(status("w", at_s=view.now_s - 3600), asset("w", at_s=view.now_s - 3600), retained=True)
    view.take(status("fast", at_s=view.now_s + 3600), asset("fast", at_s=view.now_s + 3600), retained=True)
    view.take(status("new"), asset("new"), retained=True)
    assert [view.station(name)["state"] for name in ("w", "fast", "new")] == ["unknown", "unknown", "ok"]


def test_a_backlog_does_not_replace_the_present_nor_pass_for_it(view):
    view.take(readings("w", view.now_s - 3600))
    assert (view.station()["online"], view.asset()["state"]) == (True, "unknown")
    view.take(asset("w", at_s=view.now_s, state="warning"), readings("w", view.now_s - 60))
    assert view.asset()["state"] == "warning"


def test_a_wrong_clock_does_not_freeze_the_view(view):
    for state, at_s, doubtful in (("ok", view.now_s + 7200, False), ("warning", 5.0, True), ("alarm", None, False)):
        view.now_s += 1
        view.take(readings("w", at_s or view.now_s, assets={"sill": sill(state=state)}, clock_doubtful=doubtful))
        assert (view.asset()["state"], view.asset()["current"]) == (state, True)


def test_assets_and_stations_can_be_taken_back(view):
    view.take(asset("w", "old", view.now_s - 9), asset("w", "other"), asset("gone"), readings("w", view.now_s - 5))
    assert set(view.overview().life()["assets"]) == {"w/sill", "w/other", "gone/sill"}
    view.restart()
    view.take(("railvib/w/assets/other", b""), ("railvib/gone/status", b""), ("railvib/gone/assets/sill", b""))
    view.restart()
    assert (list(view.overview().life()["assets"]), view.overview().life()["stations"]) == (["w/sill"], 1)


def test_a_station_that_sends_only_the_least_is_shown(view):
    topic, body = status("w")
    head = {"station": "w", "time": body["time"]}
    bearing = {"kind": "bearing", "state": "ok", "readings": {"defect": "outer", "pulses": 7}}
    life = {"p05": 5.0, "p50": 6.0, "p95": 7.0}
    view.take((topic, body), ("railvib/w/assets/bare", head | {"kind": "cabinet", "state": "ok"}))
    view.take(("railvib/w/assets/box", head | bearing | {"remaining_h": life}))
    assert (view.station()["state"], view.asset("w/box")["life"]["remaining_h"]) == ("ok", life)
    assert [s.value for s in metrics(view) if s.name == "railvib_bearing_pulses_total"] == [7]
    view.take(event("w", 1, severity="warning"))
    assert view.station()["state"] == "warning"


def test_parts_are_ranked_and_the_status_is_bounded(view):
    for number in range(30):
        view.take(readings(f"W{number:02}", assets={"sill": sill(hours=100.0 - number)}))
    view.take(asset("cabinet", **sill(hours=None, state="alarm")), event("cabinet", 1))
    overview = view.overview()
    assert list(overview.life()["assets"]) == ["cabinet/sill"] + [f"W{n:02}/sill" for n in range(29, -1, -1)]
    assert overview.life()["assets"]["W00/sill"]["damage"] == 0.25
    few = overview.status(limit=4)
    assert list(few["assets"]) == ["cabinet/sill", "W29/sill", "W28/sill", "W27/sill"]
    assert list(few["stations"]) == ["cabinet", "W00", "W01", "W02"]
    assert (few["counts"]["stations"], few["counts"]["asset_states"]["ok"], "station" in few) == (31, 30, False)
    chosen = overview.status(station="w1")
    assert (len(chosen["stations"]), chosen["alerts"], chosen["matched"]["assets"]) == (10, [], 10)


def test_odd_names_stay_text_in_the_metrics(view):
    name = 'Łódź "7" \\ {x="y"}'
    view.take(readings(name, assets={name: sill() | {"readings": {"damage": {"a": 1, "b": 2}}}}))
    assert [s.labels for s in metrics(view) if "damage" in s.name] == [{"station": name, "asset": name}]


def test_everything_outlasts_a_restart(view):
    view.take(status("w"), readings("w"), event("w", 1), event("w", 4, number=2))
    before = view.overview().status()
    view.restart()
    assert view.overview().status() == before
    assert view.take(event("w", 4, number=2), event("w", 2, "cleared")) == [False, True]

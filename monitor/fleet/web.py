"""A fleet's routes. See docs/fleet.md."""

import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING

from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import BaseRoute, Route

from monitor.assets.kinds import kind_names
from monitor.fleet.overview import DEFAULT_LIMIT, FleetOverview
from monitor.fleet.wagon import shown_alert
from monitor.publish import prometheus
from monitor.publish.queries import NotFoundError
from monitor.publish.web.responses import (
    EventStream,
    json_body,
    json_response,
    parse_integer,
    path_id,
    query_flag,
    track_response,
    work_response,
)

if TYPE_CHECKING:
    from monitor.fleet.gateway import Gateway


def fleet_routes(gateway: "Gateway") -> list[BaseRoute]:
    """The handlers are not async, so Starlette runs them in threads."""

    def as_json(query: Callable[[FleetOverview, Request], object]) -> Callable[[Request], Response]:
        return lambda request: Response(to_json(query(gateway.overview(), request)), media_type="application/json")

    def metrics(request: Request) -> Response:
        stations = () if request.url.path.endswith("/gateway") else map(str.encode, gateway.station_metrics())
        return StreamingResponse(itertools.chain([gateway.own_metrics()], stations), media_type=prometheus.CONTENT_TYPE)

    def wagon(request: Request) -> Response:
        return json_response(gateway.wagon(request.path_params["station"]))

    def alert(request: Request) -> Response:
        name, alert_id = request.path_params["station"], path_id(request)
        if (found := gateway.station(name).ledger.alerts.get(str(alert_id))) is None:
            raise NotFoundError(f"{name} has no alert {alert_id}")
        return json_response(shown_alert(found, gateway.commands.pending.get(name, []), whole=True))

    async def change(request: Request) -> Response:
        names, arguments = request.path_params, await json_body(request)

        def give() -> Response:
            station, book = gateway.station(names["station"]), gateway.commands
            if "id" in names:
                command = book.change_alert(station, path_id(request), names["action"], arguments)
            else:
                command = book.change_asset(station, names["name"], names["action"], arguments)
            return json_response({"command": command, "stored": True})

        return await run_in_threadpool(give)

    def kinds(request: Request) -> Response:
        return json_response({"kinds": {kind: prometheus.quantities(kind) for kind in kind_names()}})

    def work(request: Request) -> Response:
        return work_response(request, gateway.overview().work)

    def unsupported(request: Request) -> Response:
        if request.method == "POST":
            raise HTTPException(
                405, "a fleet acknowledges, shelves and dismisses STATION/ID, and replaces STATION/ASSET"
            )
        raise HTTPException(404, "a fleet does not have this; ask the station, or VictoriaMetrics")

    return [
        Route("/metrics", metrics),
        Route("/metrics/gateway", metrics),
        Route("/api/status", as_json(_status)),
        Route("/api/stream", EventStream(lambda request: _status(gateway.overview(), request)), methods=["GET"]),
        Route("/api/life", as_json(lambda fleet, request: fleet.life())),
        Route("/api/kinds", kinds),
        Route("/api/work", work),
        Route("/api/work.csv", work),
        Route("/api/track", lambda request: track_response(request, gateway.track)),
        Route("/api/track.geojson", lambda request: track_response(request, gateway.track)),
        Route("/api/score", lambda request: json_response(gateway.score())),
        Route("/api/alerts", as_json(lambda fleet, request: fleet.alerts(query_flag(request, "all")))),
        Route("/api/alerts/{id}", as_json(lambda fleet, request: fleet.alert(path_id(request)))),
        Route("/api/commands", lambda request: json_response({"commands": gateway.commands.latest()})),
        Route("/api/commands/{id}", lambda request: json_response(gateway.commands.find(path_id(request)))),
        Route("/api/stations/{station}", wagon),
        Route("/api/stations/{station}/alerts/{id}", alert),
        Route("/api/stations/{station}/alerts/{id}/{action}", change, methods=["POST"]),
        Route("/api/stations/{station}/assets/{name}/{action}", change, methods=["POST"]),
        Route("/api/{rest:path}", unsupported, methods=["GET", "POST"]),
    ]


def _status(fleet: FleetOverview, request: Request) -> object:
    query = request.query_params
    return fleet.status(parse_integer(query.get("limit", str(DEFAULT_LIMIT)), "limit"), query.get("station", ""))

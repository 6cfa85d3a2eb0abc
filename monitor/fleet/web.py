"""A fleet's routes. See docs/fleet.md."""

import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING

from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import BaseRoute, Route

from monitor.fleet.overview import DEFAULT_LIMIT, FleetOverview
from monitor.publish import prometheus
from monitor.publish.web.responses import EventStream, parse_integer, path_id, query_flag

if TYPE_CHECKING:
    from monitor.fleet.gateway import Gateway


def fleet_routes(gateway: "Gateway") -> list[BaseRoute]:
    """The handlers are not async, so Starlette runs them in threads."""

    def as_json(query: Callable[[FleetOverview, Request], object]) -> Callable[[Request], Response]:
        return lambda request: Response(to_json(query(gateway.overview(), request)), media_type="application/json")

    def metrics(request: Request) -> Response:
        stations = () if request.url.path.endswith("/gateway") else map(str.encode, gateway.station_metrics())
        return StreamingResponse(itertools.chain([gateway.own_metrics()], stations), media_type=prometheus.CONTENT_TYPE)

    def unsupported(request: Request) -> Response:
        if request.method == "POST":
            raise HTTPException(405, "a fleet is read-only; make the change at the station")
        raise HTTPException(404, "a fleet has status, life and alerts; ask the station, or VictoriaMetrics, for more")

    return [
        Route("/metrics", metrics),
        Route("/metrics/gateway", metrics),
        Route("/api/status", as_json(_status)),
        Route("/api/stream", EventStream(lambda request: _status(gateway.overview(), request)), methods=["GET"]),
        Route("/api/life", as_json(lambda fleet, request: fleet.life())),
        Route("/api/alerts", as_json(lambda fleet, request: fleet.alerts(query_flag(request, "all")))),
        Route("/api/alerts/{id}", as_json(lambda fleet, request: fleet.alert(path_id(request)))),
        Route("/api/{rest:path}", unsupported, methods=["GET", "POST"]),
    ]


def _status(fleet: FleetOverview, request: Request) -> object:
    query = request.query_params
    return fleet.status(parse_integer(query.get("limit", str(DEFAULT_LIMIT)), "limit"), query.get("station", ""))

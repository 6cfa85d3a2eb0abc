"""A fleet's routes. See docs/fleet.md."""

import itertools
from collections.abc import Callable, Iterator
from typing import Protocol

from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import BaseRoute, Route
from starlette.types import Scope

from monitor.fleet.overview import DEFAULT_LIMIT, FleetOverview
from monitor.model.jsonable import Json
from monitor.publish import prometheus
from monitor.publish.web.responses import EventStream, flag, whole


class GatewayAccess(Protocol):
    """What the routes need of the gateway."""

    def overview(self) -> FleetOverview: ...

    def own_metrics(self) -> bytes: ...

    def station_metrics(self) -> Iterator[str]: ...


class _Stream(EventStream):
    def __init__(self, gateway: GatewayAccess) -> None:
        super().__init__(lambda: gateway.overview().status())
        self._gateway = gateway

    def source(self, scope: Scope) -> Callable[[], Json]:
        choice = _choice(Request(scope))
        return lambda: self._gateway.overview().status(*choice)


def fleet_routes(gateway: GatewayAccess) -> list[BaseRoute]:
    """The handlers are plain functions, which Starlette runs off its loop."""

    def answering(ask: Callable[[FleetOverview, Request], Json]) -> Callable[[Request], Response]:
        return lambda request: Response(to_json(ask(gateway.overview(), request)), media_type="application/json")

    def metrics(request: Request) -> Response:
        stations = () if request.url.path.endswith("/gateway") else map(str.encode, gateway.station_metrics())
        return StreamingResponse(itertools.chain([gateway.own_metrics()], stations), media_type=prometheus.CONTENT_TYPE)

    def elsewhere(request: Request) -> Response:
        if request.method == "POST":
            raise HTTPException(405, "a fleet is read-only; make the change at the station")
        raise HTTPException(404, "a fleet has status, life and alerts; ask the station, or VictoriaMetrics, for more")

    return [
        Route("/metrics", metrics),
        Route("/metrics/gateway", metrics),
        Route("/api/status", answering(lambda fleet, request: fleet.status(*_choice(request)))),
        Route("/api/stream", _Stream(gateway), methods=["GET"]),
        Route("/api/life", answering(lambda fleet, request: fleet.life())),
        Route("/api/alerts", answering(lambda fleet, request: fleet.alerts(flag(request, "all")))),
        Route("/api/alerts/{id}", answering(lambda fleet, ask: fleet.alert(whole(ask.path_params["id"], "id")))),
        Route("/api/{rest:path}", elsewhere, methods=["GET", "POST"]),
    ]


def _choice(request: Request) -> tuple[int, str]:
    given = request.query_params.get
    return whole(given("limit", str(DEFAULT_LIMIT)), "limit"), given("station", "")

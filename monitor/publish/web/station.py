"""A station's routes. See docs/http-api.md."""

from typing import Protocol

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import BaseRoute, Route

from monitor.model.jsonable import Json
from monitor.publish import prometheus, tables
from monitor.publish.queries import Queries
from monitor.publish.web.responses import EventStream, csv_response, flag, json_body, json_response, whole
from monitor.store.reader import Reader


class StationAccess(Protocol):
    """What the routes need of the daemon."""

    status: Json
    reader: Reader

    def current_status(self) -> Json: ...

    def change_alert(self, alert_id: int, action: str, arguments: Json) -> Json: ...

    def change_asset(self, name: str, action: str, arguments: Json) -> Json: ...

    def charts(self, name: str) -> Json: ...


class _Handlers:
    """Those that read the database are plain functions, which Starlette runs off its loop."""

    def __init__(self, station: StationAccess) -> None:
        self._station = station

    @property
    def _ask(self) -> Queries:
        return Queries(self._station.current_status(), self._station.reader)

    async def metrics(self, request: Request) -> Response:
        text = prometheus.exposition(prometheus.samples(self._station.current_status()))
        return Response(text, media_type=prometheus.CONTENT_TYPE)

    async def status(self, request: Request) -> Response:
        return json_response(self._ask.status())

    async def life(self, request: Request) -> Response:
        return json_response(self._ask.life())

    async def kinds(self, request: Request) -> Response:
        kinds = {asset["kind"] for asset in self._station.status["assets"].values()}
        return json_response({"kinds": {kind: prometheus.quantities(kind) for kind in sorted(kinds)}})

    def alerts(self, request: Request) -> Response:
        return json_response(self._ask.alerts(flag(request, "all")))

    def alert(self, request: Request) -> Response:
        return json_response(self._ask.alert(_id(request)))

    def events(self, request: Request) -> Response:
        given = request.query_params.get
        return json_response(self._ask.events(given("asset"), given("kind"), whole(given("limit", "100"), "limit")))

    def history(self, request: Request) -> Response:
        asset, since, until, points = map(request.query_params.get, ("asset", "since", "until", "points"))
        if points is None:
            stretches = self._ask.history(asset, since, until)
        else:
            stretches = self._ask.trend(asset, since, until, whole(points, "points"))
        if request.url.path.endswith(".csv"):
            return csv_response(tables.history_csv(stretches), "history")
        return StreamingResponse(tables.history_json(stretches), media_type="application/json")

    def waveform(self, request: Request) -> Response:
        owner = "alert" if request.url.path.startswith("/api/alerts/") else "event"
        found = self._ask.waveform(**{owner: _id(request)})
        if request.url.path.endswith(".csv"):
            return csv_response(tables.waveform_csv(*found), f"{owner}-{_id(request)}")
        return json_response(tables.waveform_outline(*found))

    def charts(self, request: Request) -> Response:
        return json_response(self._station.charts(request.path_params["name"]))

    async def change_alert(self, request: Request) -> Response:
        change = _id(request), request.path_params["action"], await json_body(request)
        return json_response(await run_in_threadpool(self._station.change_alert, *change))

    async def change_asset(self, request: Request) -> Response:
        change = request.path_params["name"], request.path_params["action"], await json_body(request)
        return json_response(await run_in_threadpool(self._station.change_asset, *change))


def station_routes(station: StationAccess) -> list[BaseRoute]:
    on = _Handlers(station)
    return [
        Route("/metrics", on.metrics),
        Route("/api/status", on.status),
        Route("/api/stream", EventStream(lambda: station.status), methods=["GET"]),
        Route("/api/life", on.life),
        Route("/api/kinds", on.kinds),
        Route("/api/history", on.history),
        Route("/api/history.csv", on.history),
        Route("/api/alerts", on.alerts),
        Route("/api/alerts/{id}", on.alert),
        Route("/api/events", on.events),
        *(
            Route(f"/api/{of}/{{id}}/waveform{form}", on.waveform)
            for of in ("alerts", "events")
            for form in ("", ".csv")
        ),
        Route("/api/assets/{name}/charts", on.charts),
        Route("/api/alerts/{id}/{action}", on.change_alert, methods=["POST"]),
        Route("/api/assets/{name}/{action}", on.change_asset, methods=["POST"]),
    ]


def _id(request: Request) -> int:
    return whole(request.path_params["id"], "id")

"""A station's routes. See docs/http-api.md."""

from typing import Protocol

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import BaseRoute, Route

from monitor.model.jsonable import Json
from monitor.model.status import StationSnapshot
from monitor.model.waveform import Waveform
from monitor.publish import prometheus, tables
from monitor.publish.queries import Queries
from monitor.publish.web.evidence import evidence_routes
from monitor.publish.web.responses import (
    EventStream,
    csv_response,
    json_body,
    json_response,
    parse_integer,
    path_id,
    query_flag,
    track_response,
    work_response,
)
from monitor.store.reader import Reader


class StationAccess(Protocol):
    """The part of the daemon's `Engine` that the routes use."""

    reader: Reader

    @property
    def status(self) -> StationSnapshot: ...
    def current_status(self) -> StationSnapshot: ...

    def change_alert(self, alert_id: int, action: str, arguments: Json) -> Json: ...

    def change_asset(self, name: str, action: str, arguments: Json) -> Json: ...

    def reload(self) -> Json: ...

    def charts(self, name: str) -> Json: ...
    def latest_waveform(self, name: str) -> Waveform: ...
    def spectra(self, waveform: Waveform, channel: int, with_peers: bool) -> Json: ...


class _Handlers:
    """The request handlers. Those that read the database are not async, so Starlette runs them in threads."""

    def __init__(self, station: StationAccess) -> None:
        self._station = station

    @property
    def _queries(self) -> Queries:
        return Queries(self._station.current_status(), self._station.reader)

    async def metrics(self, request: Request) -> Response:
        text = prometheus.exposition(prometheus.samples(self._station.current_status()))
        return Response(text, media_type=prometheus.CONTENT_TYPE)

    async def status(self, request: Request) -> Response:
        return json_response(self._queries.status())

    async def life(self, request: Request) -> Response:
        return json_response(self._queries.life())

    async def kinds(self, request: Request) -> Response:
        kinds = {asset["kind"] for asset in self._station.status["assets"].values()}
        return json_response({"kinds": {kind: prometheus.quantities(kind) for kind in sorted(kinds)}})

    def work(self, request: Request) -> Response:
        return work_response(request, self._queries.work)

    def track(self, request: Request) -> Response:
        return track_response(request, self._queries.track)

    def alerts(self, request: Request) -> Response:
        return json_response(self._queries.alerts(query_flag(request, "all"), _before(request)))

    def alert(self, request: Request) -> Response:
        return json_response(self._queries.alert(path_id(request)))

    def events(self, request: Request) -> Response:
        query = request.query_params
        limit = parse_integer(query.get("limit", "100"), "limit")
        return json_response(self._queries.events(query.get("asset"), query.get("kind"), limit, _before(request)))

    def history(self, request: Request) -> Response:
        asset, since, until, points = map(request.query_params.get, ("asset", "since", "until", "points"))
        if points is None:
            intervals = self._queries.history(asset, since, until)
        else:
            intervals = self._queries.trend(asset, since, until, parse_integer(points, "points"))
        if request.url.path.endswith(".csv"):
            return csv_response(tables.history_csv(intervals), "history")
        return StreamingResponse(tables.history_json(intervals), media_type="application/json")

    def reload(self, request: Request) -> Response:
        return json_response(self._station.reload())

    async def change_alert(self, request: Request) -> Response:
        change = path_id(request), request.path_params["action"], await json_body(request)
        return json_response(await run_in_threadpool(self._station.change_alert, *change))

    async def change_asset(self, request: Request) -> Response:
        change = request.path_params["name"], request.path_params["action"], await json_body(request)
        return json_response(await run_in_threadpool(self._station.change_asset, *change))


def _before(request: Request) -> int | None:
    text = request.query_params.get("before")
    return None if text is None else parse_integer(text, "before")


def station_routes(station: StationAccess) -> list[BaseRoute]:
    handlers = _Handlers(station)
    return [
        Route("/metrics", handlers.metrics),
        Route("/api/status", handlers.status),
        Route("/api/stream", EventStream(lambda request: station.status), methods=["GET"]),
        Route("/api/life", handlers.life),
        Route("/api/work", handlers.work),
        Route("/api/work.csv", handlers.work),
        Route("/api/track", handlers.track),
        Route("/api/track.geojson", handlers.track),
        Route("/api/kinds", handlers.kinds),
        Route("/api/history", handlers.history),
        Route("/api/history.csv", handlers.history),
        Route("/api/alerts", handlers.alerts),
        Route("/api/alerts/{id}", handlers.alert),
        Route("/api/events", handlers.events),
        *evidence_routes(station),
        Route("/api/reload", handlers.reload, methods=["POST"]),
        Route("/api/alerts/{id}/{action}", handlers.change_alert, methods=["POST"]),
        Route("/api/assets/{name}/{action}", handlers.change_asset, methods=["POST"]),
    ]

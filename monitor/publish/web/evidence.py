"""A station's routes for waveforms, spectra and charts. All of them wait in one `ChartQueue`."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route

from monitor.model.jsonable import dumps
from monitor.model.waveform import Waveform
from monitor.publish import waveforms
from monitor.publish.queries import Queries
from monitor.publish.web.chart_queue import ChartQueue
from monitor.publish.web.responses import parse_integer, path_id, query_flag

if TYPE_CHECKING:
    from monitor.publish.web.station import StationAccess

_KEEP_S, _KEEP_CHARTS_S, _KEEP_WATERFALL_S = 2.0, 1.0, 10.0
_SAME_SECONDS_S = 5.0
_TYPES = {"csv": "text/csv", "wav": "audio/wav"}


class _Handlers:
    def __init__(self, station: "StationAccess") -> None:
        self._station, self._queue = station, ChartQueue()
        self._latest: tuple[str, float, Waveform] | None = None

    @property
    def _queries(self) -> Queries:
        return Queries(self._station.current_status(), self._station.reader)

    async def _json(self, request: Request, keep_s: float, compute: Callable[[], object]) -> Response:
        body = await self._queue.answer(
            (request.url.path, request.url.query), keep_s, lambda: dumps(compute()).encode()
        )
        return Response(body, media_type="application/json")

    def _waveform(self, request: Request) -> Waveform:
        """An asset's last seconds are kept for a moment, so that a page's requests get the same ones."""
        if (name := request.path_params.get("name")) is None:
            return self._queries.waveform(**{_owner(request): path_id(request)})
        if not self._latest or self._latest[0] != name or time.monotonic() > self._latest[1]:
            self._latest = name, time.monotonic() + _SAME_SECONDS_S, self._station.latest_waveform(name)
        return self._latest[2]

    async def outline(self, request: Request) -> Response:
        return await self._json(request, _KEEP_S, lambda: waveforms.outline(self._waveform(request)))

    async def download(self, request: Request) -> Response:
        ending, name = request.url.path.rpartition(".")[2], _file_name(request)
        body = await self._queue.answer(
            request.url.path, _KEEP_S, lambda: waveforms.as_file(self._waveform(request), ending)
        )
        return Response(body, 200, {"content-disposition": f'attachment; filename="{name}.{ending}"'}, _TYPES[ending])

    async def spectra(self, request: Request) -> Response:
        channel = parse_integer(request.query_params.get("channel", "0"), "channel")

        def compute() -> object:
            waveform = self._waveform(request)
            command = waveforms.analyze_command(waveform, f"{_file_name(request)}.wav")
            return self._station.spectra(waveform, channel, query_flag(request, "peers")) | {"command": command}

        return await self._json(request, _KEEP_S, compute)

    async def charts(self, request: Request) -> Response:
        return await self._json(request, _KEEP_CHARTS_S, lambda: self._station.charts(request.path_params["name"]))

    async def listing(self, request: Request) -> Response:
        return await self._json(request, 0.0, lambda: self._queries.waveforms(request.path_params["name"]))

    async def waterfall(self, request: Request) -> Response:
        return await self._json(
            request, _KEEP_WATERFALL_S, lambda: self._queries.waterfall(request.path_params["name"])
        )


def _owner(request: Request) -> str:
    return "alert" if request.url.path.startswith("/api/alerts/") else "event"


def _file_name(request: Request) -> str:
    return "latest" if "name" in request.path_params else f"{_owner(request)}-{path_id(request)}"


def evidence_routes(station: "StationAccess") -> list[BaseRoute]:
    handlers = _Handlers(station)
    of_waveform = {"waveform": handlers.outline, "spectra": handlers.spectra}
    of_waveform |= dict.fromkeys(("waveform.csv", "waveform.wav"), handlers.download)
    owners = "alerts/{id}", "events/{id}", "assets/{name}"
    return [
        *(Route(f"/api/{owner}/{ending}", handler) for owner in owners for ending, handler in of_waveform.items()),
        Route("/api/assets/{name}/charts", handlers.charts),
        Route("/api/assets/{name}/waveforms", handlers.listing),
        Route("/api/assets/{name}/waterfall", handlers.waterfall),
    ]

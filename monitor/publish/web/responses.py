"""Reading requests and writing answers, for stations and fleets alike."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable, Iterator
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from drivers.core.errors import InputError
from monitor.model.jsonable import Json, dumps

MOST_STREAMS = 16
LARGEST_BODY_BYTES = 16_384

_BODY_WITHIN_S = 10.0
_LOOK_EVERY_S = 0.2
_LARGEST_WHOLE = 2**62


def json_response(value: Any, status: int = 200) -> Response:
    return Response(dumps(value), status, media_type="application/json")


def csv_response(pieces: Iterator[str], name: str) -> Response:
    headers = {"content-disposition": f'attachment; filename="{name}.csv"'}
    return StreamingResponse(pieces, media_type="text/csv", headers=headers)


def whole(text: str, name: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 20 and int(text) < _LARGEST_WHOLE):
        raise InputError(f"{name}: {text!r:.40} is not a whole number")
    return int(text)


def flag(request: Request, name: str) -> bool:
    return request.query_params.get(name, "0").lower() not in ("0", "false")


async def json_body(request: Request) -> Json:
    """Another site's form cannot send JSON, which is one more reason to demand it."""
    body = b""
    async with asyncio.timeout(_BODY_WITHIN_S):
        async for piece in request.stream():
            if len(body := body + piece) > LARGEST_BODY_BYTES:
                raise HTTPException(413, f"the body is over {LARGEST_BODY_BYTES} bytes")
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "send the body as application/json")
    try:
        arguments = json.loads(body or b"{}")
        json.dumps(arguments, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not JSON: {error}") from error
    if not isinstance(arguments, dict):
        raise InputError("the body must be a JSON object")
    return arguments


class EventStream:
    """An ASGI app that sends each new snapshot as a server-sent event. A slow reader skips some, and queues none."""

    def __init__(self, latest: Callable[[], Json]) -> None:
        self._latest = latest
        self._open = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._open >= MOST_STREAMS:
            raise HTTPException(503, f"{MOST_STREAMS} streams are open already")
        self._open += 1
        try:
            events = self._events(self.source(scope), scope["app"].state.stopping)
            await StreamingResponse(events, media_type="text/event-stream")(scope, receive, send)
        finally:
            self._open -= 1

    def source(self, scope: Scope) -> Callable[[], Json]:
        """What this request follows."""
        return self._latest

    async def _events(self, latest: Callable[[], Json], stopping: Callable[[], bool]) -> AsyncIterator[str]:
        sent = None
        while not stopping():
            if (snapshot := latest()) is not sent:
                sent = snapshot
                yield f"retry: 2000\ndata: {dumps(snapshot)}\n\n"
            await asyncio.sleep(_LOOK_EVERY_S)

"""Computes charts, spectra and downloads one at a time, so that no number of clients can hold up measuring."""

import asyncio
import time
from collections.abc import Callable, Hashable

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

MAX_WAITING = 64
_REST_OVER_WORK = 2.0
_MIN_REST_S = 0.02
_REFUSAL_S = 1.0
_CACHED_BYTES = 8 << 20


class ChartQueue:
    """After each request it rests twice as long as it has worked. Equal requests share a recent answer."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._waiting = 0
        self._free_s = 0.0
        self._answers: dict[Hashable, tuple[float, bytes]] = {}

    async def answer(self, key: Hashable, keep_s: float, compute: Callable[[], bytes]) -> bytes:
        if self._waiting >= MAX_WAITING:
            await asyncio.sleep(_REFUSAL_S)  # or a client that retries at once would keep the server busy
            raise HTTPException(503, f"{MAX_WAITING} requests for charts are waiting already")
        self._waiting += 1
        try:
            async with self._turn:
                await asyncio.sleep(self._free_s - time.monotonic())
                started_s = time.monotonic()
                try:
                    return await self._answer(key, keep_s, compute)
                finally:
                    worked_s = time.monotonic() - started_s
                    self._free_s = time.monotonic() + min(max(_MIN_REST_S, _REST_OVER_WORK * worked_s), 2.0)
        finally:
            self._waiting -= 1

    async def _answer(self, key: Hashable, keep_s: float, compute: Callable[[], bytes]) -> bytes:
        self._answers = {other: each for other, each in self._answers.items() if each[0] > time.monotonic()}
        if key in self._answers:
            return self._answers[key][1]
        body = await run_in_threadpool(compute)
        self._answers[key] = time.monotonic() + keep_s, body
        while sum(len(each) for _, each in self._answers.values()) > _CACHED_BYTES:
            del self._answers[next(iter(self._answers))]
        return body

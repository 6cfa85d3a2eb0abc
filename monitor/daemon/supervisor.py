"""Keeps an asset that throws from stopping the others, or from losing what it had saved."""

import json
import logging
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from drivers.core.block import Block
from drivers.core.errors import InputError
from monitor.assets.base import Asset, Change, Context
from monitor.assets.kinds import load_kind
from monitor.daemon.clock import Clock
from monitor.model.jsonable import Json, dumps

log = logging.getLogger(__name__)

T = TypeVar("T")

_FIRST_WAIT_S, _LONGEST_WAIT_S = 1.0, 300.0


class AssetSupervisor:
    """After a failure the asset is built again from its last checkpoint, ever less often.

    Attributes:
        failure: why it is not running, if it is not.
        changes: edits of the config that its saved state has yet to be adapted to.
        adapted: what the asset said about them, once it is.
    """

    def __init__(self, name: str, context: Context, clock: Clock) -> None:
        self.kind = load_kind(context.settings[name].kind)
        self.failure: str | None = None
        self.changes: list[Change] = []
        self.adapted: str | None = None
        self._name = name
        self._context = context
        self._clock = clock
        self._asset: Asset[Any, Any] | None = None
        self._saved: Json = {}
        self._wait_s = _FIRST_WAIT_S
        self._retry_s = self._failed_s = -_LONGEST_WAIT_S

    def build(self) -> None:
        """A new asset that knows nothing yet. Like assets share a filter pass, so all are built before any is fed."""
        try:
            self._asset = self.kind(self._name, self._context.settings[self._name], self._context)
            self.failure = None
        except Exception as error:
            self._fail(error)

    def restore(self, saved: Json, changes: Iterable[Change] = ()) -> None:
        self._saved, self.changes = saved, list(changes)
        if saved:
            self.call(lambda asset: asset.restore(saved))
        if self.changes and self._asset:
            self.adapted = self.call(lambda asset: asset.adapt(self.changes))
            if self._asset:
                self.changes = []
                self.save()

    def revive(self) -> None:
        if self._asset is None and self._clock.monotonic() >= self._retry_s:
            self.build()
            self.restore(self._saved, self.changes)

    def lead_in(self, block: Block) -> None:
        self.call(lambda asset: asset.feed(block))

    def call(self, work: Callable[[Asset[Any, Any]], T]) -> T | None:
        if self._asset is None:
            return None
        try:
            return work(self._asset)
        except Exception as error:
            self._fail(error)
            return None

    def ask(self, work: Callable[[Asset[Any, Any]], T]) -> T:
        """For somebody's request, whose failure is theirs to hear of."""
        if self._asset is None:
            raise InputError(f"{self._name} is not running: {self.failure}")
        return work(self._asset)

    def save(self) -> Json:
        """Its state, or while it cannot give one, the last that it gave."""
        self._saved = self.call(lambda asset: json.loads(dumps(asset.save()))) or self._saved
        return self._saved

    def _fail(self, error: Exception) -> None:
        now_s = self._clock.monotonic()
        fresh = now_s - self._failed_s > 2 * _LONGEST_WAIT_S or self._failed_s < 0
        self._wait_s = _FIRST_WAIT_S if fresh else min(2 * self._wait_s, _LONGEST_WAIT_S)
        self._failed_s, self._retry_s = now_s, now_s + self._wait_s
        self._asset = None
        self.failure = str(error) if isinstance(error, InputError) else f"its analysis failed: {error!r:.200}"
        if fresh:
            log.error("asset %s: %s", self._name, self.failure, exc_info=not isinstance(error, InputError))

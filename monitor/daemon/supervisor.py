"""Isolates an asset that raises an exception, so that other assets keep running and its saved state is kept."""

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

_FIRST_WAIT_S, _MAX_WAIT_S = 1.0, 300.0


class AssetSupervisor:
    """Rebuilds a failed asset from its last checkpoint, with exponential backoff.

    Attributes:
        failure: why the asset is not running; None if it is.
        changes: config edits to which the saved state has not been adapted yet.
        adapted: the asset's message about those edits.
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
        self._retry_s = self._failed_s = -_MAX_WAIT_S

    def build(self) -> None:
        """Create the asset without state. Assets share filter banks, so all must be built before any is fed."""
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

    def retry(self) -> None:
        if self._asset is None and self._clock.monotonic() >= self._retry_s:
            self.build()
            self.restore(self._saved, self.changes)

    def settle(self, block: Block) -> None:
        """Feed a block only to settle the filters."""
        self.call(lambda asset: asset.feed(block))

    def call(self, work: Callable[[Asset[Any, Any]], T]) -> T | None:
        if self._asset is None:
            return None
        try:
            return work(self._asset)
        except Exception as error:
            self._fail(error)
            return None

    def request(self, work: Callable[[Asset[Any, Any]], T]) -> T:
        """Run a user's request. Errors go to the caller and do not restart the asset."""
        if self._asset is None:
            raise InputError(f"{self._name} is not running: {self.failure}")
        return work(self._asset)

    def save(self) -> Json:
        """The asset's state, or the last saved one while the asset has failed."""
        self._saved = self.call(lambda asset: json.loads(dumps(asset.save()))) or self._saved
        return self._saved

    def _fail(self, error: Exception) -> None:
        now_s = self._clock.monotonic()
        fresh = now_s - self._failed_s > 2 * _MAX_WAIT_S or self._failed_s < 0
        self._wait_s = _FIRST_WAIT_S if fresh else min(2 * self._wait_s, _MAX_WAIT_S)
        self._failed_s, self._retry_s = now_s, now_s + self._wait_s
        self._asset = None
        self.failure = str(error) if isinstance(error, InputError) else f"its analysis failed: {error!r:.200}"
        if fresh:
            log.error("asset %s: %s", self._name, self.failure, exc_info=not isinstance(error, InputError))

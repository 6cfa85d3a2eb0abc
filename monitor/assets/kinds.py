"""Finds the kinds of asset, which register under the entry point group `railvib.assets`."""

from functools import cache
from importlib.metadata import EntryPoints, entry_points
from typing import Any

from drivers.core.errors import InputError
from drivers.core.settings import suggest
from monitor.assets.base import Asset


@cache
def _registered() -> EntryPoints:
    return entry_points(group="railvib.assets")


def kind_names() -> list[str]:
    return sorted(_registered().names)


def load_kind(name: str) -> type[Asset[Any, Any]]:
    if name not in kind_names():
        raise InputError(f"unknown kind {name!r}; {suggest(name, kind_names())}")
    kind: type[Asset[Any, Any]] = _registered()[name].load()
    return kind

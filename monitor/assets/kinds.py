"""Finds the kinds of asset, which register under the entry point group `railvib.assets`."""

import sys
from functools import cache
from importlib.metadata import EntryPoints, entry_points
from typing import Any

from drivers.core.errors import InputError
from drivers.core.settings import suggest
from monitor.assets.base import Asset


@cache
def _registered(*search_path: str) -> EntryPoints:
    """Reading the metadata of all packages is slow, so it is done once for each value of `sys.path`."""
    return entry_points(group="railvib.assets")


def kind_names() -> list[str]:
    return sorted(_registered(*sys.path).names)


def load_kind(name: str) -> type[Asset[Any, Any]]:
    if name not in kind_names():
        raise InputError(f"unknown kind {name!r}; {suggest(name, kind_names())}")
    kind: type[Asset[Any, Any]] = _registered(*sys.path)[name].load()
    return kind

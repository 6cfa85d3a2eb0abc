"""Finds the kinds of asset: each is a sub-package here."""

import importlib
import pkgutil
from typing import Any

from drivers.errors import InputError
from drivers.settings import suggest
from monitor import assets
from monitor.assets.base import Asset


def kind_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(assets.__path__) if module.ispkg]


def load_kind(name: str) -> type[Asset[Any, Any]]:
    if name not in kind_names():
        raise InputError(f"unknown kind {name!r}; {suggest(name, kind_names())}")
    kind: type[Asset[Any, Any]] = importlib.import_module(f"{assets.__name__}.{name}").ASSET
    return kind

"""Loads a vendor's library when its device is opened, so that a config can be checked without it."""

import importlib
from typing import Any

from drivers.core.errors import SourceError


def import_extra(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise SourceError(f"{module} cannot be imported ({error}); run: pip install 'railvib[{extra}]'") from error

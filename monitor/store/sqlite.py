"""Imports sqlite-utils without pandas, which it loads if installed, at a cost of 0.5 s and 40 MiB."""

import sys

_unwanted = "pandas" not in sys.modules
if _unwanted:
    sys.modules["pandas"] = None  # type: ignore[assignment]
try:
    from sqlite_utils import Database, Migrations
finally:
    if _unwanted:
        del sys.modules["pandas"]

__all__ = ["Database", "Migrations"]

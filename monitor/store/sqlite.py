"""sqlite-utils, without the pandas that it imports wherever it finds one: that costs half a second and 40 MiB."""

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

"""Finds the example configs and systemd files, which a wheel holds inside this package and a checkout beside it."""

from pathlib import Path


def shipped(*names: str) -> Path:
    package = Path(__file__).parents[1]
    installed = package / "data"
    return (installed if installed.is_dir() else package.parent).joinpath(*names)

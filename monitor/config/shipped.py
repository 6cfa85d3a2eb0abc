"""Finds the example configs and systemd files: inside the package in a wheel, and beside it in a checkout."""

from pathlib import Path

WAGON_LINKS = "vibration.port", "receiver.port", "temperatures.w1"
"""The names in the current folder under which the simulated wagon's devices appear."""


def shipped(*names: str) -> Path:
    package = Path(__file__).parents[1]
    installed = package / "data"
    return (installed if installed.is_dir() else package.parent).joinpath(*names)

"""The flags that give a shaft's speed."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import click

from drivers.core.errors import InputError
from monitor.cli._options import POSITIVE

if TYPE_CHECKING:
    from monitor.analysis.inputs import Inputs

_CHANNEL_UNITS = {"tacho": ((), "V"), "rpm_channel": (("rotation",), "rpm"), "speed_channel": (("speed",), "km/h")}
SPEED_SOURCES = ("rpm", "rpm_table", "tacho", "rpm_channel", "speed_channel")
GIVE_SPEED = "give the speed by one of --rpm, --rpm-table, --tacho, --rpm-channel and --speed-channel"
_FLAGS: dict[str, dict[str, Any]] = {
    "rpm": {"type": POSITIVE, "help": "The shaft's speed, if it is constant; it may be 8 to 10% off."},
    "rpm_table": {
        "type": click.Path(exists=True, dir_okay=False, path_type=Path),
        "metavar": "FILE.csv",
        "help": "A speed for each file: lines of its name and its rpm.",
    },
    "tacho": {"metavar": "CHANNEL", "help": "A channel of pulses from the shaft."},
    "pulses_per_rev": {"type": click.IntRange(min=1), "help": "The tachometer's pulses in one turn.  [default: 1]"},
    "rpm_channel": {"metavar": "CHANNEL", "help": "A channel of shaft speed, in rpm unless the file says."},
    "speed_channel": {"metavar": "CHANNEL", "help": "A channel of vehicle speed, in km/h unless the file says."},
    "wheel_diameter_mm": {"type": POSITIVE, "help": "The wheel's diameter, for --speed-channel and for kilometres."},
    "turns_per_wheel_turn": {"type": POSITIVE, "help": "Turns of the shaft for one of the wheel.  [default: 1]"},
    "min_rpm": {"type": POSITIVE, "help": "Below this speed nothing is evaluated.  [default: 60; wheel and track 120]"},
}


def speed_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags, and passes those that were given as `speed`: keys of `SpeedSettings` with their values."""

    @functools.wraps(command)
    def with_speed(*arguments: Any, **options: Any) -> None:
        speed = {key: value for key in _FLAGS if (value := options.pop(key)) is not None}
        if sum(key in speed for key in SPEED_SOURCES) > 1:
            raise click.UsageError(f"{GIVE_SPEED}.")
        if "speed_channel" in speed and "wheel_diameter_mm" not in speed:
            raise click.UsageError("--speed-channel needs --wheel-diameter-mm.")
        if "pulses_per_rev" in speed and "tacho" not in speed:
            raise click.UsageError("--pulses-per-rev goes with --tacho.")
        if table := speed.get("rpm_table"):
            speed["rpm_table"] = _read_rpm_table(table)
            files = tuple(file for file in options["batch"].files if Path(file).resolve() != table.resolve())
            options["batch"] = replace(options["batch"], files=files)
        command(*arguments, speed=speed, **options)

    decorated: Callable[..., None] = with_speed
    for key, details in reversed(_FLAGS.items()):
        decorated = click.option(f"--{key.replace('_', '-')}", **details)(decorated)
    return decorated


def speed_and_channel(speed: dict[str, Any], inputs: "Inputs", can_find_speed: bool = False) -> dict[str, Any]:
    """The keys of a part that turns. Without a flag for the speed, that which railvib wrote into the file counts."""
    keys = _speed_keys(speed, inputs) | {"channel": inputs.signal("acceleration")}
    if not speed.keys() & SPEED_SOURCES:
        keys |= (stated := inputs.stated_speed())
        if not (stated or can_find_speed):
            raise click.UsageError(f"{GIVE_SPEED}.")
    return keys


def _speed_keys(speed: dict[str, Any], inputs: "Inputs") -> dict[str, Any]:
    """`speed` with its channel, if it names one, chosen from the recording."""
    channels = {
        key: inputs.auxiliary(*dimensions, choice=speed[key], flag=f"--{key.replace('_', '-')}", assumed_unit=unit)
        for key, (dimensions, unit) in _CHANNEL_UNITS.items()
        if key in speed
    }
    if "rpm_table" not in speed:
        return speed | channels
    path, table = PurePath(inputs.file), speed["rpm_table"]
    names = [str(PurePath(*path.parts[first:])) for first in range(len(path.parts))] + [path.stem]
    if not (rpm := next((table[name] for name in names if name in table), None)):
        raise InputError(f"--rpm-table has no line for {path.name}")
    return {key: value for key, value in speed.items() if key != "rpm_table"} | {"rpm": rpm}


def _read_rpm_table(path: Path) -> dict[str, float]:
    from drivers.files.text.cells import parse_number, split

    table: dict[str, float] = {}
    lines = path.read_text("utf-8-sig", "replace").splitlines()
    for number, line in enumerate(lines, 1):
        name, *others = split(line, next((mark for mark in "\t;" if mark in line), ","))
        rpm = parse_number(others[0], ",.") if others else None
        if not (name or any(others)) or name.startswith("#") or (number == 1 and rpm is None):
            continue
        if not (rpm and rpm > 0) or table.setdefault(str(PurePath(name)), rpm) != rpm:
            raise InputError(f"--rpm-table: line {number} must be a file's name and its one speed, like run1.wav,1797")
    return table

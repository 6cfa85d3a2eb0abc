"""Turns the `input` keys of a source's channels into positions."""

from collections.abc import Sequence

from drivers.core.errors import InputError
from drivers.core.settings import SourceSettings, suggest


def input_positions(settings: SourceSettings, inputs: int | Sequence[str]) -> list[int]:
    """Each channel's position among a device's inputs, given how many there are or what they are called."""
    names, count = ((), inputs) if isinstance(inputs, int) else (inputs, len(inputs))
    positions = []
    for channel, given in zip(settings.channels, settings.inputs, strict=True):
        key = f"channels.{channel}.input"
        if isinstance(given, str) and names:
            if given.lower() not in names:
                raise InputError(f"{key}: unknown input {given!r}; {suggest(given.lower(), names)}")
            positions.append(names.index(given.lower()))
        elif isinstance(given, int) and given < count:
            positions.append(given)
        else:
            raise InputError(f"{key}: {given!r} is no input of {settings.driver}; give a number from 0 to {count - 1}")
    return positions

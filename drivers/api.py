"""What a driver in another package may rely on. See docs/writing-a-driver.md."""

from drivers.core.block import Block
from drivers.core.errors import InputError, OverrunError, SourceError
from drivers.core.inputs import input_positions
from drivers.core.settings import ChannelSettings, SourceSettings
from drivers.core.source import Source
from drivers.serial.port import Port
from drivers.serial.source import Decoder, SerialSettings, SerialSource

__all__ = [
    "Block",
    "ChannelSettings",
    "Decoder",
    "InputError",
    "OverrunError",
    "Port",
    "SerialSettings",
    "SerialSource",
    "Source",
    "SourceError",
    "SourceSettings",
    "input_positions",
]

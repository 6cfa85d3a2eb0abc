"""What a driver in another package may rely on. See docs/writing-a-driver.md."""

from drivers.block import Block
from drivers.errors import InputError, OverrunError, SourceError
from drivers.inputs import input_positions
from drivers.port import Port
from drivers.serial_source import Decoder, SerialSettings, SerialSource
from drivers.settings import ChannelSettings, SourceSettings
from drivers.source import Source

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

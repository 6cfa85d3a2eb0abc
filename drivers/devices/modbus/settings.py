"""The keys of a Modbus source, and the register that each channel reads."""

import struct
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from drivers.core.polled import PolledSettings
from drivers.core.settings import ChannelSettings
from drivers.serial.source import HostAndPort, PortName

Table = Literal["holding", "input"]
WordOrder = Literal["high_first", "low_first"]
UnitId = Annotated[int, Field(ge=0, le=255, strict=True)]

_FUNCTIONS = {"holding": 3, "input": 4}
_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}


class Register(NamedTuple):
    """Where a value is, and how it is coded. A 32-bit value also fills the next address."""

    unit_id: int
    function: int
    address: int
    type: str
    low_first: bool

    @property
    def end(self) -> int:
        return self.address + struct.calcsize(_FORMATS[self.type]) // 2

    def value(self, words: list[int]) -> float:
        data = struct.pack(f">{len(words)}H", *(words[::-1] if self.low_first else words))
        return float(struct.unpack(_FORMATS[self.type], data)[0])


class ModbusChannel(ChannelSettings):
    input: Annotated[int, Field(ge=0, le=0xFFFF, strict=True)]
    """The register's address as it is sent, counted from 0."""
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] = "int16"
    """`int16`, `uint16`, `int32`, `uint32` or `float32`. The last three fill two registers, and need `word_order`."""
    unit_id: UnitId | None = None
    """Replaces the source's for this channel."""
    table: Table | None = None
    """Replaces the source's for this channel."""
    word_order: WordOrder | None = None
    """Replaces the source's for this channel."""


class ModbusSettings(PolledSettings):
    channels: dict[str, ModbusChannel] = Field(min_length=1)  # type: ignore[assignment]
    """The channels to read, under the names by which assets use them."""
    port: PortName | None = None
    """For Modbus RTU: the serial port, or a pyserial URL such as `socket://HOST:PORT`."""
    host: HostAndPort | None = None
    """For Modbus TCP: `HOST:PORT`."""
    baud: int = Field(default=9600, gt=0, lt=2**31)
    """The serial line's speed."""
    parity: Literal["none", "even", "odd"] = "none"
    """The parity bit after the 8 data bits: `none`, `even` or `odd`."""
    stop_bits: Literal[1, 2] = 1
    """1 or 2."""
    unit_id: UnitId = 1
    """The unit's address on the line."""
    table: Table = "holding"
    """`holding` (function 3) or `input` (function 4)."""
    word_order: WordOrder | None = None
    """Which half of a 32-bit value is at the lower address: `high_first` or `low_first`."""
    timeout_s: float = Field(default=0.5, gt=0, le=60)
    """How long a unit may take to answer, besides the time that the bytes take on a serial line."""
    silence_s: float = Field(default=10.0, gt=0)
    """With no value from any unit for this long, the source counts as silent."""

    def register(self, name: str) -> Register:
        channel = self.channels[name]
        unit_id = self.unit_id if channel.unit_id is None else channel.unit_id
        low_first = (channel.word_order or self.word_order) == "low_first"
        return Register(unit_id, _FUNCTIONS[channel.table or self.table], channel.input, channel.type, low_first)

    def origin(self, channel: str) -> tuple[int, int, int]:
        return self.register(channel)[:3]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.port is None) == (self.host is None):
            raise ValueError("give either port, for Modbus RTU, or host, for Modbus TCP")
        for name, channel in self.channels.items():
            register = self.register(name)
            if register.end > register.address + 1 and not (channel.word_order or self.word_order):
                raise ValueError(f"channels.{name}.word_order: makers differ, so give high_first or low_first")
            if register.end > 0x10000:
                raise ValueError(f"channels.{name}.input: a {channel.type} does not fit into the last register")
            if self.port and not register.unit_id:
                raise ValueError(f"channels.{name}: no unit answers to unit_id 0 on a serial line")
        return self

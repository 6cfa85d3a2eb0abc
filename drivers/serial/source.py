"""What all serial drivers share. Each adds a start-up sequence and a decoder."""

import contextlib
import re
import time
from abc import abstractmethod
from collections import deque
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Protocol, TypeVar

from pydantic import AfterValidator, Field, ValidationInfo

from drivers.core.block import Block
from drivers.core.errors import SourceError
from drivers.core.settings import SourceSettings
from drivers.core.source import Source
from drivers.serial.port import Port, check_url

BLOCK_S = 0.1
_FLOOD_BYTES = 32768
_JUNK_REST_S = 0.15


def _port_name(name: str, info: ValidationInfo) -> str:
    if "://" in name:
        return check_url(name)
    return str((info.context or {}).get("folder", Path()) / name)


def _host_and_port(host: str) -> str:
    match = re.fullmatch(r"(?:[\w.-]+|\[[0-9A-Fa-f:.]+\]):([0-9]{1,5})", host)
    if not match or not 0 < int(match[1]) < 65536:
        raise ValueError("write it as HOST:PORT, with an IPv6 address in brackets")
    return host


PortName = Annotated[str, Field(min_length=1), AfterValidator(_port_name)]
HostAndPort = Annotated[str, AfterValidator(_host_and_port)]


class SerialSettings(SourceSettings):
    port: PortName
    """The serial port, best by its name in /dev/serial/by-id, or a pyserial URL such as `socket://HOST:PORT`."""
    baud: int = Field(default=115200, gt=0, lt=2**31)
    """The line's speed. Native USB ports and `socket://` ignore it."""
    parity: Literal["none", "even", "odd"] = "none"
    """The parity bit after the 8 data bits: `none`, `even` or `odd`."""
    stop_bits: Literal[1, 2] = 1
    """1 or 2."""


S = TypeVar("S", bound=SerialSettings)


class Decoder(Protocol):
    """Turns one connection's bytes into blocks, however they are cut."""

    def feed(self, data: bytes) -> list[Block]:
        """The frames that these bytes complete, in a new block after each gap. Keeps only a bounded remainder."""


class SerialSource(Source[S]):
    """A device on a serial port. Each connection has a new decoder, so an incomplete frame is discarded."""

    settings_type: ClassVar[type[SourceSettings]] = SerialSettings
    answered = True
    """False if `start` got no answer. A device that sent no frames either is set up again once it does."""
    _port: Port | None = None

    @abstractmethod
    def start(self, port: Port) -> Decoder:
        """Set the device up and make it send, or raise SourceError."""

    def stop(self, port: Port) -> None:
        """Leave the device in good order before the port is closed."""

    def open(self) -> None:
        self._blocks: deque[Block] = deque()
        self._port = Port(self.settings.port, self.settings.baud)
        self._port.set_framing(self.settings.parity, self.settings.stop_bits)
        self._decoder = self.start(self._port)
        self.hint = None
        self._booting = False
        if not self.answered:
            self._decode(self._port.receive(0))
            self._booting = not self._blocks

    def read(self) -> Block | None:
        if self._port is None:
            raise SourceError(f"{self.settings.port} is not open")
        if not self._blocks:
            self._decode(data := self._port.receive(BLOCK_S))
            if self._blocks and self._booting:
                # It was still booting, and what it sends now is at whatever rate it was left with. An answer skips
                # past that. From a device that never answers, these are the first samples.
                self._booting = False
                self._blocks.clear()
                self._port.unread(data)
                self._decoder = self.start(self._port)
        return self._blocks.popleft() if self._blocks else None

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(SourceError):
                self.stop(port)
            port.close()

    def junk_hint(self) -> str:
        """What to tell the user when bytes come but make no sample."""
        return f"bytes come, but not from a {self.settings.driver} device; check the port and the baud rate"

    def _decode(self, data: bytes) -> None:
        self._blocks.extend(self._decoder.feed(data))
        if data:
            self.hint = None if self._blocks else self.junk_hint()
        if not self._blocks and len(data) > _FLOOD_BYTES:
            # Limit the CPU time spent on a flood of invalid bytes.
            time.sleep(_JUNK_REST_S)

"""DATAQ DI-2108, DI-4108, DI-4718B, DI-1100 and DI-1110, in their serial (CDC) mode."""

import math
import re
import time
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from drivers.core.errors import SourceError
from drivers.core.inputs import input_positions
from drivers.core.settings import ChannelSettings
from drivers.devices.dataq.decoder import DataqDecoder, is_noise
from drivers.serial.port import Port
from drivers.serial.source import SerialSettings, SerialSource

_MAX_INPUTS = 8
_DIVIDEND_HZ = 60_000_000
_LARGEST_SRATE = 65535
_LARGEST_DEC = 512
_ANSWER_S = 0.7
_QUIET_S = 0.1
_DRAIN_S = 1.0
_PACKET_S = 0.02
_SHORTEST_TIMING_S = 0.4
_LONGEST_TIMING_S = 2.0


class DataqModel(NamedTuple):
    inputs: int
    ranges_v: tuple[float, ...]
    """By range code."""
    least_srate: int = 375
    decimates: bool = True


MODELS = {
    "DI-2108": DataqModel(8, (10,)),
    "DI-4108": DataqModel(8, (10, 5, 2, 1, 0.5, 0.2)),
    "DI-4718B": DataqModel(8, (5,)),
    "DI-1100": DataqModel(4, (10,), least_srate=1500, decimates=False),
    "DI-1110": DataqModel(8, (10,), decimates=False),
}


class DataqChannel(ChannelSettings):
    range_v: float | None = None
    """The input's range in ± volts. Only the DI-4108 has a choice: 10, 5, 2, 1, 0.5 or 0.2."""


class DataqSettings(SerialSettings):
    channels: dict[str, DataqChannel] = Field(min_length=1)  # type: ignore[assignment]
    """The channels to read, under the names by which assets use them."""
    rate_hz: float = Field(ge=2, le=160_000)
    """Samples a second on each channel. The nearest rate that the instrument can make is used."""
    model: Literal["DI-2108", "DI-4108", "DI-4718B", "DI-1100", "DI-1110"] | None = None
    """Left out, the instrument is asked. Give it for one that does not say, or that is like one of these."""

    @model_validator(mode="after")
    def _check_inputs(self) -> Self:
        self.scan_list(self.model or "DI-4108")
        return self

    def scan_list(self, model: str) -> dict[int, float]:
        """Each input that is read, in order, with its range on this model."""
        offered = MODELS[model].ranges_v
        ranges_v: dict[int, float] = {}
        positions = input_positions(self, MODELS[model].inputs)
        for (name, channel), position in zip(self.channels.items(), positions, strict=True):
            range_v = offered[0] if channel.range_v is None else channel.range_v
            if range_v not in offered:
                raise ValueError(f"channels.{name}.range_v: the {model} offers {', '.join(map(str, offered))}")
            if ranges_v.setdefault(position, range_v) != range_v:
                raise ValueError(f"channels.{name}.range_v: another channel reads input {position} in another range")
        return dict(sorted(ranges_v.items()))


def divisors(rate_hz: float, model: DataqModel, dividend_hz: int = _DIVIDEND_HZ) -> tuple[int, int]:
    """`srate` and `dec`, for the rate dividend / (srate × dec): exact if it can be, with little decimation."""
    product = dividend_hz / rate_hz
    least = min(math.ceil(product / _LARGEST_SRATE), _LARGEST_DEC)
    decs = range(least, min(2 * least, _LARGEST_DEC + 1)) if model.decimates else [1]
    pairs = [(min(max(round(product / dec), model.least_srate), _LARGEST_SRATE), dec) for dec in decs]
    return min(pairs, key=lambda pair: abs(pair[0] * pair[1] - product))


def _ask(port: Port, command: str) -> str | None:
    """What the instrument adds to its echo of the command; None if there is no echo."""
    port.send(f"{command}\r".encode())
    # Echoes may have NUL bytes strewn in.
    spelling = rb"\x00*".join(re.escape(letter.encode()) for letter in command)
    echo = port.expect(spelling + rb"([^\r]*)\r", _ANSWER_S)
    return echo and echo[1].replace(b"\0", b"").strip().decode(errors="replace")


def _halt(port: Port) -> bool:
    """Stop the scan and discard all that comes. If it goes on coming, it is left unread and the result is False."""
    port.send(b"stop\r")
    received = b""
    deadline_s = time.monotonic() + _DRAIN_S
    while data := port.receive(_QUIET_S):
        received += data
        if time.monotonic() > deadline_s:
            port.unread(received)
            return False
    return True


def _keeps_up(port: Port, bytes_per_s: float) -> bool:
    """Whether bytes come at least this fast. Buffers only delay, so being on time once settles it."""
    started_s = time.monotonic()
    if not port.expect(rb"(?=.)", _LONGEST_TIMING_S):
        return True
    received = port.receive(0)
    before, began_s = len(received), time.monotonic()
    elapsed_s, on_time = 0.0, False
    while not on_time and elapsed_s < _LONGEST_TIMING_S:
        received += port.receive(_QUIET_S)
        elapsed_s = time.monotonic() - began_s
        # Timed from the first bytes, for a slow start, and from the command, for bytes that come in large packets.
        due = min(before + bytes_per_s * elapsed_s, bytes_per_s * (began_s + elapsed_s - started_s))
        on_time = elapsed_s >= _SHORTEST_TIMING_S and len(received) >= due
    port.unread(received)
    return on_time


class DataqSource(SerialSource[DataqSettings]):
    settings_type = DataqSettings
    # The protocol has no way to read the rate back.
    rate_is_known = False
    _echoes = True

    def start(self, port: Port) -> DataqDecoder:
        self.warning = None
        if not _halt(port):
            return self._read_running_stream(port)
        name = self._identify(port)
        try:
            scan_list = self.settings.scan_list(name)
        except ValueError as error:
            raise SourceError(f"it is a {name}: {error}") from error
        dividend = _ask(port, "info 9") if self._echoes else None
        dividend_hz = int(dividend) if dividend and re.fullmatch(r"[1-9][0-9]{6,8}", dividend) else _DIVIDEND_HZ
        rate_hz = self._scan(port, MODELS[name], scan_list, dividend_hz, 1)
        # Sources disagree on whether the rate is of scans or of single samples, so the stream is timed.
        entries = len(scan_list)
        if entries > 1 and rate_hz >= 20 and not _keeps_up(port, 2 * entries * rate_hz * 0.75):
            _halt(port)
            rate_hz = self._scan(port, MODELS[name], scan_list, dividend_hz, entries)
        port.expect(rb"\A\x00*start\r", _QUIET_S)
        if rate_hz < 0.95 * self.settings.rate_hz:
            self.warning = f"the {name} reaches only {rate_hz:,.0f} Hz on {entries} channels; lower rate_hz"
        return self._decoder_for(name, rate_hz)

    def stop(self, port: Port) -> None:
        port.send(b"stop\r")

    def _identify(self, port: Port) -> str:
        answer = _ask(port, "info 1")
        self._echoes = answer is not None
        reported = next((name for name in MODELS if name[3:7] in (answer or "")), None)
        if answer and not (reported or self.settings.model):
            raise SourceError(
                f"it calls itself {answer!r}; if it is like one of {', '.join(MODELS)}, give that as model"
            )
        name = reported or self.settings.model or self._likely_model()
        self.description = name if reported else f"does not say its model, and is taken for a {name}"
        return name

    def _likely_model(self) -> str:
        return "DI-4108" if any(channel.range_v for channel in self.settings.channels.values()) else "DI-2108"

    def _scan(
        self, port: Port, model: DataqModel, scan_list: dict[int, float], dividend_hz: int, shared_by: int
    ) -> float:
        """Set up and start, and give the scans a second, if the programmed rate is shared by so many entries."""
        srate, dec = divisors(self.settings.rate_hz * shared_by, model, dividend_hz)
        rate_hz = dividend_hz / (srate * dec * shared_by)
        commands = ["encode 0"]
        for entry, (position, range_v) in enumerate(scan_list.items()):
            commands.append(f"slist {entry} {256 * model.ranges_v.index(range_v) + position}")
        commands.append(f"srate {srate}")
        if model.decimates:
            # Keeping the last of `dec` samples would alias; mode 1 is a low-pass.
            commands += [f"dec {dec}", "deca 1", f"filter * {int(dec > 1)}"]
        packet_bytes = 2 * len(scan_list) * rate_hz * _PACKET_S
        commands.append(f"ps {min(max(int(math.log2(packet_bytes / 16)), 0), 7)}")
        for command in commands:
            if self._echoes:
                self._echoes = _ask(port, command) is not None
            else:
                port.send(f"{command}\r".encode())
                time.sleep(_PACKET_S)
        # One stray byte before the first scan would shift them all.
        if not _halt(port):
            raise SourceError("it sends before it is started; check that the port is a DATAQ instrument's")
        port.send(b"start\r")
        return rate_hz

    def _read_running_stream(self, port: Port) -> DataqDecoder:
        """Accept a stream that cannot be stopped only if its byte rate matches the configured scans."""
        name = self.settings.model or self._likely_model()
        entries = len(self.settings.scan_list(name))
        received = port.receive(0)
        port.unread(received)
        pace = len(received) / (2 * entries * self.settings.rate_hz * _DRAIN_S)
        if not 0.6 < pace < 1.6 or is_noise(received, entries):
            raise SourceError("bytes come and do not stop on command; check that the port is a DATAQ instrument's")
        self.description = f"obeys no command, and is taken for a {name}"
        self.warning = "the instrument obeys no command, so which value is which input is a guess"
        return self._decoder_for(name, self.settings.rate_hz)

    def _decoder_for(self, name: str, rate_hz: float) -> DataqDecoder:
        scan_list = self.settings.scan_list(name)
        columns = [list(scan_list).index(position) for position in input_positions(self.settings, _MAX_INPUTS)]
        return DataqDecoder(list(scan_list.values()), columns, rate_hz, digital_bits=name == "DI-1100")

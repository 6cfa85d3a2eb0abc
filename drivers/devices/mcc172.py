"""The MCC 172, a Raspberry Pi board for two IEPE sensors, through daqhats."""

import contextlib
import time
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from drivers.core.block import Block
from drivers.core.errors import OverrunError, SourceError
from drivers.core.extras import import_extra
from drivers.core.inputs import input_positions
from drivers.core.settings import ChannelSettings, SourceSettings
from drivers.core.source import Source

_INPUTS = 2
_BLOCK_S = 0.1
_BUFFER_S = 10.0
_SYNCHRONISE_S = 4.0
# The board's calibration moves the ends of its ±5 V a little.
_END_V = 4.95


class Mcc172Channel(ChannelSettings):
    sensitivity_mv_g: float | None = Field(default=None, gt=0)
    """The accelerometer's sensitivity. With it the channel is read in g, without it in volts."""
    iepe: bool | None = None
    """Supply the sensor with current. Left out, it is on if there is a `sensitivity_mv_g`."""

    @property
    def powered(self) -> bool:
        return self.sensitivity_mv_g is not None if self.iepe is None else self.iepe


class Mcc172Settings(SourceSettings):
    channels: dict[str, Mcc172Channel] = Field(min_length=1)  # type: ignore[assignment]
    """The channels to read, under the names by which assets use them."""
    rate_hz: float = Field(ge=200, le=51200)
    """Samples a second. The board takes the nearest 51200 / k, and the rate that it reports back is used."""
    address: int = Field(default=0, ge=0, le=7)
    """The board's address, as its jumpers set it."""

    @model_validator(mode="after")
    def _check_inputs(self) -> Self:
        input_positions(self, _INPUTS)
        return self


class Mcc172Source(Source[Mcc172Settings]):
    settings_type = Mcc172Settings
    _board: Any = None

    def open(self) -> None:
        self._library = library = import_extra("daqhats", "mcc172")
        inputs, channels = input_positions(self.settings, _INPUTS), self.settings.channels.values()
        scanned = sorted(set(inputs))
        self._columns = [scanned.index(position) for position in inputs]
        self._per_volt = np.array([1000 / (channel.sensitivity_mv_g or 1000) for channel in channels])
        self._overran = False
        powered = {position for position, channel in zip(inputs, channels, strict=True) if channel.powered}
        try:
            board = self._board = library.mcc172(self.settings.address)
            for position in scanned:
                board.iepe_config_write(position, int(position in powered))
                # Volts, in which the end of the range is known.
                board.a_in_sensitivity_write(position, 1000.0)
            board.a_in_clock_config_write(library.SourceType.LOCAL, self.settings.rate_hz)
            self._rate_hz = self._synchronised_rate_hz()
            mask = sum(1 << position for position in scanned)
            board.a_in_scan_start(mask, round(self._rate_hz * _BUFFER_S), library.OptionFlags.CONTINUOUS)
        # Without its C library, daqhats raises a bare Exception.
        except Exception as error:
            raise SourceError(
                f"the MCC 172 at address {self.settings.address} does not start: {error} "
                "Check the address, and that the vendor's daqhats C library is installed"
            ) from error
        self.description = f"MCC 172 at address {self.settings.address}"

    def read(self) -> Block | None:
        if self._overran:
            raise OverrunError("the board's buffer ran over")
        try:
            scan = self._board.a_in_scan_read_numpy(round(self._rate_hz * _BLOCK_S), 2 * _BLOCK_S)
        except self._library.HatError as error:
            raise SourceError(f"the MCC 172 no longer answers: {error}") from error
        # Either overrun ends the scan, but what was read before it is valid.
        self._overran = scan.hardware_overrun or scan.buffer_overrun
        if not len(scan.data):
            if not (scan.running or self._overran):
                raise SourceError("the MCC 172 has stopped scanning")
            return None
        volts = np.reshape(scan.data, (-1, max(self._columns) + 1)).take(self._columns, axis=1)
        return Block(volts * self._per_volt, self._rate_hz, clipped=np.abs(volts) >= _END_V)

    def close(self) -> None:
        """The IEPE supply stays on, so that a restart does not cause a step in the signal."""
        board, self._board = self._board, None
        for step in (board.a_in_scan_stop, board.a_in_scan_cleanup) if board else ():
            with contextlib.suppress(self._library.HatError):
                step()

    def _synchronised_rate_hz(self) -> float:
        deadline_s = time.monotonic() + _SYNCHRONISE_S
        while time.monotonic() < deadline_s:
            _, rate_hz, synchronised = self._board.a_in_clock_config_read()
            if synchronised:
                return float(rate_hz)
            time.sleep(0.01)
        raise SourceError("its clock does not settle.")

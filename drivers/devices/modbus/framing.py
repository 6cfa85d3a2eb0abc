"""Builds requests with pymodbus, and finds the replies among whatever else comes.

pymodbus's client is not used: it blocks while it waits, and it takes a short reply, or one to another function, for
the answer.
"""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from drivers.core.extras import import_extra
from drivers.devices.modbus.requests import Request


class Framing:
    """Of one connection, with one request under way at a time."""

    def __init__(self, tcp: bool) -> None:
        framers, pdus = import_extra("pymodbus.framer", "modbus"), import_extra("pymodbus.pdu", "modbus")
        messages = import_extra("pymodbus.pdu.register_message", "modbus")
        self._undecodable = import_extra("pymodbus.exceptions", "modbus").ModbusException
        self._kinds = {3: messages.ReadHoldingRegistersRequest, 4: messages.ReadInputRegistersRequest}
        self._framer = (framers.FramerSocket if tcp else framers.FramerRTU)(pdus.DecodePDU(False))
        self._tcp = tcp
        self._transaction = 0

    def frame(self, request: Request) -> bytes:
        self._transaction = self._framer.next_transaction_id(self._transaction)
        message = self._kinds[request.function](
            address=request.address, count=request.words, dev_id=request.unit_id, transaction_id=self._transaction
        )
        return bytes(self._framer.buildFrame(message))

    def replies(self, unit_id: int, data: bytes) -> Iterator[Any]:
        """The PDU of each whole and sound reply from this unit. Over TCP, only those to the latest request."""
        head = re.escape(bytes([unit_id]))
        if self._tcp:
            head = re.escape(self._transaction.to_bytes(2)) + rb"\x00\x00\x00." + head
        for match in re.finditer(rb"(?=%s([\x03\x04\x83\x84])(.))" % head, data, re.DOTALL):
            start, pdu_start = match.start(), match.start(1)
            end = pdu_start + 2 + (0 if match[1][0] & 0x80 else match[2][0])
            if self._tcp:
                is_sound = end <= len(data) and data[start + 5] == end - start - 6
            else:
                crc = data[end : end + 2]
                is_sound = len(crc) == 2 and self._framer.check_CRC(data[start:end], int.from_bytes(crc))
            if is_sound:
                with contextlib.suppress(self._undecodable):
                    yield self._framer.decoder.decode(data[pdu_start:end])

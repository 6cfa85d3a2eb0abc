"""Groups registers into as few requests as is safe."""

from collections.abc import Iterable
from typing import NamedTuple

from drivers.devices.modbus.settings import Register

_MOST_WORDS = 125


class Request(NamedTuple):
    unit_id: int
    function: int
    address: int
    words: int
    registers: tuple[Register, ...]

    @classmethod
    def of(cls, *registers: Register) -> "Request":
        first, end = registers[0], max(each.end for each in registers)
        return cls(first.unit_id, first.function, first.address, end - first.address, registers)

    def values(self, words: list[int]) -> dict[Register, float]:
        start = self.address
        return {each: each.value(words[each.address - start : each.end - start]) for each in self.registers}


def plan(registers: Iterable[Register]) -> list[Request]:
    """Only neighbours share a request, since a unit may refuse an address that lies between two of its own."""
    requests: list[Request] = []
    for register in sorted(set(registers)):
        last = requests[-1] if requests else None
        if (
            last
            and (last.unit_id, last.function) == (register.unit_id, register.function)
            and register.address <= last.address + last.words
            and register.end <= last.address + _MOST_WORDS
        ):
            requests[-1] = Request.of(*last.registers, register)
        else:
            requests.append(Request.of(register))
    return requests

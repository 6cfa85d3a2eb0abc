"""Faults of a simulated device at set times."""

import math
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from simulators.devices.base import Device

KINDS = ("unplug", "silence", "babble", "junk", "overflow")

_NUMBER = r"([0-9]{1,9}(?:\.[0-9]*)?)"
_FAULT = re.compile(rf"({'|'.join(KINDS)})@{_NUMBER}(?:\+{_NUMBER})?")
_USUAL_S = 5.0


class FaultEvent(NamedTuple):
    at_s: float
    message: str
    happen: Callable[[], None]


def schedule(device: Device, faults: Iterable[str]) -> list[FaultEvent]:
    """The events of faults written as `KIND@START` or `KIND@START+LENGTH`, in seconds, in the order of time."""
    return sorted((event for fault in faults for event in _events(device, fault)), key=lambda event: event.at_s)


def _events(device: Device, fault: str) -> list[FaultEvent]:
    match = _FAULT.fullmatch(fault)
    if not match:
        raise ValueError(f"the fault {fault!r} is not like unplug@10+5; the kinds are {', '.join(KINDS)}")
    kind, at_s, length_s = match[1], float(match[2]), float(match[3] or _USUAL_S)
    if kind in ("junk", "babble") and not device.has_wire:
        raise ValueError(f"{device.driver} has no wire to pick up {kind}; choose unplug, silence or overflow")
    if kind == "junk":
        bursts = math.ceil(min(length_s, 3600)) if match[3] else 1
        return [FaultEvent(at_s + second, kind, device.junk) for second in range(bursts)]
    if kind == "overflow":
        return [FaultEvent(at_s, kind, partial(device.overflow, length_s if match[3] else 1.0))]
    switch = device.silence if kind == "silence" else device.babble
    begin, end = (device.unplug, device.replug) if kind == "unplug" else (partial(switch, True), partial(switch, False))
    return [FaultEvent(at_s, kind, begin), FaultEvent(at_s + length_s, f"end of {kind}", end)]

"""Reads each thermometer's file in a thread of its own, since a read blocks until the chip has measured."""

import threading
import time
from abc import abstractmethod
from collections.abc import Generator
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import AfterValidator, Field

from drivers.core.errors import SourceError
from drivers.core.polled import PolledSettings, PolledSource, Reading
from drivers.core.settings import ChannelSettings
from drivers.core.units import parse_unit, unit_names

_WAIT_S = 0.1


def _temperature_unit(spelling: str) -> str:
    unit = parse_unit(spelling)
    if unit.dimension != "temperature":
        raise ValueError(f"a temperature is in {' or '.join(unit_names('temperature'))}")
    return unit.name


class ThermometerChannel(ChannelSettings):
    unit: Annotated[str, AfterValidator(_temperature_unit)] = "degC"
    """`degC`, `degF` or `K`. The temperature is read in this unit, and needs no `scale`."""


class ThermometerSettings(PolledSettings):
    channels: dict[str, ThermometerChannel] = Field(min_length=1)  # type: ignore[assignment]
    """The channels to read, under the names by which assets use them."""


S = TypeVar("S", bound=ThermometerSettings)


class ThermometerSource(PolledSource[S]):
    """A read that outlasts its round is left running, and is not started a second time."""

    def __init__(self, settings: S) -> None:
        super().__init__(settings)
        self._reads: dict[str, Future[Reading]] = {}
        # A frame must come before the source counts as silent, even if one thermometer hangs.
        period_s = 1 / settings.rate_hz
        self._patience_s = 0.9 * (max(settings.silence_s, 2.5 * period_s) - period_s)

    @abstractmethod
    def locate(self, name: str) -> Path:
        """The file of this input, or raise SourceError. It is looked for in each round, so a chip may come and go."""

    @abstractmethod
    def celsius(self, file: Path) -> Reading:
        """May block, and may raise OSError or ValueError."""

    def open(self) -> None:
        self._reads = {name: read for name, read in self._reads.items() if not read.done()}
        super().open()

    def close(self) -> None:
        """A blocked read cannot be interrupted. Its thread does not keep the process alive."""

    def poll(self) -> Generator[None, None, list[Reading]]:
        names = [str(each) for each in self.settings.inputs]
        found: dict[str, Reading] = {}
        started = []
        for name in dict.fromkeys(names):
            try:
                file = self.locate(name)
            except SourceError as error:
                found[name] = str(error)
                self._reads.pop(name, None)
                continue
            if name not in self._reads:
                self._reads[name] = read = Future[Reading]()
                threading.Thread(target=self._measure, args=(file, read), name=f"read {name}", daemon=True).start()
                started.append(read)
        if not self._reads:
            raise SourceError(found[names[0]])
        deadline_s = time.monotonic() + self._patience_s
        while wait(started, _WAIT_S).not_done and time.monotonic() < deadline_s:
            yield
        found |= {name: self._reads.pop(name).result() for name, read in list(self._reads.items()) if read.done()}
        readings = [found.get(name, "the read does not end in time") for name in names]
        return [
            reading if isinstance(reading, str) else parse_unit(channel.unit).from_celsius(reading)
            for reading, channel in zip(readings, self.settings.channels.values(), strict=True)
        ]

    def _measure(self, file: Path, read: Future[Reading]) -> None:
        try:
            read.set_result(self.celsius(file))
        except OSError as error:
            read.set_result(f"the read fails ({error.strerror})")
        except (ValueError, OverflowError):
            read.set_result("the read gives no number (check the wiring)")

"""DS18B20 probes on Linux's 1-Wire bus."""

import re
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from drivers.core.errors import SourceError
from drivers.core.polled import Reading
from drivers.core.settings import ConfigPath
from drivers.devices.thermometers.source import ThermometerSettings, ThermometerSource

_ID = re.compile(r"[0-9a-f]{2}-[0-9a-f]{12}")
_POWER_ON_C = 85.0
_LOWEST_C, _HIGHEST_C = -55.0, 125.0


class OnewireSettings(ThermometerSettings):
    rate_hz: float = Field(default=0.2, gt=0, le=100)
    """How often each second all probes are read. A probe takes about 0.75 s."""
    root: ConfigPath = Path("/sys/bus/w1/devices")
    """The folder in which each probe has a folder under its id."""

    @model_validator(mode="after")
    def _inputs_are_ids(self) -> Self:
        for name, channel in self.channels.items():
            if not _ID.fullmatch(str(channel.input).lower()):
                raise ValueError(f'channels.{name}.input: give an id from {self.root}, such as "28-0000000000a1"')
        return self


class OnewireSource(ThermometerSource[OnewireSettings]):
    settings_type = OnewireSettings

    def open(self) -> None:
        if not self.settings.root.is_dir():
            raise SourceError(f"{self.settings.root} does not exist; is the 1-Wire bus enabled?")
        present = sorted(file.parent.name for file in self.settings.root.glob("*/temperature"))
        self.description = f"probes on the bus: {', '.join(present) or 'none'}"
        super().open()

    def locate(self, name: str) -> Path:
        file = self.settings.root / name.lower() / "temperature"
        if not file.exists():
            raise SourceError(f"the probe {name} is not in {self.settings.root} (check its id and wiring)")
        return file

    def celsius(self, file: Path) -> Reading:
        # After a wrong CRC the kernel gives an empty file, which is a ValueError here.
        celsius = int(file.read_bytes()) / 1000
        if celsius == _POWER_ON_C:
            return "the probe gives its power-on value of 85 °C (check its supply)"
        if not _LOWEST_C <= celsius <= _HIGHEST_C:
            return "the probe gives a value beyond its range (check its supply)"
        return celsius

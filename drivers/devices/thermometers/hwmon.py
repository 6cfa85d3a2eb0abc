"""Temperature inputs of the chips that Linux's hwmon drivers serve."""

import contextlib
import re
from pathlib import Path
from typing import Self

from pydantic import model_validator

from drivers.core.errors import SourceError
from drivers.core.polled import Reading
from drivers.core.settings import ConfigPath
from drivers.devices.thermometers.source import ThermometerSettings, ThermometerSource

_INPUT = re.compile(r"[^/]+/temp[0-9]+")


class HwmonSettings(ThermometerSettings):
    root: ConfigPath = Path("/sys/class/hwmon")
    """The folder that holds `hwmon0`, `hwmon1` and so on."""

    @model_validator(mode="after")
    def _inputs_name_chips(self) -> Self:
        for name, channel in self.channels.items():
            if not _INPUT.fullmatch(str(channel.input)):
                raise ValueError(f'channels.{name}.input: give a chip\'s name and its input, such as "lm75/temp1"')
        return self


def _is_set(flag: Path) -> bool:
    return flag.exists() and int(flag.read_bytes()) != 0


class HwmonSource(ThermometerSource[HwmonSettings]):
    settings_type = HwmonSettings

    def open(self) -> None:
        self.description = f"chips: {', '.join(sorted(name for name, _ in self._chips().values())) or 'none'}"
        super().open()

    def locate(self, name: str) -> Path:
        chip, _, sensor = name.partition("/")
        matches = {folder: names for folder, names in self._chips().items() if chip in names}
        if not matches:
            raise SourceError(f"no chip in {self.settings.root} is called {chip} (is its kernel driver loaded?)")
        if len(matches) > 1:
            devices = " or ".join(sorted(device for _, device in matches.values()))
            raise SourceError(f"{len(matches)} chips are called {chip} (write {devices} in its place)")
        file = next(iter(matches)) / f"{sensor}_input"
        if not file.exists():
            raise SourceError(f"the chip {chip} has no {sensor}")
        return file

    def celsius(self, file: Path) -> Reading:
        fault = file.with_name(file.name.replace("_input", "_fault"))
        # The flag may change while the value is read, so it is read before and after.
        if not _is_set(fault):
            celsius = int(file.read_bytes()) / 1000
            if not _is_set(fault):
                return celsius
        return "the chip reports a fault of this input (check the probe's wiring)"

    def _chips(self) -> dict[Path, tuple[str, str]]:
        """Each chip's own name and its device's. The folder's number is of no use, as it can change at a boot."""
        chips = {}
        for folder in self.settings.root.glob("hwmon*"):
            with contextlib.suppress(OSError):
                name, device = (folder / "name").read_text(errors="replace").strip(), folder / "device"
                chips[folder] = name, device.resolve().name if device.exists() else name
        return chips

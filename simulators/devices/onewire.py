"""DS18B20 probes as the Linux kernel shows them."""

import math

from simulators.devices.thermometers import Thermometers


class OnewireDevice(Thermometers):
    """The probes resolve 1/16 °C, from −55 to 125 °C. Unlike the kernel's files, these are read without a wait."""

    driver = "onewire"

    def input_name(self, number: int) -> str:
        return f"28-{0xA1 + number:012x}"

    def files(self, number: int, celsius: float) -> dict[str, str]:
        text = "" if math.isnan(celsius) else f"{int(round(min(max(celsius, -55), 125) * 16) * 62.5)}\n"
        return {f"{self.input_name(number)}/temperature": text}

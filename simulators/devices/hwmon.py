"""A chip with several temperature inputs, as the Linux kernel's hwmon class shows it."""

import math

from simulators.devices.thermometers import Thermometers

_CHIP = "simulated"


class HwmonDevice(Thermometers):
    """It returns from an unplug under a new number. A failed input reads 0, with its fault flag set."""

    driver = "hwmon"

    def input_name(self, number: int) -> str:
        return f"{_CHIP}/temp{number + 1}"

    def files(self, number: int, celsius: float) -> dict[str, str]:
        folder = f"hwmon{self._appearances}"
        fault, value = f"{folder}/temp{number + 1}_fault", f"{folder}/temp{number + 1}_input"
        if math.isnan(celsius):
            files = {fault: "1\n", value: "0\n"}
        else:
            files = {value: f"{round(celsius * 1000)}\n", fault: "0\n"}
        return files | {f"{folder}/name": f"{_CHIP}\n"}

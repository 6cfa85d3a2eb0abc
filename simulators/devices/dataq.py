"""A DATAQ instrument in its serial mode."""

from pathlib import Path

import numpy as np

from simulators.devices.base import Device, Frames, full_scales
from simulators.scenario import Scenario

_CLOCK_HZ = 60_000_000
_RANGES_V = {
    "DI-2108": [10.0],
    "DI-4108": [10.0, 5.0, 2.0, 1.0, 0.5, 0.2],
    "DI-4718B": [5.0],
    "DI-1100": [10.0],
    "DI-1110": [10.0],
}
_SIMPLE_MODELS = ("DI-1100", "DI-1110")


class DataqDevice(Device):
    """Idle until it is started. The sensors on its inputs give the model's largest range at `full_scale`.

    With `shares_rate`, the programmed rate is of single samples and not of scans, as some sources have it.
    """

    driver = "dataq"
    inputs = 8
    usual_rate_hz = 12000.0

    def __init__(
        self,
        scenario: Scenario,
        link: Path | None = None,
        model: str = "DI-2108",
        shares_rate: bool = False,
        full_scale: float | None = None,
    ) -> None:
        if model not in _RANGES_V:
            raise ValueError(f"dataq has no model {model!r}; choose from {', '.join(_RANGES_V)}")
        self.inputs = 4 if model == "DI-1100" else 8
        super().__init__(scenario, link)
        self._model = model
        self._shares_rate = shares_rate
        self._units_per_volt = full_scales(scenario, full_scale) / _RANGES_V[model][0]

    @property
    def scales(self) -> list[float]:
        return [float(scale) for scale in self._units_per_volt]

    def power_up(self) -> None:
        self.streaming = False
        self._numbers = {"srate": 60000, "dec": 1, "deca": 1, "ps": 0}
        self._scan_list = [0]
        self._heard = self._packet = b""

    def overflow(self, seconds: float = 1.0) -> None:
        """Say so, and stop."""
        with self._lock:
            if self.streaming:
                self.send(b"stop 01")
            self.streaming = False

    def encode(self, frames: Frames) -> bytes:
        volts = np.zeros((len(frames), 8))
        volts[:, : frames.shape[1]] = np.nan_to_num(frames) / self._units_per_volt
        codes, inputs = np.divmod(self._scan_list, 256)
        step = 16 if self._model in _SIMPLE_MODELS else 1
        counts = np.rint(volts[:, inputs] / np.take(_RANGES_V[self._model], codes) * 32768 / step) * step
        words = np.clip(counts, -32768, 32768 - step).astype("<i2")
        if self._model == "DI-1100":
            # Its open digital inputs read high.
            words[:, 0] |= 3
        data: bytes = self._packet + words.tobytes()
        full = len(data) - len(data) % (16 << self._numbers["ps"])
        self._packet = data[full:]
        return data[:full]

    def receive(self, data: bytes) -> None:
        *commands, self._heard = (self._heard + data).split(b"\r")
        for command in commands:
            answer = self._execute(command.decode(errors="replace").split())
            if not self.streaming:
                self.send(command + answer.encode() + b"\r")

    def _execute(self, words: list[str]) -> str:
        match words:
            case ["stop"]:
                self.streaming = False
            case _ if self.streaming:
                pass
            case ["start"] | ["start", "0"]:
                divisor = self._numbers["srate"] * self._numbers["dec"] * self._numbers["deca"]
                self.rate_hz = _CLOCK_HZ / divisor / (len(self._scan_list) if self._shares_rate else 1)
                self.streaming, self._packet = True, b""
            case ["info", item]:
                return " " + {"0": "DATAQ", "1": self._model[3:], "2": "87", "9": str(_CLOCK_HZ)}.get(item, "0")
            case ["slist", entry, word] if entry.isdecimal() and word.isdecimal() and self._offers(int(word)):
                self._scan_list[int(entry) :] = [int(word)]
            case [name, number] if number.isdecimal() and self._takes(name, int(number)):
                self._numbers[name] = int(number)
        return ""

    def _offers(self, word: int) -> bool:
        return word % 256 < self.inputs and word // 256 < len(_RANGES_V[self._model])

    def _takes(self, name: str, number: int) -> bool:
        limits = {"srate": (1500 if self._model == "DI-1100" else 375, 65535), "ps": (0, 7)}
        if self._model not in _SIMPLE_MODELS:
            limits |= {"dec": (1, 512), "deca": (1, 40000)}
        return name in limits and limits[name][0] <= number <= limits[name][1]

"""How long a cabinet's exceedance takes from the serial line to a subscriber of a real Mosquitto."""

import math
import tempfile
import time
from pathlib import Path

import numpy as np

from monitor.cli.simulate import as_toml
from simulators.devices.text import TextDevice
from tests.support.daemon import Daemon
from tests.support.mosquitto import Mosquitto
from tests.support.stations import cabinet, mqtt
from tests.support.waiting import wait_for

TRIALS = 6


class Bursts:
    """Quiet, but for a tone at twice its band's limit from when `burst` is called."""

    rate_hz = 500.0

    def __init__(self) -> None:
        self.channels = {"shake": "m/s2"}
        self._random = np.random.default_rng(0)
        self._pending = np.empty(0)

    def burst(self, hz: float, m_s2: float) -> None:
        self._pending = m_s2 * np.sin(2 * np.pi * hz * np.arange(1000) / self.rate_hz)

    def take(self, frames: int) -> np.ndarray:
        now, self._pending = self._pending[:frames], self._pending[frames:]
        return (np.pad(now, (0, frames - len(now))) + self._random.normal(0, 0.01, frames))[:, None]


def main() -> None:
    signal, delays_s = Bursts(), []
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as broker, TextDevice(signal) as device:
        heard = broker.listen("railvib/+/alerts")
        tables = f"{mqtt(broker.url)}{as_toml(device.source_table())}\n{cabinet(more='off_delay_s = 1')}"
        with Daemon(Path(name), tables) as station:
            station.start()
            for trial in range(TRIALS):
                wait_for(lambda: station.get("status")["state"] == "ok")
                time.sleep(1 + trial / TRIALS)
                told, began_s = len(heard.messages), time.monotonic()
                signal.burst(*((40, 4.6) if trial % 2 else (10, 1e-3 * (2 * math.pi * 10) ** 2)))
                wait_for(lambda told=told: any(alert["severity"] == "alarm" for alert in heard.on("alerts")[told:]))
                delays_s.append(time.monotonic() - began_s)
                wait_for(lambda: heard.on("alerts")[-1]["event"] == "cleared")
    print(f"from the first sample to the alarm on MQTT: {min(delays_s):.2f} to {max(delays_s):.2f} s (target 3)")


if __name__ == "__main__":
    main()

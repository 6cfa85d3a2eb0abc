"""What all simulated serial devices share: a port, real-time pacing, and faults."""

import tempfile
import threading
import time
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from simulators.devices.terminal import Terminal
from simulators.scenario import Scenario

Frames = NDArray[np.float64]

_TICK_S = 0.01
_BOOT_S = 0.25
REAL_BUFFER_BYTES = 6144  # what Linux holds for a ttyACM port: 4 KiB in the terminal, and 16 USB requests
_FULL_SCALES = {"g": 100.0, "V": 10.0, "mV/V": 3.5, "microstrain": 7000.0, "MPa": 1500.0, "rpm": 10000.0, "m/s": 100.0}


def full_scales(scenario: Scenario, full_scale: float | None) -> NDArray[np.float64]:
    """Each channel's range in its own unit: the one given, else that of a usual sensor."""
    return np.array([full_scale or _FULL_SCALES.get(unit, 1000.0) for unit in scenario.channels.values()])


class DevicePort(Protocol):
    """The device's end of what the host opens. See `Terminal`."""

    @property
    def attached(self) -> bool: ...

    def read(self) -> bytes: ...

    def write(self, data: bytes | bytearray) -> int: ...

    def close(self) -> None: ...


class Device(ABC):
    """Sends a scenario in real time, from when its port is first opened. Use it as a context manager.

    The signal goes on through every fault, so what is not sent is lost, as it would be on a wagon.

    Attributes:
        port: the name to open. It stays the same when the device returns on another terminal.
        speed: how fast the device's clock runs; 1.0001 is 100 ppm fast.
        piece_bytes: if set, bytes go out in pieces of at most this size, which cut frames apart.
        buffer_bytes: what may wait beside the pseudo-terminal's own buffer; more is an overflow. It starts large, since
            a device in the reader's own process competes with it for the processor.
        frames_taken: how many frames the device has sampled, sent or not.
        begun: its port has been opened, and its signal runs.
        ignores_commands: it sends, but takes no command.
        flash_writes: how often it was told to store a setting.
    """

    driver: ClassVar[str]
    inputs: int = 512
    usual_rate_hz: ClassVar[float] = 1000.0
    has_wire: ClassVar[bool] = True
    """Whether noise can get between its frames."""

    def __init__(self, scenario: Scenario, link: Path | None = None) -> None:
        if len(scenario.channels) > self.inputs:
            raise ValueError(
                f"the scenario has {len(scenario.channels)} channels, and {self.driver} only {self.inputs}"
            )
        self.scenario = scenario
        self.rate_hz = scenario.rate_hz
        self.streaming = True
        self.ignores_commands = False
        self.speed = 1.0
        self.piece_bytes: int | None = None
        self.buffer_bytes = 4 << 20
        self.frames_taken = self.flash_writes = 0
        self._link = link
        self._terminal: DevicePort | None = None
        self._lock = threading.RLock()
        self._stop = threading.Event()
        self._random = np.random.default_rng(0)
        self._outgoing = bytearray()
        self._silent = self._babbling = self.begun = False
        self._attached_s: float | None = None
        self._due = self._phase = 0.0
        self._to_drop = 0
        self._last = np.zeros((1, len(scenario.channels)))

    def __enter__(self) -> Self:
        self._folder = tempfile.TemporaryDirectory(prefix="railvib-")
        self.port = str(self._link or Path(self._folder.name, self.driver))
        self.replug()
        self._thread = threading.Thread(target=self._run, name=f"simulated {self.driver}", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._disconnect()
        self._folder.cleanup()

    def source_table(self) -> dict[str, Any]:
        """A `[sources.NAME]` table that reads the scenario's channels back, under their names and in their units."""
        channels = {
            name: {"input": column, "unit": unit} | ({} if scale == 1 else {"scale": scale})
            for column, ((name, unit), scale) in enumerate(
                zip(self.scenario.channels.items(), self.scales, strict=True)
            )
        }
        rate_hz = self.scenario.rate_hz
        return {"driver": self.driver, "port": self.port, "rate_hz": rate_hz, "channels": channels}

    @property
    def scales(self) -> list[float]:
        """For each channel, the scenario's units in one unit of what the driver reads."""
        return [1.0] * len(self.scenario.channels)

    def unplug(self) -> None:
        """Vanish in the middle of a frame."""
        with self._lock:
            if self._terminal and self._terminal.attached and self.streaming and not self._outgoing:
                frame = self.encode(self._last)
                self._terminal.write(frame[: len(frame) // 2])
                # Closing the terminal discards what has not been read.
                time.sleep(5 * _TICK_S)
            self._disconnect()

    def replug(self) -> None:
        """Return on a new terminal, as after a power cycle."""
        with self._lock:
            self._disconnect()
            self.power_up()
            self._terminal = self.connect()

    def silence(self, on: bool = True) -> None:
        """Stay plugged in, but neither send nor answer."""
        self._silent = on

    def babble(self, on: bool = True) -> None:
        """Send nothing but noise, as at a wrong baud rate."""
        self._babbling = on

    def junk(self, count: int = 100) -> None:
        """Put a burst of noise between two frames."""
        self.send(b"\xfe" + self._random.bytes(count - 1))

    def overflow(self, seconds: float = 1.0) -> None:
        """Behave as when the device's buffer has run over for so long."""
        with self._lock:
            self._to_drop += round(seconds * self.rate_hz)

    def send(self, data: bytes) -> None:
        with self._lock:
            self._outgoing += data

    @abstractmethod
    def encode(self, frames: Frames) -> bytes:
        """Frames in the scenario's units, as they go on the wire."""

    def connect(self) -> DevicePort:
        return Terminal(Path(self.port))

    def power_up(self) -> None:  # noqa: B027
        """Forget what was not stored."""

    def receive(self, data: bytes) -> None:  # noqa: B027
        """Take bytes from the host. Most devices have commands; some do not listen."""

    def attend(self) -> None:  # noqa: B027
        """Do what is due although no byte came. Called at each tick while the port is open."""

    def baud_matches(self) -> bool:
        """Whether host and device use the same baud rate."""
        return True

    def _disconnect(self) -> None:
        with self._lock:
            if self._terminal:
                self._terminal.close()
            self._terminal = self._attached_s = None
            self._outgoing.clear()

    def _run(self) -> None:
        before_s = time.monotonic()
        while not self._stop.wait(_TICK_S):
            with self._lock:
                now_s = time.monotonic()
                self._tick(now_s, now_s - before_s)
                before_s = now_s

    def _tick(self, now_s: float, elapsed_s: float) -> None:
        terminal = self._terminal if self._terminal and self._terminal.attached else None
        self._attached_s = (self._attached_s or now_s) if terminal else None
        # Opening a port flushes it, so the first frame waits a moment.
        booted = self._attached_s is not None and now_s - self._attached_s > _BOOT_S
        frames = self._sample(elapsed_s) if self.begun else self._last[:0]
        self.begun |= booted
        commands = self._terminal.read() if self._terminal else b""
        if self._silent:
            return
        if terminal and (self._babbling or not self.baud_matches()):
            terminal.write(self._random.bytes(256))
            return
        if terminal:
            self.attend()
        if booted and self.streaming and len(frames):
            if len(self._outgoing) < self.buffer_bytes:
                self._outgoing += self.encode(frames)
            else:
                self.overflow(0.0)
        if commands and not self.ignores_commands:
            self.receive(commands)
        if terminal:
            self._flush(terminal)
        else:
            self._outgoing.clear()

    def _sample(self, elapsed_s: float) -> Frames:
        self._due += elapsed_s * self.speed * self.rate_hz
        count = int(self._due)
        self._due -= count
        # A device set to another rate than the scenario's takes the latest of the scenario's frames.
        reached = self._phase + np.arange(count + 1) * (self.scenario.rate_hz / self.rate_hz)
        rows = np.ceil(reached - 1e-9).astype(int)
        known = np.concatenate([self._last, self.scenario.take(int(rows[-1]))]) if rows[-1] else self._last
        self._phase, self._last = float(reached[-1] - rows[-1]), known[-1:]
        self.frames_taken += count
        dropped = min(self._to_drop, count)
        self._to_drop -= dropped
        return known.take(rows[1 + dropped :], axis=0)

    def _flush(self, terminal: DevicePort) -> None:
        while self._outgoing:
            size = int(self._random.integers(1, self.piece_bytes + 1)) if self.piece_bytes else 65536
            written = terminal.write(self._outgoing[:size])
            del self._outgoing[:written]
            if not written or (self.piece_bytes and len(self._outgoing) < self.piece_bytes):
                return

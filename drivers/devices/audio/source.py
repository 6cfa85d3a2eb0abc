"""USB-audio sensors (Digiducer 333D01, The Modal Shop 485B39) and plain sound cards, through PortAudio."""

import contextlib
import queue
import threading
import time
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from drivers.core.block import Block
from drivers.core.errors import OverrunError, SourceError
from drivers.core.extras import import_extra
from drivers.core.inputs import input_positions
from drivers.core.settings import SourceSettings
from drivers.core.source import Source
from drivers.devices.audio.calibration import MODELS, NOMINAL_333D01, find_calibration

_MAX_INPUTS = 32
_BLOCK_S = 0.1
_LATENCY_S = 0.4
_QUEUE_BLOCKS = 50
# The top code of a 16-bit card, left-justified.
_END_CODE = 0x7FFF0000
_FIRST_RETRY_S, _LONGEST_RETRY_S = 10.0, 600.0
_CARDS = Path("/proc/asound/cards")


class AudioSettings(SourceSettings):
    device: str | None = Field(default=None, min_length=1)
    """Part of the device's name, such as its serial number. Left out, it is the one 333D, 485B, 633A or SDC0."""
    rate_hz: float = Field(default=48000.0, ge=1000, le=384000)
    """Samples a second. The sensors offer 8000, 11025, 16000, 22050, 32000, 44100 and 48000."""

    @model_validator(mode="after")
    def _check_inputs(self) -> Self:
        input_positions(self, _MAX_INPUTS if self.device else 2)
        return self


class _PortAudio:
    """PortAudio lists devices only when it starts, and starting it again ends every stream in the process."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.streams: set[Any] = set()
        self._cards: bytes | None = b""
        self._retry_s, self._wait_s = 0.0, _FIRST_RETRY_S

    def missed(self, names: list[str]) -> None:
        """PortAudio leaves out a card that was busy. If the kernel has it, list again, but ever less often."""
        cards, now_s = (self._cards or b"").decode(errors="replace").lower(), time.monotonic()
        if any(name.lower() in cards for name in names) and now_s >= self._retry_s:
            self._cards, self._retry_s = None, now_s + self._wait_s
            self._wait_s = min(2 * self._wait_s, _LONGEST_RETRY_S)

    def refreshed(self) -> Any:
        """The sounddevice module. Other sources' streams are broken off only if the kernel's cards have changed."""
        try:
            library = import_extra("sounddevice", "audio")
        except OSError as error:
            raise SourceError(f"{error}; install the system's libportaudio2") from error
        cards = _CARDS.read_bytes() if _CARDS.exists() else b""
        if not self.streams or cards != self._cards:
            for stream in list(self.streams):
                self.end(stream)
            with contextlib.suppress(library.PortAudioError):
                library._terminate()
            library._initialize()
            self._cards = cards
        return library

    def end(self, stream: Any) -> None:
        with self.lock:
            if stream in self.streams:
                self.streams.remove(stream)
                stream.close()


_PORTAUDIO = _PortAudio()


class AudioSource(Source[AudioSettings]):
    settings_type = AudioSettings
    _stream: Any = None

    def open(self) -> None:
        self._inputs = input_positions(self.settings, _MAX_INPUTS)
        self._queue: queue.Queue[tuple[NDArray[np.int32], int]] = queue.Queue(_QUEUE_BLOCKS)
        self._lost = 0
        with _PORTAUDIO.lock:
            library = _PORTAUDIO.refreshed()
            index, device = self._find(list(library.query_devices()))
            channels = self._calibrate(device["name"], device["max_input_channels"])
            try:
                self._stream = library.InputStream(
                    device=index,
                    samplerate=self.settings.rate_hz,
                    channels=channels,
                    dtype="int32",
                    blocksize=round(self.settings.rate_hz * _BLOCK_S),
                    latency=_LATENCY_S,
                    callback=self._take,
                )
                _PORTAUDIO.streams.add(self._stream)
                self._rate_hz = float(self._stream.samplerate)
                self._stream.start()
            except library.PortAudioError as error:
                raise SourceError(f"{device['name']}: {error}; check rate_hz, and that nothing else uses it") from error

    def read(self) -> Block | None:
        try:
            counts, lost = self._queue.get(timeout=2 * _BLOCK_S)
        except queue.Empty:
            with _PORTAUDIO.lock:
                if self._stream not in _PORTAUDIO.streams:
                    raise OverrunError("the sound cards were listed again") from None
                if not self._stream.active:
                    raise SourceError("its stream has ended; is it plugged in?") from None
            return None
        clipped = (counts >= _END_CODE) | (counts <= -_END_CODE)
        return Block(counts * self._per_count, self._rate_hz, gap=lost > 0, lost=lost, clipped=clipped)

    def close(self) -> None:
        stream, self._stream = self._stream, None
        _PORTAUDIO.end(stream)

    def _take(self, counts: NDArray[np.int32], frames: int, _time: object, status: Any) -> None:
        """Runs on PortAudio's thread."""
        # PortAudio does not say how many it dropped; a long loss shows against the clock.
        self._lost += bool(status.input_overflow)
        try:
            # A card never fills the queue while it is read. A file that stands in for one is held back.
            self._queue.put((counts.take(self._inputs, axis=1), self._lost), timeout=_BLOCK_S)
            self._lost = 0
        except queue.Full:
            self._lost += frames

    def _find(self, devices: list[dict[str, Any]]) -> tuple[int, dict[str, Any]]:
        wanted = [self.settings.device] if self.settings.device else list(MODELS)
        inputs = {index: device["name"] for index, device in enumerate(devices) if device["max_input_channels"]}
        found = [index for index, name in inputs.items() if any(part.lower() in name.lower() for part in wanted)]
        # A `hw:` device is the card itself, which resamples nothing.
        found = [i for i in found if inputs[i] in wanted] or [i for i in found if "(hw:" in inputs[i]] or found
        if len(found) == 1:
            return found[0], devices[found[0]]
        if found:
            names = ", ".join(repr(inputs[index]) for index in found)
            raise SourceError(f"several devices fit: {names}; give one's serial number as device")
        _PORTAUDIO.missed(wanted)
        others = ", ".join(map(repr, inputs.values())) or "none"
        raise SourceError(f"no free audio input is called {' or '.join(wanted)}; is it plugged in? There are: {others}")

    def _calibrate(self, name: str, offered: int) -> int:
        """Take the scales from the device's name, and give the number of channels to open."""
        calibration = find_calibration(name)
        self.warning = None
        if calibration is None and "333D01" in name:
            calibration = NOMINAL_333D01
            self.warning = "its name holds no calibration, so the nominal sensitivity is used"
        elif calibration is None and ("485B39" in name or not self.settings.device):
            raise SourceError(f"{name!r} holds no calibration, so its volts are unknown; open the card's hw: device")
        offered = min(offered, 2) if calibration else offered
        if max(self._inputs) >= offered:
            raise SourceError(f"{name} has {offered} inputs, so there is no input {max(self._inputs)}")
        full_scales = np.take(calibration.full_scales, self._inputs) if calibration else np.ones(len(self._inputs))
        self._per_count = full_scales / 2**31
        self.description = f"{name}, read in {calibration.unit if calibration else 'shares of full scale'}"
        return max(max(self._inputs) + 1, min(offered, 2))

"""Stand-ins for the parts of sounddevice, nidaqmx and daqhats that need hardware."""

import math
import threading
import time
from collections import namedtuple
from types import SimpleNamespace

import daqhats
import nidaqmx
import nidaqmx.stream_readers
import numpy as np
import sounddevice
from nidaqmx.errors import DaqError, DaqReadError

from simulators.devices.base import Device


class Memory:
    """A connection that keeps what it is given."""

    def __init__(self):
        self.attached = False
        self.present = True
        self.data = bytearray()

    def read(self):
        return b""

    def write(self, data):
        self.data += data
        return len(data)

    def close(self):
        self.present = self.attached = False


class LibraryDevice(Device):
    """A device behind a vendor's library. `install` puts it there."""

    has_wire = False
    overran = False

    def connect(self):
        self.memory = Memory()
        return self.memory

    def unplug(self):
        self._disconnect()

    def encode(self, frames):
        return frames.tobytes()

    def source_table(self):
        return {key: value for key, value in super().source_table().items() if key != "port"}

    def overflow(self, seconds=1.0):
        super().overflow(seconds)
        self.overran = True

    def begin(self):
        with self._lock:
            self.memory.data.clear()
            self.memory.attached, self.overran = True, False

    def fetch(self, frames, timeout_s):
        """So many frames, or those that have come in this time."""
        size, deadline_s = 8 * len(self.scenario.channels), time.monotonic() + timeout_s
        while len(self.memory.data) < frames * size and time.monotonic() < deadline_s:
            time.sleep(0.01)
        with self._lock:
            data = bytes(self.memory.data[: frames * size])
            del self.memory.data[: len(data)]
        return np.frombuffer(data).reshape(-1, size // 8)


class AudioDevice(LibraryDevice):
    """A 485B39 with 800,000 counts to the volt."""

    driver = "audio"
    name = "485B39 200159808000000800000210: USB Audio (hw:1,0)"

    def install(self, monkeypatch):
        self.listed = []
        monkeypatch.setattr(sounddevice, "_terminate", lambda: None)
        monkeypatch.setattr(sounddevice, "_initialize", self._list)
        monkeypatch.setattr(sounddevice, "query_devices", lambda: self.listed)
        monkeypatch.setattr(sounddevice, "InputStream", lambda **options: InputStream(self, **options))

    def _list(self):
        self.listed = [{"name": self.name, "max_input_channels": 2}] * self.memory.present


class InputStream:
    def __init__(self, sensor, samplerate, blocksize, device, channels, dtype, latency, callback):
        assert (channels, dtype) == (2, "int32")
        self.samplerate, self.active = samplerate, False
        self._sensor, self._memory = sensor, sensor.memory
        self._thread = threading.Thread(target=self._run, args=(blocksize, callback), daemon=True)

    def start(self):
        self._sensor.begin()
        self.active = True
        self._thread.start()

    def close(self):
        self.active = False
        self._thread.join()
        self._memory.attached = False

    def _run(self, blocksize, callback):
        while self.active and self._memory.present:
            with self._sensor._lock:
                overran, self._sensor.overran = self._sensor.overran, False
                volts = self._sensor.fetch(10**9, 0)
            if overran:
                volts = self._wait_out_the_overflow()
            if len(volts):
                counts = np.rint(volts * 800_000).clip(-(2**23), 2**23 - 1).astype(np.int32) << 8
                callback(counts, len(counts), None, SimpleNamespace(input_overflow=overran))
            time.sleep(0.05)
        self.active = False

    def _wait_out_the_overflow(self):
        while self.active and not len(volts := self._sensor.fetch(1, 0.05)):
            pass
        return volts


class NidaqmxDevice(LibraryDevice):
    """An NI 9234, which rounds its rate up to 51200 / k."""

    driver = "nidaqmx"

    def __init__(self, scenario):
        super().__init__(scenario)
        self.added, self.overloaded = [], []

    def source_table(self):
        return super().source_table() | {"device": "Mod1"}

    def install(self, monkeypatch):
        monkeypatch.setattr(nidaqmx, "Task", lambda: Task(self))
        monkeypatch.setattr(nidaqmx.stream_readers, "AnalogMultiChannelReader", Reader)


class AiChannels:
    def __init__(self, module):
        self._module = module

    def add_ai_accel_chan(self, physical_channel, **options):
        self._add("add_ai_accel_chan", physical_channel, options)

    def add_ai_strain_gage_chan(self, physical_channel, **options):
        self._add("add_ai_strain_gage_chan", physical_channel, options)

    def add_ai_voltage_chan(self, physical_channel, **options):
        self._add("add_ai_voltage_chan", physical_channel, options)

    def _add(self, method, physical_channel, options):
        if not self._module.memory.present or not physical_channel.startswith("Mod1/"):
            raise DaqError("Device identifier is invalid.", -200220)
        self._module.added.append((method, physical_channel, options))


class Timing:
    def cfg_samp_clk_timing(self, rate, sample_mode, samps_per_chan):
        assert sample_mode == nidaqmx.constants.AcquisitionType.CONTINUOUS
        self.samp_clk_rate = 51200 / min(math.floor(51200 / rate), 31)


class InStream:
    def __init__(self, module):
        self.module, self.memory = module, module.memory

    @property
    def overloaded_chans_exist(self):
        if self.module.overloaded is None:
            raise DaqError("Specified property is not supported by the device.", -200452)
        self.overloaded_chans, self.module.overloaded = self.module.overloaded, []
        return bool(self.overloaded_chans)


class Task:
    def __init__(self, module):
        self.ai_channels, self.timing, self.in_stream = AiChannels(module), Timing(), InStream(module)

    def start(self):
        self.in_stream.module.begin()

    def close(self):
        self.in_stream.memory.attached = False


class Reader:
    def __init__(self, task_in_stream):
        self._stream = task_in_stream

    def read_many_sample(self, data, number_of_samples_per_channel, timeout):
        assert data.flags.c_contiguous
        assert data.dtype == np.float64
        frames = self._stream.module.fetch(number_of_samples_per_channel, timeout)
        if not self._stream.memory.present:
            raise DaqReadError("Device cannot be accessed.", -201003, 0)
        if self._stream.module.overran:
            raise DaqReadError("The application is not able to keep up.", -200279, 0)
        # NI-DAQmx packs a short read at the start of the array (ni/nidaqmx-python, test_timeout_stream).
        data.fill(-77.0)
        data.reshape(-1)[: frames.size] = frames.T.clip(-5.1, 5.1).reshape(-1)
        if len(frames) < number_of_samples_per_channel:
            raise DaqReadError("Some or all of the samples have not yet been acquired.", -200284, len(frames))
        return len(frames)


class Mcc172Device(LibraryDevice):
    driver = "mcc172"
    scanning = False

    def install(self, monkeypatch):
        self.iepe = {}
        monkeypatch.setattr(daqhats, "mcc172", lambda address: Board(self, address))


Scan = namedtuple("Scan", "running hardware_overrun buffer_overrun triggered timeout data")


class Board:
    def __init__(self, device, address):
        self._device, self._memory = device, device.memory
        self._polls = 0
        if address or not self._memory.present:
            raise daqhats.HatError(address, "Board not responding.")

    def iepe_config_write(self, channel, mode):
        self._device.iepe[channel] = mode

    def a_in_sensitivity_write(self, channel, value):
        assert value == 1000

    def a_in_clock_config_write(self, clock_source, sample_rate_per_channel):
        self._clock = clock_source, 51200 / round(51200 / sample_rate_per_channel)

    def a_in_clock_config_read(self):
        self._polls += 1
        return (*self._clock, True) if self._polls > 2 else (0, 0.0, False)

    def a_in_scan_start(self, channel_mask, samples_per_channel, options):
        assert options == daqhats.OptionFlags.CONTINUOUS
        if self._device.scanning:
            raise daqhats.HatError(0, "A scan is already active.")
        self._channels = [channel for channel in (0, 1) if channel_mask >> channel & 1]
        self._device.scanning = True
        self._device.begin()

    def a_in_scan_read_numpy(self, samples_per_channel, timeout):
        volts = self._device.fetch(samples_per_channel, timeout)[:, self._channels].clip(-5, 5)
        if not self._memory.present:
            raise daqhats.HatError(0, "Incorrect response -7.")
        overran = self._device.overran
        data = volts.ravel()[: 0 if overran else None]
        return Scan(not overran, False, overran, True, len(volts) < samples_per_channel, data)

    def a_in_scan_stop(self):
        if not self._memory.present:
            raise daqhats.HatError(0, "Incorrect response -7.")
        self._memory.attached = False

    def a_in_scan_cleanup(self):
        self._device.scanning = False

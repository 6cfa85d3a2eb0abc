"""NI modules for IEPE accelerometers, strain gauges and voltages, through NI-DAQmx."""

import contextlib
from collections.abc import Iterator
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from drivers.core.block import Block, Samples
from drivers.core.errors import OverrunError, SourceError
from drivers.core.extras import import_extra
from drivers.core.settings import ChannelSettings, SourceSettings
from drivers.core.source import Source
from drivers.serial.framing import Mask

# Many small reads overflow the device.
_BLOCK_S = 0.1
_BUFFER_S = 10.0
_INPUT_V = 5.0
_USUAL_MICROSTRAIN = 5000.0
_END_SHARE = 0.9999
_NOT_YET = -200284
_OVERFLOWS = (-200279, -200361, -200010)
_HINTS = {
    -50103: "another task has reserved the device; read all its channels in one source",
    -200220: "there is no device of that name; `nilsdev` lists them",
    -201003: "the device cannot be reached; is it plugged in and powered?",
}
_BRIDGE_KEYS = {"gauge_factor", "resistance_ohm", "excitation_v", "poisson_ratio", "lead_ohm"}


class NidaqmxChannel(ChannelSettings):
    sensitivity_mv_g: float | None = Field(default=None, gt=0)
    """Makes it an IEPE accelerometer, read in g."""
    excitation_ma: float = Field(default=2.0, gt=0)
    """The IEPE current. It must be one that the module offers."""
    bridge: Literal["full_i", "full_ii", "full_iii", "half_i", "half_ii", "quarter_i", "quarter_ii"] | None = None
    """Makes it a strain gauge in this of NI's configurations, read in microstrain."""
    gauge_factor: float = Field(default=2.0, gt=0)
    """From the gauge's data sheet."""
    resistance_ohm: float = Field(default=350.0, gt=0)
    """The gauge's nominal resistance."""
    excitation_v: float = Field(default=2.5, gt=0)
    """The bridge's supply."""
    poisson_ratio: float = Field(default=0.3, ge=0, le=0.5)
    """Of the part, for the bridges that have a gauge across the strain."""
    lead_ohm: float = Field(default=0.0, ge=0)
    """The resistance of one lead."""
    full_scale: float | None = Field(default=None, gt=0)
    """The ± range to ask for, in what is read. Left out, it is what gives 5 V, or 5000 microstrain."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.bridge and self.sensitivity_mv_g:
            raise ValueError("give bridge for a strain gauge or sensitivity_mv_g for an accelerometer, not both")
        if not self.bridge and (stray := sorted(self.model_fields_set & _BRIDGE_KEYS)):
            raise ValueError(f'{stray[0]} is for a strain gauge; add its bridge, such as bridge = "quarter_i"')
        if not self.sensitivity_mv_g and "excitation_ma" in self.model_fields_set:
            raise ValueError("excitation_ma is for an accelerometer; add its sensitivity_mv_g")
        return self

    @property
    def limit(self) -> float:
        usual = _USUAL_MICROSTRAIN if self.bridge else _INPUT_V * 1000 / (self.sensitivity_mv_g or 1000)
        return self.full_scale or usual


class NidaqmxSettings(SourceSettings):
    channels: dict[str, NidaqmxChannel] = Field(min_length=1)  # type: ignore[assignment]
    """The channels to read, under the names by which assets use them."""
    rate_hz: float = Field(gt=0)
    """Samples a second. The module rounds it up, and the rate that it reports back is used."""
    device: str | None = Field(default=None, min_length=1)
    """The module, such as `cDAQ1Mod1`, of inputs given as numbers. An input may also be `cDAQ1Mod2/ai0`."""

    @model_validator(mode="after")
    def _inputs_are_named(self) -> Self:
        self.physical_channels()
        return self

    def physical_channels(self) -> list[str]:
        names: list[str] = []
        for channel, given in zip(self.channels, self.inputs, strict=True):
            name = f"ai{given}" if isinstance(given, int) else given
            if ("/" not in name and not self.device) or set(name) & set(":,"):
                raise ValueError(f'channels.{channel}.input: name one input as "cDAQ1Mod1/ai0", or give device')
            names.append(name if "/" in name else f"{self.device}/{name}")
            if names[-1] in names[:-1]:
                raise ValueError(f"channels.{channel}.input: another channel reads {names[-1]}; a task reads it once")
        return names


def _add_channel(task: Any, physical: str, channel: NidaqmxChannel) -> None:
    constants = import_extra("nidaqmx.constants", "nidaqmx")
    if channel.bridge:
        task.ai_channels.add_ai_strain_gage_chan(
            physical,
            min_val=-channel.limit * 1e-6,
            max_val=channel.limit * 1e-6,
            strain_config=constants.StrainGageBridgeType[channel.bridge.replace("_", "_bridge_").upper()],
            voltage_excit_source=constants.ExcitationSource.INTERNAL,
            voltage_excit_val=channel.excitation_v,
            gage_factor=channel.gauge_factor,
            nominal_gage_resistance=channel.resistance_ohm,
            poisson_ratio=channel.poisson_ratio,
            lead_wire_resistance=channel.lead_ohm,
        )
    elif channel.sensitivity_mv_g:
        task.ai_channels.add_ai_accel_chan(
            physical,
            min_val=-channel.limit,
            max_val=channel.limit,
            sensitivity=channel.sensitivity_mv_g,
            current_excit_source=constants.ExcitationSource.INTERNAL,
            current_excit_val=channel.excitation_ma / 1000,
        )
    else:
        task.ai_channels.add_ai_voltage_chan(physical, min_val=-channel.limit, max_val=channel.limit)


@contextlib.contextmanager
def _translated(errors: Any) -> Iterator[None]:
    try:
        yield
    except errors.DaqNotFoundError as error:
        raise SourceError(
            "NI's own NI-DAQmx driver is not installed. It runs on Ubuntu, RHEL and openSUSE for x86-64 only; on "
            "those, run: nidaqmx installdriver"
        ) from error
    except errors.DaqError as error:
        if error.error_code in _OVERFLOWS:
            raise OverrunError("its buffer ran over") from error
        reported = _HINTS.get(error.error_code) or " ".join(str(error).split())
        raise SourceError(f"NI-DAQmx error {error.error_code}: {reported}") from error


class NidaqmxSource(Source[NidaqmxSettings]):
    settings_type = NidaqmxSettings
    _task: Any = None

    def open(self) -> None:
        library = import_extra("nidaqmx", "nidaqmx")
        constants, readers, self._errors = (
            import_extra(f"nidaqmx.{part}", "nidaqmx") for part in ("constants", "stream_readers", "errors")
        )
        channels = list(self.settings.channels.values())
        self._physical = self.settings.physical_channels()
        self._factors = np.array([1e6 if channel.bridge else 1.0 for channel in channels])
        self._limits = np.array([channel.limit for channel in channels]) * _END_SHARE
        self._tells_overloads = True
        with _translated(self._errors):
            task = self._task = library.Task()
            for physical, channel in zip(self._physical, channels, strict=True):
                _add_channel(task, physical, channel)
            self._rate_hz = self.settings.rate_hz
            # The buffer is sized for the true rate, which can be many times the one asked for.
            for _ in range(2):
                task.timing.cfg_samp_clk_timing(
                    self.settings.rate_hz,
                    sample_mode=constants.AcquisitionType.CONTINUOUS,
                    samps_per_chan=max(1000, round(self._rate_hz * _BUFFER_S)),
                )
                self._rate_hz = float(task.timing.samp_clk_rate)
            self._reader = readers.AnalogMultiChannelReader(task.in_stream)
            task.start()
        self.description = ", ".join(self._physical)

    def read(self) -> Block | None:
        data = np.empty((len(self._physical), max(1, round(self._rate_hz * _BLOCK_S))))
        with _translated(self._errors):
            try:
                frames = self._reader.read_many_sample(data, data.shape[1], 2 * _BLOCK_S)
            except self._errors.DaqError as error:
                if error.error_code != _NOT_YET:
                    raise
                frames = getattr(error, "samps_per_chan_read", 0)
        if not frames:
            return None
        # After a short read the channels lie packed at the start of the array, and not each in its row.
        packed = data.reshape(-1)[: len(data) * frames].reshape(len(data), frames)
        samples = np.ascontiguousarray(packed.T) * self._factors
        return Block(samples, self._rate_hz, clipped=self._clipped(samples))

    def close(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            with contextlib.suppress(self._errors.DaqError):
                task.close()

    def _clipped(self, samples: Samples) -> Mask:
        clipped: Mask = np.abs(samples) >= self._limits
        try:
            stream = self._task.in_stream
            overloaded = stream.overloaded_chans if self._tells_overloads and stream.overloaded_chans_exist else []
        except self._errors.DaqError:
            self._tells_overloads, overloaded = False, []
        # An overload ahead of the module's filter leaves no mark on the samples, so any may be the one.
        clipped[:, np.isin(self._physical, overloaded) & ~clipped.any(axis=0)] = True
        return clipped

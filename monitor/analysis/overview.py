"""Collects a recording's waveforms and spectrum for its report, in bounded memory."""

from collections.abc import Sequence

import numpy as np

from drivers.core.block import Block
from monitor.assets.base import Channel
from monitor.model.charts import Chart, Series

_BINS = 1024
_SEGMENT_FRAMES = 2048
_MAX_CHANNELS = 6


class RecordingOverview:
    """Each channel's minimum and maximum in 1024 time bins, and the first channel's power spectral density."""

    def __init__(self, channels: Sequence[Channel], rate_hz: float) -> None:
        self._channels = channels[:_MAX_CHANNELS]
        self._rate_hz = rate_hz
        self._frames_per_bin = 1
        self._low = np.full((_BINS, len(self._channels)), np.nan)
        self._high = self._low.copy()
        self._pending = np.empty(0)
        self._window = np.hanning(_SEGMENT_FRAMES + 1)[:-1]
        self._power = np.zeros(_SEGMENT_FRAMES // 2 + 1)
        self._segments = 0

    def feed(self, block: Block) -> None:
        values = block.samples[:, [channel.column for channel in self._channels]]
        first = round(block.start_s * block.rate_hz)
        while first + block.frames > _BINS * self._frames_per_bin:
            self._merge_bin_pairs()
        bins = np.arange(first // self._frames_per_bin, (first + block.frames - 1) // self._frames_per_bin + 1)
        starts = np.maximum(bins * self._frames_per_bin - first, 0)
        self._low[bins] = np.fmin(self._low[bins], np.fmin.reduceat(values, starts))
        self._high[bins] = np.fmax(self._high[bins], np.fmax.reduceat(values, starts))

        stream = values[:, 0] if block.gap else np.concatenate([self._pending, values[:, 0]])
        whole = len(stream) - len(stream) % _SEGMENT_FRAMES
        segments, self._pending = stream[:whole].reshape(-1, _SEGMENT_FRAMES), stream[whole:]
        segments = segments[(np.abs(segments) < 1e100).all(axis=1)]
        spectra = np.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * self._window)
        self._power += (np.abs(spectra) ** 2).sum(axis=0)
        self._segments += len(segments)

    def waveforms(self) -> list[Chart]:
        times_s = (np.arange(_BINS) * self._frames_per_bin / self._rate_hz).tolist()
        note = f"The minimum and maximum of every {self._frames_per_bin} samples." if self._frames_per_bin > 1 else ""
        return [
            Chart(
                f"Recorded on {_title(channel)}",
                "Time from the start, s",
                channel.unit.name or "As in the file",
                [Series(channel.name, times_s, low.tolist(), "band", high.tolist())],
                note=note,
            )
            for channel, low, high in zip(self._channels, self._low.T, self._high.T, strict=True)
        ]

    def spectra(self) -> list[Chart]:
        """The one-sided power spectral density by Welch's method (1967), with a Hann window and no overlap."""
        if not self._power.any():
            return []
        channel = self._channels[0]
        density = 2 * self._power / (self._segments * self._rate_hz * (self._window**2).sum())
        frequencies_hz = np.fft.rfftfreq(_SEGMENT_FRAMES, 1 / self._rate_hz)
        series = Series(channel.name, frequencies_hz[1:-1].tolist(), density[1:-1].tolist())
        label = f"Power density, ({channel.unit.name or 'unit'})²/Hz"
        return [Chart(f"Spectrum of {_title(channel)}", "Frequency, Hz", label, [series], log_y=True)]

    def _merge_bin_pairs(self) -> None:
        self._frames_per_bin *= 2
        for extremes, merge in ((self._low, np.fmin), (self._high, np.fmax)):
            extremes[: _BINS // 2] = merge(extremes[::2], extremes[1::2])
            extremes[_BINS // 2 :] = np.nan


def _title(channel: Channel) -> str:
    return f"channel {channel.name.removeprefix('channel ')}"

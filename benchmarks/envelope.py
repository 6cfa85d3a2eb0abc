"""Times the bearing's envelope, and sixteen whole bearings, against the scipy that a user would write."""

import numpy as np
from scipy import fft, signal

from benchmarks._paired import speed_ratio
from drivers.core.block import Block, Samples
from drivers.core.units import parse_unit
from monitor.assets.base import Channel, Context
from monitor.assets.bearing.recorded import RecordedBearing
from monitor.assets.bearing.settings import BearingSettings
from monitor.assets.common.filter_bank import pulse_band
from monitor.cli._output import print_table
from monitor.kernels.envelope import ORDER, EnvelopeFilter, gather_columns
from monitor.kernels.lanes import LANES, new_rows
from simulators.physics.bearing import ORDERS, AxleBoxCondition, SimulatedAxleBox

RATE_HZ = 25_600
_BAND_HZ = pulse_band(RATE_HZ)
_SECTIONS = signal.butter(ORDER, _BAND_HZ, "bandpass", fs=RATE_HZ, output="sos")
_BEARINGS = 16
_SECONDS = 120


class OurEnvelope:
    """The kernels as the daemon calls them, from a block of frames × channels, with its check of every sample."""

    def __init__(self, block: Samples) -> None:
        self._block = block
        columns = np.arange(block.shape[1])
        self._sets = [columns[first : first + LANES] for first in range(0, len(columns), LANES)]
        self._filters = [EnvelopeFilter(*_BAND_HZ, RATE_HZ) for _ in self._sets]
        self._rows = new_rows(len(block))
        self.outs = [new_rows(len(block)) for _ in self._sets]
        self.delay = self._filters[0].delay

    def __call__(self) -> None:
        for columns, envelope, out in zip(self._sets, self._filters, self.outs, strict=True):
            gather_columns(self._block, columns, np.ones(len(columns)), self._rows)
            envelope.feed(self._rows, out)


def scipy_envelope(channels: Samples) -> Samples:
    """Of channels × frames, the layout on which scipy is fastest."""
    envelope: Samples = np.abs(signal.hilbert(signal.sosfilt(_SECTIONS, channels)))
    return envelope


def envelope_ratio(channels: int) -> float:
    block = np.random.default_rng(0).standard_normal((RATE_HZ, channels))
    ours, rows = OurEnvelope(block), np.ascontiguousarray(block.T)
    ours()
    mine = np.hstack(ours.outs)[1000 + ours.delay : -1000 + ours.delay, :channels]
    theirs = scipy_envelope(rows).T[1000:-1000]
    if (error := np.std(mine - theirs) / theirs.mean()) > 0.01:
        raise AssertionError(f"the envelopes differ by {error:.1%}")
    return speed_ratio(ours, lambda: scipy_envelope(rows), rounds=30)


def silence_ratio() -> float:
    """Silence after noise, through which a filter's state could decay into denormal numbers."""
    block = np.random.default_rng(0).standard_normal((RATE_HZ, LANES))
    noisy, silent = OurEnvelope(block.copy()), OurEnvelope(block)
    silent()
    block[:] = 0
    return speed_ratio(silent, noisy, rounds=30)


def bearings_ratio(running: AxleBoxCondition, block_s: float) -> float:
    """From a fresh start, so with each bearing's first diagnosis."""
    tape = np.column_stack(
        [SimulatedAxleBox(RATE_HZ, seed, running).take(8 * RATE_HZ)[:, 0] for seed in range(_BEARINGS)]
    )
    frames = round(block_s * RATE_HZ)
    channels = {f"box{column}": Channel(f"box{column}", "", column, parse_unit("m/s2")) for column in range(_BEARINGS)}

    def ours() -> None:
        context, table = Context(channels), {"kind": "bearing", "rpm": running.rpm, "orders": ORDERS}
        bearings = [
            RecordedBearing(name, BearingSettings.model_validate({**table, "channel": name}), context)
            for name in channels
        ]
        for start in range(0, _SECONDS * RATE_HZ, frames):
            block = Block(tape[start % len(tape) :][:frames], RATE_HZ, start_s=start / RATE_HZ)
            for bearing in bearings:
                bearing.feed(block)
        if any(bearing.summary()["defect"] != running.defect for bearing in bearings):
            raise AssertionError("a bearing was misjudged")

    seconds = [np.ascontiguousarray(second.T) for second in np.split(tape, 8)]

    def bare() -> None:
        for second in range(_SECONDS):
            fft.rfft(scipy_envelope(seconds[second % len(seconds)]))

    return speed_ratio(ours, bare, rounds=2)


def main() -> None:
    plain, loop = "sosfilt + hilbert", "sosfilt + hilbert + rfft"
    on_rails = AxleBoxCondition(defect="outer", joint_m_s2=1200.0)
    rows = [
        ("band-pass and envelope, 16 channels", plain, envelope_ratio(16)),
        ("band-pass and envelope, one channel", plain, envelope_ratio(1)),
        ("band-pass and envelope of silence", "the same of noise", silence_ratio()),
        ("16 sound bearings, blocks of 1 s", loop, bearings_ratio(AxleBoxCondition(), 1.0)),
        ("16 sound bearings, blocks of 0.1 s", loop, bearings_ratio(AxleBoxCondition(), 0.1)),
        ("16 damaged bearings on jointed track", loop, bearings_ratio(on_rails, 1.0)),
    ]
    table = [(work, against, f"{ratio:.1f}x") for work, against, ratio in rows]
    print_table(("work", "against", "faster by"), table, "Bearings at 25.6 kS/s")


if __name__ == "__main__":
    main()

"""Draws docs/bearing-method.png from the real diagnosis of a simulated axle box: `python docs/figures.py`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from drivers.core.block import Block
from drivers.core.units import parse_unit
from monitor.assets.base import Channel, Context
from monitor.assets.bearing.asset import Bearing
from simulators.physics.bearing import ORDERS, AxleBoxCondition, SimulatedAxleBox
from simulators.physics.track import TrackCondition

RATE_HZ, SECONDS = 12_000, 130
CONDITION = AxleBoxCondition(
    track=TrackCondition(corrugation_m_s2=30.0, corrugation_s=(12.0, 30.0)),
    defect="outer",
    defect_m_s2=2.5,
    onset_s=60.0,
)


def main() -> None:
    frames = SimulatedAxleBox(RATE_HZ, 1, CONDITION).take(SECONDS * RATE_HZ)
    table = {"kind": "bearing", "channel": "box", "orders": ORDERS, "rpm": 540, "wheel_diameter_mm": 920}
    context = Context({"box": Channel("box", "bus", 0, parse_unit("m/s2"))})
    bearing = Bearing("box", Bearing.settings_type.model_validate(table), context)
    reports = bearing.feed(Block(frames, RATE_HZ, source="bus"))
    figure = Figure((10, 6.5), layout="constrained")
    signal, spectrum, evidence = figure.subplots(3)

    signal.plot(np.arange(RATE_HZ // 4) / RATE_HZ, frames[-RATE_HZ // 4 :, 0], linewidth=0.5)
    signal.set(title="1. The signal: the rail's roughness hides the spall", xlabel="time, s", ylabel="m/s²")

    series = bearing.charts()[0].series[0]
    spectrum.plot(series.x, series.y, linewidth=0.7)
    for number in range(1, 5):
        spectrum.axvline(number * ORDERS["outer"], color="tab:red", linewidth=0.8, linestyle=":", zorder=0)
    title = "2. The envelope spectrum at the measured speed, less the wheel's and the track's lines. Dotted: BPFO"
    spectrum.set(title=title, xlabel="order", ylabel="depth", xlim=(0, 40))

    km_per_s = CONDITION.rpm / 60 * np.pi * 0.92 / 1e3
    km = np.array([report.end_s for report in reports]) * km_per_s
    strengths = [next(each.value for each in report.readings if each.of == "outer") or 0.0 for report in reports]
    is_named = np.array([report.state.is_fault for report in reports])
    evidence.plot(km, strengths, label="strength of the outer race")
    evidence.axvspan(12 * km_per_s, 30 * km_per_s, color="0.85", label="corrugation at BPFO")
    evidence.axvline(CONDITION.onset_s * km_per_s, color="0.3", linestyle="--", label="the spall begins")
    evidence.axvspan(km[is_named][0], km[-1], color="tab:red", alpha=0.15, label="confirmed")
    evidence.set(title="3. The evidence over distance", xlabel="distance, km", ylabel="strength")
    evidence.legend(loc="lower right")
    figure.savefig(Path(__file__).with_name("bearing-method.png"), dpi=80)


if __name__ == "__main__":
    main()

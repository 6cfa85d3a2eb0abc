"""Adapts the stored cycles to an edited config. See docs/fatigue.md, "A changed config"."""

import math
from collections.abc import Sequence

from monitor.assets.base import Change
from monitor.assets.fatigue.counter import CycleCounter
from monitor.assets.fatigue.gauge import StrainGauge
from monitor.assets.fatigue.usage import Usage

# A change to these may mean a new gauge or amplifier instead of a corrected mistake, so it is not applied to the past.
_SENSOR_KEYS = ("channel", "channel.input", "channel.scale", "channel.unit", "gauge_factor", "bridge")


def adapt_history(changes: Sequence[Change], gauge: StrainGauge, counter: CycleCounter, usage: Usage) -> list[str]:
    """Apply the changes to the restored state. Returns a note for each effect."""
    changed, notes = {change.key: change for change in changes}, []
    factor_keys = ["concentration"] if gauge.channel.unit.dimension == "stress" else ["concentration", "modulus_gpa"]
    factor = math.prod(changed[key].after / changed[key].before for key in factor_keys if key in changed)
    if factor != 1:
        counter.scale_stresses(factor)
        notes.append(f"the stored cycles were multiplied by {factor:.4g}")
    if any(key.partition(".")[0] == "curve" for key in changed):
        notes.append(f"the new curve ({counter.model.describe()}) was applied to the stored cycles")
    if notes:
        counter.recompute_closed_sum()
        counter.recompute_nonlinear_damage()
        notes.append(f"their Miner's sum changes from {usage.miner_sum:.4g} to {counter.miner_sum:.4g}")
        usage.rescale(counter.miner_sum)
    if sensor_keys := [key for key in changed if key in _SENSOR_KEYS]:
        counter.close_residue()
        notes.append(
            f"{', '.join(sensor_keys)} changed: the damage so far is kept as measured, "
            "and the open cycles were closed as half cycles so that the change adds no false cycle"
        )
        if gauge.zero:
            gauge.zero = 0.0
            notes.append("the gauge's zero was reset, so zero it again")
    elif offset := changed.get("channel.offset"):
        shift_mpa = (offset.before - offset.after) * gauge.channel.scale * gauge.mpa_per_unit
        shift_residue(counter, usage, shift_mpa)
        notes.append(f"the open cycles moved by {shift_mpa:+.4g} MPa with the zero")
    if any(key.endswith(".rate_hz") and not key.startswith("speed") for key in changed):
        notes.append("the sample rate changed: counting continues, but a lower rate reads peaks lower")
    if "gate_mpa" in changed:
        notes.append("the new gate applies to cycles that close from now on")
    if notes or "overload_mpa" in changed:
        counter.take_overload_mpa()  # do not report old cycles as new overloads
    return notes


def shift_residue(counter: CycleCounter, usage: Usage, shift_mpa: float) -> None:
    """Move the open cycles with a new zero, so that the step in the readings is not counted as a cycle."""
    counter.residue = counter.residue + shift_mpa
    if counter.model.strength_mpa:  # with a mean-stress correction, their damage changes too
        usage.rescale(counter.miner_sum)

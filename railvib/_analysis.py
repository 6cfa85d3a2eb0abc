"""A kind's analysis of one recording, and a bearing's life from a run of them."""

import functools
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

from drivers.core.errors import InputError
from drivers.files.archives import recordings_in
from monitor.analysis.arrays import Units, analyze_recording, plain
from railvib._recording import Recording, opened, rate_of

_HINTS = {
    **dict.fromkeys(("fs", "rate", "sr", "sample_rate", "sampling_rate"), "the sample rate is rate_hz="),
    **dict.fromkeys(
        ("bpfo", "bpfi", "bsf", "ftf"), "give orders=[BPFO, BPFI, BSF, FTF], as multiples of the shaft rate"
    ),
    "speed": "give rpm=, or name a series with rpm_channel= or speed_channel=",
    "units": "did you mean 'unit'?",
    "column": "choose a column with channel=",
    "every_h": "a life comes from a run of snapshots: railvib.life(snapshots, every_h=…)",
}


def analyze(
    kind: str, samples: Any, /, *, rate_hz: float | None = None, unit: Units = None, **settings: Any
) -> dict[str, Any]:
    """Analyse samples as `railvib analyze KIND` does, and return its JSON result.

    Args:
        kind: `signal`, or a kind of asset such as `bearing`.
        samples: a path, a recording, a DataFrame, a Series, an array or a dict of arrays. NaN marks a lost sample.
        rate_hz: the sample rate, if the samples do not give it.
        unit: the unit of the evaluated series, or a unit for each name, if the samples do not give it.
        settings: the keys of that kind's table in a config. They name series as a config names channels.

    Raises:
        InputError: for anything wrong with the arguments. It is a ValueError.
    """
    _check_keys(settings)
    if not isinstance(kind, str):
        raise InputError("the kind comes first, as in analyze('bearing', samples, …)")
    with opened(samples) as recording:
        return plain(analyze_recording(kind, recording, rate_of(samples, rate_hz), unit, settings).result)


def life(
    snapshots: Iterable[Any] | str | os.PathLike[str],
    /,
    *,
    every_h: float,
    rate_hz: float | None = None,
    unit: Units = None,
    **settings: Any,
) -> list[dict[str, Any]]:
    """Analyse snapshots of one bearing, oldest first and `every_h` running hours apart, or a folder of them.

    Each result is that of `analyze`, with `remaining_h` from that snapshot and the earlier ones.
    """
    from monitor.analysis.snapshots import Snapshots

    if not isinstance(every_h, int | float) or not 0 < every_h < math.inf:
        raise InputError(f"every_h: give the running hours between two snapshots, not {every_h!r:.40}")
    if (
        isinstance(snapshots, Recording | Mapping)
        or hasattr(snapshots, "attrs")
        or not isinstance(snapshots, Iterable | os.PathLike)
    ):
        raise InputError("snapshots: give a list of recordings, or a folder; `analyze` takes a single one")
    _check_keys(settings)
    run, results = Snapshots(every_h * 3600), []
    for index, each in enumerate(
        recordings_in(str(snapshots)) if isinstance(snapshots, str | os.PathLike) else snapshots
    ):
        with opened(each) as recording:
            create = functools.partial(run.create, index=index)
            outcome = analyze_recording("bearing", recording, rate_of(each, rate_hz), unit, settings, create)
        results.append(plain(outcome.result | run.after(outcome, index)))
    return results


def _check_keys(settings: Mapping[str, object]) -> None:
    for key in settings:
        if hint := _HINTS.get(key.lower()):
            raise InputError(f"unknown key {key!r}; {hint}")

"""Samples as lines of Prometheus' text format, which VictoriaMetrics imports and `/metrics` serves.

prometheus-client is several times slower over a line, and a fleet has hundreds of thousands.
"""

import functools
from collections.abc import Iterable, Iterator
from math import isfinite

from monitor.publish.prometheus import Sample


def lines(station: str, samples: Iterable[Sample], time_s: float) -> str:
    """An unbounded life is left out, since VictoriaMetrics would export it as JSON that nothing can read."""
    own, end = _station_label(station), f" {round(time_s * 1000)}\n"
    return "".join([f"{_start(s.name, *s.labels.items())}{own}{s.value}{end}" for s in samples if isfinite(s.value)])


def exposition(stations: Iterable[tuple[str, Iterable[Sample]]]) -> Iterator[str]:
    """One piece for each metric. A series that a station gives twice appears once, or it would spoil the scrape."""
    families: dict[str, list[str]] = {}
    for station, samples in stations:
        own = _station_label(station)
        for start, (name, text, _, value) in {_start(s.name, *s.labels.items()): s for s in samples}.items():
            if name not in families:
                kind = "counter" if name.endswith("_total") else "gauge"
                families[name] = [f"# HELP {name} {text}\n# TYPE {name} {kind}\n"]
            families[name].append(f"{start}{own}{_number(value)}\n")
    return ("".join(families.pop(name)) for name in list(families))


def _station_label(station: str) -> str:
    return f'station="{_escaped(station)}"}} '


@functools.lru_cache(maxsize=1 << 14)
def _start(name: str, *labels: tuple[str, str]) -> str:
    return name + "{" + "".join(f'{key}="{_escaped(value)}",' for key, value in labels)


def _escaped(text: str) -> str:
    return text.replace("\\", r"\\").replace('"', r"\"")


def _number(value: float) -> str:
    return repr(value) if isfinite(value) else "+Inf" if value > 0 else "-Inf"

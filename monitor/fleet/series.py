"""Formats samples in Prometheus' text format, which VictoriaMetrics imports and `/metrics` serves.

prometheus-client takes several times longer for each line, and a fleet has hundreds of thousands of lines.
"""

import functools
from collections.abc import Iterable, Iterator
from math import isfinite

from monitor.publish.prometheus import Sample


def lines(station: str, samples: Iterable[Sample], time_s: float) -> str:
    """Lines with a timestamp. Infinite values are left out, since VictoriaMetrics would export them as invalid JSON."""
    label, end = _station_label(station), f" {round(time_s * 1000)}\n"
    return "".join([f"{_prefix(s.name, *s.labels.items())}{label}{s.value}{end}" for s in samples if isfinite(s.value)])


def exposition(stations: Iterable[tuple[str, Iterable[Sample]]]) -> Iterator[str]:
    """The text of `/metrics`, one chunk for each metric. Duplicate series are dropped, or the scrape would fail."""
    families: dict[str, list[str]] = {}
    for station, samples in stations:
        label = _station_label(station)
        for prefix, (name, text, _, value) in {_prefix(s.name, *s.labels.items()): s for s in samples}.items():
            if name not in families:
                kind = "counter" if name.endswith("_total") else "gauge"
                families[name] = [f"# HELP {name} {text}\n# TYPE {name} {kind}\n"]
            families[name].append(f"{prefix}{label}{_number(value)}\n")
    return ("".join(families.pop(name)) for name in list(families))


def _station_label(station: str) -> str:
    return f'station="{_escaped(station)}"}} '


@functools.lru_cache(maxsize=1 << 14)
def _prefix(name: str, *labels: tuple[str, str]) -> str:
    return name + "{" + "".join(f'{key}="{_escaped(value)}",' for key, value in labels)


def _escaped(text: str) -> str:
    return text.replace("\\", r"\\").replace('"', r"\"")


def _number(value: float) -> str:
    return repr(value) if isfinite(value) else "+Inf" if value > 0 else "-Inf"

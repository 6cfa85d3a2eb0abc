"""Opens each source for a moment and shows what it reads, for whoever commissions a station."""

import logging
import math
import threading
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from drivers.core.block import Block
from drivers.core.feed import Feed
from drivers.core.source import Playback
from monitor.assets.health.problems import Excerpt
from monitor.cli._output import console, format_value, print_table
from monitor.cli._probe_verdicts import add_problems, checked_channels
from monitor.config.station import Config
from monitor.model.jsonable import Json, to_jsonable

# A slow device's first sample may take this long, besides its start-up.
_FIRST_SAMPLE_S = 15.0
_SHORTEST_TIMING_S = 0.5
_STUCK_SAMPLES = 20
_EXCERPT_S, _MIN_EXCERPT_FRAMES = 2.0, 32

# The result reports everything that the feeds would log.
logging.getLogger("drivers").addHandler(logging.NullHandler())


class _ChannelStatistics:
    """One source's samples, summed by channel."""

    def __init__(self, channels: int) -> None:
        self.frames = self.lost = 0
        self.signal_s = 0.0
        self.valid, self.clipped, self.total, self.squares = np.zeros((4, channels))
        self.lowest, self.highest = np.full((2, channels), np.nan)
        self.recent: list[Block] = []
        self._arrivals: list[tuple[float, int]] = []

    def add(self, block: Block) -> None:
        self.recent = [*(each for each in self.recent if each.end_s > block.end_s - _EXCERPT_S), block]
        self.frames += block.frames
        self.lost += block.lost
        self.signal_s += block.frames / block.rate_hz
        self.valid += np.isfinite(block.samples).sum(axis=0)
        self.clipped += 0 if block.clipped is None else block.clipped.sum(axis=0)
        with np.errstate(over="ignore"):
            self.total += np.nansum(block.samples, axis=0)
            self.squares += np.nansum(block.samples**2, axis=0)
        self.lowest = np.fmin(self.lowest, np.fmin.reduce(block.samples))
        self.highest = np.fmax(self.highest, np.fmax.reduce(block.samples))
        self._arrivals.append((time.monotonic(), self.frames + self.lost))

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._arrivals[0][0] if self._arrivals else 0.0

    def arrival_rate_hz(self, stated_hz: float) -> float | None:
        """The rate between the least delayed blocks of the first and the last third, since buffers only add delay."""
        third = max(1, len(self._arrivals) // 3)
        (first_s, first), (last_s, last) = (
            min(marks, key=lambda mark: mark[0] - mark[1] / stated_hz)
            for marks in (self._arrivals[:third], self._arrivals[-third:])
        )
        return (last - first) / (last_s - first_s) if last_s - first_s >= _SHORTEST_TIMING_S else None

    def channel(self, column: int, may_be_constant: bool) -> dict[str, Any]:
        valid, clipped = int(self.valid[column]), int(self.clipped[column])
        mean, mean_square = (float(sums[column]) / valid if valid else math.nan for sums in (self.total, self.squares))
        note = None
        if not valid:
            note = "no valid value"
        elif clipped:
            note = "clipped: check the sensor's wiring and range"
        elif self.lowest[column] == self.highest[column] and valid >= _STUCK_SAMPLES and not may_be_constant:
            note = "constant: is a sensor connected?"
        return {
            "mean": mean,
            "ac_rms": math.sqrt(max(mean_square - mean * mean, 0.0)),
            "min": self.lowest[column],
            "max": self.highest[column],
            "clipped": clipped,
            "invalid": self.frames - valid,
            "note": note,
        }


def _read(feed: Feed, statistics: _ChannelStatistics, seconds: float, stop: threading.Event) -> float | None:
    """Read until there is enough, or the source fails. Gives the rate that its blocks state."""
    rate_hz = None
    # With this set, a feed does not wait to try again.
    no_waiting = threading.Event()
    no_waiting.set()
    deadline_s = time.monotonic() + _FIRST_SAMPLE_S + seconds
    while not stop.is_set() and time.monotonic() < deadline_s and feed.status.state in ("starting", "up"):
        if (statistics.signal_s if isinstance(feed.source, Playback) else statistics.elapsed_s) >= seconds:
            break
        if block := feed.poll(no_waiting):
            statistics.add(block)
            rate_hz = block.rate_hz
        else:
            stop.wait(0.005)
    return rate_hz


def _probe_one(config: Config, name: str, seconds: float, stop: threading.Event) -> tuple[Json, Excerpt | None]:
    source = config.sources[name]
    channels = source.settings.channels
    feed, statistics = Feed(name, source, time.monotonic()), _ChannelStatistics(len(channels))
    try:
        rate_hz = _read(feed, statistics, seconds, stop)
        status, location = feed.status, feed.location
    finally:
        feed.close()
    ok = statistics.frames > 0 and status.state in ("up", "ended")
    live = not isinstance(source, Playback)
    excerpt = None
    if rate_hz and sum(block.frames for block in statistics.recent) >= _MIN_EXCERPT_FRAMES:
        samples = np.concatenate([block.samples for block in statistics.recent])
        frames = max(round(_EXCERPT_S * rate_hz), _MIN_EXCERPT_FRAMES)
        excerpt = Excerpt(samples[-frames:], rate_hz, checked_channels(config, name))
    result = {
        "driver": source.settings.driver,
        "ok": ok,
        "reason": None if ok else status.reason or "no samples arrive",
        "warning": status.warning,
        "device": source.description,
        "location": location,
        "rate_hz": rate_hz,
        "measured_rate_hz": statistics.arrival_rate_hz(rate_hz) if live and rate_hz else None,
        "samples": statistics.frames,
        "lost": statistics.lost,
        "channels": {
            channel: {"unit": keys.unit} | statistics.channel(column, keys.unit in ("km/h", "m/s", "mph", "rpm", "deg"))
            for column, (channel, keys) in enumerate(channels.items())
        },
    }
    return to_jsonable(result), excerpt


def probe(config: Config, seconds: float) -> dict[str, Any]:
    """Reads all sources at once, each for `seconds` from its first sample. `ok` says that all of them deliver."""
    stop = threading.Event()
    with ThreadPoolExecutor(len(config.sources)) as pool:
        try:
            futures = {name: pool.submit(_probe_one, config, name, seconds, stop) for name in config.sources}
            probes = {name: future.result() for name, future in futures.items()}
        finally:
            stop.set()
    found = {name: result for name, (result, _) in probes.items()}
    add_problems(config, found, {name: excerpt for name, (_, excerpt) in probes.items() if excerpt})
    return {"ok": all(source["ok"] for source in found.values()), "sources": found}


def print_probe(result: Mapping[str, Any]) -> None:
    for name, source in result["sources"].items():
        device = f": {source['device']}" if source["device"] else ""
        console().print(format_value(f"{name} ({source['driver']}){device}"), style="bold")
        if source["reason"]:
            console().print(format_value(f"Fails: {source['reason']}"), style="red")
        if source["warning"]:
            console().print(format_value(f"Warning: {source['warning']}"), style="yellow")
        if not source["samples"]:
            console().print()
            continue
        measured = f", measured {format_value(source['measured_rate_hz'])} Hz" if source["measured_rate_hz"] else ""
        place = "; at {:.5f}, {:.5f}".format(*source["location"]) if source["location"] else ""
        console().print(
            f"{source['rate_hz']:g} Hz{measured}; {source['samples']} samples, {source['lost']} lost{place}"
        )
        columns, channels = ("unit", "mean", "ac_rms", "min", "max", "clipped", "invalid"), source["channels"]
        print_table(
            ("channel", "unit", "mean", "AC rms", "min", "max", "clipped", "invalid", "verdict"),
            [(channel, *map(keys.get, columns), _verdict(keys)) for channel, keys in channels.items()],
        )
        messages = dict.fromkeys(problem["message"] for keys in channels.values() for problem in keys["problems"])
        for message in messages:
            console().print(format_value(f"Problem: {message}"), style="red", soft_wrap=True)


def _verdict(channel: Json) -> str:
    return ", ".join(problem["code"] for problem in channel["problems"]) or channel["note"] or "ok"

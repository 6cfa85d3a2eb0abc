"""Asks for one asset's waveforms, and gives each what an analyst needs to read it."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from drivers.core.errors import InputError
from monitor.assets.base import Channel
from monitor.daemon.captures import BEFORE_S, MAX_RECORDED_SAMPLES, Capture, WaveformBuffer
from monitor.daemon.supervisor import AssetSupervisor
from monitor.model.jsonable import Json
from monitor.model.timestamps import format_time, parse_time
from monitor.model.waveform import Waveform
from monitor.publish.queries import NotFoundError

if TYPE_CHECKING:
    from monitor.daemon.asset_monitor import StationServices

_LATEST_S = 8.0
_MAX_PEERS = 7
_MIN_QUOTA_MB_FOR_PEERS = 100


class AssetWaveforms:
    def __init__(
        self, name: str, services: "StationServices", supervisor: AssetSupervisor, buffer: WaveformBuffer
    ) -> None:
        self._name, self._services, self._supervisor, self._buffer = name, services, supervisor, buffer
        self._settings, source = services.config.assets[name], services.config.signal_source(name)
        needed = (services.config.channels[need.channel] for need in self._settings.needs() if need.signal)
        self._signals = list(dict.fromkeys(needed))
        named = (services.config.channels[need.channel] for need in self._settings.needs())
        self._channels = list(dict.fromkeys(channel for channel in named if channel.source == source))

    def _peers(self) -> dict[str, Channel]:
        """The like parts on the same source, with the nearest axles first."""
        config, axle = self._services.config, self._settings.place().get("axle", 0)
        others = {
            name: settings
            for name, settings in config.assets.items()
            if name != self._name and settings.kind == self._settings.kind and self._supervisor.kind.has_peers
        }
        nearest = sorted(others, key=lambda name: abs(others[name].place().get("axle", 0) - axle))
        channels = {name: config.channels[others[name].needs()[0].channel] for name in nearest}
        like = [(name, channel) for name, channel in channels.items() if channel.source == self._channels[0].source]
        return dict(like[:_MAX_PEERS])

    def _describe(self, start_s: float, end_s: float) -> Json:
        stamper, latest = self._services.journal.stamper, self._buffer.latest
        time = format_time(parse_time(stamper.now()) - ((latest.end_s if latest else end_s) - start_s))
        details = self._supervisor.call(lambda asset: asset.waveform_details(start_s, end_s)) or {}
        flags = [*self._settings.analyze_flags(), *details.get("flags", ())]
        # A speed that changes is in the file.
        flags += ["--rpm", f"{details['rpm'][0]:g}"] if len(details.get("rpm", ())) == 1 else []
        if len(self._channels) > 1 and not {"--frame", "--channel", "--channels"} & set(flags):
            flags += ["--channel", self._signals[0].name]
        head = {"time": time, "clock_doubtful": stamper.doubtful, "asset": self._name, "kind": self._settings.kind}
        return head | details | {"flags": flags}

    def capture(self, owner: Json, start_s: float, end_s: float, with_peers: bool = False) -> None:
        has_room = self._services.config.station.quota_mb >= _MIN_QUOTA_MB_FOR_PEERS
        peers = self._peers() if with_peers and has_room else {}
        self._buffer.request(Capture(owner, self._channels, start_s, end_s, self._describe, peers))

    def record(self, seconds: float, record: Json) -> int:
        """Start recording the evaluated channels, and return the id of the event that will hold the waveform."""
        if (latest := self._buffer.latest) is None or not self._buffer.can_record:
            raise InputError(f"{self._name} has no samples yet, or other captures are running; try again later")
        room = min(MAX_RECORDED_SAMPLES, self._services.config.station.quota_mb * 1e6 / 10)
        if seconds > (longest_s := room / len(self._signals) / latest.rate_hz):
            raise InputError(f"seconds: at this sample rate and quota_mb, a capture has {int(longest_s)} s at most")
        event = self._services.journal.event(
            self._name, "capture", {"at_s": latest.end_s, "length_s": seconds} | record
        )
        span_s = latest.end_s, latest.end_s + seconds
        self._buffer.request(Capture({"event": event}, self._signals, *span_s, self._describe, recorded=[]))
        return event

    def latest(self) -> Callable[[], Waveform]:
        """The last seconds, which are not stored."""
        end_s = self._buffer.latest.end_s if self._buffer.latest else 0.0
        capture = Capture({}, self._channels, end_s - _LATEST_S + BEFORE_S, end_s, self._describe, self._peers())
        if (cut := self._buffer.prepare(capture)) is None:
            raise NotFoundError(f"{self._name} has had no samples since the station started")
        return cut

"""Finds what is valid but implausible in a station's config."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator

from monitor.config.station import Config


def config_warnings(config: Config) -> list[str]:
    own = [f"assets.{name}: {text}" for name, settings in config.assets.items() for text in settings.warnings()]
    return [*_shared_inputs(config), *_shared_places(config), *_low_rates(config), *own, *_unused_templates(config)]


def _repeated(pairs: Iterable[tuple[Hashable, str]]) -> Iterator[str]:
    """Each list of names that have one key."""
    names = defaultdict[Hashable, list[str]](list)
    for key, name in pairs:
        names[key].append(name)
    return (" and ".join(each) for each in names.values() if len(each) > 1)


def _shared_inputs(config: Config) -> Iterator[str]:
    for name, source in config.sources.items():
        for names in _repeated((source.settings.origin(channel), channel) for channel in source.settings.channels):
            yield f"sources.{name}: the channels {names} read the same input"
    ports = [(getattr(source.settings, "port", None), name) for name, source in config.sources.items()]
    for names in _repeated((port, name) for port, name in ports if port and str(port).startswith("/")):
        yield f"the sources {names} open the same port"


def _shared_places(config: Config) -> Iterator[str]:
    """Different kinds may share a sensor, as gears and their bearing do."""
    users = [
        (need.channel, settings.kind, name)
        for name, settings in config.assets.items()
        for need in settings.needs()
        if need.signal
    ]
    for channel, kind in dict.fromkeys(user[:2] for user in users):
        for names in _repeated((None, user[2]) for user in users if user[:2] == (channel, kind)):
            yield f"the assets {names} use the same channel {channel}; each {kind} needs a sensor of its own"
    places = [({"kind": settings.kind, **settings.place()}, name) for name, settings in config.assets.items()]
    for names in _repeated((tuple(place.values()), name) for place, name in places if len(place) > 2):
        yield f"the assets {names} have the same axle and side"


def _low_rates(config: Config) -> Iterator[str]:
    for name, settings in config.assets.items():
        source, needed_hz = config.signal_source(name), max(need.expected.min_rate_hz for need in settings.needs())
        rate_hz = getattr(config.sources[source].settings, "rate_hz", None)
        if rate_hz and rate_hz < needed_hz:
            yield (
                f"assets.{name}: the rate of source {source}, {rate_hz:g} Hz, is too low for a {settings.kind};"
                f" sample at {needed_hz:.0f} Hz or more"
            )


def _unused_templates(config: Config) -> Iterator[str]:
    used = {table.get("template") for table in config.document.get("assets", {}).values()}
    return (f"templates.{name}: no asset uses it" for name in config.document.get("templates", {}) if name not in used)

"""Writes the reference pages that follow from the code. Run it with `make docs`; a test holds them current."""

import json
import typing
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from drivers.core.settings import ChannelSettings, SourceSettings
from drivers.core.source import driver_names, load_driver
from drivers.serial.source import SerialSettings
from monitor.assets.base import AssetSettings
from monitor.assets.common.speed import SpeedSettings
from monitor.assets.kinds import kind_names, load_kind
from monitor.config.network import HttpSettings, MqttSettings
from monitor.config.notify import NotifySettings
from monitor.config.station import StationSettings
from monitor.model.jsonable import to_jsonable
from monitor.publish.prometheus import HELP

CONFIG = """\
# Config reference

A station's config is TOML, in UTF-8 or UTF-16, of at most 1 MiB and 16 levels.
`railvib init` writes a commented one, and `railvib check` validates it.
Relative paths start from the file's folder. An unknown key is an error. Secrets are read from files, which may be
[systemd credentials](install.md#secrets). A fleet's config is in [fleet.md](fleet.md).

Names of stations, sources and assets have 1 to 64 characters, none of `/ + #`. Without `[http]` there is no page and no
`/metrics`, and without `[mqtt]` nothing is queued. `make docs` writes this page from the code.

`[templates.NAME]` holds keys that many assets share. An asset takes them with `template = "NAME"`, and its own keys
win, also inside tables such as `life`.
"""

METRICS = """\
# Metrics

`/metrics` is served on `[http] listen`, in base units. What is not known has no series, so a dead sensor never looks
healthy. `railvib_source_up` appears once the kernels are warm and every source has been tried. An unbounded end of a
life is `+Inf`. `config/prometheus/rules.yml` holds alerting rules, and `config/grafana/railvib.json` a dashboard; its
queries are tested on a real Prometheus, but it has not been opened in Grafana. `make docs` writes this page.

## The station

Sources have the label `source`. Assets have `asset`; their state also `kind` and `state`, and a life `bound` (`p05`,
`p50`, `p95`). Alerts have `code` and `severity`, with `asset` or `source`; the station's own have neither.
Notifications have `notify`.
"""

READINGS = """
## Readings

Each has the label `asset`. The same figure is in MQTT, the API and the history under its JSON key, in that key's unit.
A `peak` is the highest of the last two minutes, so no scrape misses one. A `total` or `counter` belongs to the part: it
outlives restarts, and starts afresh when the part is replaced. A `total` can also be corrected downwards.
"""


def table(head: str, rows: Iterator[tuple[str, ...]]) -> str:
    lines = [head.split("|"), ["---"] * (head.count("|") + 1), *rows]
    return "".join(f"| {' | '.join(' '.join(cell.split()) for cell in line)} |\n" for line in lines)


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, BaseModel) or value in (None, (), [], {}):
        return ""
    return f"`{json.dumps(str(value) if isinstance(value, Path) else to_jsonable(value))}`"


def tables_in(annotation: object) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [found for argument in typing.get_args(annotation) for found in tables_in(argument)]


def keys(model: type[BaseModel], known: set[tuple[str, ...]], prefix: str = "") -> Iterator[tuple[str, ...]]:
    """The rows of its keys and of its inner tables' keys, less those that are `known`."""
    for name, field in model.model_fields.items():
        assert field.description, f"{model.__name__}.{name} has no docstring"
        if (row := (f"`{prefix}{name}`", default(field), field.description)) not in known:
            yield row
        for inner in tables_in(field.annotation):
            yield from keys(inner, known, f"{prefix}{name}.{'NAME.' * issubclass(inner, ChannelSettings)}")


def section(title: str, model: type[BaseModel], *shared: tuple[str, type[BaseModel]]) -> str:
    inherited = [(words, base) for words, base in shared if issubclass(model, base)]
    known = {row for _, base in inherited for row in keys(base, set())}
    besides = f"Besides the keys of {' and of '.join(words for words, _ in inherited)}:\n\n" if inherited else ""
    return f"\n{title}\n\n{besides}{table('key|default|meaning', keys(model, known))}"


def config_page() -> str:
    source, serial = ("every source", SourceSettings), ("a serial port", SerialSettings)
    asset, turning = ("every asset", AssetSettings), ("a part that turns", SpeedSettings)
    fatigue = ("`fatigue`", load_kind("fatigue").settings_type)
    sections = [
        section("## `[station]`", StationSettings),
        section("## `[http]`", HttpSettings),
        section("## `[mqtt]`", MqttSettings),
        section("## `[notify.NAME]`", NotifySettings),
        section("## `[sources.NAME]`", SourceSettings),
        section("### A serial port", SerialSettings, source),
        *(section(f"### `{name}`", load_driver(name).settings_type, source, serial) for name in driver_names()),
        section("## `[assets.NAME]`", AssetSettings),
        section("### A part that turns", SpeedSettings, asset),
    ]
    for name in kind_names():
        shared = (asset, turning) if name == "fatigue" else (asset, turning, fatigue)
        sections.append(section(f"### `{name}`", load_kind(name).settings_type, *shared))
    return CONFIG + "".join(sections)


def metrics_page() -> str:
    text = (
        METRICS
        + "\n"
        + table("metric|meaning", ((f"`railvib_{name}`", help) for name, help in HELP.items()))
        + READINGS
    )
    for name in kind_names():
        rows = (
            (f"`railvib_{q.metric}`", f"`{q.label}`" if q.label else "", f"`{q.name}`", q.nature, q.help)
            for q in load_kind(name).quantities
        )
        text += f"\n### `{name}`\n\n{table('metric|label|JSON key|nature|meaning', rows)}"
    return text


PAGES = {"config.md": config_page, "metrics.md": metrics_page}

if __name__ == "__main__":
    for page, write in PAGES.items():
        Path(__file__).with_name(page).write_text(write(), encoding="utf-8")

"""Writes the verdicts on some recordings as one HTML page that needs no other file and no network."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata, resources
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from drivers.core.errors import InputError
from monitor.model.charts import Chart
from monitor.model.findings import State, worst
from monitor.model.jsonable import Json
from monitor.publish.reports.plots import chart_svg

MOST_PLOTTED = 12
"""Of a longer batch, the last file and the worst others are shown in full."""
_SIGNS = {State.OK: "✓", State.UNKNOWN: "?", State.WARNING: "▲", State.ALARM: "✕"}


@dataclass(frozen=True)
class Entry:
    """A file's result, with its figures as labels and words, and its tables as a header and rows."""

    result: Json
    figures: Sequence[tuple[str, str]]
    tables: Sequence[Sequence[Sequence[str]]]
    charts: Sequence[Chart]

    @property
    def state(self) -> State:
        return State(self.result["state"])


def write_report(path: Path, kind: str, command: str, entries: Sequence[Entry]) -> None:
    """`command` is what would make this report again."""
    last = len(entries) - 1
    read = [place for place, entry in enumerate(entries) if "error" not in entry.result or not last]
    gravest = sorted(read, key=lambda place: (place == last, entries[place].state.rank, place), reverse=True)
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = templates.from_string(resources.files(__package__).joinpath("report.html").read_text("utf-8")).render(
        kind=kind,
        command=command,
        version=metadata.version("railvib"),
        entries=entries,
        state=worst(entry.state for entry in entries),
        in_full=sorted(gravest[:MOST_PLOTTED]),
        left_out=max(len(read) - MOST_PLOTTED, 0),
        signs=_SIGNS,
        picture=_picture,
    )
    try:
        path.write_text(page, "utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"{path}: it cannot be written: {error.strerror}") from error


def _picture(chart: Chart) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(chart_svg(chart)).decode()

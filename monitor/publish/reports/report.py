"""Writes the results of `analyze` as one self-contained HTML page."""

import base64
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import metadata, resources
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from drivers.core.errors import InputError
from monitor.model.charts import Chart
from monitor.model.findings import State, worst
from monitor.model.jsonable import Json
from monitor.publish.reports.plots import chart_svg

MAX_PLOTTED = 12  # files shown in full: the last of the batch, and the worst of the others
_SYMBOLS = {State.OK: "✓", State.UNKNOWN: "?", State.WARNING: "▲", State.ALARM: "✕"}


@dataclass(frozen=True)
class ReportEntry:
    """A file's result, its values as (label, text), its tables (header first) and its charts."""

    result: Json
    figures: Sequence[tuple[str, str]]
    tables: Sequence[Sequence[Sequence[str]]]
    charts: Sequence[Chart]

    @property
    def state(self) -> State:
        return State(self.result["state"])


def write_report(
    path: Path,
    kind: str,
    command: str,
    entries: Sequence[ReportEntry],
    table: tuple[list[str], list[list[str]]],
    trends: Sequence[Chart],
) -> None:
    """Write the page. `command` reproduces it. A batch begins with its `trends` and its `table` of files."""
    last = len(entries) - 1
    analysed = [index for index, entry in enumerate(entries) if "error" not in entry.result or not last]
    by_priority = sorted(analysed, key=lambda index: (index == last, entries[index].state.rank, index), reverse=True)
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = templates.from_string(resources.files(__package__).joinpath("report.html").read_text("utf-8")).render(
        kind=kind,
        command=command,
        version=metadata.version("railvib"),
        entries=entries,
        state=worst(entry.state for entry in entries),
        in_full=sorted(by_priority[:MAX_PLOTTED]),
        counts=Counter(entry.state for entry in entries),
        header=table[0],
        rows=table[1],
        trends=trends,
        left_out=max(len(analysed) - MAX_PLOTTED, 0),
        symbols=_SYMBOLS,
        data_url=_data_url,
    )
    try:
        path.write_text(page, "utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"{path}: it cannot be written: {error.strerror}") from error


def _data_url(chart: Chart) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(chart_svg(replace(chart, note=""))).decode()

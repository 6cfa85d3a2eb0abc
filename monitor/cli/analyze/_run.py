"""What all `analyze KIND` commands share: the common flags, the loop over files, and the output. See signal.py."""

import contextlib
import functools
import re
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from drivers.core.errors import InputError
from monitor.cli._options import Finite, exit_if_reached, fail_on_option, json_option
from monitor.cli._output import print_json
from monitor.cli.analyze._describe import batch_table, figures, print_results, tables, trend_charts

if TYPE_CHECKING:
    from monitor.analysis.inputs import Inputs
    from monitor.analysis.run import AnalysisRun
    from monitor.assets.base import Asset, AssetSettings
    from monitor.model.charts import Chart
    from monitor.model.jsonable import Json

_NUMBER = Finite(-1e12, 1e12)


class _FlagError(Exception):
    """A wrong flag. It stops the batch, since every file would fail in the same way."""


@dataclass(frozen=True)
class FileBatch:
    """The files to analyse, and the values of the common flags."""

    files: tuple[str, ...]
    channel: str | None
    rate_hz: float | None
    unit: str | None
    offset: float
    scale: float
    as_json: bool
    report: Path | None
    fail_on: str | None

    def run(
        self,
        kind: "str | type[Asset[Any, Any]]",
        settings: "Callable[[Inputs], Json]",
        *,
        flags: Mapping[str, str] | None = None,
        create: "Callable[[Any, Inputs, int], Asset[Any, Any]] | None" = None,
        after: "Callable[[AnalysisRun, int], Json] | None" = None,
    ) -> None:
        """Analyse each file with a new asset, print the results, and set the exit status.

        Args:
            settings: returns the asset's table as in a config, without `kind`. Keys whose value is None are omitted.
                An InputError from it fails only that file, so check the flags against each other before `run`.
            flags: the flag for a dotted key, for messages, where it is not the key with dashes.
            create: builds the asset from its settings, the inputs and the file's index, in place of the default.
            after: returns keys to add to the result or replace in it. It may also save state and add charts.
        """
        from drivers.files import open_recording
        from monitor.analysis.inputs import Inputs
        from monitor.analysis.run import analyze, build
        from monitor.assets.kinds import load_kind

        asset_type = load_kind(kind).for_recording() if isinstance(kind, str) else kind
        name = kind if isinstance(kind, str) else "signal"

        def analyze_file(index: int, show_progress: Callable[[float], None]) -> "tuple[Json, list[Chart]]":
            with open_recording(Path(self.files[index])) as recording:
                inputs = Inputs(
                    recording, self.channel, self.unit, self.rate_hz, self.offset, self.scale, self.files[index]
                )
                table = {"kind": name, **settings(inputs)}
                checked = _validated(asset_type, table, flags or {})
                asset = create(checked, inputs, index) if create else build(asset_type, checked, inputs)
                outcome = analyze(asset, inputs, bool(self.report), lambda: show_progress(index + recording.progress))
            if after:
                outcome.result |= after(outcome, index)
            return {"file": self.files[index], **outcome.result}, outcome.charts

        outcomes = []
        # Libraries print warnings, which must not spoil the JSON.
        with contextlib.redirect_stdout(sys.stderr), _progress_bar(len(self.files)) as show_progress:
            for index, file in enumerate(self.files):
                try:
                    outcomes.append(analyze_file(index, show_progress))
                except _FlagError as error:
                    raise InputError(str(error)) from error
                except (InputError, OSError) as error:
                    outcomes.append((_error_result(file, str(error)), []))
        self._output(outcomes)

    def _output(self, outcomes: "list[tuple[Json, list[Chart]]]") -> None:
        results = [result for result, _ in outcomes]
        failed = [result for result in results if "error" in result]
        if self.as_json:
            print_json({"results": results})
        else:
            print_results(results)
        for result in failed:
            click.echo(f"railvib: {result['error']}", err=True)
        if self.report:
            from monitor.publish.reports.report import ReportEntry, write_report

            entries = [ReportEntry(result, figures(result), tables(result), charts) for result, charts in outcomes]
            kind = click.get_current_context().info_name or ""
            command = shlex.join(["railvib", *sys.argv[1:]])
            write_report(self.report, kind, command, entries, batch_table(results), trend_charts(results))
        if failed:
            raise click.exceptions.Exit(2)
        exit_if_reached(self.fail_on, [result["state"] for result in results])


def batch_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the files and the common flags to a command, which receives them as its argument `batch`."""

    @click.argument("files", nargs=-1, required=True, metavar="FILE...", type=click.Path(readable=False))
    @click.option(
        "--channel", metavar="NAME", help="The channel's name, or its position from 0 among the data channels."
    )
    @click.option("--rate-hz", type=Finite(1e-6, 1e8), help="The sample rate. Overrides the file's.")
    @click.option("--unit", metavar="UNIT", help="g, m/s2, MPa, microstrain and so on. Overrides the file's.")
    @click.option("--offset", type=_NUMBER, default=0.0, metavar="X", help="Subtracted from the file's values.")
    @click.option("--scale", type=_NUMBER, default=1.0, metavar="X", help="Multiplies the values, less the offset.")
    @json_option
    @click.option("--report", callback=_report_path, metavar="FILE.html", help="Write an HTML report with plots.")
    @fail_on_option
    @functools.wraps(command)
    def with_batch(**options: Any) -> None:
        from drivers.files.archives import recordings_in

        if options["scale"] == 0:
            raise InputError("--scale: a scale of 0 would erase the signal; leave it out for 1")
        options["files"] = tuple(file for name in options["files"] for file in recordings_in(name))
        command(batch=FileBatch(**{key: options.pop(key) for key in FileBatch.__dataclass_fields__}), **options)

    return with_batch


def _report_path(context: click.Context, option: click.Parameter, name: str | None) -> Path | None:
    if name is None:
        return None
    path = Path(name)
    # If the user omits the report's name, the first recording takes its place. It must not be overwritten.
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise click.BadParameter(f"{name} is not the name of an .html file.")
    if not path.parent.is_dir():
        raise click.BadParameter(f"there is no folder {path.parent}.")
    return path


def _error_result(file: str, cause: str) -> "Json":
    error = f"{file}: {cause}"
    return {"file": file, "rate_hz": None, "samples": None, "state": "unknown", "reason": cause, "error": error}


def _validated(kind: "type[Asset[Any, Any]]", table: "Json", flags: Mapping[str, str]) -> "AssetSettings":
    """Validate the settings. An error message names flags instead of config keys."""
    from pydantic import ValidationError

    try:
        return kind.settings_type.model_validate(_without_none(table))
    except ValidationError as error:
        first = error.errors()[0]
        message = first["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        message = re.sub(r"\b[a-z]+(_[a-z0-9]+)+\b(?!')", lambda key: _flag_of([key[0]], flags), message)
        flag = _flag_of([str(key) for key in first["loc"]], flags)
        raise _FlagError(f"{flag}: {message}" if flag else message) from error


def _without_none(table: "Json") -> "Json":
    present = {key: value for key, value in table.items() if value is not None}
    return {key: _without_none(value) if isinstance(value, dict) else value for key, value in present.items()}


def _flag_of(keys: list[str], flags: Mapping[str, str]) -> str:
    options = {option for parameter in click.get_current_context().command.params for option in parameter.opts}
    for depth in range(len(keys), 0, -1):
        flag = flags.get(".".join(keys[:depth]), "--" + keys[depth - 1].replace("_", "-"))
        if flag in options or flag in flags.values():
            return flag
    return ".".join(keys)


@contextlib.contextmanager
def _progress_bar(files: int) -> Iterator[Callable[[float], None]]:
    """Show a progress bar on a terminal. Yields a function that takes the files done, such as 2.5."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("Analysing", total=files)
        yield lambda done: progress.update(task, completed=done)

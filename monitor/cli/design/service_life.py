"""`railvib design service-life`"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.cli._options import json_option, plot_option
from monitor.cli._output import format_value, print_json, print_table, print_warnings, write_plot

if TYPE_CHECKING:
    from monitor.model.jsonable import Json

_LISTED_CONDITIONS = 8


@click.command()
@click.argument("plan", type=click.Path(readable=False, path_type=Path), metavar="PLAN.toml")
@plot_option
@json_option
def command(plan: Path, plot: Path | None, as_json: bool) -> None:
    """Give a wagon's fatigue life from test runs.

    The runs are mixed by each track's and speed's share of service (Vodiannikov et al., 2022). A plan:

    \b
      design_speed_kmh = 120
      daily_run_km = 210
      curve = { limit_mpa = 47, k_sigma = 3, slope = 4 }
    \b
      [[runs]]                # one for each recording or block
      track = "straight"      # or large-curve, small-curve
      speed_kmh = 80
      file = "run-1.csv"      # or amplitudes_mpa, cycles and duration_s
      unit = "microstrain"    # and channel, rate_hz, if the file needs them
    \b
      [[extra]]               # optional
      name = "coupler"
      amplitudes_mpa = [40, 80]
      cycles = [900, 60]      # a year
    """
    from monitor.design.service_life.reading import forecast_plan

    warnings: list[str] = []
    forecast = forecast_plan(plan, warnings.append)
    if plot:
        write_plot(forecast.charts(), plot)
    result = forecast.result()
    result["warnings"] += warnings
    if as_json:
        print_json(result)
    else:
        _print(result)


def _print(result: "Json") -> None:
    block = result["mixed_block"]
    lives = [("life, years", result["service_life_years"]), ("life, km", result["service_life_km"])]
    spread = f"mean {block['mean_mpa']:.3g} MPa, deviation {block['deviation_mpa']:.3g} MPa"
    rows = [
        *([("life", result["reason"])] if result["reason"] else lives),
        ("damage a year", result["damage_a_year"]),
        ("curve", result["curve"]),
        ("mean speed", f"{format_value(result['mean_speed_kmh'])} km/h"),
        ("amplitude scatter", f"{result['amplitude_scatter']:.3g} ({result['amplitude_scatter_basis']})"),
        ("mixed block", f"{spread}, {'close to' if block['normal'] else 'not'} normal"),
    ]
    print_table(None, rows)
    columns = ("track", "km/h", "runs", "seconds", "greatest, MPa", "scatter", "damage an hour")
    print_table(columns, [list(test.values()) for test in result["tests"]], "Tests")
    if result["damage_a_year"]:
        _print_causes(result["conditions"], result["extra"])
    print_warnings(map(format_value, result["warnings"]))


def _print_causes(conditions: "list[Json]", extra: "list[Json]") -> None:
    tracks = []
    for track in dict.fromkeys(row["track"] for row in conditions):
        own = [row for row in conditions if row["track"] == track]
        tracks.append((track, *(f"{sum(row[key] for row in own):.1%}" for key in ("time_share", "damage_share"))))
    others = [(load["name"], None, f"{load['damage_share']:.1%}") for load in extra]
    print_table(("load", "time", "damage"), [*tracks, *others], "Damage by load")
    worst = [
        (row["track"], row["speed_kmh"], f"{row['time_share']:.1%}", f"{row['damage_share']:.1%}", row["basis"])
        for row in sorted(conditions, key=lambda row: -row["damage_share"])[:_LISTED_CONDITIONS]
    ]
    print_table(("track", "km/h", "time", "damage", "basis"), worst, "The most damaging conditions")

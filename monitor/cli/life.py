"""`railvib life`."""

from collections.abc import Mapping
from typing import Any

import click

from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._options import json_option
from monitor.cli._output import console, format_value, print_json, print_table

Part = Mapping[str, Any]

_MAX_NAMED = 4
_METHODS = {
    "rating": "a population's figure (ISO 281), not a measurement of this bearing",
    "trend": "from the growth of the vibration, scaled by runs to failure on test rigs",
    "clearance": "from the wear of the clearance",
    "damage": "from the fatigue damage counted so far",
}


@click.command()
@click.argument("asset", required=False)
@station_options
@json_option
def command(asset: str | None, station: StationAddress, as_json: bool) -> None:
    """Show how much life each part has left: alarms first, then warnings, then the shortest life.

    Plan with the cautious figures (p05). Name an ASSET for all its figures and their basis.
    """
    from monitor.publish.queries import NotFoundError, urgency

    response = station.connect().life()
    parts = dict(sorted(response["assets"].items(), key=lambda part: urgency(part[1]["state"], part[1])))
    if asset is not None and asset not in parts:
        raise NotFoundError(f"there is no asset {asset!r}; `railvib life` lists them")
    if as_json:
        print_json(response if asset is None else response | {"assets": {asset: parts[asset]}})
    elif asset is not None:
        print_table(None, (item for item in parts[asset].items() if item[1] not in (None, [], {})), asset)
    elif parts:
        columns = ("part", "state", "method", "km (p05)", "hours (p05)", "date (p05)", "likely (p50)", "risk")
        print_table(columns, (_row(name, life) for name, life in parts.items()))
        for line in _explanations(parts):
            console().print(format_value(line))
    else:
        click.echo("No asset has been measured yet.")


def _row(name: str, life: Part) -> tuple[str | None, ...]:
    km, hours, dates = (life.get(key) or {} for key in ("remaining_km", "remaining_h", "end_date"))
    likely, unit = (km.get("p50"), "km") if km else (hours.get("p50"), "h")
    risk = life.get("risk")
    return (
        *(name, life["state"], life.get("method"), _rounded(km.get("p05")), _rounded(hours.get("p05"))),
        (dates.get("p05") or "")[:10] or None,
        None if likely is None else f"{_rounded(likely)} {unit}",
        risk and f"{100 * risk['probability']:.2g}% in {risk['km']:,.0f} km",
    )


def _rounded(value: float | None) -> str | None:
    return None if value is None else f"{float(f'{value:.3g}'):,.0f}" if value >= 10 else f"{value:.2g}"


def _explanations(parts: Mapping[str, Part]) -> list[str]:
    """Each method and each reason once."""
    methods = {life.get("method") for life in parts.values()}
    lines = [f"{method}: {text}." for method, text in _METHODS.items() if method in methods]
    without: dict[str, list[str]] = {}
    for name, life in parts.items():
        if life.get("reason") and not (life.get("remaining_h") or life.get("remaining_km")):
            without.setdefault(life["reason"], []).append(name)
    for reason, names in without.items():
        others = f" and {len(names) - _MAX_NAMED} more" if len(names) > _MAX_NAMED else ""
        lines.append(f"No life for {', '.join(names[:_MAX_NAMED])}{others}: {reason}.")
    return lines

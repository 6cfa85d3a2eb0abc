"""`railvib design rating-life`"""

import math

import click

from monitor.cli._options import Finite, json_option
from monitor.cli._output import print_json, print_table
from monitor.mechanics.rating_life import RISK_KM, WEIBULL_SLOPE, Survivor, rating_turns

_BASIS = "a population's figure for fatigue alone (ISO 281), and not a measurement of one bearing"
_FORCE_KN, _DISTANCE_KM = Finite(1e-3, 1e6), Finite(1, 1e12)


@click.command(context_settings={"show_default": True})
@click.option("--c-kn", type=_FORCE_KN, help="The basic dynamic load rating C.")
@click.option("--load-kn", type=_FORCE_KN, help="The equivalent dynamic load P on this bearing.")
@click.option("--wheel-diameter-mm", type=Finite(10, 1e4), help="The wheel's mean diameter over its life.")
@click.option("--balls", is_flag=True, help="A ball bearing: the exponent is 3, and not 10/3.")
@click.option("--rating-km", type=_DISTANCE_KM, help="The rating life L10, in place of the options above.")
@click.option("--age-km", type=Finite(0, 1e9), default=0, help="The distance that it has run without damage.")
@click.option("--next-km", type=_DISTANCE_KM, default=RISK_KM, help="The distance to the next overhaul, for the risk.")
@click.option("--weibull-slope", type=Finite(0.5, 10), default=WEIBULL_SLOPE, help="The scatter of the lives.")
@json_option
def command(
    c_kn: float | None,
    load_kn: float | None,
    wheel_diameter_mm: float | None,
    balls: bool,
    rating_km: float | None,
    age_km: float,
    next_km: float,
    weibull_slope: float,
    as_json: bool,
) -> None:
    """The rating life of an axle bearing (ISO 281), and what is left of it after a distance."""
    if rating_km and (c_kn or load_kn or balls):
        raise click.UsageError("give either --rating-km, or --c-kn and --load-kn, not both.")
    if c_kn and load_kn and wheel_diameter_mm:
        rating_km = rating_turns(c_kn, load_kn, balls) * math.pi * wheel_diameter_mm / 1e6
    if not rating_km:
        raise click.UsageError("give --rating-km, or all of --c-kn, --load-kn and --wheel-diameter-mm.")
    bearing = Survivor(rating_km, age_km, weibull_slope)
    remaining = {"p05": bearing.remaining(0.05), "p50": bearing.remaining(0.5), "p95": bearing.remaining(0.95)}
    risk = {"km": next_km, "probability": bearing.risk(next_km)}
    if as_json:
        print_json({"rating_life_km": rating_km, "remaining_km": remaining, "risk": risk, "basis": _BASIS})
        return
    rows = [
        ("5% fail within (p05)", f"{remaining['p05']:,.0f} km"),
        (f"risk over the next {next_km:,.0f} km", f"{risk['probability']:.3%}"),
        ("half fail within (p50)", f"{remaining['p50']:,.0f} km"),
        ("95% fail within (p95)", f"{remaining['p95']:,.0f} km"),
        ("rating life L10, from new", f"{rating_km:,.0f} km"),
    ]
    print_table(None, rows, f"A healthy bearing that has run {age_km:,.0f} km")
    click.echo(f"This is {_BASIS}. Other defects usually come long before p50.")

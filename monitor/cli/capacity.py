"""`railvib capacity`."""

import platform

import click

from monitor.cli._options import Finite, json_option
from monitor.cli._output import print_json, print_table

_SATURATED_SHARE = 0.8  # near a whole core the station leaves work out, so its cost would read too low


@click.command(context_settings={"show_default": True})
@click.option("--rate-hz", type=click.IntRange(4000, 200_000), default=25_600, help="The sample rate.")
@click.option("--bearings", type=click.IntRange(1, 256), default=16, help="How many bearings the trial runs.")
@click.option("--seconds", type=click.IntRange(10, 300), default=30, help="How long the trial runs.")
@click.option("--margin", type=Finite(min=1), default=2.0, help="Plan for this many times the measured cost.")
@json_option
def command(rate_hz: int, bearings: int, seconds: int, margin: float, as_json: bool) -> None:
    """Measure how many bearings one core of this computer can carry.

    It runs a trial station in real time on a made-up recording, and scales its CPU time. It needs no config and no
    device. The exit status is 1 if the computer cannot carry the trial itself.
    """
    from monitor.cli import _trial_station

    share, diagnosed = _trial_station.run_trial(bearings, rate_hz, seconds)
    if share > _SATURATED_SHARE or diagnosed < bearings:
        raise click.ClickException(
            f"the trial took {share:.0%} of a core and diagnosed {diagnosed} of {bearings} bearings, which is no basis"
            " for a figure; try fewer --bearings or more --seconds"
        )
    machine, carried = platform.machine(), int(bearings / (share * margin))
    if as_json:
        trial = {"bearings": bearings, "seconds": seconds, "core_share": share}
        print_json({"machine": machine, "rate_hz": rate_hz, "trial": trial, "margin": margin, "bearings": carried})
        return
    rows = {
        "machine": machine,
        f"{bearings} bearings at {rate_hz} S/s, in real time": f"{share:.1%} of a core",
        f"bearings on one core, with a margin of {margin:g}x": carried,
    }
    print_table(None, rows.items())

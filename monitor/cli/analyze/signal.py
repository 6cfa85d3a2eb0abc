"""`railvib analyze signal`"""

from typing import TYPE_CHECKING

import click

from monitor.cli.analyze._run import FileBatch, batch_options

if TYPE_CHECKING:
    from monitor.analysis.inputs import Inputs
    from monitor.model.jsonable import Json


@click.command()
@batch_options
def command(batch: FileBatch) -> None:
    """Show a file's channels and sample rate, and the statistics of one channel."""
    from monitor.analysis.signal import SignalStatistics

    contents: Json = {}

    def settings(inputs: "Inputs") -> "Json":
        contents.update(format=inputs.recording.format, channels=inputs.names)
        return {"channel": inputs.signal()}

    batch.run(SignalStatistics, settings, after=lambda outcome, index: contents)

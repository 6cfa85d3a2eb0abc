"""A load block as part of a result."""

from monitor.mechanics.load_block import LoadBlock
from monitor.model.jsonable import Json


def block_statistics(block: LoadBlock) -> Json:
    """`classes` holds the histogram, the empirical distribution and the stepped block."""
    columns = {
        "to_mpa": block.edges_mpa,
        "cycles": block.cycles,
        "probability": block.probabilities,
        "relative_amplitude": block.relative_amplitudes,
        "share": block.shares,
    }
    return {
        "mean_mpa": block.mean_mpa,
        "deviation_mpa": block.deviation_mpa,
        "normal": block.is_normal,
        "classes": [dict(zip(columns, map(float, row), strict=True)) for row in zip(*columns.values(), strict=True)],
    }

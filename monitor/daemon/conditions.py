"""What can be wrong with a source or with the station itself. None of it says anything about a part."""

from monitor.model.findings import Condition


def _own(code: str, advice: str, off_delay_s: float = 0.0) -> Condition:
    return Condition(code, advice, off_delay_s=off_delay_s, is_sensor_fault=True)


UNPLUGGED = _own("unplugged", "Check the device's cable, power and port. It is opened again by itself.", 2.0)
SILENT = _own("silent", "The port opens but gives no samples. Check the device's power, baud rate and settings.", 2.0)
OVERRUN = _own(
    "overrun", "Analysis is behind. Look for other work or a slow disk on this computer, or lower the rate.", 30.0
)
DEGRADED = _own("degraded", "Samples arrive, but may mislead. Run `railvib check --probe` at the station.", 10.0)

FAILED = _own("analysis_failed", "It is started again by itself. If this stays, report it with the log.", 30.0)
CONFIG_CHANGED = _own("config_changed", "Check that this was meant, then acknowledge it.")
DETACHED = _own(
    "detached", "If it was renamed, run `railvib reattach OLD NEW`. If it was removed on purpose, acknowledge this."
)
STORAGE = _own("storage", "Free space on the state folder's disk. Until then a power cut loses more than a checkpoint.")
DATABASE = _own(
    "database_damaged",
    "Check the disk. Enter lost damage from your records with `railvib earlier-damage`, then acknowledge this.",
)

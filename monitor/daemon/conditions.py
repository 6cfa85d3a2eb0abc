"""The alert conditions of sources and of the station itself. They say nothing about a part."""

from monitor.model.findings import Condition


def _sensor_fault(code: str, advice: str, off_delay_s: float = 0.0) -> Condition:
    return Condition(code, advice, off_delay_s=off_delay_s, is_sensor_fault=True)


UNPLUGGED = _sensor_fault("unplugged", "Check the device's cable, power and port. It is opened again by itself.", 2.0)
SILENT = _sensor_fault(
    "silent", "The port opens but gives no samples. Check the device's power, baud rate and settings.", 2.0
)
OVERRUN = _sensor_fault(
    "overrun", "Analysis is behind. Look for other work or a slow disk on this computer, or lower the rate.", 30.0
)
DEGRADED = _sensor_fault(
    "degraded", "Samples arrive, but may mislead. Run `railvib check --probe` at the station.", 10.0
)

FAILED = _sensor_fault("analysis_failed", "It is started again by itself. If this stays, report it with the log.", 30.0)
CONFIG_CHANGED = _sensor_fault("config_changed", "Check that this was meant, then acknowledge it.")
DETACHED = _sensor_fault(
    "detached", "If it was renamed, run `railvib reattach OLD NEW`. If it was removed on purpose, acknowledge this."
)
STORAGE = _sensor_fault(
    "storage", "Free space on the state folder's disk. Until then a power cut loses more than a checkpoint."
)
DATABASE = _sensor_fault(
    "database_damaged",
    "Check the disk. Enter lost damage from your records with `railvib earlier-damage`, then acknowledge this.",
)

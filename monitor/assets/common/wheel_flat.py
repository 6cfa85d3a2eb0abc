"""The alert of a wheel flat, which a bearing and a wheel can both find, and only one of them raises."""

from monitor.assets.base import Context
from monitor.model.findings import Condition

WHEEL_FLAT = Condition(
    "wheel_flat",
    "Inspect the wheel's tread. On a shaft with no wheel, look for a rub, a loose part or a damaged gear tooth.",
    off_delay_s=150.0,
)


def seen_flats(context: Context) -> dict[str, float]:
    """By channel, the impact in m/s² of each flat that a `wheel` asset suspects or has confirmed."""
    return context.shared("wheel flats", dict)

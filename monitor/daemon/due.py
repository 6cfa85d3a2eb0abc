"""Says by what distance and date an alert about a part must be acted on."""

from monitor.assets.base import DueSettings
from monitor.daemon.clock import Stamper
from monitor.model.alerts import Alert, Due, DueRule
from monitor.model.life import RemainingLife
from monitor.model.timestamps import format_time, parse_time

_DAY_S = 86_400
_MAX_DAYS = 100 * 365


def with_due(alert: Alert, follows_life: bool, settings: DueSettings, life: RemainingLife, stamper: Stamper) -> Alert:
    """A warning that `follows_life` is due at p05 of a measured life. An alarm is due then at the latest.

    Otherwise the rule for its severity counts, from the moment at which the alert reached that severity.
    """
    today_s = None if stamper.doubtful else parse_time(stamper.now()) // _DAY_S * _DAY_S
    rule = _rule(alert, settings, life.odometer_km, today_s)
    km = None if rule["odometer_km"] is None or life.odometer_km is None else rule["odometer_km"] - life.odometer_km
    date = rule["date"]
    if follows_life and life.remaining_h and life.method != "rating":
        days = life.remaining_days.p05 if life.remaining_days else life.remaining_h.p05 / 24
        life_km, life_date = life.remaining_km.p05 if life.remaining_km else None, _date(today_s, days)
        is_alarm = alert["severity"] == "alarm"
        km = min((each for each in (life_km, km if is_alarm else None) if each is not None), default=km)
        date = min(filter(None, (life_date, date if is_alarm else None)), default=None)
    # Two digits, since each change is written to the flash card.
    due = Due(km=None if km is None else float(f"{max(km, 0.0):.2g}"), date=date)
    return alert | {"due": due, "due_rule": rule}


def _rule(alert: Alert, settings: DueSettings, odometer_km: float | None, today_s: float | None) -> DueRule:
    severity = alert["severity"]
    is_alarm = severity == "alarm"
    km, days = (settings.alarm_km, settings.alarm_days) if is_alarm else (settings.warning_km, settings.warning_days)
    fresh = DueRule(
        severity=severity,
        odometer_km=None if odometer_km is None else round(odometer_km + km, 1),
        date=_date(today_s, days),
    )
    if not (kept := alert.get("due_rule")) or kept["severity"] != severity:
        return fresh
    odometer_km = fresh["odometer_km"] if kept["odometer_km"] is None else kept["odometer_km"]
    return DueRule(severity=severity, odometer_km=odometer_km, date=kept["date"] or fresh["date"])


def _date(today_s: float | None, days: float) -> str | None:
    return None if today_s is None else format_time(today_s + int(min(days, _MAX_DAYS)) * _DAY_S)

"""Folds several alert messages into a digest, and words a message for mail or chat."""

from collections.abc import Sequence

from monitor.model.alerts import due_text, subject_name
from monitor.model.jsonable import Json

_DIGEST_KEYS = ("station", "time", "event", "id", "asset", "source", "code", "severity", "message", "due")
_MAX_LINES = 50


def digest(messages: Sequence[Json], dropped: int) -> Json:
    """The most urgent message, with all of them in brief under `digest`. So any receiver of alerts can read it."""
    if len(messages) == 1 and not dropped:
        return messages[0]
    ranked = sorted(messages, key=lambda message: (bool(message.get("cleared_at")), message["severity"] != "alarm"))
    briefs = [{key: message[key] for key in _DIGEST_KEYS if key in message} for message in ranked]
    return ranked[0] | {"digest": {"count": len(messages) + dropped, "alerts": briefs}}


def title_and_body(message: Json) -> tuple[str, str]:
    """Plain text. The title is one line."""
    title, due = _headline(message), due_text(message.get("due"))
    lines = [f"{message.get('message') or message['code']}."]
    if not message.get("cleared_at"):
        lines += [f"To do: {message['advice']}"] if message.get("advice") else []
        lines += [f"Due: {due}, whichever comes first." if " or " in due else f"Due: {due}."] if due else []
    if position := message.get("position"):
        lines.append(f"Position: {position['latitude']}, {position['longitude']}")
    lines += [f"Note: {message['note']}"] if message.get("note") else []
    lines.append(f"Alert {message['station']}/{message['id']}, raised at {message.get('raised_at')}.")
    if folded := message.get("digest"):
        title += f", and {folded['count'] - 1} more"
        shown = folded["alerts"][1:_MAX_LINES]
        lines += ["", *(f"{_headline(other)}: {other.get('message')}" for other in shown)]
        if left := folded["count"] - 1 - len(shown):
            lines.append(f"{left} more are not listed; see `railvib alerts`.")
    return " ".join(title.split()), "\n".join(lines)


def _headline(message: Json) -> str:
    state = "cleared" if message.get("event") == "cleared" else message["severity"]
    return f"railvib {state}: {message['station']} {subject_name(message)} {message['code']}"

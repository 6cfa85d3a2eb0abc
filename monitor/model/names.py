"""The rule for the names of stations, sources and assets, which end up in topics and URLs."""

DEFAULT_STATE_DIR = "state"

_MAX_LENGTH = 64


def check_name(name: str) -> str:
    if not 0 < len(name) <= _MAX_LENGTH or not name.isprintable() or set(name) & set("/+#") or name in (".", ".."):
        raise ValueError(
            f"the name {name!r:.80} cannot go into a topic; use 1 to {_MAX_LENGTH} characters, none of / + #"
        )
    return name

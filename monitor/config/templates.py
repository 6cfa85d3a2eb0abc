"""Applies `[templates.NAME]` to the assets that name one."""

from typing import Any

from drivers.core.errors import InputError
from drivers.core.settings import suggest

Table = dict[str, Any]


def with_template(prefix: str, table: Table, templates: dict[str, Table]) -> Table:
    """The template's keys, overridden by the asset's own. Tables such as `life` are merged key by key."""
    if "template" not in table:
        return table
    own = dict(table)
    name = own.pop("template")
    if not isinstance(name, str) or name not in templates:
        hint = suggest(str(name), templates) if templates else "add a table [templates.NAME]"
        raise InputError(f"{prefix}.template: there is no template {name!r}; {hint}")
    if "template" in templates[name]:
        raise InputError(f"templates.{name}.template: a template cannot name another one; copy its keys")
    return _merged(templates[name], own)


def _merged(base: Table, own: Table) -> Table:
    both = {key for key in own if isinstance(own[key], dict) and isinstance(base.get(key), dict)}
    return base | own | {key: _merged(base[key], own[key]) for key in both}

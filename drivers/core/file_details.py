"""What railvib writes into its own CSV and WAV files beside the samples, so that `analyze` needs no flags for them.

It is one line of text: the last cell of a CSV file's header, or a WAV file's comment.

    # railvib rate_hz=12000 seconds=7 rpm=577.1/579.4 orders=8.6/11.4/3.5/0.43 names=box units=g

`rpm` has one value, or several at even steps from the start to the end.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote, unquote

_START = "# railvib "
_TEXT_KEYS = ("names", "units", "time")

HEADER_CELL = re.compile(rf'[,;\t]"?({_START}[^,;\t"]*)"?$')


def format_details(details: Mapping[str, Sequence[float | str]]) -> str:
    def text(value: float | str) -> str:
        return quote(value, safe=":") if isinstance(value, str) else f"{value:.10g}"

    return _START + " ".join(f"{key}={'/'.join(map(text, values))}" for key, values in details.items() if values)


def parse_details(line: str) -> dict[str, list[Any]]:
    """Empty for any other text. A key with a value that is not a positive number is left out."""
    details: dict[str, list[Any]] = {}
    for pair in line.removeprefix(_START).split() if line.startswith(_START) else ():
        key, _, text = pair.partition("=")
        try:
            values: list[Any] = [unquote(each) if key in _TEXT_KEYS else float(each) for each in text.split("/")]
        except ValueError:
            continue
        if key in _TEXT_KEYS or all(0 < value < math.inf for value in values):
            details[key] = values
    return details

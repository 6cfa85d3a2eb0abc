"""Rewrites the lines of a saved serial monitor as rows of a plain table.

10:00:00.010 -> ax:0.04,az:0.98    becomes    10:00:00.010,0.04,0.98    with the names time, ax, az
(0.04, 0.98)                       becomes    0.04, 0.98
"""

import re
from collections import Counter

_STAMP = re.compile(rb"(?m)^(\d\d:\d\d:\d\d\.\d{3}) -> ([^\r\n]*)")
# A single number in parentheses is not a list, but a negative number.
_BRACKETS = re.compile(rb"(?m)^[(\[{](?![\d.]+,?\d*[)]\r?$)([^()\[\]{}\r\n]+)[)\]}],?(?=\r?$)")
_LABEL = re.compile(rb"(?<![^\s,;])([A-Za-z_]\w{0,39}) ?[:=] ?(?=[-+]?(?:[.\d]|nan|inf|ovf))")
_SAMPLE_LINES = 50


class SerialLog:
    """The form of a log's lines, from its first chunk. `labels` are the columns' names, if the lines have them."""

    def __init__(self, first: bytes) -> None:
        lines = [line[:4096] for line in first.splitlines()[-_SAMPLE_LINES - 1 :] if line.strip()]
        most = 0.8 * len(lines)
        self._has_stamps = sum(bool(_STAMP.match(line)) for line in lines) > most
        lines = [_STAMP.sub(rb"\2", line) for line in lines] if self._has_stamps else lines
        self._has_brackets = sum(bool(_BRACKETS.match(line)) for line in lines) > most
        lines = [_BRACKETS.sub(rb"\1", line) for line in lines] if self._has_brackets else lines
        self._separator = next(
            (mark for mark in (b";", b"\t", b",") if sum(mark in line for line in lines) > most), b" "
        )
        # Only lines that begin with a label count: in a table, a column of text may hold `key=1`.
        usual = Counter(tuple(_LABEL.findall(line)) for line in lines if _LABEL.match(line.lstrip())).most_common(1)
        self._labels = list(usual[0][0]) if usual and usual[0][1] > max(most, 2) else []
        one_each = all(line.count(self._separator) < len(self._labels) + 1 for line in lines[1:-1])
        names = ["time"] * self._has_stamps + [label.decode() for label in self._labels]
        self.labels = names if self._labels and (one_each or self._separator == b" ") else []

    def rewrite(self, text: bytes) -> bytes:
        if self._has_stamps:
            return _STAMP.sub(self._stamped, text)
        return self._bare(text)

    def _stamped(self, line: re.Match[bytes]) -> bytes:
        """A line of text gets no stamp, so that it is skipped, or is the header."""
        cells = self._bare(line[2]).strip()
        if re.match(rb"[-+]?(?:\.?\d|nan\b|inf\b|ovf\b)", cells):
            return line[1] + self._separator + cells
        return b"time" + self._separator + cells

    def _bare(self, text: bytes) -> bytes:
        text = _BRACKETS.sub(rb"\1", text) if self._has_brackets else text
        if not self._labels:
            return text
        # A line with other labels holds other quantities, and stays text.
        lines = text.splitlines(keepends=True)
        return b"".join(_LABEL.sub(b"", line) if _LABEL.findall(line) == self._labels else line for line in lines)

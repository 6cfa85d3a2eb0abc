"""Cuts a byte stream into lines."""

LONGEST_LINE = 4096


class LineSplitter:
    """Takes CR, LF or both as an end, and leaves out empty lines. An overlong line comes out as one NUL."""

    def __init__(self) -> None:
        self.pending = b""

    def feed(self, data: bytes) -> list[bytes]:
        *lines, pending = (self.pending + data).replace(b"\r", b"\n").split(b"\n")
        self.pending = pending[: LONGEST_LINE + 1]
        return [line if len(line) <= LONGEST_LINE else b"\0" for line in lines if line]

"""The exceptions of drivers and of user input."""


class InputError(ValueError):
    """Something the user gave is wrong. The message names the file, line or key, and how to correct it."""


class SourceError(Exception):
    """A device is absent or misbehaves. It is closed and tried again; the message gives the likely cause."""


class OverrunError(SourceError):
    """The device is there, but its stream was interrupted. It is started again at once, and the loss is counted."""

"""A logger that prints a line for each sample."""

from simulators.devices.base import Device, Frames


class TextDevice(Device):
    """Comma-separated numbers with seven significant figures, ended by CR LF."""

    driver = "text"

    def encode(self, frames: Frames) -> bytes:
        line = ",".join(["%.7g"] * frames.shape[1]) + "\r\n"
        return ((line * len(frames)) % tuple(frames.ravel().tolist())).encode()

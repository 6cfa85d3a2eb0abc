"""A broker on loopback for the demos, from the `demo` extra."""

import contextlib
import socket
from collections.abc import Iterator
from pathlib import Path

_CONFIG = """
id = 0
[router]
id = 0
max_connections = 1000
max_outgoing_packet_count = 200
max_segment_size = 10485760
max_segment_count = 4
[v5.1]
name = "demo"
listen = "127.0.0.1:{port}"
next_connection_delay_ms = 1
[v5.1.connections]
connection_timeout_ms = 60000
max_payload_size = 1048576
max_inflight_count = 100
dynamic_filters = true
"""


def free_port(preferred: int) -> int:
    """That port of loopback, or another if it is taken."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", preferred))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextlib.contextmanager
def embedded_broker(folder: Path) -> Iterator[str | None]:
    """Gives its URL, or None if the extra is not installed. It speaks MQTT 5 only."""
    try:
        from iotcore import Broker
    except ImportError:
        yield None
        return
    port, config = free_port(18830), folder / "broker.toml"
    config.write_text(_CONFIG.format(port=port))
    with Broker(config_path=str(config)):
        yield f"mqtt://127.0.0.1:{port}"

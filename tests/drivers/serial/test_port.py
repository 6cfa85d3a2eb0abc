"""Ports and URLs, through the text driver."""

import contextlib
import os
import socket
import threading
import tty
from types import SimpleNamespace

import numpy as np
import pytest
import serial
import serial.rfc2217

from drivers.core.errors import SourceError
from drivers.devices.text import TextSettings
from drivers.serial.port import Port
from simulators.devices.text import TextDevice
from tests.support.feeds import Ramp, listening, make_source


def table(port):
    return {"driver": "text", "port": port, "rate_hz": 100, "channels": {"n": {"input": 0, "unit": "V"}}}


def lines(numbers):
    return b"\n" + b"".join(b"%d\n" % number for number in numbers)


@contextlib.contextmanager
def serving(*talks):
    """A server on loopback that has each talk with one connection, and then hangs up."""
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            for talk in talks:
                with server.accept()[0] as connection:
                    talk(connection)

        threading.Thread(target=serve, daemon=True).start()
        yield f"127.0.0.1:{server.getsockname()[1]}"


def test_a_burst_far_faster_than_real_time_is_no_loss():
    master, slave = os.openpty()
    tty.setraw(slave)
    with (
        os.fdopen(master, "wb") as device,
        os.fdopen(slave),
        listening(table(os.ttyname(slave)) | {"silence_s": 1}) as listener,
    ):
        listener.until_state("silent")
        threading.Thread(target=lambda: (device.write(lines(range(50_000))), device.flush()), daemon=True).start()
        listener.until(lambda: listener.frames == 50_000)
    np.testing.assert_array_equal(listener.samples[:, 0], np.arange(50_000))
    assert not any(block.gap for block in listener.blocks)
    assert {block.rate_hz for block in listener.blocks} == {100}


def test_a_socket_that_closes_loses_no_whole_line_and_is_opened_again():
    talks = (lambda peer: peer.sendall(lines(range(500)) + b"50"), lambda peer: peer.sendall(lines(range(600, 700))))
    with serving(*talks) as address, listening(table(f"socket://{address}")) as listener:
        listener.until(lambda: listener.frames >= 600)
    assert listener.samples[:, 0].tolist() == [*range(500), *range(600, 700)]
    assert [block.samples[0, 0] for block in listener.blocks if block.gap] == [600]


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_a_port_behind_an_rfc2217_server():
    line, done = serial.serial_for_url("loop://"), threading.Event()

    def talk(peer):
        manager = serial.rfc2217.PortManager(line, SimpleNamespace(write=peer.sendall))
        peer.settimeout(0.02)
        with contextlib.suppress(ConnectionError):
            while not done.is_set():
                with contextlib.suppress(TimeoutError):
                    list(manager.filter(peer.recv(1024)))
                peer.sendall(lines([7]))

    with serving(talk) as address, listening(table(f"rfc2217://{address}") | {"baud": 57600}) as listener:
        listener.more(0.05)
        done.set()
        listener.until_state("down")
    assert set(listener.samples[:, 0]) == {7}
    assert line.baudrate == 57600


def test_a_missing_or_taken_port_says_so(tmp_path):
    with pytest.raises(SourceError, match="does not exist; is the device plugged in"):
        Port(str(tmp_path / "none"), 9600)
    with (
        TextDevice(Ramp(100)) as device,
        contextlib.closing(Port(device.port, 9600)),
        pytest.raises(SourceError, match="in use by another"),
    ):
        Port(device.port, 9600)


@pytest.mark.parametrize("url", ["tcp://127.0.0.1:4001", "socket://127.0.0.1", "rfc2217://127.0.0.1:x"])
def test_a_url_that_could_never_open_is_refused_in_the_config(url):
    with pytest.raises(ValueError, match=r"HOST:PORT|integer"):
        make_source(table(url))


def test_a_relative_port_starts_from_the_configs_folder(tmp_path):
    assert TextSettings.model_validate(table("tty"), context={"folder": tmp_path}).port == str(tmp_path / "tty")


def test_parity_and_stop_bits_reach_the_port():
    channels = {"a": {"input": 0, "unit": "g"}}
    table = {"driver": "text", "port": "loop://", "rate_hz": 1, "parity": "even", "stop_bits": 2, "channels": channels}
    with contextlib.closing(make_source(table)) as source:
        source.open()
        assert (source._port._serial.parity, source._port._serial.stopbits) == ("E", 2)

import asyncio
import contextlib
import sys
import threading

import numpy as np
import pytest
from pydantic import ValidationError
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.framer import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from drivers.devices.modbus.framing import Framing
from drivers.devices.modbus.requests import Request, plan
from drivers.devices.modbus.settings import Register
from monitor.config.station import load_config
from monitor.config.warnings import config_warnings
from simulators.devices.modbus import ModbusDevice, with_crc
from tests.support.feeds import listening, make_source
from tests.support.waiting import free_port

both = pytest.mark.parametrize("model", ["RTU", "TCP"])


class Boxes:
    """Box n is at 10 × n − 20 °C. The first eight are on unit 1."""

    rate_hz, channels = 20.0, {f"box{n}": "degC" for n in range(24)}

    def take(self, frames):
        return np.tile(10.0 * np.arange(24) - 20, (frames, 1))


def channels(*each):
    return {name: {"unit": "count"} | keys for name, keys in zip("abcdefgh", each, strict=False)}


def int16(unit_id, address):
    return Register(unit_id, 3, address, "int16", False)


@pytest.fixture
def device(model):
    with ModbusDevice(Boxes(), model=model) as running:
        yield running


def reading(device, *each, **keys):
    return listening(device.source_table() | {"channels": channels(*each)} | keys)


def until_frame(listener, expected):
    before = listener.frames
    listener.until(lambda: listener.frames > before and np.array_equal(listener.samples[-1], expected, equal_nan=True))


@pytest.mark.parametrize(
    ("unit_id", "address", "words", "frame"),
    [(1, 5200, 22, "010314500016C1E5"), (0x50, 0x34, 3, "5003003400034984"), (1, 0, 8, "010300000008440C")],
)
def test_requests_are_those_that_real_units_take(unit_id, address, words, frame):
    (request,) = plan(int16(unit_id, address + n) for n in range(words))
    assert Framing(tcp=False).frame(request) == bytes.fromhex(frame) == with_crc(bytes.fromhex(frame[:12]))


def test_a_captured_reply_is_found_among_junk_and_only_while_it_is_sound():
    frame, framing = bytes.fromhex("50 03 06 F9 A4 02 52 04 2F 56 23"), Framing(tcp=False)
    (reply,) = framing.replies(0x50, b"\x50\x03\xf0" + frame + b"\0")
    values = Request.of(*(int16(0x50, 0x34 + n) for n in range(3))).values(reply.registers)
    assert np.array(list(values.values())) / 2048 == pytest.approx([-0.795, 0.290, 0.523], abs=5e-4)
    for n in range(len(frame)):
        assert not list(framing.replies(0x50, frame[:n]))
        assert not list(framing.replies(0x50, frame[:n] + bytes([frame[n] ^ 4]) + frame[n + 1 :]))


def test_only_neighbours_share_a_request_of_at_most_125_words():
    requests = plan([*(int16(1, n) for n in range(130)), int16(1, 131), int16(2, 132)])
    assert [each[:4] for each in requests] == [(1, 3, 0, 125), (1, 3, 125, 5), (1, 3, 131, 1), (2, 3, 132, 1)]


@both
def test_the_printed_table_reads_three_units(device):
    with listening(device.source_table()) as listener:
        listener.until(lambda: listener.frames and not np.isnan(listener.samples[-1]).any())
        assert listener.samples[-1] == pytest.approx(Boxes().take(1)[0])


@both
def test_dead_units_do_not_stop_the_others_and_come_back(device):
    device.dead_units = {1, 2}
    with reading(device, *({"input": 0, "unit_id": n} for n in (1, 2, 3)), timeout_s=0.2) as listener:
        until_frame(listener, [np.nan, np.nan, 1400])
        assert "a: unit 1" in listener.feed.status.warning
        listener.more(1)
        asked = [request[0] for request in device.requests]
        assert asked.count(1) + asked.count(2) < asked.count(3)
        device.dead_units = set()
        until_frame(listener, [-200, 600, 1400])
        assert listener.feed.status.warning is None


@both
def test_a_refusal_is_named_and_spares_the_neighbours(device):
    with reading(device, {"input": 7}, {"input": 8}, {"input": 0, "table": "input"}) as listener:
        until_frame(listener, [500, np.nan, np.nan])
        assert "b: unit 1 refuses address 8 with exception 2" in listener.feed.status.warning
        assert "c: unit 1 refuses address 0 with exception 1" in listener.feed.status.warning


@both
def test_a_late_reply_is_not_taken_for_the_next(device):
    # The first reply comes after its time-out, and before the reply to a request that was sent at that time-out.
    device.delays_s = [0.6, 0.3]
    with reading(device, {"input": 0}, {"input": 4}, timeout_s=0.4) as listener:
        until_frame(listener, [-200, 200])
        assert ((listener.samples == [-200, 200]) | np.isnan(listener.samples)).all()


def test_over_tcp_a_reply_to_an_earlier_request_is_passed_over():
    framing = Framing(tcp=True)
    first, second = (framing.frame(Request.of(int16(1, 0)))[:4] + b"\0\5\1\3\2\0" for _ in range(2))
    assert [reply.registers for reply in framing.replies(1, first + b"\7" + second + b"\6")] == [[6]]


@both
@pytest.mark.parametrize(
    "tamper",
    [lambda pdu: b"\3\2" + pdu[2:4], lambda pdu: b"\3\6" + pdu[2:] + b"\0\0", lambda pdu: b"\4" + pdu[1:]],
    ids=["short", "long", "other function"],
)
def test_a_reply_that_does_not_fit_makes_no_sample(device, tamper):
    device.tamper = tamper
    with reading(device, {"input": 0}, {"input": 1}, timeout_s=0.2, silence_s=0.3) as listener:
        listener.until(lambda: "does not fit" in (listener.feed.status.reason or ""))
        assert not listener.blocks


@pytest.mark.parametrize("model", ["RTU"])
def test_an_echo_is_passed_over_even_if_it_looks_like_a_reply(device):
    # The first seven bytes of this request are a sound reply of one register.
    unit_id, address = next(
        (unit_id, 0x200 + low)
        for unit_id in range(4, 248)
        for low in range(256)
        if with_crc(bytes([unit_id, 3, 2, low, 0, 1]))[:7] == with_crc(bytes([unit_id, 3, 2, low, 0]))
    )
    device.registers[unit_id, 3, address], device.echoes = 77, True
    with reading(device, {"input": address, "unit_id": unit_id}) as listener:
        listener.more(0.2)
        assert (listener.samples == 77).all()


@pytest.mark.parametrize("model", ["TCP"])
def test_a_tcp_server_that_goes_is_found_again(device):
    with reading(device, {"input": 0}) as listener:
        until_frame(listener, [-200])
        device.unplug()
        assert device.port in listener.until_state("down").reason
        device.replug()
        until_frame(listener, [-200])
        assert listener.blocks[-1].gap


@pytest.mark.parametrize("model", ["RTU"])
def test_a_wrong_baud_rate_is_hinted_at(device):
    with reading(device, {"input": 0}, baud=19200, timeout_s=0.1, silence_s=0.3) as listener:
        listener.until(lambda: "no valid reply (check unit_id, baud" in (listener.feed.status.reason or ""))


@both
def test_pymodbus_s_client_reads_the_simulator(device, model):
    host, _, port = device.port.partition(":")
    with ModbusTcpClient(host, port=int(port)) if model == "TCP" else ModbusSerialClient(host, baudrate=9600) as client:
        assert client.read_holding_registers(1, count=2, device_id=2).registers == [700, 800]
        assert client.read_holding_registers(8, device_id=2).exception_code == 2


@contextlib.contextmanager
def pymodbus_server(units, framer):
    async def start():
        server = ModbusTcpServer(units, framer=framer, address=("127.0.0.1", port))
        await server.serve_forever(background=True)
        return server

    port, loop = free_port(), asyncio.new_event_loop()
    server = loop.run_until_complete(start())
    (thread := threading.Thread(target=loop.run_forever)).start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@pytest.mark.parametrize("framer", [FramerType.SOCKET, FramerType.RTU])
def test_every_type_is_read_from_pymodbus_s_server(framer):
    first = [
        SimData(10, values=-123, datatype=DataType.INT16),
        SimData(11, values=-70000, datatype=DataType.INT32),
        SimData(13, values=21.5, datatype=DataType.FLOAT32),
    ]
    units = [SimDevice(1, first), SimDevice(9, [SimData(10, values=[1, 0x8000], datatype=DataType.REGISTERS)])]
    wanted = channels(
        {"input": 10},
        {"input": 10, "type": "uint16"},
        {"input": 11, "type": "int32"},
        {"input": 13, "type": "float32", "table": "input"},
        {"input": 10, "type": "uint32", "unit_id": 9, "word_order": "low_first"},
        {"input": 500},
    )
    with pymodbus_server(units, framer) as host:
        line = {"host": host} if framer == FramerType.SOCKET else {"port": f"socket://{host}"}
        with listening({"driver": "modbus", "word_order": "high_first", "channels": wanted} | line) as listener:
            until_frame(listener, [-123, 65413, -70000, 21.5, 0x80000001, np.nan])
            assert "exception 2" in listener.feed.status.warning


def test_without_pymodbus_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymodbus.framer", None)
    with listening({"driver": "modbus", "port": str(tmp_path / "a"), "channels": channels({"input": 0})}) as listener:
        assert "railvib[modbus]" in listener.until_state("down").reason


@pytest.mark.parametrize(
    ("keys", "channel", "complaint"),
    [
        ({"port": None}, {}, "either port"),
        ({"host": "wagon:502"}, {}, "either port"),
        ({"port": None, "host": "wagon"}, {}, "HOST:PORT"),
        ({}, {"type": "float32"}, "high_first or low_first"),
        ({"word_order": "low_first"}, {"type": "int32", "input": 65535}, "does not fit"),
        ({}, {"unit_id": 0}, "no unit answers"),
        ({}, {"input": "x"}, "integer"),
    ],
)
def test_a_wrong_config_is_named(keys, channel, complaint):
    with pytest.raises(ValidationError, match=complaint):
        make_source({"driver": "modbus", "port": "line", "channels": channels({"input": 0} | channel)} | keys)


def test_one_address_is_shared_only_within_a_unit_and_table(tmp_path):
    (path := tmp_path / "railvib.toml").write_text("""
        [station]
        id = "test"
        [sources.line]
        driver = "modbus"
        port = "line"
        channels.a = { input = 0, unit = "degC" }
        channels.b = { input = 0, unit = "degC", unit_id = 2 }
        channels.c = { input = 0, unit = "degC", table = "input" }
        channels.d = { input = 0, unit = "degC", unit_id = 1 }
    """)
    assert config_warnings(load_config(path)) == ["sources.line: the channels a and d read the same input"]

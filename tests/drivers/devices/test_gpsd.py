import json
import math
import os
import subprocess

import numpy as np
import pytest
from pydantic import ValidationError

from drivers.devices.gpsd import GpsdDecoder, GpsdSettings
from simulators.devices.gpsd import GpsdDevice
from simulators.devices.nmea import NmeaDevice
from tests.support.feeds import joined, listening
from tests.support.programs import program
from tests.support.waiting import free_port

CHANNELS = {"speed": {"input": "speed", "unit": "km/h"}, "north": {"input": "latitude", "unit": "deg"}}


class Train:
    def __init__(self, rate_hz):
        self.rate_hz, self.channels, self.speed_kmh = rate_hz, {"speed": "km/h"}, 72.0

    def take(self, frames):
        return np.full((frames, 1), self.speed_kmh)


def decoder(**keys):
    return GpsdDecoder(GpsdSettings(driver="gpsd", channels=CHANNELS, **keys))


def tpv(second, **keys):
    report = {"class": "TPV", "device": "a", "mode": 3, "time": f"2009-12-09T14:33:{second:02}.500Z"}
    return json.dumps(report | {"lat": 55.780497167, "lon": 23.5} | keys, separators=(",", ":")).encode() + b"\r\n"


def speeds(*reports, **keys):
    return joined(decoder(**keys).feed(b"".join(reports)))[:, 0] / 3.6


def test_a_fix_that_is_reported_in_parts_is_one_sample():
    samples = joined(decoder().feed(tpv(6) + tpv(6, speed=15.6) + tpv(6, speed=15.6) + tpv(6)))
    np.testing.assert_allclose(samples, [[56.16, 55.780497167]])


def test_a_fix_that_never_gets_a_speed_still_gives_its_position():
    samples = joined(decoder().feed(tpv(6) + tpv(7, speed=10)))
    np.testing.assert_allclose(samples, [[np.nan, 55.780497167], [36, 55.780497167]])


@pytest.mark.parametrize("keys", [{"mode": 0}, {"mode": 1}, {"status": 7}, {"status": 8}, {"lat": 0, "lon": 0}])
def test_a_void_fix_is_unknown_even_if_the_receivers_clock_stands(keys):
    np.testing.assert_allclose(speeds(tpv(6, speed=9), *[tpv(6, speed=0, **keys)] * 2), [9, np.nan, np.nan])


def test_dead_reckoning_is_a_fix():
    assert speeds(tpv(6, speed=9, status=5), tpv(7, speed=8, status=6)) == pytest.approx([9, 8])


def test_two_receivers_are_not_mixed():
    reports = [tpv(1, speed=1), tpv(1, speed=11, device="b"), tpv(2, mode=1), tpv(2, speed=12, device="b")]
    reports += [tpv(3, speed=3), b'{"class":"DEVICE","path":"b","activated":0}\n', tpv(4, speed=4)]
    np.testing.assert_allclose(speeds(*reports), [1, np.nan, 12, 4])
    np.testing.assert_allclose(speeds(*reports, device="b"), [11, 12])


@pytest.mark.parametrize("line", [b"[1]", b"7", b"{}", b"\xff{", b"[" * 4000, b'{"class":"SKY"' + b" " * 9000 + b"}"])
def test_other_lines_make_no_sample(line):
    assert speeds(line + b"\n", tpv(6, speed=9)) == pytest.approx([9])


@pytest.mark.parametrize("speed", ["9", True, -1, math.inf, 10**400, None])
def test_a_speed_that_is_no_plausible_number_is_unknown(speed):
    np.testing.assert_allclose(speeds(tpv(6, speed=speed), tpv(7, speed=9)), [np.nan, 9])


@pytest.mark.parametrize(
    ("data", "hint"),
    [
        (b'{"class":"DEVICES","devices":[]}\n', "has no receiver"),
        (b'{"class":"DEVICES","devices":[{"path":"a"}]}\n', "reports no fix"),
        (b'{"class":"ERROR","message":"no such device"}\n', "no such device"),
        (b"SSH-2.0\r\n", "not from gpsd"),
    ],
)
def test_the_reason_for_silence_is_given(data, hint):
    assert not (reader := decoder()).feed(data)
    assert hint in reader.hint


def test_a_cut_report_is_a_lost_fix():
    assert [block.lost for block in decoder().feed(tpv(5, speed=9)[:40] + tpv(6, speed=9))] == [1]


@pytest.mark.parametrize("host", ["wagon", "wagon:0", "wagon:70000", "tcp://wagon:2947", "::1:2947"])
def test_a_host_needs_its_port(host):
    with pytest.raises(ValidationError, match="HOST:PORT"):
        decoder(host=host)


def follow_through_a_tunnel(train, listener):
    listener.until(lambda: listener.blocks and listener.samples[-1, 0] > 0)
    assert listener.samples[-1, 0] == pytest.approx(72, abs=0.01)
    assert listener.feed.location == pytest.approx((48.5, 35), abs=0.05)
    train.speed_kmh = math.nan
    listener.until(lambda: np.isnan(listener.samples[-1, 0]) and listener.feed.location is None)
    train.speed_kmh = 36.0
    listener.until(lambda: listener.samples[-1, 0] == pytest.approx(36, abs=0.01))
    assert listener.feed.location
    assert np.nanmin(listener.samples) > 35


def test_the_simulator_is_followed_through_a_tunnel():
    with GpsdDevice(train := Train(10.0)) as device, listening(device.source_table()) as listener:
        follow_through_a_tunnel(train, listener)


@pytest.mark.system
def test_the_real_gpsd_is_followed_until_it_loses_its_receiver_and_stops():
    port = free_port()
    with NmeaDevice(train := Train(5.0)) as receiver:
        table = {"driver": "gpsd", "host": f"127.0.0.1:{port}", "channels": receiver.source_table()["channels"]}
        command = [program("gpsd"), "-N", "-n", "-b", "-S", str(port), os.path.realpath(receiver.port)]
        # With a key of its own, it leaves the shared memory of the computer's gpsd alone.
        environment = os.environ | {"GPSD_SHM_KEY": "0x52564942"}
        with subprocess.Popen(command, env=environment) as gpsd, listening(table) as listener:
            try:
                follow_through_a_tunnel(train, listener)
                receiver.unplug()
                assert "gpsd" in listener.until_state("silent").reason
                assert listener.feed.location is None
            finally:
                gpsd.terminate()
            listener.until_state("down")

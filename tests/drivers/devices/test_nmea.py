import functools
import math
import operator

import numpy as np
import pytest

from drivers.devices.nmea import NmeaDecoder
from simulators.devices.nmea import NmeaDevice
from tests.support.feeds import joined, listening

# From the receiver logs of the gpsd project.
RMC = b"$GPRMC,143306.50,A,5546.82983,N,02334.72123,E,30.324,221.16,091209,,,A*52\r\n"
VTG = b"$GPVTG,221.16,T,,M,30.324,N,56.191,K,A*37\r\n"
VOID = b"$GNRMC,081420.000,V,,,,,0.00,340.16,260514,,,N*58\r\n"


def test_a_fix_gives_speed_position_and_course_once():
    samples = joined(NmeaDecoder(range(4), 1).feed(RMC + VTG))
    np.testing.assert_allclose(samples, [[15.600013, 55.780497, 23.578687, 221.16]], atol=1e-6)


def test_a_receiver_with_only_vtg_is_read():
    assert joined(NmeaDecoder([0], 1).feed(VTG * 2))[:, 0] == pytest.approx([15.6, 15.6], abs=1e-4)


def test_a_void_fix_is_unknown_and_not_a_standstill():
    assert np.isnan(joined(NmeaDecoder(range(4), 1).feed(VOID))).all()


def test_a_wrong_checksum_is_a_lost_fix():
    assert [block.lost for block in NmeaDecoder([0], 1).feed(RMC + RMC.replace(b"30.3", b"90.3") + RMC)] == [0, 1]


def test_the_position_is_known_only_while_the_fix_is_valid_and_fresh():
    class Train:
        def __init__(self):
            self.rate_hz, self.channels, self.speed_kmh = 10.0, {"speed": "km/h"}, 72.0

        def take(self, frames):
            return np.full((frames, 1), self.speed_kmh)

    train = Train()
    with NmeaDevice(train) as device, listening(device.source_table()) as listener:
        listener.more(0.1)
        assert listener.samples[-1, 0] == pytest.approx(72, abs=0.001)
        assert listener.feed.location == pytest.approx((48.5, 35), abs=0.01)
        train.speed_kmh = math.nan
        listener.until(lambda: np.isnan(listener.samples[-1, 0]))
        assert listener.feed.location is None
        train.speed_kmh = 72.0
        listener.until(lambda: listener.feed.location)
        device.unplug()
        listener.until_state("down")
        assert listener.feed.location is None


def rmc(talker, second, status="A", mode="A", place="5546.8,N,02334.7,E"):
    body = f"{talker}RMC,1433{second:02},{status},{place},30.0,221.1,091209,,,{mode}".encode()
    return b"$%s*%02X\r\n" % (body, functools.reduce(operator.xor, body))


@pytest.mark.parametrize("second_talker", [{}, {"status": "V", "mode": "N"}])
def test_a_second_talker_neither_doubles_nor_hides_a_fix(second_talker):
    data = b"".join(rmc("GP", n) + rmc("GA", n, **second_talker) + VTG * 5 for n in range(4))
    assert joined(NmeaDecoder([1], 1).feed(data))[:, 0] == pytest.approx([55.78] * 4)


def test_a_fix_at_zero_is_none_and_dead_reckoning_is_one():
    data = rmc("GN", 0, place="0000.0,N,00000.0,E") + rmc("GN", 1, "V", "E")
    assert np.isnan(joined(NmeaDecoder([0], 1).feed(data))[:, 0]).tolist() == [True, False]

import pytest

from drivers.devices.witmotion import WitmotionDecoder
from simulators.devices.witmotion import WitmotionDevice
from tests.support.feeds import Ramp, joined, listening, make_source


def test_a_factory_sensor_is_set_up_and_saved_once():
    with WitmotionDevice(Ramp(100, "g")) as device:
        for _ in range(2):
            with listening(device.source_table()) as listener:
                assert listener.until_state("up").rate_hz == device.rate_hz == 100
    assert device.stored == {0x02: 0x02, 0x03: 9, 0x04: 6, 0x1F: 1}
    assert device.flash_writes == 1


def test_a_sensor_that_changes_speed_only_when_saved_is_followed():
    class Late(WitmotionDevice):
        def baud_matches(self):
            return self._line.runs_at({2: 9600, 6: 115200}[self.stored[0x04]])

    with Late(Ramp(200, "g")) as device, listening(device.source_table()) as listener:
        listener.until(lambda: listener.feed.status.state != "starting")
        assert listener.feed.status.state == "up"
    assert listener.source.description == "at 115200 baud"


def test_a_sensor_that_is_slower_than_it_says_is_read_at_its_measured_rate():
    device = WitmotionDevice(Ramp(200, "g"))
    device.speed = 0.35
    with device, listening(device.source_table()) as listener:
        listener.until(lambda: listener.blocks and listener.blocks[-1].rate_hz != 200)
        assert "the measured rate is used" in listener.feed.status.warning
    assert listener.blocks[-1].rate_hz == pytest.approx(70, rel=0.1)


def test_a_false_header_in_the_payload_does_not_mislead():
    frame = bytes.fromhex("55 51 55 51 55 00 00 08 C4 09 76")
    samples = joined(WitmotionDecoder([0, 2], 10).feed(frame[1:] + frame * 4))
    assert samples.tolist() == [[10.16650390625, 1]] * len(samples)
    assert len(samples) >= 3


@pytest.mark.parametrize(
    ("keys", "complaint"), [({"rate_hz": 150}, "the sensor offers"), ({"baud": 9600}, "carries only 87 Hz")]
)
def test_what_the_sensor_cannot_do_is_refused(keys, complaint):
    table = {"driver": "witmotion", "port": "none", "rate_hz": 200, "channels": {"z": {"input": "z", "unit": "g"}}}
    with pytest.raises(ValueError, match=complaint):
        make_source(table | keys)

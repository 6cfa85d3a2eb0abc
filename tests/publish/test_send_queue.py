import json

from monitor.publish.mqtt.send_queue import SendQueue
from monitor.store.reader import Reader


def snapshot(measuring, peak):
    asset = {"state": "alarm", "measuring": measuring, "readings": {"peak": peak}, "life": {"remaining_h": None}}
    return {
        "station": "test",
        "time": "2026-01-01T00:00:00.000Z",
        "assets": {"frame": asset},
        "former": [],
        "clock_doubtful": False,
    }


def test_retained_readings_are_withdrawn_when_a_part_in_alarm_is_no_longer_measured(tmp_path):
    queue, sent = SendQueue("test", Reader(tmp_path / "none.db")), []
    for measuring, peak in ((True, 5), (True, 6), (False, None)):
        queue.update(snapshot(measuring, peak), 0, all_assets=False)
        sent += [json.loads(message.payload)["readings"]["peak"] for message in iter(queue.next, None)]
    assert sent == [5, None]

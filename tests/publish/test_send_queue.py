import json

from monitor.publish.mqtt.send_queue import SendQueue
from monitor.store.reader import Reader


def snapshot(measuring, peak):
    asset = {"state": "alarm", "measuring": measuring, "readings": {"peak": peak}, "life": {"remaining_h": None}}
    return {"station": "test", "time": "2026-01-01T00:00:00.000Z", "assets": {"frame": asset}, "former": []}


def test_retained_readings_are_withdrawn_when_a_part_in_alarm_goes_blind(tmp_path):
    sending, sent = SendQueue("test", Reader(tmp_path / "none.db")), []
    for measuring, peak in ((True, 5), (True, 6), (False, None)):
        sending.update(snapshot(measuring, peak), 0, in_full=False)
        sent += [json.loads(message.payload)["readings"]["peak"] for message in iter(sending.next, None)]
    assert sent == [5, None]

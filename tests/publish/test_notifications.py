import base64
import json
import logging

import pytest

from monitor.config.notify import NotifySettings
from monitor.publish.notifications.queue import FloodLimit, NotificationQueue
from monitor.publish.notifications.senders import make_senders
from tests.support import fleet
from tests.support.bench import SOURCE
from tests.support.page import MARKUP
from tests.support.receivers import SECRET, MailServer, Webhook
from tests.support.stations import trains
from tests.support.waiting import free_port, wait_for


def message(number=1, **keys):
    return fleet.event("w", number, number=number, **keys)[1]


def queue(url="http://127.0.0.1", stored=None, **keys):
    return NotificationQueue({"desk": NotifySettings(url=url, **keys)}, stored or {})


WARNING, SHELVED, CLEARED = {"severity": "warning"}, {"shelved_until": "2027-01-01"}, {"cleared_at": "2027-01-01"}


@pytest.mark.parametrize(
    ("settings", "before", "after", "count"),
    [
        ({}, None, WARNING, 1),
        ({}, WARNING, {}, 1),
        ({}, {}, WARNING, 0),
        ({}, {}, {"acknowledged_at": "2027-01-01"}, 0),
        ({}, None, SHELVED, 0),
        ({}, SHELVED, {}, 1),
        ({}, {}, CLEARED, 0),
        ({"cleared": True}, {}, CLEARED, 1),
        ({"cleared": True}, CLEARED, CLEARED, 0),
        ({"severity": "alarm"}, None, WARNING, 0),
        ({"severity": "alarm"}, WARNING, {}, 1),
    ],
)
def test_only_news_is_notified(settings, before, after, count):
    waiting = queue(**settings)
    waiting.add(message(**after), None if before is None else message(**before))
    assert waiting.status()["desk"]["waiting"] == count


def test_a_flood_gets_ever_fewer_messages_but_an_alarm_waits_a_minute_at_most():
    limit, waiting, sent = FloodLimit(), [], []
    for second in range(3600):
        waiting.append(message(**({} if second == 3000 else WARNING)))
        if count := limit.allowed(waiting, second):
            limit.record(second)
            sent.append((second, count))
            del waiting[:count]
    assert [count for _, count in sent[:5]] == [1] * 5
    assert len(sent) < 16
    assert any(3000 <= second <= 3060 for second, _ in sent)
    assert sum(count for _, count in sent) + len(waiting) == 3600


def test_a_full_queue_keeps_its_alarm_and_counts_the_rest_in_one_digest():
    with Webhook() as hook:
        before = queue(hook.url)
        for number in range(300):
            before.add(message(number, **({} if number == 3 else WARNING)), None)
        after = queue(hook.url, json.loads(json.dumps(before.changes())))
        after.start()
        wait_for(lambda: after.status()["desk"] == {"waiting": 0, "dropped": 0, "reason": None})
        after.stop()
    (digest,) = hook.taken
    assert (digest["id"], digest["digest"]["count"], len(digest["digest"]["alerts"])) == (3, 300, 200)


def test_a_login_in_the_address_is_sent_and_a_redirect_is_no_success():
    with Webhook() as hook:
        send = make_senders({"a": NotifySettings(url=hook.url.replace("//", "//me:p%40ss@"))})["a"]
        assert send(message()) is None
        assert base64.b64decode(hook.headers[0]["Authorization"].split()[1]) == b"me:p@ss"
        hook.status = 302
        assert "302" in send(message())


def test_text_stays_text_in_a_mail(caplog):
    caplog.set_level(logging.DEBUG, "apprise")
    with MailServer() as server:
        send = make_senders({"a": NotifySettings(url=server.url)})["a"]
        told = message(asset="Łódź\r\nBcc: x@example.org", note=MARKUP, advice="Look.", due={"km": 500.0, "date": None})
        assert send(told) is None
    assert "cannot be reached" in send(told)
    (mail,) = server.taken
    assert (mail["Subject"], mail["Bcc"]) == ("railvib alarm: w Łódź Bcc: x@example.org overload", None)
    assert (mail.get_content_type(), MARKUP in mail.get_content()) == ("text/plain", True)
    assert all(words in mail.get_body(["plain"]).get_content() for words in ("To do: Look.", "Due: 500 km", "w/1"))
    assert SECRET not in caplog.text


@pytest.mark.parametrize(
    "table",
    [
        f'[notify]\ndesk = "https://{SECRET}"',
        f'[notify.desk]\nurl = ["https://{SECRET}"]',
        f'[notify.desk]\nurl = "https://host:{SECRET}"',
        f'[notify.desk]\nurl = "nothing://{SECRET}"',
        f'[notify.desk]\nurl_file = "https://{SECRET}"',
        '[notify.desk]\nurl_file = "absent"',
        "[notify.desk]",
    ],
)
def test_a_bad_address_is_named_but_not_shown(railvib, tmp_path, table):
    (tmp_path / "railvib.toml").write_text(f'[station]\nid = "a"\n{SOURCE}\n{table}')
    checked = railvib("check", "-c", tmp_path / "railvib.toml")
    assert (checked.returncode, "notify.desk" in checked.stderr, SECRET in checked.stderr) == (2, True, False)


def test_the_test_command_tries_each_address(railvib, tmp_path):
    with Webhook() as hook, MailServer() as server:
        (tmp_path / "mail").write_text(f"{server.url}\n")
        (tmp_path / "fleet.toml").write_text(
            f'[fleet]\n[mqtt]\nurl = "mqtt://127.0.0.1"\n[notify.hook]\nurl = "{hook.url}"\n[notify.mail]\n'
            f'url_file = "mail"\n[notify.dead]\nurl = "http://127.0.0.1:{free_port()}/{SECRET}"'
        )
        tried = railvib("notify-test", "-c", tmp_path / "fleet.toml", "--json")
        assert railvib("notify-test", "hook", "-c", tmp_path / "fleet.toml").returncode == 0
    sent = {name: each["sent"] for name, each in json.loads(tried.stdout)["notifications"].items()}
    assert (tried.returncode, sent) == (1, {"hook": True, "mail": True, "dead": False})
    assert (len(hook.taken), len(server.taken), SECRET in tried.stdout + tried.stderr) == (2, 1, False)


def test_a_station_stores_retries_and_does_not_repeat(tmp_path, daemon):
    with Webhook(status=503) as hook, Webhook() as hanging:
        hanging.answering.clear()
        tables = f'[notify.desk]\nurl = "{hook.url}"\n[notify.slow]\nurl = "{hanging.url}"\n'
        station = daemon(tables + trains(tmp_path, count=2)).start()
        wait_for(lambda: len(station.alerts()) == 2 and hook.attempts >= 2 and hanging.attempts)
        wait_for(lambda: station.metric("railvib_notifications_failing", notify="desk"))
        shown = json.dumps(station.get("status")) + station.metrics_text() + station.run("status").stdout
        station.kill()
        hook.status = 200
        station.start()
        wait_for(lambda: len(hook.taken) == 2)
        station.stop()
        station.start()
        assert station.get("status")["notifications"]["desk"]["waiting"] == 0
    assert [(body["station"], body["id"]) for body in hook.taken] == [("test", 1), ("test", 2)]
    assert "503" in shown
    assert SECRET not in shown + station.log

"""From alerts to a real ntfy, a real mail server, and receivers of plain HTTP."""

import io
import json
import logging
import time

import numpy as np
import pytest
from night import LINK, Night, until
from servers import SECRET, Mail, Ntfy, Receiver

from wrsn_charger import InputError
from wrsn_charger.config.dates import Calendar
from wrsn_charger.model.status import Health
from wrsn_charger.ui.alerting import sender
from wrsn_charger.ui.alerting.heartbeat import Heartbeat
from wrsn_charger.ui.alerting.letters import new_letter
from wrsn_charger.ui.alerting.people import Person
from wrsn_charger.ui.alerting.post import Post, check_addresses, destinations_of
from wrsn_charger.ui.alerting.wording import message
from wrsn_charger.ui.morning import Morning

apprise = pytest.importorskip("apprise")
DOWN = Health.PREDICTED_DEAD
MANY = [f"probe {k} in the north orchard" for k in range(500)]
ODD_NAMES = ["<b>x</b>&amp;", "[a](http://a.example)", "*_y_* @everyone", "<!channel> 井戸"]


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(sender, "_FIRST_PAUSE_S", 0.05)
    monkeypatch.setattr(sender, "_LONGEST_PAUSE_S", 0.2)


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server


@pytest.fixture
def nights(tmp_path):
    made = []

    def night(**options):
        if made:
            made[-1].end()
        made.append(Night(tmp_path, **options))
        return made[-1]

    yield night
    made[-1].end()


@pytest.fixture
def ntfy(tmp_path):
    server = Ntfy(tmp_path)
    yield server
    server.stop()


@pytest.fixture(params=[Ntfy, Mail])
def server(request, tmp_path):
    server = request.param(tmp_path)
    yield server
    server.stop()


@pytest.fixture
def log(monkeypatch):
    """All that reaches the program's log. caplog would also hook into loggers that keep to themselves."""
    text = io.StringIO()
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(text)])
    return text


def shown(night, text):
    until(lambda: any(text in own for own in night.wait(1)))


def test_500_alerts_an_outage_a_refusal_and_a_restart_lose_no_error_and_block_none(server, nights, tmp_path, log):
    night = nights(notify_url=server.url)
    night.sensors(health=[DOWN] * 500, ids=MANY)
    night.says["/charger_controller"] = "error", "STUCK: cannot move"
    night.wait()
    until(server.messages)
    (first,) = server.messages()
    assert first["title"] == "501 things need a person"
    for text in ("500 sensors have run down", f"Critical sensor {MANY[1]} has", "STUCK", LINK):
        assert text in first["text"]

    server.stop()
    night.says["/charger_controller"] = "error", "DOCK_FAILED: no contact"
    shown(night, "it cannot be reached")
    assert night.watch.destinations == []
    server.refuse()
    night.says["/planner"] = "error", "planning failed: no memory"
    shown(night, "status 403" if isinstance(server, Ntfy) else "it refuses")
    assert len(server.messages()) == 1

    lines, night = night.lines, nights(notify_url=server.url)
    night.sensors(health=[DOWN] * 500, ids=MANY)
    server.start()
    until(lambda: server.has("DOCK_FAILED") and server.has("no memory"))
    night.says["/gateway"] = "error", "the port is gone"
    night.wait()
    until(lambda: server.has("the port is gone"))
    assert sum("have run down" in own["text"] for own in server.messages()) == 1
    night.end()
    assert SECRET not in " ".join([*lines, *night.lines, log.getvalue()])
    assert not [path for path in tmp_path.glob("history*") if SECRET.encode() in path.read_bytes()]


def test_ntfy_gets_a_title_a_priority_and_a_link(ntfy, nights):
    night = nights(notify_url=ntfy.url)
    night.sensors(health=(DOWN, 1, 1, 1))
    night.wait()
    until(ntfy.messages)
    night.sensors()
    night.wait()
    until(lambda: len(ntfy.messages()) == 2)
    assert [(own["title"], own["priority"], own["click"], "icon" in own) for own in ntfy.messages()] == [
        ("Sensor a has run down", 4, LINK, False),
        ("Over: Sensor a has run down", 2, LINK, False),
    ]


@pytest.mark.parametrize("as_webhook", [False, True])
def test_a_message_that_is_too_long_goes_as_a_short_one_and_that_is_shown(ntfy, nights, as_webhook):
    if as_webhook:
        night = nights(webhook_url=f"http://127.0.0.1:{ntfy.port}/{SECRET}")
    else:
        ntfy.start("--message-size-limit", "300")
        night = nights(notify_url=ntfy.url)
    night.sensors(health=[DOWN] * 21, ids=MANY[:21])
    shown(night, "A message was refused by")
    (short,) = ntfy.messages()
    assert ('"count": 21' if as_webhook else "21 sensors have run down") in short["text"]
    night.says["/charger_controller"] = "error", "STUCK: cannot move"
    night.wait()
    until(lambda: ntfy.has("STUCK"))


def test_names_stay_text_on_a_phone_and_in_a_mail(server, nights):
    night = nights(notify_url=server.url)
    night.sensors(health=[DOWN] * 4, ids=ODD_NAMES)
    night.wait()
    until(server.messages)
    (own,) = server.messages()
    assert all(f"ensor {name} has run down" in own["text"] for name in ODD_NAMES)
    assert "<b>" not in own.get("HTML", "") and own.get("content_type", "text/plain") == "text/plain"


@pytest.mark.parametrize(
    "url",
    [
        "discord://" + "1" * 18 + "/" + "a" * 68,
        "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ",
        "workflows://teams.example/" + "a" * 32 + "/" + "b" * 40,
    ],
)
def test_chats_get_readable_text_in_which_no_name_calls_anybody(url, receiver, monkeypatch):
    import requests

    # These services have fixed hosts, so the real request goes to the receiver instead.
    real = requests.Session.request
    monkeypatch.setattr(
        requests.Session, "request", lambda own, method, url, **more: real(own, method, receiver.url, **more)
    )
    alerts = [dict(key=name, kind="down", level="error", text=f"Sensor {name} has run down") for name in ODD_NAMES]
    Person(url, 1, LINK, "").send([new_letter("raised", 0, "", alerts)])
    (body,) = receiver.bodies
    text = json.dumps(body, ensure_ascii=False)
    assert "4 things need a person" in text and "has run down" in text
    assert not [markup for markup in ("@everyone", "<!channel>", "<b>", "](http") if markup in text]


@pytest.mark.parametrize("seed", range(20))
def test_a_message_fits_and_accounts_for_every_kind(seed):
    rng = np.random.default_rng(seed)
    kinds = rng.choice(["down", "silent", "robot", "system"], rng.integers(1, 300), p=[0.9, 0.05, 0.03, 0.02])
    alerts = [
        dict(key=k, kind=kind, level="error", text=f"{kind}\r\n{'井' * rng.integers(60)}")
        for k, kind in enumerate(kinds)
    ]
    worded = message([new_letter("raised", 0, "", alerts)], 1200)
    assert len(worded.text.encode()) <= 1200
    assert {line.split()[0] for line in worded.text.splitlines()} >= set(kinds)
    brief = message([new_letter("raised", 0, "", alerts)], 1200, is_brief=True)
    assert sum(int(line.split()[0]) for line in brief.text.splitlines()[:-1]) == len(alerts)
    assert "\n" not in worded.title and "\r" not in worded.text


def test_the_webhook_is_tried_until_it_takes_each_letter_once_across_a_restart(receiver, nights):
    receiver.status = lambda _: 302
    night = nights(webhook_url=receiver.url)
    night.sensors(health=(Health.SILENT, 1, Health.SILENT, 1))
    shown(night, "status 302")
    assert SECRET not in " ".join(night.lines)
    again = nights(webhook_url=receiver.url)
    receiver.status = lambda _: 200
    until(lambda: receiver.bodies and receiver.bodies[-1]["alerts"])
    again.wait()
    until(lambda: receiver.bodies[-1]["event"] == "cleared")
    first, *repeats, last = receiver.bodies
    assert [(body["event"], body["count"]) for body in (first, last)] == [("raised", 2), ("cleared", 2)]
    assert {body["id"] for body in (*repeats, *(body for _, body in receiver.refused))} == {first["id"]}
    assert first["text"] == "Sensor a has fallen silent; Sensor c has fallen silent"


def test_a_letter_that_is_never_taken_holds_up_no_other_and_is_not_lost(receiver, nights):
    receiver.status = lambda body: 500 if "Sensor a" in body["text"] else 200
    night = nights(webhook_url=receiver.url)
    night.sensors(health=(DOWN, 1, 1, 1))
    shown(night, "status 500")
    night.sensors(health=(DOWN, 1, DOWN, 1))
    night.wait()
    until(lambda: night.watch.destinations == ["the webhook"] and receiver.bodies)
    receiver.status = lambda _: 200
    until(lambda: len(receiver.bodies) >= 2)
    assert [body["text"] for body in receiver.bodies[:2]] == ["Sensor c has run down", "Sensor a has run down"]


def test_a_stored_letter_that_cannot_be_worded_ends_no_sender(ntfy):
    broken = new_letter("summary", 0, None)
    post = Post(destinations_of({"notify_url": ntfy.url}, LINK), {f"{broken['id']} person 1": broken})
    post.send(new_letter("summary", 0, "all was well"))
    until(lambda: ntfy.has("all was well"))
    post.close()


def test_a_full_outbox_keeps_the_errors(receiver):
    receiver.status = lambda _: 503
    kept = {}
    post = Post(destinations_of({"webhook_url": receiver.url}, LINK), {}, kept.__setitem__)
    for k in range(1500):
        post.send(new_letter("raised", k, "", [{"level": "warning" if k % 3 else "error"}]))
    post.close()
    assert {letter["time_s"] for letter in kept.values() if letter} > set(range(0, 1500, 3))
    assert sum(map(bool, kept.values())) == 1000


def test_an_error_is_sent_again_until_it_is_acknowledged(ntfy, nights):
    night = nights(notify_url=ntfy.url, reminder_s=60)
    night.sensors(health=(DOWN, 1, Health.SILENT, 1))
    night.wait(20)
    until(lambda: ntfy.has("silent"))
    night.wait(50)
    until(lambda: ntfy.messages()[-1]["title"] == "Reminder: Sensor a has run down")
    count = len(ntfy.messages())
    night.watch.alerts.acknowledge({"down a"}, "me")
    night.wait(200)
    assert night.watch.send_test().result(60) == {"ntfy": ""}
    assert [own["title"] for own in ntfy.messages()[count:]] == ["Test alert"]


def test_an_address_that_fails_its_test_counts_as_cut_off_until_it_takes_it(ntfy, nights):
    night = nights(notify_url=ntfy.url)
    ntfy.stop()
    assert night.watch.send_test().result(60) == {"ntfy": "it cannot be reached"}
    until(lambda: night.watch.destinations == [])
    ntfy.start()
    until(lambda: night.watch.destinations == ["ntfy"])
    assert ntfy.has("This is a test")


def test_the_morning_summary_comes_once_a_day(receiver, nights):
    night = nights(webhook_url=receiver.url)
    night.wait()
    until(lambda: night.recorder.commits)
    night.recorder.estimate(night.live.estimate)
    night.wait()
    night.end()
    post = Post(destinations_of({"webhook_url": receiver.url}, LINK))
    morning = Morning("07:00", Calendar.of("2027-01-04", "Asia/Tokyo"), night.path, post)
    for hour in range(36):
        morning.step(1.8e9 + 3600 * hour)  # from 17:00 there
    until(lambda: receiver.bodies)
    post.close()
    ((event, time_s, text),) = [(body["event"], body["time_s"], body["text"]) for body in receiver.bodies]
    assert (event, time_s, "Nothing needs a person" in text) == ("summary", 1.8e9 + 14 * 3600, True)


def beats(night, receiver, seconds):
    before = len(receiver.taken)
    for _ in range(seconds):
        night.wait(1)
        time.sleep(0.03)
    return len(receiver.taken) - before


@pytest.mark.parametrize("node", ["/base_station", "/planner", "/charger_controller", "/gateway"])
def test_the_heartbeat_stops_with_each_vital_node(receiver, nights, node):
    night = nights(heartbeat=Heartbeat(receiver.url, 5))
    night.says["/gateway"] = "ok", ""
    until(lambda: beats(night, receiver, 5))
    said = night.says.pop(node)
    beats(night, receiver, 10)
    assert beats(night, receiver, 12) == 0
    night.says[node] = said
    until(lambda: beats(night, receiver, 5))


def test_the_heartbeat_stops_when_no_alert_gets_out(receiver, nights):
    with Receiver() as deaf:
        deaf.status = lambda _: 503
        night = nights(heartbeat=Heartbeat(receiver.url, 5), webhook_url=deaf.url)
        until(lambda: beats(night, receiver, 5))
        night.sensors(health=(DOWN, 1, 1, 1))
        shown(night, "status 503")
        beats(night, receiver, 5)
        assert beats(night, receiver, 12) == 0


@pytest.mark.parametrize(
    "addresses",
    [
        {"webhook_url": f"file:///tmp/{SECRET}"},
        {"webhook_url": f"http://127.0.0.1:{SECRET}/"},
        {"heartbeat_url": f"ftp://127.0.0.1/{SECRET}"},
        {"notify_url": f"ntfy://127.0.0.1/a pigeon://{SECRET}"},
    ],
)
def test_a_bad_address_is_refused_and_not_quoted(addresses):
    with pytest.raises(InputError, match=next(iter(addresses))) as refusal:
        check_addresses(addresses)
    assert SECRET not in str(refusal.value)

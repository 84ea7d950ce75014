"""Is anything wrong, and why can't I log on? The banner's problems and the sessions' events, over the scripted core."""

import asyncio
from types import SimpleNamespace

import pytest

from bridge.admin.problems import RECENT_NS, Problems
from bridge.admin.views import Views
from bridge.daemon.session_log import MAX_EVENTS, SessionLog
from bridge.routing import controls, link_controls
from tests.support.rig import Client, Rig, cancel, segmented
from tests.support.settings import PASSWORD, settings
from tests.support.simulated import REGISTERED
from tests.support.wire import SECOND, encode


class Watched(Rig):
    """It does what the daemon does with each step, and looks for problems after each."""

    def __init__(self, data=None):
        facts = {"core": None, "trouble": "", "is_shared": False}
        self.service = SimpleNamespace(**facts, session_log=SessionLog(), stop_wanted=asyncio.Event())
        self.problems = Problems(self.service)
        self.views = Views(self.service, None, self.problems)
        super().__init__(data)

    def apply(self, step):
        self.service.core = self.core
        if step.events:
            self.service.session_log.note(self.core, step)
        super().apply(step)
        self.problems.look(self.now)

    def banner(self):
        return self.problems.look(self.now)

    def events_of(self, session):
        return self.views.events(session, 1000)["events"]


@pytest.fixture
def rig():
    rig = Watched().ready()
    assert rig.banner() == []
    return rig


def test_link_that_is_down_has_its_first_and_latest_cause_and_its_time_until_it_is_up(rig):
    fell, rig.exchange.reachable = rig.now, False
    rig.exchange.drop()
    rig.wait(20)
    (problem,) = rig.banner()
    assert (problem.level, problem.since_ns) == ("stopped", fell) and "S01/all is down" in problem.text
    assert "the test dropped it" in problem.cause and "Connection refused" in problem.cause
    rig.exchange.reachable = True
    rig.exchange.accept()
    assert rig.banner() == []


def test_one_link_of_two_is_named_alone():
    rig = Watched(segmented()).ready()
    rig.exchanges[9891].drop()
    assert [problem.key for problem in rig.banner()] == [("down", "S01/84")]


def test_refused_logon_at_the_exchange_gives_cmes_reason_once():
    rig = Watched()
    rig.exchange.next()
    rig.exchange.send(502, ErrorCodes=6, Reason="SessionBlocked")
    (problem,) = rig.banner()
    assert problem.level == "stopped" and "CME refused" in problem.text and "SessionBlocked" in problem.cause


@pytest.mark.parametrize("session", [{"hours": "Tue 10:00 to Wed 10:00 UTC"}, {"certification": True}])
def test_link_that_is_down_as_planned_is_no_fault(session):
    assert [problem.level for problem in Watched(settings(session)).banner()] == ["planned"]


def test_link_that_an_operator_has_disconnected_stops_trading(rig):
    rig.control(link_controls.disconnect)
    rig.wait(5)
    assert [(problem.level, problem.key[0]) for problem in rig.banner()] == [("stopped", "disconnected")]
    (done,) = (event["text"] for event in rig.events_of("S01/all") if event["kind"] == "control")
    assert rig.banner()[0].cause == done and done.endswith("(by the test)")


def test_link_that_is_up_but_silent_or_holding_reports_stops_trading(rig):
    request = rig.working()
    rig.exchange.next_out += 1
    rig.exchange.fill(request)
    rig.wait(6)
    assert [(problem.level, problem.key[0]) for problem in rig.banner()] == [("stopped", "held")]
    other = Watched().ready()
    other.exchange.responsive = False
    other.wait(other.core.links["S01/all"].keep_alive_ns / SECOND * 1.5)
    assert [(problem.level, problem.key[0]) for problem in other.banner()] == [("stopped", "slow")]


def test_kill_switch_counts_what_is_left_and_keeps_its_time_through_a_restart(rig):
    rig.working("59=1")
    pulled = rig.now
    rig.control(controls.kill, "AAA")
    text = "The kill switch is pulled for AAA. Still to be cancelled: 1 order."
    assert rig.banner()[0][1:] == ("stopped", text, "pulled by the test", pulled)
    rig.service.session_log = SessionLog()
    rig.problems = Problems(rig.service)
    rig.restart(seconds=60)
    assert rig.banner()[0][1:] == ("stopped", text, "", pulled)


def test_key_near_its_expiry_a_client_that_is_kept_out_and_the_rate_limit_are_warnings():
    rig = Watched()
    rig.exchange.accept(SecretKeySecureIDExpiration=3)
    rig.control(controls.log_out, "AAA", keep_out=True)
    (link,) = rig.core.router.links
    link.rates.orders.times.extend([rig.now] * link.rates.orders.room(rig.now))
    assert [(each.level, each.key[0]) for each in rig.banner()] == [
        ("warning", kind) for kind in ("rate", "key", "kept out", "alert")
    ]


@pytest.mark.parametrize(
    ("facts", "level", "words"),
    [({"trouble": "disk full"}, "stopped", "journal is failing"), ({"is_shared": True}, "warning", "standby")],
)
def test_gateway_without_a_core_says_why(rig, facts, level, words):
    vars(rig.service).update(core=None, **facts)
    (problem,) = rig.banner()
    assert (problem.level, problem.cause) == (level, rig.service.trouble) and words in problem.text


def test_client_that_drops_is_a_warning_and_one_that_logs_out_is_not(rig):
    rig.working()
    rig.client.drop()
    assert [(each.level, each.cause) for each in rig.banner()] == [("warning", "AAA dropped: the test dropped it")]
    rig.client.log_on()
    rig.client.log_out()
    assert rig.banner() == []


def test_refused_logons_are_one_event_with_their_reason_and_a_warning_until_the_client_is_in(rig):
    rig.client.log_out()
    first, next_out = rig.now, rig.client.next_out
    for _ in range(3):
        rig.client.try_logon("95=5|96=guess", host="127.0.0.9")
        rig.wait(1)
    event = rig.events_of("AAA")[0]
    assert (event["kind"], event["count"]) == ("refused", 3)
    assert event["text"] == "connection from 127.0.0.9 refused: AAA007N gave a wrong password (96)"
    assert rig.banner()[0][1:] == ("warning", "AAA cannot log on.", event["text"], first)
    assert rig.views.sessions()["clients"][0]["address"] == "127.0.0.1"
    rig.client.next_out = next_out
    rig.client.log_on()
    assert rig.banner() == []


def test_strangers_have_a_bounded_list_of_their_own_and_raise_no_banner(rig):
    for n in range(MAX_EVENTS + 5):
        Client(rig, "ZZZ").try_logon(host=f"127.0.1.{n}")
    events = rig.events_of("?")
    assert len(events) == MAX_EVENTS and events[0]["text"].endswith("ZZZ007N is not a configured client")
    assert "AAA logged on" in rig.events_of("AAA")[0]["text"] and rig.banner() == []


def test_password_in_a_garbled_message_is_in_no_event_and_no_line_of_the_log(rig):
    garbled = encode([(35, "A"), (34, 1), (49, "AAA007N"), (554, f"x\x01{PASSWORD}")])
    rig.client.socket.write(garbled)
    Client(rig, "AAA").connect().socket.write(garbled)
    texts = [event["text"] for event in rig.events_of(None)] + [text for _, text in rig.events]
    assert sum("is not a field" in text for text in texts) == 4 and PASSWORD not in str(texts)


def test_last_heartbeat_and_last_message_are_told_apart_on_both_sides(rig):
    rig.wait(1)
    rig.client.send("35=0")
    rig.exchange.send(506, NextSeqNo=1, FaultToleranceIndicator=1)
    rig.wait(1)
    rig.working()
    sessions = rig.views.sessions()
    for side in (sessions["clients"][0], sessions["exchange"][0]):
        assert (side["last_heartbeat"], side["last_message"]) == ("20261221-14:30:01.000", "20261221-14:30:02.000")


def test_alert_is_shown_for_a_while_and_an_order_in_doubt_for_as_long_as_it_is(rig):
    rig.working()
    rig.client.send(cancel())
    rig.exchange.report(535, rig.exchange.request(), CxlRejReason=2045)
    rig.client.send("35=3|45=3|58=not my order")
    doubt, alert = rig.banner()
    assert doubt.text == "1 order in doubt." and alert.cause == "AAA rejected our message 3: not my order"
    assert rig.problems.look(rig.now + RECENT_NS) == [doubt]


def test_service_gateway_that_is_down_is_only_a_warning_since_party_details_then_go_on_demand():
    rig = Watched(settings(REGISTERED)).ready()
    rig.control(link_controls.disconnect, "S01/service")
    rig.wait(3)
    (problem,) = rig.banner()
    assert problem.level == "warning" and "go on demand" in problem.text

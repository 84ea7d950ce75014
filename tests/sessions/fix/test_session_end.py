"""What the application is told of a session's end, and of a request that is late."""

import logging

import pytest

from bridge.routing import controls
from bridge.sessions.fix.lateness import Late
from bridge.sessions.fix.numbers import Numbers
from bridge.store.journal import Journal
from tests.support.rig import Client, Rig, order
from tests.support.wire import SECOND, stamp


class Listener:
    def __init__(self):
        self.ends, self.lates = [], []

    def on_request(self, session, message, late):
        self.lates.append(late)

    def on_session_end(self, session, dropped):
        self.ends.append(dropped)


class ListeningRig(Rig):
    """The listener stands in for routing from each core's first step on."""

    def __init__(self):
        self.heard = Listener()
        super().__init__()

    def apply(self, step):
        self.core.sessions["AAA"]._application = self.heard
        super().apply(step)

    def restart(self, *arguments, first_tick=True, **options):
        core_before = getattr(self, "core", None)
        if core_before is None:
            return super().restart(*arguments, **options)
        self.sockets, self.client.socket, self.exchange.socket = {}, None, None
        self.journal = journal = Journal(self.journal.engine, self.journal.tail)
        self.core = type(core_before)(self.setup, journal.load("first"), journal, self.now)
        journal.begin(self.core.effects.end_step(), "first")
        self.core.sessions["AAA"]._application = self.heard
        if first_tick:
            self.apply(self.core.tick(self.now))


@pytest.fixture
def rig():
    return ListeningRig().ready()


def fall_silent(rig):
    rig.client.responsive = False
    rig.wait(67)


def end_the_week(rig):
    rig.now += 7 * 86400 * SECOND
    rig.wait(0.1)


ENDS = {
    "Logout": (lambda rig: rig.client.log_out(), False),
    "drop": (lambda rig: rig.client.drop(), True),
    "silence": (fall_silent, True),
    "low number": (lambda rig: rig.client.send("35=0|34=1"), True),
    "oversized": (lambda rig: rig.client.socket.write(b"8=FIX.4.2\x019=70000\x01"), True),
    "operator": (lambda rig: rig.control(controls.log_out, "AAA"), False),
    "stop": (lambda rig: rig.apply(rig.core.stop(rig.now)), False),
    "week": (end_the_week, False),
}


@pytest.mark.parametrize("cause", ENDS)
def test_each_end_is_told_once_and_not_again_after_a_restart(rig, cause):
    end, dropped = ENDS[cause]
    end(rig)
    assert rig.heard.ends == [dropped]
    rig.wait(3)
    rig.restart()
    rig.wait(11)
    assert rig.heard.ends == [dropped]


def test_reset_in_session_is_no_end(rig):
    rig.client.send("35=A|34=1|141=Y|108=30|96=~")
    assert rig.heard.ends == []


@pytest.mark.parametrize(("backup_answers", "ends"), [(True, []), (False, [True])])
def test_silent_primary_has_dropped_unless_its_backup_is_alive_to_take_over(backup_answers, ends):
    rig = ListeningRig()
    rig.client.log_on("49=AAA007U")
    rig.client.responsive = False
    rig.wait(10)
    backup = rig.clients["backup"] = Client(rig, "AAA")
    backup.log_on("49=AAA007U")
    backup.responsive = backup_answers
    rig.wait(56.1)
    assert not rig.client.socket.open and (backup.socket.open, rig.heard.ends) == (backup_answers, ends)


def test_client_that_was_logged_on_at_a_crash_has_dropped_if_it_is_not_back_in_ten_seconds(rig):
    rig.restart()
    assert rig.heard.ends == [False]
    rig.wait(9.9)
    assert rig.heard.ends == [False]
    rig.wait(0.1)
    assert rig.heard.ends == [False, True]
    rig.restart()
    rig.wait(11)
    assert rig.heard.ends == [False, True]


@pytest.mark.parametrize("first_tick", [True, False])
def test_client_that_is_back_in_time_has_not_dropped_and_its_old_session_ends_before_the_new_begins(rig, first_tick):
    rig.restart(first_tick=first_tick)
    rig.client.log_on()
    assert rig.heard.ends == [False]
    rig.wait(11)
    assert rig.heard.ends == [False]


def test_refused_logon_is_no_return(rig):
    rig.restart()
    rig.client.try_logon("34=1")
    rig.wait(10)
    assert rig.heard.ends == [False, True]


@pytest.mark.parametrize("clean_stop", [False, True])
def test_wait_for_a_client_after_a_crash_outlasts_the_next_restart(rig, clean_stop):
    rig.restart()
    rig.wait(5)
    if clean_stop:
        rig.apply(rig.core.stop(rig.now))
    rig.restart()
    rig.wait(10)
    assert rig.heard.ends == [False, False, True]


def test_day_order_of_a_client_that_never_returns_from_a_crash_is_cancelled(gateway):
    gateway.working()
    gateway.restart()
    gateway.exchange.accept()
    gateway.wait(9)
    assert gateway.exchange.requests() == []
    gateway.wait(1.2)
    assert gateway.exchange.request().has(516, OrderID=77)


def test_record_of_format_1_is_of_a_client_that_is_not_logged_on():
    numbers = Numbers.restore([4, 6, 2, 5, 3, 3, [[1, 7, 9, 8, 9]], "AAA007N", "G", "OPER1", "US,IL"])
    assert (numbers.next_out, numbers.logged_on, numbers.epochs_in_use()) == (6, False, {1, 2})


def test_stalled_connection_is_stale_until_it_is_read_dry_after_the_time_given(rig):
    connection = rig.client.socket.connection
    rig.core.stalled(until=rig.now + SECOND)
    rig.core.read_dry(connection, rig.now)
    rig.now += 2 * SECOND
    rig.client.send(order())
    rig.core.read_dry(connection, rig.now)
    rig.client.send(order())
    assert rig.heard.lates == [Late(0, marked_resent=False, stale=True), None]


def test_connection_accepted_straight_after_a_stall_is_stale_too():
    rig = ListeningRig()
    rig.core.stalled(until=rig.now + SECOND)
    rig.client.try_logon().send(order())
    assert rig.heard.lates == [Late(0, marked_resent=False, stale=True)]


def test_stale_request_stays_stale_while_it_is_held_behind_a_gap(rig):
    rig.core.fell_behind(rig.client.socket.connection)
    rig.client.send(order("34=4"))
    rig.wait(0.1)
    rig.client.send("35=4|123=Y|36=4")
    assert rig.heard.lates == [Late(0, marked_resent=False, stale=True)]


@pytest.mark.parametrize(("flag", "poss_resend"), [("43=Y|122", False), ("97=Y|60", True)])
def test_resent_request_keeps_its_first_time_on_a_stale_connection(rig, flag, poss_resend):
    first_sent = rig.now - 3 * SECOND
    rig.core.fell_behind(rig.client.socket.connection)
    rig.client.send(order(f"{flag}={stamp(first_sent)}"))
    assert rig.heard.lates == [Late(first_sent, marked_resent=True, poss_resend=poss_resend, stale=True)]


def test_report_is_only_stored_once_the_gateway_has_sent_its_logout(gateway):
    request = gateway.working()
    gateway.control(controls.log_out, "AAA")
    gateway.exchange.fill(request)
    assert gateway.client.only().has("35=5")


@pytest.mark.parametrize(("by_fault", "level"), [(False, logging.INFO), (True, logging.WARNING)])
def test_logout_is_logged_with_its_cause_and_as_a_warning_if_that_is_a_fault(gateway, by_fault, level):
    gateway.client.send("35=0|34=1") if by_fault else gateway.control(controls.log_out, "AAA")
    assert [each for each, text in gateway.events if text.startswith("AAA is logged out: ")] == [level]


def test_number_from_a_sequence_reset_outlasts_a_crash(gateway):
    gateway.client.send("35=4|36=50")
    gateway.restart()
    assert gateway.core.sessions["AAA"].numbers.next_in == 50

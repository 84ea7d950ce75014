"""Reports that were stored for an absent client, and never written to it."""

from contextlib import closing

import pytest

from bridge.routing import controls
from bridge.store.opening import open_journal
from bridge.store.weeks import archive_weeks
from tests.support.rig import Rig
from tests.support.settings import client, settings

WEEK_S = 7 * 86400


def resting_order(**options):
    """Fill number n of the order has CumQty n. The client has confirmed the ack."""
    rig = Rig(settings(clients={"AAA": client(reset_on_logon="allow")}), **options).ready()
    request, rig.filled = rig.working("38=999|59=1"), 0

    def fill(count=1):
        for _ in range(count):
            rig.filled += 1
            rig.exchange.fill(request, 1, rig.filled)

    rig.fill = fill
    rig.client.send("35=0|369=3")
    return rig


@pytest.fixture
def rig():
    return resting_order()


def miss(rig, count=1):
    """The client is away for some fills, and logs on past them. Returns the first one's number."""
    first = int(rig.client.send("35=5").take()[-1][34]) + 1
    rig.fill(count)
    rig.client.log_on()
    return first


def confirm_a_later_fill(rig):
    rig.fill()
    rig.client.send(f"35=0|369={rig.client.only()[34]}")


def fills(rig):
    rig.work()
    return [(int(message[14]), message.get(97)) for message in rig.client.take() if message.get(150) in ("1", "2")]


def reset_in_session(rig):
    rig.client.next_out = 1
    rig.client.send("35=A|141=Y|108=30|96=~")


def reset_on_logon(rig):
    rig.client.drop() if rig.client.socket.open else None
    rig.client.next_out = 1
    rig.client.try_logon("141=Y")


def reset_weekly(rig):
    rig.restart(seconds=WEEK_S)
    rig.client.next_out = 1
    rig.client.try_logon()


def set_outbound_number(number):
    def reset(rig):
        rig.client.log_out()
        rig.control(controls.set_numbers, "AAA", next_out=number)
        rig.client.try_logon()

    return reset


RESETS = [reset_in_session, reset_on_logon, reset_weekly, set_outbound_number(1), set_outbound_number(500)]


@pytest.mark.parametrize("reset", RESETS, ids=["in session", "on Logon", "weekly", "lowered", "raised"])
def test_report_that_the_client_passed_over_is_delivered_at_the_next_reset_and_only_then(rig, reset):
    miss(rig)
    confirm_a_later_fill(rig)
    reset(rig)
    assert fills(rig) == [(1, None)]
    rig.client.send("35=0|369=999")
    reset_in_session(rig)
    assert fills(rig) == []


def test_echo_of_a_test_request_does_not_confirm_a_report_that_was_never_written(rig):
    miss(rig)
    rig.fill()
    rig.wait(5.2)
    assert fills(rig) == [(2, None)]
    rig.client.responsive = False
    rig.wait(20)
    assert rig.client.take() == []
    reset_in_session(rig)
    assert fills(rig) == [(1, None)]


def test_reports_that_were_passed_over_go_in_order_with_those_that_are_unconfirmed(rig):
    miss(rig, 2)
    confirm_a_later_fill(rig)
    rig.fill()
    miss(rig)
    rig.fill()
    rig.client.log_out()
    rig.fill()
    rig.restart()
    reset_on_logon(rig)
    assert fills(rig) == [(1, None), (2, None), (4, "Y"), (5, None), (6, "Y"), (7, None)]


@pytest.mark.parametrize("later_fill_first", [False, True])
@pytest.mark.parametrize(("asked", "left"), [((0, 0), [2, 3]), ((1, 1), [1, 3]), ((2, 2), [1, 2]), ((0, 2), [])])
def test_partial_resend_leaves_the_rest_for_the_reset(rig, later_fill_first, asked, left):
    first = miss(rig, 3)
    if later_fill_first:
        confirm_a_later_fill(rig)
    rig.client.send(f"35=2|7={first + asked[0]}|16={first + asked[1]}").take()
    confirm_a_later_fill(rig)
    reset_in_session(rig)
    assert fills(rig) == [(total, None) for total in left]


def test_client_that_always_asks_for_what_it_missed_gets_nothing_twice_however_often_it_leaves(rig):
    for _ in range(100):
        rig.client.send(f"35=2|7={miss(rig)}|16=0").take()
        confirm_a_later_fill(rig)
    reset_in_session(rig)
    assert fills(rig) == []


def test_past_the_limit_on_ranges_nothing_is_lost_and_every_repeat_is_flagged(rig):
    for _ in range(70):
        miss(rig)
        confirm_a_later_fill(rig)
    reset_in_session(rig)
    assert fills(rig) == [(total, "Y") for total in range(1, 14)] + [(total, None) for total in range(15, 140, 2)]


@pytest.mark.parametrize("kept_as", ["last", "passed over", "backlog"])
def test_after_lost_writes_a_report_that_seems_unwritten_is_flagged(rig, kept_as):
    if kept_as == "passed over":
        miss(rig)
        confirm_a_later_fill(rig)
    else:
        rig.client.log_out()
        rig.fill()
    if kept_as == "backlog":
        rig.control(controls.set_numbers, "AAA", next_out=1)
    rig.restart(boot="second")
    rig.restart(boot="second")
    reset_on_logon(rig)
    assert fills(rig) == [(1, "Y")]


def test_report_that_was_passed_over_is_still_delivered_after_its_week_is_archived(tmp_path):
    with closing(open_journal(tmp_path / "bridge.db", fsync=False)) as journal:
        rig = resting_order(journal=journal)
        miss(rig)
        confirm_a_later_fill(rig)
        for _ in range(2):
            rig.restart(seconds=WEEK_S)
        rig.journal.merge()
        assert archive_weeks(tmp_path / "bridge.db", tmp_path / "weeks", rig.setup.config.week_starts, 0, rig.now)
        rig.client.next_out = 1
        rig.client.try_logon()
        assert fills(rig) == [(1, None)]

"""A client's Logon when the journal has lost the commits in which its numbers began."""

import pytest

from tests.support import settings
from tests.support.rig import Rig, order
from tests.support.wire import stamp

WEEK_S = 7 * 86400


def restore(rig, lost, boot="second"):
    """What `lost` does is gone from the journal afterwards."""
    on_disk = len(rig.journal.tail.read())
    lost()
    rig.journal.tail._file.truncate(on_disk)
    rig.restart(seconds=1, boot=boot)


def trade(rig):
    rig.client.log_on()
    rig.client.send(order())


@pytest.mark.parametrize("restarts", [0, 1])
def test_client_whose_first_logon_of_the_week_was_lost_logs_on_and_no_number_is_used_twice(restarts):
    rig = Rig()
    restore(rig, lambda: trade(rig))
    for _ in range(restarts):
        rig.restart(boot="second")
    logon, _, resend_request = rig.client.try_logon().take()
    assert logon.has("35=A|34=100001") and resend_request.has("35=2|7=1|16=0")
    assert "AAA logged on with number 4" in rig.alerts[-1]


def test_no_number_is_used_twice_when_that_logon_is_lost_too():
    rig = Rig()
    restore(rig, lambda: trade(rig))
    restore(rig, rig.client.try_logon, boot="third")
    assert rig.client.try_logon().next().has("35=A|34=200001")


def test_order_that_such_a_client_resends_is_not_sent_again():
    rig = Rig()
    sent = stamp(rig.now)
    restore(rig, lambda: trade(rig))
    rig.exchange.accept()
    rig.client.try_logon().send(f"35=4|34=1|43=Y|122={sent}|123=Y|36=3", order(f"34=3|43=Y|122={sent}|60={sent}"))
    assert rig.client.take()[-1].has("11=A1|150=I|39=U") and rig.exchange.requests() == []


def test_client_logs_on_after_a_backup_of_last_week_is_restored():
    rig = Rig().ready()
    rig.restart(seconds=WEEK_S, boot="second")
    rig.client.next_out = 2
    assert rig.client.try_logon().next().has("35=A|34=100001")


def test_client_that_was_added_in_the_lost_commits_logs_on_once_it_is_added_again():
    rig, edited = Rig(), settings.settings()
    rig.restart(boot="second")
    edited["clients"] = {"BBB": edited["clients"]["AAA"]}
    rig.restart(edited, boot="second")
    rig.client.header[49], rig.client.next_out = "BBB007N", 9
    assert rig.client.try_logon().next().has("35=A|34=100001")


def test_client_whose_reset_was_lost_logs_on_and_gets_the_reports_that_it_had_not_confirmed():
    rig = Rig().ready()
    rig.working()
    rig.client.send(*["35=0"] * 5)
    rig.client.next_out = 1
    restore(rig, lambda: rig.client.send("35=A|108=30|141=Y"))
    logon, _, resend_request, ack = rig.client.try_logon("369=3").take()
    assert logon.has("35=A|34=100004") and resend_request.has("35=2|7=1") and ack.has("11=A1|39=0|97=Y")


def test_client_that_does_start_at_1_is_answered_from_1():
    rig = Rig()
    rig.restart(boot="second")
    assert rig.client.log_on().has("34=1")


def test_only_the_first_logon_after_the_loss_may_have_any_number():
    rig = Rig().ready()
    rig.restart(boot="second")
    rig.client.log_on()
    rig.client.log_out()
    assert "lower than expected" in rig.client.try_logon("34=2").only()[58]


def test_client_that_forgets_to_reset_is_refused_again_in_the_week_after_the_loss():
    rig = Rig()
    rig.restart(boot="second")
    rig.restart(seconds=WEEK_S, boot="second")
    assert "Failed to reset" in rig.client.try_logon("34=9").only()[58]

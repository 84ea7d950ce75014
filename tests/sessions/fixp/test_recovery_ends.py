"""No wait for the exchange's missed messages is endless, and none loses a report in silence."""

import pytest

from bridge.routing import controls, link_controls
from tests.support.rig import cancel, order
from tests.support.settings import ESH7
from tests.support.simulated import Simulated
from tests.support.wire import at

FRIDAY_NIGHT = at("2026-12-26T07:59:50")


def new_uuid(rig):
    rig.cme.forget_uuid("S01")
    rig.cut()
    rig.wait_until_up()


def test_earlier_uuid_that_has_fewer_messages_than_its_retransmission_says_holds_nothing_up():
    rig = Simulated().ready()
    rig.working("59=1")
    rig.cut()
    rig.trade(2)
    # Two UUIDs on, the exchange no longer says where the first one ended.
    first = rig.core.links["S01/all"].uuid
    session = rig.cme._board.session("S01", "127.0.0.1:9890")
    session.negotiate(first + 1, skip_empty=False)
    session.stream.was_established = True
    rig.wait_until_up()
    rig.trade(1)
    rig.wait(2)
    assert [frame["MsgCount"] for frame in rig.received if frame.id == 509][:1] == [2500]
    assert [message[14] for message in rig.client.take()] == ["2", "3"]
    assert rig.working("11=A2") and rig.alerts == []


def test_uuid_with_no_messages_at_all_holds_nothing_up():
    rig = Simulated(skip_empty_uuids=True).ready()
    new_uuid(rig)
    rig.client.send(order())
    rig.wait(1.5)
    assert rig.client.only().has("39=0") and rig.alerts == []


def test_sequence_after_a_retransmission_ends_the_wait_for_it():
    rig = Simulated(skip_empty_uuids=True).ready()
    new_uuid(rig)
    rig.cme.send_sequence("S01", "127.0.0.1:9890", rig.now)
    rig.deliver()
    assert rig.working() and len(rig.take_sent(508)) == 1


@pytest.fixture
def stalled():
    """One fill is missing and the next is held. The exchange grants every request, and sends nothing."""
    rig = Simulated().ready()
    rig.order_id = rig.working("59=1")
    rig.cme.line_faults.lost_messages, rig.cme.line_faults.empty_retransmissions = 1, 1000
    rig.trade(1)
    rig.trade(1)
    rig.take_sent()
    return rig


def test_only_cancels_go_while_reports_are_held_for_long(stalled):
    stalled.client.send(order("11=A2|44=599000"))
    stalled.wait(3.2)
    assert stalled.client.send(order("11=A3")).only().has("35=j|380=4|379=A3")
    stalled.client.send(cancel(f"37={stalled.order_id}"))
    assert [frame["ClOrdID"] for frame in stalled.take_sent(514, 516)] == ["A2", "C1"] and stalled.alerts == []


def test_kill_switch_does_not_wait_for_reports_that_are_held_for_long(stalled):
    stalled.control(controls.kill)
    stalled.wait(3.5)
    assert not stalled.cme.orders[int(stalled.order_id)].working


def test_retransmission_that_never_comes_is_alerted_and_then_given_up(stalled):
    stalled.wait(10.2)
    assert ["reports have been held for 10 s" in alert for alert in stalled.alerts] == [True]
    stalled.wait(22)
    assert "will not resend messages 3 to 3" in stalled.alerts[1] and len(stalled.alerts) == 2
    assert stalled.client.only().has("39=1|14=2") and stalled.working("11=A2")


def test_retransmission_that_comes_at_last_loses_nothing_and_lets_orders_go_at_once(stalled):
    stalled.wait(4)
    stalled.cme.line_faults.empty_retransmissions = 0
    stalled.wait(1.1)
    assert [message[14] for message in stalled.client.take()] == ["1", "2"]
    assert stalled.working("11=A2") and stalled.alerts == []


def test_outage_in_the_middle_of_a_recovery_does_not_count_as_time_held(stalled):
    stalled.unreachable.add(9890)
    stalled.cut()
    stalled.wait(20)
    stalled.unreachable.clear()
    stalled.cme.line_faults.empty_retransmissions = 0
    stalled.wait_until_up()
    stalled.wait(1)
    assert len(stalled.client.take()) == 2 and stalled.alerts == []


@pytest.mark.parametrize("away", ["link", "gateway"])
def test_last_weeks_uuid_is_not_asked_for(away):
    rig = Simulated(now=FRIDAY_NIGHT).ready()
    rig.working("59=1")
    rig.unreachable.add(9890)
    rig.cut()
    rig.wait(15) if away == "link" else rig.restart(seconds=15)
    rig.cme.new_week(rig.now)
    rig.trade(1)
    rig.unreachable.clear()
    rig.wait_until_up()
    rig.wait(2)
    assert [frame["LastUUID"] for frame in rig.take_sent(508)] == [0] and rig.alerts == []


def test_messages_known_to_be_missing_when_the_week_ends_are_alerted_and_those_behind_them_delivered():
    rig = Simulated(now=FRIDAY_NIGHT + 8 * 10**9).ready()
    rig.working("59=1")
    rig.cme.line_faults.lost_messages, rig.cme.line_faults.empty_retransmissions = 1, 1
    rig.trade(1)
    rig.trade(1)
    rig.wait(2.1)
    rig.client.next_out = 1
    rig.client.log_on()
    assert "reports may be lost" in rig.alerts[0] and "2" in [message.get(14) for message in rig.client.take()]


def test_report_of_uuid_0_is_flagged_if_the_exchange_names_uuid_0_again():
    rig = Simulated(skip_empty_uuids=True)
    rig.cut()
    rig.cme.new_week(rig.now)
    eliminated = {"OrderID": 5, "ClOrdID": "GTC1", "SecurityID": ESH7, "Side": 1, "OrderQty": 1, "ExecID": "E"}
    rig.cme.publish("S01", "127.0.0.1:9890", 524, eliminated, rig.now)
    rig.ready().wait_until_up()
    rig.wait(2)
    assert rig.client.only().has("39=C|97=")
    new_uuid(rig)
    rig.wait(2)
    assert rig.client.only().has("39=C|97=Y") and rig.alerts == []


def test_different_report_under_a_used_number_is_journalled_alerted_and_passed_on_flagged(gateway):
    request = gateway.working()
    gateway.exchange.fill(request, SeqNum=1)
    assert gateway.client.only().has("39=1|97=Y")
    assert ["a different message under number 1" in alert for alert in gateway.alerts] == [True]
    assert [entry.seq for row in gateway.journal.records() for entry in row.messages if entry.kind == 4][-2:] == [1, 1]


def test_different_report_under_a_number_that_is_held_replaces_nothing(gateway):
    request, exchange = gateway.working(), gateway.exchange
    for number, total in ((3, 2), (3, 3), (2, 1)):
        exchange.fill(request, 1, total, SeqNum=number)
    assert [(message[14], message.get(97)) for message in gateway.client.take()] == [
        ("3", "Y"),
        ("1", None),
        ("2", None),
    ]


def test_same_report_sent_again_is_dropped_without_a_word(gateway):
    gateway.client.send(order())
    request = gateway.exchange.request()
    gateway.exchange.report(522, request, ExecID="E")
    gateway.events.clear()
    gateway.exchange.report(522, request, ExecID="E", SeqNum=1, PossRetransFlag=1, SendingTimeEpoch=5)
    assert gateway.client.only().has("39=0") and gateway.events == []


def test_report_under_a_used_number_that_cannot_be_compared_is_passed_on_flagged(gateway):
    request = gateway.working()
    gateway.restart()
    gateway.ready().exchange.fill(request, SeqNum=1, PossRetransFlag=1)
    assert gateway.client.only().has("39=1|97=Y") and "came again" in gateway.events[-1][1]


@pytest.mark.parametrize("answer", ["Sequence", "Terminate", "drop", "unreadable frame"])
def test_exchange_that_ends_every_retransmission_at_once_is_given_up_on_too(gateway, answer):
    request, exchange = gateway.working(), gateway.exchange
    exchange.fill(request, 1, 2, SeqNum=3)
    exchange.next_out, began = 4, gateway.now
    while not gateway.client.take():
        assert gateway.now - began < 40 * 10**9
        if not exchange.socket.open:
            exchange.take()
            exchange.accept()
        if 508 in [frame.id for frame in exchange.take()] and exchange.socket.open:
            exchange.send(509, FromSeqNo=2, MsgCount=1)
            {
                "Sequence": lambda: exchange.send(506, NextSeqNo=4),
                "Terminate": lambda: exchange.send(507, ErrorCodes=25),
                "drop": exchange.drop,
                "unreadable frame": lambda: exchange.socket.write(bytes(20)),
            }[answer]()
        gateway.wait(0.1)
    alerts = [alert for alert in gateway.alerts if "cannot be read" not in alert and "keeps falling" not in alert]
    assert gateway.now - began >= 25 * 10**9
    assert len(alerts) == 2 and "held for 10 s" in alerts[0] and "will not resend messages 2 to 2" in alerts[1]


def test_link_that_is_disconnected_with_reports_still_held_says_so(stalled):
    stalled.control(link_controls.disconnect)
    stalled.wait(2.5)
    assert ["reports are still held" in alert for alert in stalled.alerts] == [True]
    stalled.cme.line_faults.empty_retransmissions = 0
    stalled.control(link_controls.connect)
    stalled.wait(1)
    assert [message[14] for message in stalled.client.take()] == ["1", "2"]


@pytest.mark.parametrize("was_applied", [True, False])
def test_not_applied_waits_for_missed_reports_since_one_may_be_the_ack(gateway, was_applied):
    working, exchange = gateway.working(), gateway.exchange
    gateway.client.send(order("11=A2"))
    request = exchange.request()
    exchange.send(506, NextSeqNo=3)
    exchange.send(513, FromSeqNo=request["SeqNum"], MsgCount=1)
    assert gateway.client.take() == []
    exchange.report(522, request, OrderID=78) if was_applied else exchange.fill(working)
    gateway.wait(0.1)
    answers = [message[35] for message in gateway.client.take() if "A2" in (message.get(11), message.get(379))]
    assert answers == ["8" if was_applied else "j"]

"""Fetching the exchange's missed messages, and delivering them in order."""

import pytest

from bridge.sessions.fixp.records import Stream
from bridge.sessions.fixp.streams import MAX_STREAMS, Streams
from tests.support.rig import Rig
from tests.support.settings import ESH7


@pytest.fixture
def resting(gateway):
    """Fill number n comes as message n, with CumQty n. Message 1 was the ack."""
    request, exchange = gateway.working("38=99999"), gateway.exchange

    def fills(*numbers, **fields):
        frames = (exchange.fill_frame(request, 1, n, **{"SeqNum": n, "ExecID": f"F{n}", **fields}) for n in numbers)
        exchange.socket.write(b"".join(frames))
        exchange.next_out = exchange.next_out if "UUID" in fields else max(exchange.next_out, max(numbers) + 1)

    gateway.fills = fills
    gateway.seen = lambda: [int(message[14]) for message in gateway.client.take()]
    return gateway


def test_gap_is_fetched_while_live_messages_wait_their_turn(resting):
    resting.fills(4, 5)
    assert resting.exchange.only().has(508, UUID=resting.exchange.uuid, LastUUID=None, FromSeqNo=2, MsgCount=2)
    resting.exchange.send(509, FromSeqNo=2, MsgCount=2)
    resting.fills(2, PossRetransFlag=1)
    resting.fills(6)
    assert resting.client.only().has("14=2|43=|97=")
    resting.fills(3, PossRetransFlag=1)
    assert resting.seen() == [3, 4, 5, 6] and resting.exchange.take() == []


def test_gap_shown_only_by_sequence_is_fetched(resting):
    resting.exchange.send(506, NextSeqNo=4)
    assert resting.exchange.only().has(508, FromSeqNo=2, MsgCount=2)


def test_gap_over_2500_is_requested_in_batches_one_at_a_time(resting):
    resting.fills(2600)
    assert resting.exchange.only().has(508, FromSeqNo=2, MsgCount=2500)
    resting.exchange.send(509, FromSeqNo=2, MsgCount=2500)
    resting.fills(*range(2, 2501))
    resting.fills(2700)
    assert resting.exchange.take() == []
    resting.fills(2501)
    assert resting.exchange.only().has(508, FromSeqNo=2502, MsgCount=98)
    resting.fills(*range(2502, 2600))
    assert resting.exchange.only().has(508, FromSeqNo=2601, MsgCount=99)
    assert resting.seen() == list(range(2, 2601))


def test_gap_inside_a_retransmission_is_fetched_again(resting):
    resting.fills(6)
    resting.exchange.take()
    resting.exchange.send(509, FromSeqNo=2, MsgCount=4)
    resting.fills(2, 4, 5)
    assert resting.exchange.only().has(508, FromSeqNo=3, MsgCount=1)
    resting.fills(3)
    assert resting.seen() == [2, 3, 4, 5, 6]


def test_duplicates_are_known_by_number_and_fills_by_exec_id_too(resting):
    resting.fills(2, 2)
    resting.restart()
    resting.ready().fills(2, PossRetransFlag=1)
    resting.fills(3, ExecID="F2")
    resting.fills(4)
    assert resting.seen() == [4]
    assert [m[14] for m in resting.client.send("35=2|7=4|16=0").take() if m[35] == "8"] == ["2", "4"]


def test_what_does_not_fit_in_the_holding_queue_is_fetched_later(resting, monkeypatch):
    monkeypatch.setattr("bridge.sessions.fixp.streams.MAX_HELD", 2)
    resting.fills(3, 4, 5, 6)
    resting.exchange.take()
    resting.fills(2)
    assert resting.exchange.only().has(508, FromSeqNo=5, MsgCount=2) and resting.seen() == [2, 3, 4]


@pytest.mark.parametrize(("code", "count"), [(0, 1), (2, 1), (3, 1), (4, 1)])
def test_retransmit_reject_is_followed_by_another_try(resting, code, count):
    resting.fills(3)
    resting.exchange.take()
    resting.exchange.send(510, ErrorCodes=code)
    resting.wait(1)
    assert resting.exchange.only().has(508, FromSeqNo=2, MsgCount=count)
    resting.fills(2)
    assert resting.seen() == [2, 3] and resting.alerts == []


def test_range_that_the_exchange_will_not_give_is_alerted_skipped_and_the_order_checked(resting):
    resting.fills(3)
    for _ in range(3):
        resting.exchange.only().has(508)
        resting.exchange.send(510, ErrorCodes=0)
        resting.wait(0.5)
    assert resting.seen() == [3] and "will not resend messages 2 to 2" in resting.alerts[0]
    check = resting.exchange.request()
    assert check.has(533, OrderID=77, SenderID="OPER1", ManualOrderIndicator=0)
    resting.exchange.report(532, OrdStatus="2", CumQty=99999, ClOrdID="A1", SecurityID=ESH7)
    assert resting.client.only().has("150=I|39=2|14=99999|11=A1|1=ACCT1")


def test_retransmit_request_that_is_never_answered_ends_the_connection_and_loses_nothing(resting):
    resting.fills(3)
    resting.wait(15)
    assert [frame.id for frame in resting.exchange.take()] == [508, 508, 508, 507]
    resting.exchange.accept()
    resting.fills(2)
    assert resting.seen() == [2, 3]


def change_uuid(gateway, **previous):
    old = gateway.exchange.uuid
    gateway.exchange.send(507, ErrorCodes=11)
    gateway.exchange.accept(**previous)
    return old


def test_reports_missed_under_the_old_uuid_come_before_the_new_ones_even_across_a_restart(resting):
    old = change_uuid(resting, PreviousUUID=resting.exchange.uuid, PreviousSeqNo=3)
    resting.fills(1, CumQty=4, ExecID="NEW")
    assert resting.exchange.only().has(508, UUID=resting.exchange.uuid, LastUUID=old, FromSeqNo=2, MsgCount=2)
    resting.restart()
    resting.ready().exchange.only().has(508, LastUUID=old, FromSeqNo=2)
    resting.fills(2, 3, UUID=old)
    assert resting.exchange.only().has(508, LastUUID=None, FromSeqNo=1, MsgCount=1)
    resting.fills(1, CumQty=4, ExecID="NEW")
    assert [(m[14], m.get(97)) for m in resting.client.take()] == [("2", None), ("3", None), ("4", None)]


def test_stream_whose_end_was_never_learnt_is_asked_for_whatever_it_has(resting):
    first = resting.exchange.uuid
    resting.exchange.send(507, ErrorCodes=11)
    unanswered = resting.exchange.await_connection().next()["UUID"]
    resting.exchange.drop()
    resting.exchange.accept(PreviousUUID=unanswered, PreviousSeqNo=0)
    assert resting.exchange.only().has(508, LastUUID=first, FromSeqNo=2, MsgCount=0)
    resting.exchange.send(509, LastUUID=first, FromSeqNo=2, MsgCount=1)
    resting.fills(2, UUID=first)
    resting.fills(1, CumQty=3)
    assert resting.seen() == [2, 3] and resting.exchange.take() == []


@pytest.mark.parametrize(("uuid", "poss_resend"), [(0, None), (1234, "Y")])
def test_reports_from_before_this_journal_are_fetched_and_flagged_if_someone_may_have_had_them(uuid, poss_resend):
    rig = Rig()
    rig.exchange.accept(PreviousUUID=uuid, PreviousSeqNo=1)
    assert rig.exchange.only().has(508, LastUUID=uuid, FromSeqNo=1, MsgCount=1)
    rig.exchange.fill({"OrderQty": 5, "Price": 1, "ClOrdID": "GTC1", "SecurityID": ESH7}, UUID=uuid, SeqNum=1)
    rig.client.log_on()
    assert rig.client.only().get(97) == poss_resend
    rig.exchange.drop()
    rig.exchange.accept(PreviousUUID=uuid, PreviousSeqNo=1)
    assert rig.exchange.take() == []


def test_uuid_0_starts_again_if_the_exchange_began_a_week_that_we_did_not():
    rig = Rig()
    rig.exchange.accept(PreviousUUID=0, PreviousSeqNo=1)
    rig.exchange.send(519, UUID=0, SeqNum=1)
    change_uuid(rig, PreviousUUID=0, PreviousSeqNo=1)
    assert rig.exchange.only().has(508, FromSeqNo=1, MsgCount=0)
    rig.exchange.send(510, ErrorCodes=1)
    assert rig.exchange.only().has(508, LastUUID=0, FromSeqNo=1, MsgCount=1)


def test_busy_exchange_is_never_a_reason_to_give_a_stream_up(resting):
    first = change_uuid(resting, PreviousUUID=0)
    for _ in range(3):
        resting.exchange.only().has(508, LastUUID=first, MsgCount=0)
        resting.exchange.send(510, ErrorCodes=3)
        resting.wait(1)
    resting.exchange.accept()
    assert resting.exchange.only().has(508, LastUUID=first)


def test_finished_stream_is_forgotten_before_one_that_still_lacks_something(gateway):
    wanting = [Stream(1, open=True, accepted=True), Stream(2, next=1, last=5, accepted=True)]
    finished = [Stream(uuid, accepted=True) for uuid in range(3, MAX_STREAMS + 1)]
    streams = Streams("S01/all", wanting + finished, 1, gateway.core.effects, None, None)
    streams.on_negotiate(99)
    assert [each.uuid for each in streams.all[:3]] == [1, 2, 4]

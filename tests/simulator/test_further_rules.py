"""The rules of CME's that a client is most likely to get wrong, and the faults that certification stages."""

import pytest

from bridge.simulator.exchange import Fault, Port
from tests.simulator.peer import BUY, CALENDAR, ES, NS, SELL, Venue, expect, quote, rejects

BACKUP = Port(backup=True)


@pytest.mark.parametrize(("first", "asked", "said", "sent"), [(1, 0, 2500, 2), (2, 9, 9, 1), (3, 0, 2500, 0)])
def test_retransmission_of_an_earlier_uuid_repeats_the_count_that_was_asked_for(peer, first, asked, said, sent):
    peer.rest(TimeInForce=1)
    old = peer.uuid
    peer.drop().connect().negotiate()
    peer.establish()
    grant, *frames = peer.retransmit(first, asked, LastUUID=old)
    assert (grant["template"], grant["MsgCount"], len(frames)) == (509, said, sent)


@pytest.mark.parametrize("skips", [False, True])
def test_previous_uuid_can_be_that_of_the_last_business_message(skips):
    peer = Venue(skip_empty_uuids=skips).logon()
    old = peer.uuid
    expect(peer.drop().connect().negotiate(), (501, {"PreviousUUID": 0 if skips else old}))


def test_terminate_with_a_code_is_an_error_and_costs_the_day_orders(venue, peer):
    order_id = peer.rest()
    expect(peer.send(507, UUID=peer.uuid, RequestTimestamp=venue.now, ErrorCodes=20), (507, {"ErrorCodes": 25}))
    assert not venue.exchange.orders[order_id].working


def test_failover_refuses_both_addresses_for_its_time_and_then_the_old_one(venue, peer):
    order_id = peer.rest()
    venue.exchange.fail_over("cgw", 4 * NS, venue.now)
    assert peer.read() == [] and peer.closed
    expect(peer.connect(BACKUP).establish(), (505, {"ErrorCodes": 27}))
    venue.wait(4)
    expect(peer.connect().negotiate(UUID=peer.uuid), (502, {"ErrorCodes": 28}))
    expect(peer.connect(BACKUP).establish(NextSeqNo=3), 504)
    assert venue.exchange.orders[order_id].working


def test_five_logons_at_an_address_that_is_not_the_primary_close_the_ports(venue, peer):
    venue.exchange.fail_over("cgw", 4 * NS, venue.now)
    peer.read()
    assert [peer.connect(BACKUP).establish()[0]["ErrorCodes"] for _ in range(6)] == [27] * 5 + [8]


def test_logons_can_be_refused_by_terminate():
    venue = Venue(refuse_by_terminate=True)
    expect(venue.peer().negotiate(AccessKeyID="OTHER"), (507, {"ErrorCodes": 25}))
    peer = venue.logon()
    venue.exchange.fail_over("cgw", NS, venue.now)
    peer.read()
    expect(peer.connect(BACKUP).establish(), (507, {"ErrorCodes": 10}))


def test_second_key_logs_on_too():
    venue = Venue(second_key=("OTHER", "4OHi4-Tl5ufo6err7O3u7_Dx8vP09fb3-Pn6-_z9_v8"))
    expect(venue.peer().negotiate(AccessKeyID="OTHER"), 501)


@pytest.mark.parametrize(
    "terms", [{"OrdType": "1", "Price": 0}, {"OrdType": "3", "StopPx": 1, "Price": 1}, {"StopPx": 0}, {"ExpireDate": 9}]
)
def test_term_that_the_order_does_not_use_is_rejected(peer, terms):
    expect(peer.order(**terms), *rejects(122, 100))


def test_self_match_id_of_zero_and_a_cross_with_no_time_are_rejected(peer):
    expect(peer.order(parties={"SelfMatchPreventionID": 0}), *rejects(100, 120))
    expect(peer.cross({}, TransBkdTime=0), *rejects(122, 5))


def test_mass_status_is_rejected_while_another_is_being_answered(peer):
    def mass_status():
        return peer.parties_frame() + peer.numbered(530, SenderID="T", Location="US", MassStatusReqType=7)

    expect(peer.write(mass_status() + mass_status()), 519, 532, *rejects(122, 124))
    expect(peer.write(mass_status()), 519, 532)


def test_line_faults_leave_gaps_and_put_live_messages_inside_a_retransmission(venue, peer):
    faults = venue.exchange.line_faults
    faults.lost_messages, faults.empty_retransmissions, faults.gaps_in_retransmissions = 4, 1, 1
    faults.during_retransmission = lambda now: venue.trade(SELL, 1, 1000)
    assert peer.order() + peer.order() == []
    expect(peer.retransmit(1, 4), 509)
    assert [message["SeqNum"] for message in peer.retransmit(1, 4)[1:]] == [1, 5, 3, 4]


def test_exchange_can_fall_silent_send_a_sequence_and_miss_a_message(venue, peer):
    peer.rest()
    venue.exchange.send_sequence("ABC", "cgw", venue.now)
    venue.exchange.miss_last_message("ABC", "cgw", venue.now)
    expect(peer.read(), (506, {"NextSeqNo": 3}), (513, {"FromSeqNo": 2, "MsgCount": 1}))
    assert peer.sequence() == []
    venue.exchange.line_faults.silent = True
    assert peer.order() == [] and len(venue.exchange.orders) == 2


def test_order_can_be_eliminated_with_no_ack_and_a_fill_announced():
    venue = Venue(announce_fills=True)
    peer = venue.logon()
    venue.exchange.faults.plan(Fault.ELIMINATE, 514)
    expect(peer.order(), 519, 524)
    peer.rest()
    venue.trade(SELL, 1, 1000)
    expect(peer.read(), 519, 525)


def test_spread_can_be_a_leg(peer):
    legs = [{"LegSecurityID": ES, "LegSide": BUY}, {"LegSecurityID": CALENDAR, "LegSide": SELL}]
    expect(peer.request(560, SecuritySubType="COMBO", NoLegs=legs), 519, (561, {"SecurityResponseType": 2}))


def test_session_can_cancel_on_behalf_of_another_of_its_firm(venue, peer):
    other, first, second = venue.logon("XYZ"), peer.rest(), peer.rest()
    peer.quote(quote(1, bid=(950, 5)))
    expect(other.cancel(first, OrigOrderUser="NOP"), *rejects(122, 6))
    expect(other.cancel(first, OrigOrderUser="ABC007N"), 519, (534, {"OrderID": first, "ClOrdID": "C"}))
    expect(other.request(529, MassActionScope=7, OrigOrderUser="ABC"), 519, (562, {"TotalAffectedOrders": 1}))
    expect(other.request(528, QuoteCancelType=4, OrigOrderUser="ABC"), 519, (563, {"NoProcessedEntries": 1}))
    expect(peer.read(), (534, {"OrderID": first, "ClOrdID": "A1"}), (534, {"OrderID": second}), 519, 563)


def test_definition_can_be_refused_by_script(venue, peer):
    legs = [{"LegSecurityID": ES, "LegSide": BUY}, {"LegSecurityID": CALENDAR, "LegSide": SELL}]
    venue.exchange.faults.plan(Fault.REFUSE, 560)
    expect(peer.request(560, SecuritySubType="COMBO", NoLegs=legs), 519, (561, {"SecurityResponseType": 5}))
    expect(peer.request(560, SecuritySubType="COMBO", NoLegs=legs), 519, (561, {"SecurityResponseType": 2}))


def test_someone_elses_order_can_rest_in_the_book(venue, peer):
    venue.exchange.rest("ESH7", SELL, 1, 1000 * NS, venue.now)
    expect(peer.order(OrderQty=3), 519, 522, (525, {"LastQty": 1, "LeavesQty": 2}))


def test_message_that_did_not_use_up_its_number_makes_the_next_draw_not_applied(venue, peer):
    peer.rest()
    venue.exchange.uncount_last_message("ABC", "cgw")
    expect(peer.order(ClOrdID="B"), (513, {"FromSeqNo": 2, "MsgCount": 2}), 513)


def test_requests_can_be_spared_ahead_of_a_fault(venue, peer):
    venue.exchange.faults.spare(Fault.REFUSE, 514, 1)
    venue.exchange.faults.plan(Fault.REFUSE, 514, 1003)
    assert [peer.order(ClOrdID=name)[-1]["template"] for name in "ABC"] == [522, 523, 522]

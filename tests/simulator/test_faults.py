"""The ways in which a test can make the exchange unkind."""

import pytest

from bridge.errors import BridgeError
from bridge.simulator.exchange import Fault
from tests.simulator.peer import BUY, CODEC, ES, ESM, NQ, SELL, Venue, expect, quote, rejects


def quote_in_both_groups(peer):
    expect(peer.quote(quote(1)), 519, 545)
    expect(peer.quote(quote(2, NQ)), 519, 545)


def live_groups(venue):
    return sorted({order.group for order in venue.exchange.orders.values() if order.is_quote and order.working})


def define(peer, ratio):
    legs = [{"LegSecurityID": ES, "LegSide": BUY, "LegRatioQty": ratio}, {"LegSecurityID": ESM, "LegSide": SELL}]
    return expect(peer.request(560, SecuritySubType="COMBO", NoLegs=legs), 519, (561, {"SecurityResponseType": 2}))


def test_quote_cancel_by_group_that_names_two_groups_is_rejected_whole(venue, peer):
    quote_in_both_groups(peer)
    groups = [{"SecurityGroup": "ES"}, {"SecurityGroup": "NQ"}]
    answers = peer.request(528, QuoteCancelType=3, NoQuoteEntries=groups)
    expect(answers, 519, (563, {"QuoteStatus": 5, "QuoteRejectReason": 99, "CancelledSymbol": None}))
    assert live_groups(venue) == ["ES", "NQ"]


def test_cancel_of_all_quotes_can_be_refused_for_one_group(venue, peer):
    quote_in_both_groups(peer)
    venue.exchange.faults.plan(Fault.REFUSE, 528, 2)
    refused = (563, {"CancelledSymbol": "ES", "QuoteStatus": 5, "QuoteRejectReason": 2})
    expect(peer.request(528, QuoteCancelType=4), 519, refused, (563, {"CancelledSymbol": "NQ", "QuoteStatus": 4}))
    assert live_groups(venue) == ["ES"]


def test_planned_rejects_meet_only_so_many_requests_of_their_template(venue, peer):
    venue.exchange.faults.plan(Fault.REJECT, 516, 114, count=2)
    order_id = peer.rest()
    for _ in range(2):
        expect(peer.cancel(order_id), *rejects(122, 114))
    expect(peer.cancel(order_id), 519, 534)


def test_ignored_request_uses_its_number_and_has_no_effect(venue, peer):
    venue.exchange.faults.plan(Fault.IGNORE, 514)
    assert peer.order() == [] and venue.exchange.orders == {}
    expect(peer.order(), 519, 522)


def test_cleared_faults_meet_nothing(venue, peer):
    venue.exchange.faults.plan(Fault.IGNORE, 514)
    venue.exchange.faults.clear()
    expect(peer.order(), 519, 522)


def test_refusals_leave_the_order_working(venue, peer):
    order_id = peer.rest()
    for template in (514, 515, 516, 529, 533):
        venue.exchange.faults.plan(Fault.REFUSE, template, 2045)
    expect(peer.order(), 519, (523, {"OrdRejReason": 2045}))
    expect(peer.replace(order_id), 519, (536, {"CxlRejReason": 2045}))
    expect(peer.cancel(order_id), 519, (535, {"CxlRejReason": 2045}))
    expect(peer.request(529, MassActionScope=7), 519, (562, {"MassActionResponse": 0}))
    expect(peer.request(533, OrderID=order_id), 519, (532, {"OrdStatus": "U"}))
    expect(peer.request(533, OrderID=order_id), 519, (532, {"OrdStatus": "0", "LeavesQty": 10}))


def test_held_segment_is_overtaken_and_keeps_its_own_order_and_its_party_details(venue, peer):
    venue.exchange.hold_segment(68)
    assert peer.order(SecurityID=NQ, parties={"Memo": "held"}) == []
    venue.trade(SELL, 2, 1000, "NQH7")
    expect(peer.order(), (519, {"Memo": None, "SeqNum": 1}), (522, {"SecurityID": ES, "SeqNum": 2}))
    venue.exchange.release_segment(68, venue.now)
    expect(peer.read(), (519, {"Memo": "held", "SeqNum": 3}), (522, {"SecurityID": NQ}), (525, {"SeqNum": 5}))


def test_quote_acks_wait_with_their_segment(venue, peer):
    quote_in_both_groups(peer)
    venue.exchange.hold_segment(68)
    expect(peer.request(528, QuoteCancelType=4), 519, (563, {"CancelledSymbol": "ES"}))
    assert peer.quote(quote(3, NQ)) == []
    expect(peer.quote(quote(4)), 519, 545)
    venue.exchange.release_segment(68, venue.now)
    expect(peer.read(), (563, {"CancelledSymbol": "NQ"}), 519, 545)


def test_mass_status_overtakes_no_held_report(venue, peer):
    venue.exchange.hold_segment(68)
    assert peer.order(SecurityID=NQ) == []
    expect(peer.request(530, MassStatusReqType=7), 519, 522, 519, (532, {"SecurityID": NQ, "LastRptRequested": 1}))
    assert peer.order(SecurityID=NQ) == []


def test_lost_messages_are_not_sent_again_and_later_ones_are(venue, peer):
    peer.rest()
    venue.exchange.lose_messages("ABC")
    peer.rest()
    expect(peer.retransmit(2, 3), (510, {"ErrorCodes": 0}))
    expect(peer.retransmit(3, 2), 509, 519, 522)


def test_withdrawn_spread_ends_its_orders_and_gives_its_id_to_the_next(venue, peer):
    first = define(peer, 2)
    peer.rest(SecurityID=first["SecurityID"])
    venue.exchange.withdraw_spread(first["Symbol"], venue.now)
    expect(peer.read(), 524)
    expect(peer.order(SecurityID=first["SecurityID"]), 519, (523, {"OrdRejReason": 2047}))
    second = define(peer, 3)
    assert second["SecurityID"] == first["SecurityID"] and second["Symbol"] != first["Symbol"]


def test_exchange_cancels_an_order_unasked(venue, peer):
    order_id = peer.rest()
    venue.exchange.cancel(order_id, venue.now)
    expect(peer.read(), (534, {"OrderID": order_id, "ExecRestatementReason": 8}))


def test_exchange_cancels_a_segment_unasked(venue, peer):
    order_id, other_id = peer.rest(), peer.rest(SecurityID=NQ)
    venue.exchange.cancel_segment("ABC", "cgw", 64, venue.now)
    listed = [{"OrigCIOrdID": "A1", "AffectedOrderID": order_id, "CxlQuantity": 10}]
    expect(peer.read(), (562, {"OrderRequestID": 0, "MarketSegmentID": 64, "NoAffectedOrders": listed}))
    assert [order.order_id for order in venue.exchange.orders.values() if order.working] == [other_id]


def test_watcher_sees_what_is_numbered_while_nobody_is_connected(venue, peer):
    peer.rest()
    seen = []
    venue.exchange.watch(lambda session, port, frame: seen.append((session, port, CODEC.decode(frame).template.id)))
    peer.drop()
    venue.exchange.publish("ABC", "cgw", 521, {"RefSeqNum": 9}, venue.now)
    assert seen == [("ABC", "cgw", 534), ("ABC", "cgw", 521)]


def test_pending_reports_come_ahead_of_the_answers():
    peer = Venue(pending_reports=True).logon()
    order_id = peer.rest()
    expect(peer.replace(order_id, OrderQty=4), 519, (565, {"OrderQty": 10}), (531, {"OrderQty": 4}))
    expect(peer.cancel(order_id), 519, (564, {"ClOrdID": "C", "LeavesQty": 4}), 534)


def test_reused_ids_come_back_with_a_requote_and_with_a_new_day():
    venue = Venue(reuse_ids=True)
    peer, fills = venue.logon(), []
    for entry_id in (1, 2):
        peer.quote(quote(entry_id))
        venue.trade(SELL, 1, 975)
        fills.append(expect(peer.read(), (525, {"ClOrdID": str(entry_id)})))
    assert fills[0]["OrderID"] == fills[1]["OrderID"]
    exec_ids = []
    for _ in range(2):
        venue.exchange.end_day(venue.now)
        peer.read()
        exec_ids.append(expect(peer.order(TimeInForce=1), 519, 522)["ExecID"])
    assert exec_ids[0] == exec_ids[1]


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda exchange: exchange.lose_messages("NOP"), 'no session is named "NOP"'),
        (lambda exchange: exchange.cancel(5, 0), "no order is working under the OrderID 5"),
        (lambda exchange: exchange.withdraw_spread("ESH7", 0), '"ESH7" is not a spread'),
    ],
)
def test_fault_that_names_nothing_is_an_error(venue, call, text):
    with pytest.raises(BridgeError, match=text):
        call(venue.exchange)

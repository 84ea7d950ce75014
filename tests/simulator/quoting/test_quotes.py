import pytest

from bridge.errors import BridgeError
from bridge.simulator.exchange import Port
from tests.simulator.peer import BUY, CALENDAR, ES, ESM, NQ, NS, SELL, Venue, expect, quote

UNSOLICITED = {"QuoteID": 0, "PartyDetailsListReqID": 0, "CancelledSymbol": "ES"}


def resting(venue):
    sides = (order for order in venue.exchange.orders.values() if order.is_quote and order.working)
    return sorted((side.quote_entry_id, side.side, side.price // NS, side.leaves) for side in sides)


def cancel(peer, kind, *entries, **fields):
    return peer.request(528, QuoteID=8, QuoteCancelType=kind, NoQuoteEntries=entries, **fields)


def test_quote_is_acknowledged_and_filled_under_its_entry_id(venue, peer):
    ack = {"QuoteID": 7, "QuoteStatus": 0, "NoProcessedEntries": 1, "NoQuoteEntries": [], "SenderID": "TRADER"}
    expect(peer.quote(quote(41)), 519, (545, ack))
    venue.trade(SELL, 2, 975)
    fill = expect(peer.read(), (525, {"ClOrdID": "41", "OrderRequestID": 0, "Side": BUY, "LeavesQty": 3}))
    side = venue.exchange.orders[fill["OrderID"]]
    assert (side.is_quote, side.quote_entry_id, side.account) == (True, 41, "ACCT")


def test_next_quote_replaces_the_last_without_trading_against_it(venue, peer):
    peer.quote(quote(1))
    expect(peer.quote(quote(2, bid=(1050, 1), offer=(1075, 2))), 519, 545)
    assert resting(venue) == [(2, BUY, 1050, 1), (2, SELL, 1075, 2)]


def test_zero_cancels_a_side_and_null_leaves_it_alone(venue, peer):
    peer.quote(quote(1))
    peer.quote(quote(2, bid=(0, 0), offer=None))
    assert resting(venue) == [(1, SELL, 1025, 5)]


def test_entry_with_no_side_at_all_cancels_the_quote(venue, peer):
    peer.quote(quote(1))
    peer.quote(quote(1, bid=None, offer=None))
    assert resting(venue) == []


@pytest.mark.parametrize(
    ("entry", "code"),
    [
        (quote(2, 99), 1),
        (quote(2, bid=(975, 3001)), 3),
        (quote(2, ESM), 6),
        (quote(2, bid=(1025, 1)), 7),
        (quote(2, bid=(976, 1)), 8),
        (quote(2, bid=(975, None)), 99),
        (quote(2, NQ), 99),
    ],
)
def test_bad_entry_is_listed_and_the_rest_are_taken(venue, peer, entry, code):
    listed = {"QuoteEntryID": 2, "SecurityID": entry["SecurityID"], "QuoteSetID": 1, "QuoteEntryRejectReason": code}
    ack = {"QuoteStatus": 0, "NoProcessedEntries": 1, "NoQuoteEntries": [listed]}
    expect(peer.quote(quote(1, ESM), entry), 519, (545, ack))
    assert {side[0] for side in resting(venue)} == {1}


@pytest.mark.parametrize(("entries", "code"), [([quote(1)] * 16, 3), ([], 99), ([quote(1, 99)], 1)])
def test_mass_quote_with_nothing_to_take_is_rejected_whole(venue, peer, entries, code):
    expect(peer.quote(*entries), 519, (545, {"QuoteStatus": 5, "QuoteRejectReason": code, "NoProcessedEntries": 0}))
    assert resting(venue) == []


def test_quote_needs_an_account(peer):
    reject = {"BusinessRejectReason": 120, "BusinessRejectRefID": 7}
    expect(peer.quote(quote(1), parties={"NoPartyDetails": []}), (521, {"BusinessRejectReason": 5}), (521, reject))


def test_requests_about_orders_do_not_cover_quotes(venue, peer):
    peer.quote(quote(1))
    expect(peer.request(530, MassStatusReqType=7), 519, (532, {"OrdStatus": "U"}))
    expect(peer.request(529, MassActionScope=7), 519, (562, {"TotalAffectedOrders": 0}))
    expect(peer.cancel(min(venue.exchange.orders)), 519, (535, {"CxlRejReason": 2045}))
    peer.rest(ClOrdID="1")
    assert len(resting(venue)) == 2


def test_cancel_all_is_acknowledged_for_each_group_quoted(venue, peer):
    everything = {"SecurityGroup": "[N/A]"}
    ack = {"QuoteID": 8, "QuoteStatus": 4, "UnsolicitedCancelType": "0"}
    expect(cancel(peer, 4, everything), 519, (563, ack | {"CancelledSymbol": None}))
    peer.quote(quote(1), quote(2, ESM)), peer.quote(quote(3, NQ))
    groups = [{"CancelledSymbol": "ES", "NoProcessedEntries": 2}, {"CancelledSymbol": "NQ", "NoProcessedEntries": 1}]
    expect(cancel(peer, 4, everything), 519, *((563, ack | group) for group in groups))
    assert resting(venue) == []


@pytest.mark.parametrize(
    ("kind", "entry", "sets", "left"),
    [
        (1, {"SecurityID": ES}, [], [2, 2, 3, 3]),
        (3, {}, [], [3, 3]),
        (100, {}, [{"QuoteSetID": 2}], [1, 1, 3, 3]),
        (100, {}, [{"QuoteSetID": 1, "BidSize": 0}], [1, 2, 2, 3, 3]),
    ],
)
def test_quote_cancel_takes_only_its_scope(venue, peer, kind, entry, sets, left):
    peer.quote(quote(1), quote(2, ESM, QuoteSetID=2)), peer.quote(quote(3, NQ))
    answers = cancel(peer, kind, {"SecurityGroup": "ES", **entry}, NoQuoteSets=sets)
    expect(answers, 519, (563, {"QuoteStatus": kind, "CancelledSymbol": "ES"}))
    assert [side[0] for side in resting(venue)] == left


def test_quote_cancel_of_something_unknown_is_rejected(peer):
    rejected = (563, {"QuoteStatus": 5, "QuoteRejectReason": 1})
    expect(cancel(peer, 3, {"SecurityGroup": "XX"}), 519, rejected)
    expect(cancel(peer, 1, {"SecurityID": 99}), 519, rejected)
    expect(cancel(peer, 100, {"SecurityGroup": "ES"}), 521, (521, {"BusinessRejectReason": 5, "RefTagID": 296}))


def test_cancel_all_spares_other_sessions_and_segments(venue, peer):
    peer.quote(quote(1, NQ))
    venue.logon("XYZ").quote(quote(2))
    expect(cancel(venue.logon(port=Port("64", frozenset({64}))), 4), 519, (563, {"NoProcessedEntries": 0}))
    assert len(resting(venue)) == 4


def test_quotes_cancelled_on_disconnect_are_reported_after_reconnecting(venue, peer):
    peer.quote(quote(1))
    peer.drop().connect().establish()
    cancelled = UNSOLICITED | {"UnsolicitedCancelType": "A", "QuoteStatus": 4}
    expect(peer.retransmit(3, 0), 509, (519, {"PartyDetailsListReqID": 0}), (563, cancelled))
    assert resting(venue) == []


def test_close_takes_the_quotes_and_names_no_operator(venue, peer):
    peer.quote(quote(1))
    venue.exchange.end_day(venue.now)
    expect(peer.read(), 519, (563, UNSOLICITED | {"UnsolicitedCancelType": "E", "SenderID": ""}))
    assert resting(venue) == []


def test_new_week_forgets_quotes_and_protection(venue, peer):
    peer.quote(quote(1))
    venue.exchange.trip_protection("ABC", "NQ", venue.now)
    venue.exchange.new_week(venue.now)
    assert resting(venue) == []
    expect(venue.logon().quote(quote(2, NQ)), 519, (545, {"QuoteStatus": 0}))


def test_protection_blocks_one_group_until_it_is_reset(venue, peer):
    peer.quote(quote(1))
    venue.exchange.trip_protection("ABC", "ES", venue.now)
    expect(peer.read(), 519, (563, UNSOLICITED | {"UnsolicitedCancelType": "F", "MMProtectionReset": 1}))
    expect(peer.quote(quote(2)), 519, (545, {"QuoteStatus": 5, "QuoteRejectReason": 98}))
    expect(peer.quote(quote(3, NQ)), 519, (545, {"QuoteStatus": 0}))
    expect(peer.quote(quote(4), MMProtectionReset=1), 519, (545, {"QuoteStatus": 0, "MMProtectionReset": 1}))
    assert {side[0] for side in resting(venue)} == {3, 4}


def test_protection_of_an_unknown_session_or_group_is_a_mistake(venue):
    for session, group in (("NOP", "ES"), ("ABC", "XX")):
        with pytest.raises(BridgeError, match="is named"):
            venue.exchange.trip_protection(session, group, venue.now)


def test_enough_fills_trip_protection():
    venue = Venue(protection_fills=2)
    peer = venue.logon()
    peer.quote(quote(1))
    venue.trade(SELL, 1, 975), venue.trade(BUY, 1, 1025)
    expect(peer.read(), 525, 525, 519, (563, {"UnsolicitedCancelType": "F"}))
    assert resting(venue) == []


def test_protection_tripped_by_one_entry_takes_the_rest_of_its_message():
    venue = Venue(protection_fills=1)
    venue.logon("XYZ").rest(Side=SELL, price=975, OrderQty=1)
    expect(venue.logon().quote(quote(1), quote(2, CALENDAR)), 519, 545, (525, {"AggressorIndicator": 1}), 519, 563)
    assert resting(venue) == []


def test_quote_side_lost_to_self_match_prevention_gets_a_quote_cancel(venue, peer):
    own = {"SelfMatchPreventionID": 5}
    peer.quote(quote(1), parties=own)
    expect(peer.order(parties=own, price=1025), 519, 522, 519, (563, UNSOLICITED | {"UnsolicitedCancelType": "G"}))
    assert resting(venue) == [(1, BUY, 975, 5)]

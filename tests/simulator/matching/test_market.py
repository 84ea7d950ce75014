import re

import pytest

from bridge.errors import BridgeError
from bridge.simulator.exchange import Port
from tests.simulator.peer import BUY, NS, SELL, TODAY, Venue, expect, roles

FAK, GTC, GTD = 3, 1, 6


def fill(quantity, price, **more):
    return 525, {"LastQty": quantity, "LastPx": price * NS, **more}


def test_best_price_trades_first_and_then_the_oldest(venue, peer):
    older, newer, better = peer.rest(), peer.rest(), peer.rest(price=1025)
    seller = venue.logon("XYZ")
    expect(
        seller.order(Side=SELL, OrderQty=25, price=975),
        519,
        522,
        fill(10, 1025, AggressorIndicator=1, OrdStatus=1, LeavesQty=15),
        fill(15, 1000, OrdStatus=2, CumQty=25, TradeDate=TODAY),
    )
    fills = peer.read()
    expect(
        fills,
        fill(10, 1025, OrderID=better, AggressorIndicator=0),
        fill(10, 1000, OrderID=older),
        fill(5, 1000, OrderID=newer, LeavesQty=5),
    )
    assert [re.fullmatch(r".+TN(\d{7})", f["ExecID"])[1] for f in fills] == ["0000001", "0000002", "0000002"]
    assert len({f["ExecID"] for f in fills}) == 3
    assert venue.exchange.orders[newer].exec_ids == [fills[2]["ExecID"]]


def test_fill_goes_to_the_port_on_which_the_order_was_entered(venue, peer):
    segment = venue.logon(port=Port("64", frozenset({64})))
    segment.rest()
    venue.trade(SELL, 1, 1000)
    expect(peer.read())
    expect(segment.read(), fill(1, 1000))


@pytest.mark.parametrize(
    ("change", "keeps_place"),
    [
        ({"OrderQty": 9}, True),
        ({"TimeInForce": GTC, "SenderID": "NEW"}, True),
        ({"OrderQty": 11}, False),
        ({"parties": {"NoPartyDetails": roles({1: "007", 24: "other"})}}, False),
    ],
)
def test_replace_loses_priority_only_where_cme_says(venue, peer, change, keeps_place):
    first, second = peer.rest(), peer.rest()
    expect(peer.replace(first, **change), 519, 531)
    venue.trade(SELL, 1, 1000)
    expect(peer.read(), (525, {"OrderID": first if keeps_place else second}))


def test_replace_across_the_market_trades(venue, peer):
    venue.logon("XYZ").rest(Side=SELL, price=1050)
    expect(peer.replace(peer.rest(), price=1075), 519, 531, fill(10, 1050))


def test_fill_and_kill_eliminates_its_remainder(venue, peer):
    venue.logon("XYZ").rest(Side=SELL, OrderQty=4)
    expect(peer.order(TimeInForce=FAK, MinQty=5), 519, 522, (524, {"CumQty": 0}))
    expect(peer.order(TimeInForce=FAK, MinQty=4), 519, 522, fill(4, 1000), (524, {"CumQty": 4}))


@pytest.mark.parametrize(("kind", "limit", "prices"), [("K", 1000, [1000]), ("1", 1300, [1000, 1300])])
def test_market_order_trades_up_to_its_limit_and_rests_there(venue, peer, kind, limit, prices):
    seller = venue.logon("XYZ")
    for price in (1000, 1300, 1325):
        seller.rest(Side=SELL, OrderQty=1, price=price)
    ack = (522, {"Price": limit * NS, "OrdType": kind})
    expect(peer.order(OrdType=kind, price=None), 519, ack, *(fill(1, price) for price in prices))
    venue.trade(SELL, 1, 500)
    expect(peer.read(), fill(1, limit))


def test_triggered_stop_is_acknowledged_again_and_may_trigger_the_next(venue, peer):
    seller = venue.logon("XYZ")
    for price in (1025, 1050, 1075):
        seller.rest(Side=SELL, OrderQty=1, price=price)
    ack = expect(peer.order(OrdType="3", StopPx=1050 * NS, price=None, OrderQty=1), 519, (522, {"OrdType": "4"}))
    first = peer.rest(OrdType="4", StopPx=1025 * NS, price=1050, OrderQty=1)
    venue.trade(BUY, 1, 1025)
    expect(
        peer.read(),
        (522, {"OrderID": first, "OrdType": "2"}),
        fill(1, 1050),
        (522, {"OrderID": ack["OrderID"]}),
        fill(1, 1075),
    )


def test_cancelled_stop_never_triggers(venue, peer):
    venue.logon("XYZ").rest(Side=SELL, price=1025)
    peer.cancel(peer.rest(OrdType="3", StopPx=1025 * NS))
    venue.trade(BUY, 1, 1025)
    expect(peer.read())


def test_orders_without_a_common_self_match_id_trade_with_each_other(peer):
    peer.rest(parties={"SelfMatchPreventionID": 1})
    expect(peer.order(Side=SELL, parties={"SelfMatchPreventionID": 2}), 519, 522, 525, 525)
    peer.rest()
    expect(peer.order(Side=SELL), 519, 522, 525, 525)


@pytest.mark.parametrize(("instruction", "name", "reason"), [(None, "A1", 103), ("O", "A1", 103), ("N", "A2", 107)])
def test_self_match_cancels_the_order_that_the_newcomer_chooses(peer, instruction, name, reason):
    peer.rest(parties={"SelfMatchPreventionID": 1})
    parties = {"SelfMatchPreventionID": 1, "SelfMatchPreventionInstruction": instruction}
    cancel = (534, {"ClOrdID": name, "ExecRestatementReason": reason})
    expect(peer.order(Side=SELL, parties=parties), 519, 522, cancel)


def test_end_of_day_eliminates_day_orders_and_those_dated_today(venue, peer):
    day, today = peer.rest(), peer.rest(TimeInForce=GTD, ExpireDate=TODAY)
    tomorrow = peer.rest(TimeInForce=GTD, ExpireDate=TODAY + 1)
    peer.rest(TimeInForce=GTC)
    venue.exchange.end_day(venue.now)
    expect(peer.read(), (524, {"OrderID": day, "OrderRequestID": 1}), (524, {"OrderID": today}))
    venue.exchange.end_day(venue.now)
    expect(peer.order(), (524, {"OrderID": tomorrow}), 519, (522, {"ExpireDate": TODAY + 2}))


def test_market_maker_quotes_a_tick_from_settlement_and_refills():
    peer = Venue(market_maker=True).logon()
    expect(peer.order(price=1000), 519, 522)
    expect(peer.order(price=1025, OrderQty=60), 519, 522, fill(60, 1025))
    expect(peer.order(price=1025, OrderQty=150), 519, 522, fill(100, 1025), fill(50, 1025, LeavesQty=0))
    peer.request(529, MassActionScope=7)
    expect(peer.order(Side=SELL, OrdType="K"), 519, 522, fill(10, 975))


def test_trade_in_an_unknown_instrument_is_the_callers_error(venue):
    with pytest.raises(BridgeError, match='did you mean "ESH7"'):
        venue.exchange.trade("ESH8", BUY, 1, NS, venue.now)

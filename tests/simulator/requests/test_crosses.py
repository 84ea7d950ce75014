import pytest

from tests.simulator.peer import BUY, ES, NS, SELL, expect, rejects, roles, sides


def account(name, firm="007"):
    return {"NoPartyDetails": roles({1: firm, 24: name})}


def test_request_for_quote_gets_the_exchanges_own_id(peer):
    answers = peer.request(543, QuoteReqID=5, NoRelatedSym=[{"SecurityID": ES, "Side": 8}])
    assert expect(answers, 519, (546, {"QuoteReqID": 5, "QuoteStatus": 0}))["ExchangeQuoteReqID"].isdecimal()


def test_bad_request_for_quote_is_rejected(peer):
    expect(peer.request(543, NoRelatedSym=[{"SecurityID": 99}]), 519, (546, {"QuoteStatus": 5, "QuoteRejectReason": 1}))
    expect(peer.request(543, NoRelatedSym=[{"SecurityID": ES, "Side": BUY}]), *rejects(122, 5))
    expect(peer.request(543), *rejects(122, 100))


def test_sides_are_acknowledged_and_then_fill_each_other(peer):
    ids = {"CrossID": 3, "CrossType": 3, "OrderRequestID": 70}
    buy, sell = ids | {"ClOrdID": "B", "Side": BUY}, ids | {"ClOrdID": "S", "Side": SELL}
    filled = {"LastPx": 1000 * NS, "LastQty": 10, "OrdStatus": 2}
    answers = peer.cross({})
    expect(answers, 519, (522, buy), (522, sell), (525, sell | filled), (525, buy | filled))
    assert len({answer["HostCrossID"] for answer in answers[1:]} - {None}) == 1


def test_better_price_in_the_book_goes_first_and_a_fak_remainder_is_eliminated(venue, peer):
    other = venue.logon("XYZ")
    other.rest(Side=SELL, price=975, OrderQty=4), other.rest(Side=SELL, price=1000)
    better = (525, {"ClOrdID": "B", "LastPx": 975 * NS, "LastQty": 4})
    crossed = [(525, {"ClOrdID": name, "LastQty": 6}) for name in "SB"]
    answers = peer.cross({}, NoSides=sides(sell={"SideTimeInForce": 3}))
    expect(answers, 519, 522, 522, better, *crossed, (524, {"ClOrdID": "S", "CumQty": 6, "CrossID": 3}))


def test_day_remainder_rests_and_keeps_its_cross_id_through_a_replace(peer):
    buy = peer.cross({}, NoSides=sides(buy={"OrderQty": 15}))[1]["OrderID"]
    expect(peer.replace(buy, price=975), 519, (531, {"CrossID": 3}))


def test_two_definitions_give_each_side_its_own_account(venue, peer):
    expect(peer.cross(account("one"), account("two")), 519, 522, (519, account("TWO")), 522, 525, 525)
    assert [(order.side, order.account) for order in venue.exchange.orders.values()] == [(BUY, "ONE"), (SELL, "TWO")]


def test_third_definition_displaces_the_first(peer):
    first = (521, {"BusinessRejectReason": 123, "RefSeqNum": 1})
    expect(peer.cross({}, {}, {}), first, 519, 522, 519, 522, 525, 525)


@pytest.mark.parametrize(
    ("definitions", "codes"),
    [
        ([{"CustOrderCapacity": 9}, {}], (115, 122, 120)),
        ([{}, {"CustOrderCapacity": None}], (5, 122, 120)),
        ([account("A"), account("B", firm="008")], (122, 122, 130)),
        ([], (1,)),
    ],
)
def test_cross_fails_with_either_sides_party_details(venue, peer, definitions, codes):
    expect(peer.cross(*definitions), *rejects(*codes))
    assert not venue.exchange.orders


@pytest.mark.parametrize(
    ("bad", "code"),
    [
        (sides()[::-1], 132),
        (sides()[:1], 100),
        (sides(sell={"ClOrdID": "B"}), 133),
        (sides(sell={"PartyDetailsListReqID": 4}), 121),
    ],
)
def test_malformed_sides_get_a_business_reject(peer, bad, code):
    expect(peer.cross({}, NoSides=bad), *rejects(122), (521, {"BusinessRejectReason": code, "BusinessRejectRefID": 70}))


def test_price_off_the_tick_rejects_both_sides(peer):
    rejected = [(523, {"ClOrdID": name, "CrossID": 3, "OrdRejReason": 1011}) for name in "BS"]
    expect(peer.cross({}, Price=1001 * NS), 519, *rejected)

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.simulator.products.legs import Leg, leg_prices
from bridge.simulator.requests import definitions
from tests.simulator.peer import BUY, CALENDAR, ES, ESM, NQ, NS, SELL, Venue, expect


def leg(security_id, side, ratio=1, **fields):
    return {"LegSecurityID": security_id, "LegSide": side, "LegRatioQty": ratio, **fields}


def define(peer, *legs, kind="COMBO"):
    return expect(
        peer.request(560, SecurityReqID=6, SecuritySubType=kind, NoLegs=legs), 519, (561, {"SecurityReqID": 6})
    )


def test_spread_fill_is_followed_by_its_legs(venue, peer):
    order_id = peer.rest(SecurityID=CALENDAR, Side=SELL, price=75)
    venue.trade(BUY, 3, 75, "ESH7-ESM7")
    shared = {"OrderID": order_id, "ClOrdID": "A1", "LastQty": 3, "OrdStatus": 1}
    reports = peer.read()
    expect(
        reports,
        (526, shared | {"SecurityID": CALENDAR, "LastPx": 75 * NS, "TotalNumSecurities": 2, "NoLegs": []}),
        (527, shared | {"SecurityID": ES, "Side": BUY, "LastPx": 975 * NS}),
        (527, shared | {"SecurityID": ESM, "Side": SELL, "LastPx": 1050 * NS}),
    )
    assert len({report["SecExecID"] for report in reports}) == 1
    assert len({report["ExecID"] for report in reports}) == 3


def test_legs_can_come_inside_the_spread_fill():
    venue = Venue(legs_inside=True)
    peer = venue.logon()
    peer.rest(SecurityID=CALENDAR, price=50)
    venue.trade(SELL, 3, 50, "ESH7-ESM7")
    legs = expect(peer.read(), (526, {"TotalNumSecurities": 0}))["NoLegs"]
    found = [(each["LegSecurityID"], each["LegSide"], each["LegLastPx"], each["LegLastQty"]) for each in legs]
    assert found == [(ES, SELL, 1000 * NS, 3), (ESM, BUY, 1050 * NS, 3)]


@given(
    st.lists(
        st.tuples(st.sampled_from([1, -1]), st.integers(1, 254), st.integers(-(10**18) + 1, 10**18 - 1)), max_size=38
    ),
    st.integers(2, 253),
    st.integers(-(10**18) + 10**15, 10**18 - 10**15),
)
def test_leg_prices_add_up_to_the_spreads_whatever_the_ratios(more, ratio, price):
    parts = [*more, (1, ratio, 5), (-1, ratio + 1, 7)]
    legs = [Leg(number, BUY if sign > 0 else SELL, size) for number, (sign, size, _) in enumerate(parts)]
    prices = leg_prices(legs, [near for *_, near in parts], price)
    assert sum(sign * size * at for (sign, size, _), at in zip(parts, prices, strict=True)) == price
    assert all(abs(at) < 10**18 for at in prices)


def test_defined_spread_trades_at_once_and_outlives_the_week(venue, peer):
    answer = define(peer, leg(ES, BUY, 2), leg(ESM, SELL))
    assert (answer["SecurityResponseType"], answer["Symbol"], answer["SecurityGroup"]) == (2, "UD:ES: 1", "ES")
    assert [each["LegSecurityID"] for each in answer["NoLegs"]] == [ES, ESM]
    peer.rest(SecurityID=answer["SecurityID"], price=900)
    venue.trade(SELL, 3, 900, "UD:ES: 1")
    expect(peer.read(), 526, (527, {"LastQty": 6, "LastPx": 1000 * NS}), (527, {"LastQty": 3, "LastPx": 1100 * NS}))
    venue.exchange.new_week(venue.now)
    expect(venue.logon().order(SecurityID=answer["SecurityID"]), 519, 522)


def test_covering_leg_trades_at_its_own_price_and_delta(venue, peer):
    cover = leg(ESM, SELL, None, LegPrice=1075 * NS, LegOptionDelta={"mantissa": 3, "exponent": -1})
    answer = define(peer, leg(ES, BUY), cover, kind="COVERED")
    peer.rest(SecurityID=answer["SecurityID"], price=25)
    venue.trade(SELL, 10, 25, answer["Symbol"])
    expect(peer.read(), 526, (527, {"LastQty": 10, "LastPx": 25 * NS}), (527, {"LastQty": 3, "LastPx": 1075 * NS}))


@pytest.mark.parametrize(
    ("legs", "kind", "text"),
    [
        ([leg(NQ, SELL), leg(ES, BUY)], "COMBO", "as UD:ES: 1"),
        ([leg(ES, SELL), leg(ESM, BUY)], "COMBO", "as ESH7-ESM7"),
        ([leg(ES, BUY), leg(99, SELL)], "COMBO", "99 is not traded"),
        ([leg(ES, BUY)], "COMBO", "from 2 to 40"),
        ([leg(ES, BUY), leg(ES, SELL)], "COMBO", "twice"),
        ([leg(ES, BUY, 2), leg(ESM, SELL, 4)], "COMBO", "lowest terms"),
        ([leg(ES, BUY), leg(ESM, SELL)], "COVERED", "LegOptionDelta"),
        ([leg(ES, BUY), leg(ESM, SELL)], "REPO", "COMBO or COVERED"),
    ],
)
def test_bad_or_repeated_definition_is_rejected(peer, legs, kind, text):
    define(peer, leg(ES, BUY), leg(NQ, SELL))
    answer = define(peer, *legs, kind=kind)
    assert (answer["SecurityResponseType"], answer["SecurityID"]) == (5, None)
    assert text in answer["Text"]


def test_number_of_defined_spreads_is_limited(monkeypatch, peer):
    monkeypatch.setattr(definitions, "MAX_DEFINED_SPREADS", 1)
    assert [define(peer, leg(ES, side), leg(NQ, SELL))["SecurityResponseType"] for side in (BUY, SELL)] == [2, 5]

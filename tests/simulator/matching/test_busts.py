import pytest

from bridge.errors import BridgeError
from bridge.simulator.matching import fills, orders
from tests.simulator.peer import CALENDAR, NS, SELL, Venue, expect


def filled(venue, peer, spread=False):
    price = 50 if spread else 1000
    peer.rest(price=price, **{"SecurityID": CALENDAR} if spread else {})
    venue.trade(SELL, 10, price, "ESH7-ESM7" if spread else "ESH7")
    return peer.read()


def refers_to(fill, kind):
    return {
        **{name: fill[name] for name in ("OrderID", "ClOrdID", "SecurityID", "Side", "LastQty")},
        "OrdStatus": kind,
        "ExecType": kind,
        "ExecRefID": fill["ExecID"],
        "OrigSideTradeID": fill["SideTradeID"],
        "OrigSecondaryExecutionID": fill["SecExecID"],
    }


def test_bust_refers_to_its_fill_and_happens_once(venue, peer):
    (fill,) = filled(venue, peer)
    exec_id = venue.exchange.bust(fill["ExecID"], venue.now)
    expect(peer.read(), (548, refers_to(fill, "H") | {"ExecID": exec_id, "LastPx": 1000 * NS}))
    assert exec_id != fill["ExecID"]
    with pytest.raises(BridgeError, match="standing fill"):
        venue.exchange.bust(fill["ExecID"], venue.now)


def test_correction_is_a_new_trade_that_can_be_busted_in_turn(venue, peer):
    (fill,) = filled(venue, peer)
    venue.exchange.bust(fill["ExecID"], venue.now, new_price=975 * NS)
    correction = expect(peer.read(), (548, refers_to(fill, "G") | {"LastPx": 975 * NS, "SideTradeID": 2}))
    venue.exchange.bust(correction["ExecID"], venue.now)
    expect(peer.read(), (548, refers_to(correction, "H")))


def test_corrected_spread_has_a_report_for_each_leg(venue, peer):
    spread, near, far = filled(venue, peer, spread=True)
    venue.exchange.bust(spread["ExecID"], venue.now, new_price=60 * NS)
    expect(
        peer.read(),
        (549, refers_to(spread, "G") | {"TotalNumSecurities": 2, "LastPx": 60 * NS}),
        (550, refers_to(near, "G") | {"LastPx": 990 * NS}),
        (550, refers_to(far, "G") | {"LastPx": 1050 * NS}),
    )


def test_busted_spread_can_have_its_legs_inside():
    venue = Venue(legs_inside=True)
    peer = venue.logon()
    (fill,) = filled(venue, peer, spread=True)
    venue.exchange.bust(fill["ExecID"], venue.now)
    bust = expect(peer.read(), (549, refers_to(fill, "H") | {"TotalNumSecurities": 0}))
    assert [leg["LegExecRefID"] for leg in bust["NoLegs"]] == [leg["LegExecID"] for leg in fill["NoLegs"]]


def test_fill_of_a_forgotten_order_from_last_week_is_busted_with_its_party_details(monkeypatch, venue, peer):
    monkeypatch.setattr(orders, "MAX_FINISHED_ORDERS", 0)
    (fill,) = filled(venue, peer)
    venue.exchange.new_week(venue.now)
    later = venue.logon()
    venue.exchange.bust(fill["ExecID"], venue.now)
    expect(later.read(), 519, (548, refers_to(fill, "H")))


def test_only_the_newest_fills_can_be_busted(monkeypatch, venue, peer):
    monkeypatch.setattr(fills, "MAX_KEPT_FILLS", 1)
    (old,), _ = filled(venue, peer), filled(venue, peer)
    with pytest.raises(BridgeError, match="standing fill"):
        venue.exchange.bust(old["ExecID"], venue.now)


def test_one_leg_can_be_corrected_alone_and_a_later_bust_has_its_new_price(venue, peer):
    spread, near, far = filled(venue, peer, spread=True)
    venue.exchange.correct_leg(spread["ExecID"], 2, 1075 * NS, venue.now)
    leg = expect(peer.read(), (550, refers_to(far, "G") | {"LastPx": 1075 * NS, "SecurityID": far["SecurityID"]}))
    venue.exchange.bust(spread["ExecID"], venue.now)
    expect(
        peer.read(),
        (549, refers_to(spread, "H")),
        (550, refers_to(near, "H") | {"LastPx": near["LastPx"]}),
        (550, refers_to(leg, "H") | {"LastPx": 1075 * NS}),
    )


@pytest.mark.parametrize(("spread", "leg"), [(False, 1), (True, 0), (True, 3)])
def test_leg_that_a_fill_does_not_have_cannot_be_corrected(venue, peer, spread, leg):
    fill = filled(venue, peer, spread=spread)[0]
    with pytest.raises(BridgeError, match=f"has no leg {leg}"):
        venue.exchange.correct_leg(fill["ExecID"], leg, NS, venue.now)

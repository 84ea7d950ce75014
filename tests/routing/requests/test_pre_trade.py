"""Pre-trade limits."""

import pytest

from bridge.routing.requests.pre_trade import RequestLimits
from bridge.speed.memo import MAX_ENTRIES
from tests.routing.requests.test_quotes import quote, quoting
from tests.support.rig import CODEC, CROSS, Rig, cancel, order, replace
from tests.support.settings import client, settings


def limited(**limits):
    return Rig(settings(clients={"AAA": client(pre_trade=limits), "BBB": client()})).ready()


@pytest.mark.parametrize(
    ("limits", "request_text", "answer"),
    [
        ({"order_quantity": 4}, order(), "35=8|39=8|103=3|58=Pre-trade limit order_quantity: 5 is over 4"),
        ({"order_quantity": 4}, replace(), "35=9|434=2|58=Pre-trade limit order_quantity: 5 is over 4"),
        ({"order_quantity": 4}, CROSS, "35=j|58=Pre-trade limit order_quantity: 5 is over 4"),
        ({"order_quantity": 4}, quote(), "35=b|297=5|58=Pre-trade limit order_quantity: 5 is over 4"),
        ({"accounts": "ACCT1"}, order("11=A2|1=ACCT2"), '58=Pre-trade limit accounts: "ACCT2" is not allowed'),
        ({"accounts": "ACCT1"}, replace("1=ACCT2"), '58=Pre-trade limit accounts: "ACCT2" is not allowed'),
        ({"accounts": ["ACCT1", "BUYER"]}, CROSS, '58=Pre-trade limit accounts: "SELLER" is not allowed'),
        ({"accounts": "ACCT1"}, quote(), '58=Pre-trade limit accounts: "MM1" is not allowed'),
        ({"product_groups": "ES"}, order("107=NQH7"), '58=Pre-trade limit product_groups: "NQ" is not allowed'),
        ({"product_groups": "ES"}, quote("299=a|107=NQH7|132=1|134=1"), "35=b|297=5"),
        ({"working_quantity": 10}, CROSS, "58=Pre-trade limit working_quantity: 11 would be over 10"),
    ],
)
def test_breach_names_the_limit_and_nothing_is_sent(limits, request_text, answer):
    rig = limited(**limits)
    rig.working("38=1")
    assert rig.client.send(request_text).only().has(answer) and rig.exchange.take() == []
    rig.client.send(cancel())
    assert rig.exchange.request().has(516)


def test_what_is_at_every_limit_goes_and_another_client_has_none():
    rig = limited(order_quantity=5, working_quantity=5, accounts=["acct1", "MM1"], product_groups=["ES"])
    rig.working()
    quoting(rig)
    rig.working("11=B1|38=99|1=ANY|107=NQH7", 78, rig.clients["BBB"])


def passes(rig, text):
    rig.client.take()
    rig.client.send(text)
    sent = rig.exchange.requests()
    assert bool(sent) != any("working_quantity" in m.get(58, "") for m in rig.client.take())
    return sent and sent[0]


def test_working_quantity_counts_what_is_on_its_way_and_follows_fills_through_a_restart():
    rig = limited(working_quantity=10)
    first, unanswered = rig.working(), passes(rig, order("11=A2|38=3"))
    raising = passes(rig, replace("11=R1|38=7"))
    rig.restart()
    assert not passes(rig.ready(), order("11=A3|38=1"))
    rig.exchange.report(536, raising, CxlRejReason=1)
    rig.exchange.report(523, unanswered, OrderID=0)
    rig.exchange.fill(first, 4)
    assert not passes(rig, order("11=A3|38=10")) and passes(rig, order("11=A3|38=9"))


@pytest.mark.parametrize(("mitigation", "most"), [("Y", 8), ("N", 5)])
def test_replace_is_judged_by_what_it_would_leave_working(mitigation, most):
    rig = limited(working_quantity=5)
    rig.exchange.fill(rig.working(), 3)
    assert not passes(rig, replace(f"38={most + 1}|9768={mitigation}"))
    assert passes(rig, replace(f"38={most}|9768={mitigation}"))


def test_client_that_is_over_a_lowered_limit_can_still_reduce_and_reprice(gateway):
    gateway.working("38=9")
    gateway.restart(settings(clients={"AAA": client(pre_trade={"working_quantity": 2})}))
    assert passes(gateway.ready(), replace("38=9|44=1")) and not passes(gateway, replace("38=10"))


def test_accounts_that_are_remembered_are_bounded(gateway):
    limits = RequestLimits(CODEC, gateway.core.instruments)
    for number in range(MAX_ENTRIES + 1):
        parties = [{"PartyDetailID": f"A{number}", "PartyDetailRole": 24}]
        assert limits._account_of(CODEC.encode(518, {"NoPartyDetails": parties})) == f"A{number}"
    assert len(limits._accounts) == 1

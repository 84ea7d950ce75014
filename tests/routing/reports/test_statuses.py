"""Status reports as news of an order, and how far a "not found" is believed."""

import pytest

from bridge.routing import controls
from tests.support.rig import Rig, cancel, order, replace
from tests.support.settings import client, settings

STATUS = "35=H|11=A1|37=77|54=1|107=ESH7|1028=N"


@pytest.fixture
def rig():
    """One working order, which takes all of its client's working quantity."""
    rig = Rig(settings(clients={"AAA": client(pre_trade={"working_quantity": 5})})).ready()
    rig.order = rig.working()
    return rig


def lose_a_report(rig):
    rig.exchange.next_out += 1
    rig.exchange.send(506, NextSeqNo=rig.exchange.next_out)
    for _ in range(3):
        rig.exchange.only().has(508)
        rig.exchange.send(510, ErrorCodes=0)
        rig.wait(0.5)


def not_found(rig, query):
    rig.exchange.send(532, OrdStatusReqID=query["OrdStatusReqID"], OrdStatus="U")


def found(rig, query, **fields):
    known = {"OrdStatusReqID": query["OrdStatusReqID"], "OrdStatus": "0", "LeavesQty": 5}
    rig.exchange.report(532, rig.order, **(known | fields))


def working_quantity(rig):
    """As the limit sees it."""
    rig.client.take()
    text = rig.client.send(order("11=PROBE|38=100")).only()[58]
    return int(text.split()[3]) - 100


def test_one_not_found_is_checked_and_the_client_hears_that_it_was_wrong(rig):
    rig.client.send(STATUS)
    not_found(rig, rig.exchange.request())
    assert rig.client.only().has("39=U") and working_quantity(rig) == 5
    rig.wait(0.1)
    found(rig, rig.exchange.request())
    assert rig.client.only().has("150=I|39=0|37=77|151=5") and rig.alerts == []
    rig.wait(40)
    assert rig.exchange.requests() == []


@pytest.mark.parametrize("restart", [False, True])
def test_order_that_is_not_found_twice_frees_its_quantity_but_a_kill_still_cancels_it(rig, restart):
    rig.client.send(STATUS)
    not_found(rig, rig.exchange.request())
    rig.wait(0.1)
    not_found(rig, rig.exchange.request())
    if restart:
        rig.restart()
        rig.ready()
    assert working_quantity(rig) == 0
    rig.control(controls.kill)
    rig.exchange.report(535, rig.exchange.request(), CxlRejReason=2045)
    rig.wait(40)
    assert rig.exchange.last_request.has(516, OrderID=77) and rig.exchange.requests() == []
    assert not any("still working" in alert for alert in rig.alerts)


def test_status_that_a_fill_has_overtaken_does_not_undo_the_fill(rig):
    rig.client.send(STATUS)
    query = rig.exchange.request()
    rig.exchange.fill(rig.order, 3)
    found(rig, query)
    assert working_quantity(rig) == 2


def test_status_that_a_replace_has_overtaken_does_not_undo_the_replace(rig):
    rig.client.send(STATUS, replace("38=2"))
    query, replacing = rig.exchange.requests()
    rig.exchange.report(531, replacing, LeavesQty=2)
    found(rig, query)
    assert working_quantity(rig) == 2


def test_status_that_shows_less_filled_than_is_known_is_not_believed(rig):
    rig.exchange.fill(rig.order, 3)
    rig.client.send(STATUS)
    found(rig, rig.exchange.request())
    assert working_quantity(rig) == 2


def test_not_found_that_a_fill_has_overtaken_is_not_believed(rig):
    lose_a_report(rig)
    check = rig.exchange.request()
    rig.exchange.fill(rig.order, 1)
    not_found(rig, check)
    assert working_quantity(rig) == 4
    rig.wait(0.1)
    found(rig, rig.exchange.request(), OrdStatus="1", CumQty=1, LeavesQty=4)
    assert working_quantity(rig) == 4


def test_rejected_check_is_made_again(rig):
    lose_a_report(rig)
    rig.exchange.send(521, RefSeqNum=rig.exchange.request()["SeqNum"], BusinessRejectReason=114)
    rig.wait(29)
    assert rig.exchange.requests() == []
    rig.wait(1)
    found(rig, rig.exchange.request(), OrdStatus="C", LeavesQty=0)
    assert rig.client.only().has("150=I|39=C|11=A1") and working_quantity(rig) == 0
    assert "order 77 has changed with no report" in rig.alerts[-1]


@pytest.mark.parametrize(("message", "reject"), [(cancel(), 535), (replace(), 536)])
def test_day_order_whose_check_is_rejected_frees_its_quantity_when_a_cancel_does_not_find_it(rig, message, reject):
    rig.exchange.drop()
    rig.restart(seconds=7 * 86400)
    rig.client.next_out = 1
    rig.exchange.accept(PreviousUUID=rig.exchange.uuid, PreviousSeqNo=1)
    rig.client.log_on()
    rig.wait(0.1)
    rig.exchange.send(521, RefSeqNum=rig.exchange.request()["SeqNum"], BusinessRejectReason=114)
    assert working_quantity(rig) == 5
    rig.client.send(message)
    rig.exchange.report(reject, rig.exchange.request(), CxlRejReason=2045)
    assert working_quantity(rig) == 0


def test_not_on_the_book_of_another_instrument_says_nothing_of_the_order(rig):
    for _ in range(2):
        rig.client.send(cancel("107=ESM7"))
        rig.exchange.report(535, rig.exchange.request(), CxlRejReason=2045)
    rig.wait(1)
    assert working_quantity(rig) == 5 and rig.exchange.requests() == []


def test_owner_hears_when_the_gateways_own_cancel_finds_that_an_unconfirmed_order_has_gone(rig):
    lose_a_report(rig)
    rig.exchange.take()
    rig.control(controls.kill)
    rig.exchange.report(535, rig.exchange.request(), CxlRejReason=2045)
    assert rig.client.only().has("150=I|39=U|11=A1|37=77|151=0")


def test_client_that_takes_all_the_rate_cannot_starve_the_checks():
    rig = Rig(settings({"rate_limits": {"orders": "4"}})).ready()
    rig.working()
    rig.client.send(*[cancel("37=9")] * 12)
    rig.exchange.take()
    lose_a_report(rig)
    for _ in range(20):
        rig.now += 10**8
        rig.client.send(*[cancel("37=9")] * 12)
        rig.apply(rig.core.tick(rig.now))
    assert [frame["OrderID"] for frame in rig.exchange.requests() if frame.id == 533] == [77]

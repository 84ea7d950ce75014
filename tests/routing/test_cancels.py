"""Cancel on disconnect, and the rate limits that it shares with clients."""

import pytest

from tests.support.rig import Rig, cancel, order, replace
from tests.support.settings import client, settings


def test_dropped_clients_day_orders_are_cancelled_and_the_reports_wait_for_it(shared):
    day = shared.working("1028=Y|1=MINE")
    shared.working("11=GTC|59=1", 78), shared.working("11=GTD|59=6|432=20270319", 79)
    shared.working("11=B1", 80, shared.clients["BBB"])
    shared.client.drop()
    request = shared.exchange.request()
    assert request.has(
        516, OrderID=77, ClOrdID="A1", Side=1, SenderID="OPER1", Location="US,IL", ManualOrderIndicator=0
    )
    assert shared.exchange.last_party.roles[24] == "MINE" and shared.exchange.take() == []
    shared.exchange.report(534, {**day, **request})
    assert shared.client.log_on().has("34=7")
    assert shared.client.send("35=2|7=6|16=6").only().has("39=4|11=A1|378=100|43=Y|1=MINE")


@pytest.mark.parametrize("how", ["clean logout", "setting", "gateway restart"])
def test_nothing_is_cancelled_after(how):
    rig = Rig(settings(clients={"AAA": client(cancel_on_disconnect=str(how != "setting"))})).ready()
    rig.working()
    if how == "gateway restart":
        rig.restart()
        rig.exchange.accept()
    else:
        rig.client.log_out() if how == "clean logout" else rig.client.drop()
    rig.wait(2)
    assert rig.exchange.requests() == []


def test_forced_logout_counts_as_a_drop(gateway):
    gateway.working()
    gateway.client.send("35=0|34=1")
    assert gateway.exchange.request().has(516)


def test_order_not_yet_acknowledged_is_cancelled_when_its_ack_comes(gateway):
    gateway.client.send(order()).drop()
    gateway.exchange.request()
    assert gateway.exchange.take() == []
    gateway.exchange.report(522)
    assert gateway.exchange.request().has(516, OrderID=77)


@pytest.mark.parametrize(("before", "after", "cancelled"), [("0", "1", []), ("1", "0", ["A2"]), ("0", "0", ["A2"])])
def test_order_being_replaced_is_judged_by_what_it_becomes(gateway, before, after, cancelled):
    gateway.working(f"59={before}")
    gateway.client.send(replace(f"59={after}")).drop()
    gateway.exchange.report(531, gateway.exchange.request(), LeavesQty=5)
    assert [frame["ClOrdID"] for frame in gateway.exchange.requests()] == cancelled


def test_intent_outlasts_an_outage_a_restart_and_a_lost_cancel(gateway):
    gateway.working()
    gateway.exchange.drop()
    gateway.client.drop()
    gateway.restart()
    gateway.exchange.accept()
    gateway.wait(0.1)
    assert gateway.exchange.request().has(516, SeqNum=4)
    gateway.exchange.send(513, FromSeqNo=3, MsgCount=2)
    gateway.wait(1)
    assert [frame.id for frame in gateway.exchange.requests()] == [516]


def test_refused_cancel_is_tried_again_and_hidden_from_the_client(gateway):
    gateway.working()
    gateway.client.drop()
    for _ in range(2):
        gateway.exchange.report(535, gateway.exchange.request(), CxlRejReason=7024)
        gateway.wait(5)
    assert gateway.exchange.request().has(516) and len(gateway.alerts) == 1
    assert gateway.client.log_on().has("34=4")


def test_order_that_the_exchange_does_not_know_is_checked_and_closed(gateway):
    gateway.working()
    gateway.client.drop()
    gateway.client.log_on()
    gateway.exchange.report(535, gateway.exchange.request(), CxlRejReason=2045)
    gateway.wait(0.1)
    gateway.exchange.send(532, OrdStatusReqID=gateway.exchange.request()["OrdStatusReqID"], OrdStatus="U")
    assert gateway.client.only().has("150=I|39=U|11=A1|37=77|107=ESH7")


def limited(**limits):
    return Rig(settings({"rate_limits": limits})).ready()


def test_cmes_limit_counts_a_pair_as_two_and_keeps_headroom_for_cancels(gateway):
    gateway.client.send(*(order(f"11=N{n}") for n in range(601)))
    assert len(gateway.exchange.requests()) == 600 and gateway.client.only().has("35=3|45=603|373=72")
    gateway.client.send(*(cancel(f"11=C{n}") for n in range(301)))
    assert len(gateway.exchange.requests()) == 300 and gateway.client.only().has("35=3|373=73")


def test_no_three_seconds_hold_more_than_the_limit_wherever_they_start():
    rig, times = limited(orders="10", cancel_headroom_percent="0"), []
    for tenth in range(100):
        rig.client.send(order(f"11=N{tenth}"), order(f"11=M{tenth}"))
        times += [tenth] * 2 * len(rig.exchange.requests())
        rig.wait(0.1)
    assert max(sum(start <= time <= start + 30 for time in times) for start in range(100)) == 30 and len(times) > 90


def test_gateways_own_cancels_are_paced():
    rig = limited(cancels="1")
    for number in range(1, 6):
        rig.working(f"11=N{number}", number)
    rig.client.drop()
    assert len(rig.exchange.requests()) == 3
    rig.wait(3.2)
    assert len(rig.exchange.requests()) == 2


def test_unanswered_requests_are_bounded():
    rig = Rig(settings(limits={"unanswered_requests": "2"})).ready()
    assert rig.client.send(order(), order("11=A2"), order("11=A3")).only().has("35=j|379=A3|380=4")

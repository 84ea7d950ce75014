"""Cancel on disconnect, and the rate limits that it shares with clients."""

import pytest

from bridge.routing import controls
from tests.support.rig import Rig, cancel, order, replace
from tests.support.settings import client, settings
from tests.support.wire import SECOND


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


def own_cancels(exchange):
    """Those under the order's own ClOrdID, where the client's have another."""
    return [frame for frame in exchange.requests() if frame.id == 516 and not frame["ClOrdID"].startswith("C")]


@pytest.mark.parametrize("flood", [cancel("37=999"), "35=H|37=999|107=ESH7|1028=N", "35=Z|117=Z|298=4|1028=N"])
def test_client_that_floods_the_link_cannot_put_off_its_own_kill_switch(flood):
    rig = limited(orders="10", cancels="10")
    for number in range(1, 61):
        rig.working(f"11=N{number}", number)
        rig.wait(0.3)
    rig.client.send(*[flood] * 30)
    rig.control(controls.kill)
    cancelled = set()
    for _ in range(95):
        rig.now += SECOND // 10
        rig.client.send(*[flood] * 30)  # It comes just before the tick, when new room has come free.
        rig.apply(rig.core.tick(rig.now))
        cancelled |= {frame["OrderID"] for frame in own_cancels(rig.exchange)}
        rig.exchange.send(506, NextSeqNo=rig.exchange.next_out)
    assert len(cancelled) == 60


@pytest.mark.parametrize("message", [cancel("54=2"), replace()])
def test_requests_that_are_never_answered_cannot_put_off_a_mass_cancel(shared, message):
    shared.working()
    shared.client.send(message, "35=CA|11=M1|1373=3|1374=7|1028=N")
    for _ in range(11):
        shared.client.send(message)
        shared.wait(0.1)
    assert [frame["OrderID"] for frame in own_cancels(shared.exchange)] == [77]


def test_order_whose_replace_decides_whether_it_is_a_day_order_waits_for_that_answer(gateway):
    gateway.working("59=1")
    gateway.client.send(replace("59=0")).drop()
    request = gateway.exchange.request()
    gateway.wait(5)
    gateway.exchange.report(536, request, CxlRejReason=2137)
    gateway.wait(10)
    assert gateway.exchange.requests() == [] and gateway.alerts == []


@pytest.mark.parametrize("cause", ["drop", "mass cancel", "kill and restart"])
def test_orders_that_are_left_after_ten_seconds_are_named_once(shared, cause):
    shared.working()
    shared.client.send(order("11=A2"))
    if cause == "drop":
        shared.client.drop()
    elif cause == "mass cancel":
        shared.client.send("35=CA|11=M1|1373=3|1374=7|1028=N")
    else:
        shared.control(controls.kill)
        shared.restart()
    shared.wait(9.9)
    assert shared.alerts == []
    shared.wait(5)
    (alert,) = shared.alerts
    assert alert.endswith("it keeps trying: order 77 (AAA A1), order unacknowledged (AAA A2)")


def test_alerts_name_two_thousand_orders_and_count_the_rest():
    rig = Rig(settings({"rate_limits": "none"})).ready()
    rig.client.send(*(order(f"11=N{number}") for number in range(2005)))
    rig.control(controls.kill)
    rig.wait(10)
    assert [alert.count("(AAA N") for alert in rig.alerts] == [100] * 20 + [0] and ": 5 more" in rig.alerts[-1]


def test_cancel_that_is_wrongly_told_not_on_the_book_is_sent_again_once_the_order_is_confirmed(gateway):
    request = gateway.working()
    gateway.client.drop()
    gateway.exchange.report(535, gateway.exchange.request(), CxlRejReason=2045)
    gateway.wait(0.1)
    check = gateway.exchange.request()
    gateway.exchange.report(532, request, OrdStatusReqID=check["OrdStatusReqID"], OrdStatus="0", LeavesQty=5)
    gateway.wait(1)
    assert gateway.exchange.request().has(516, OrderID=77)


def test_replace_after_a_drop_does_not_save_the_order_that_the_drop_covered(gateway):
    gateway.working()
    gateway.client.drop()
    gateway.exchange.report(535, gateway.exchange.request(), CxlRejReason=7024)
    gateway.client.log_on()
    gateway.client.send(replace("59=1"))
    gateway.exchange.report(531, gateway.exchange.request(), LeavesQty=5)
    gateway.restart()
    gateway.ready().wait(0.1)
    assert gateway.exchange.request().has(516, OrderID=77)


@pytest.mark.parametrize(("time_in_force", "back", "cancels"), [(0, False, 1), (1, False, 0), (0, True, 0)])
def test_day_order_that_comes_to_light_while_its_dropped_client_is_away_is_cancelled(
    gateway, time_in_force, back, cancels
):
    gateway.client.send(replace(f"37=555|59={time_in_force}")).drop()
    request = gateway.exchange.request()
    gateway.restart()
    gateway.exchange.accept()
    if back:
        gateway.client.log_on()
    gateway.exchange.report(531, request, LeavesQty=5)
    assert [frame["OrderID"] for frame in gateway.exchange.requests()] == [555] * cancels


@pytest.mark.parametrize(
    ("change", "scope"),
    [("1=ACCT2", "6115=101|1=ACCT2"), ("50=OPER2", "6115=100|50=OPER2"), ("59=1", "59=1"), ("40=4|99=600000", "40=4")],
)
def test_shared_mass_cancel_covers_an_order_that_a_replace_is_bringing_into_its_scope(shared, change, scope):
    shared.working(), shared.working("11=OUT", 78)
    shared.client.send(replace(change))
    request = shared.exchange.request()
    shared.client.send(f"35=CA|11=M1|1373=3|1374=7|1028=N|{scope}")
    shared.exchange.report(531, request, LeavesQty=5)
    assert shared.exchange.request().has(516, OrderID=77) and shared.exchange.take() == []


def test_working_order_can_be_cancelled_at_the_limit_of_unanswered_requests_but_only_once():
    rig = Rig(settings(limits={"unanswered_requests": "2"})).ready()
    rig.working()
    rig.client.send(order("11=A2"), order("11=A3"), cancel(), cancel("11=C2"))
    assert [frame.id for frame in rig.exchange.requests()] == [514, 514, 516]
    assert rig.client.only().has("35=j|379=C2")


def test_shared_mass_cancel_is_answered_at_once_when_its_last_order_turns_out_never_to_have_arrived(shared):
    shared.client.send(order(), "35=CA|11=M1|1373=3|1374=7|1028=N")
    shared.exchange.send(513, FromSeqNo=1, MsgCount=2)
    assert sorted(message[35] for message in shared.client.take()) == ["BZ", "j"]


def test_ack_of_an_own_cancel_says_why_though_the_cancel_was_given_up_as_unanswered(gateway):
    working = gateway.working()
    gateway.control(controls.kill, "AAA")
    first = gateway.exchange.request()
    gateway.exchange.send(507, ErrorCodes=11)
    gateway.exchange.accept()
    gateway.wait(1.5)
    assert gateway.exchange.request().has(516, OrderID=77)
    gateway.exchange.report(534, {**working, **first, "UUID": gateway.exchange.uuid})
    assert gateway.client.only().has("39=4|11=A1|378=106")

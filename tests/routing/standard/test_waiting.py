"""A cancel or a replace that comes before its order's ack waits for the OrderID."""

import pytest

from bridge.routing import controls
from bridge.routing.requests.standard_intake import MAX_WAITING_ON_AN_ORDER
from tests.support.standard import StandardRig, cancel, order, replace


@pytest.fixture
def rig():
    rig = StandardRig().ready()
    rig.client.send(order())
    rig.new_order = rig.exchange.request()
    return rig


def test_requests_go_in_their_order_once_the_ack_has_come(rig):
    rig.client.send(replace("38=7"), cancel("41=A2"))
    rig.wait(1)
    assert rig.exchange.requests() == rig.client.take() == []
    rig.exchange.report(522)
    first, second = rig.exchange.requests()
    assert first.has(515, OrderID=77, OrderQty=7, SendingTimeEpoch=rig.now) and second.has(516, OrderID=77)


def test_replace_is_refused_once_it_would_be_late_and_a_cancel_waits_on(rig):
    rig.client.send(replace(), cancel())
    rig.wait(rig.setup.config.resend_window_s + 0.1)
    assert rig.client.only().has("35=9|11=A2|39=A|37=NONE|434=2|102=2")
    rig.exchange.report(522, rig.new_order)
    assert [each.id for each in rig.exchange.requests()] == [516]


def test_cancel_outlasts_a_restart_and_a_replace_does_not(rig):
    rig.client.send(replace(), cancel())
    rig.restart(seconds=1)
    rig.ready().client.send("35=2|7=2|16=2")
    assert rig.client.only().has("35=9|11=A2")
    rig.exchange.report(522, rig.new_order)
    assert [each.id for each in rig.exchange.requests()] == [516]


@pytest.mark.parametrize(("template", "status"), [(523, "8"), (525, "2")])
def test_cancel_is_too_late_if_the_order_ends_at_once(rig, template, status):
    rig.client.send(cancel())
    rig.exchange.report(template, **({"OrdStatus": 2, "LastQty": 10, "CumQty": 10} if template == 525 else {}))
    assert [each[35] for each in rig.client._read()] == ["8", "9"] and rig.exchange.requests() == []
    assert rig.client.take()[1].has(f"11=C1|41=A1|39={status}|102=0")


def test_replace_does_not_go_after_the_kill_switch_is_pulled(rig):
    rig.client.send(replace())
    rig.control(controls.kill)
    rig.exchange.report(522)
    assert rig.client.take()[-1].has("35=9|11=A2") and [each.id for each in rig.exchange.requests()] == [516]


def test_only_so_many_wait_but_there_is_always_room_for_a_cancel(rig):
    rig.client.send(*(replace(f"11=R{number}") for number in range(MAX_WAITING_ON_AN_ORDER + 1)), cancel())
    assert rig.client.only().has(f"35=9|11=R{MAX_WAITING_ON_AN_ORDER}")
    rig.exchange.report(522)
    assert rig.exchange.requests()[-1].has(516)

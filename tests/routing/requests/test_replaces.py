"""In-flight mitigation, and the party details that a replace or an order leaves behind."""

import pytest

from tests.support.rig import Rig, cancel, order, replace
from tests.support.settings import client, settings

MASS_STATUS = "35=AF|584=S1|585=7|1028=N"


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(("first", "second", "wire", "cum_qty"), [("Y", "N", 1, 4), ("N", "Y", 0, 0), ("~", "Y", 0, 0)])
def test_first_replace_fixes_mitigation_for_the_orders_life(gateway, restart, first, second, wire, cum_qty):
    gateway.exchange.fill(gateway.working("38=10"), 4)
    gateway.client.send(replace(f"38=10|9768={first}"))
    gateway.exchange.report(531, gateway.exchange.request(), CumQty=4, LeavesQty=10 - cum_qty)
    if restart:
        gateway.restart()
        gateway.ready()
    gateway.client.send(replace(f"11=A3|38=10|9768={second}")).take()
    gateway.exchange.report(531, gateway.exchange.request(), CumQty=4, LeavesQty=10 - cum_qty)
    assert gateway.exchange.last_request["OFMOverride"] == wire
    assert gateway.client.only().has(f"39=5|14={cum_qty}|38=10|151={10 - cum_qty}")


def test_replace_that_is_still_on_its_way_fixes_it_and_one_that_was_rejected_does_not(gateway):
    gateway.working()
    gateway.client.send(replace("9768=Y"), replace("11=A3"), replace("11=A4|9768=N"))
    pipelined = gateway.exchange.requests()
    for request in pipelined:
        gateway.exchange.report(536, request, CxlRejReason=2137)
    gateway.client.send(replace("11=A5|9768=N"))
    assert [frame["OFMOverride"] for frame in (*pipelined, gateway.exchange.request())] == [1, 1, 1, 0]


def test_bad_value_is_refused_also_once_mitigation_is_fixed(gateway):
    gateway.working()
    assert gateway.client.send(replace("9768=Y"), replace("9768=X")).only().has("35=3")


def test_limit_judges_a_replace_by_the_mitigation_that_it_will_really_have():
    rig = Rig(settings(clients={"AAA": client(pre_trade={"working_quantity": 5})})).ready()
    request = rig.working()
    rig.client.send(replace("9768=N"))
    rig.exchange.report(531, rig.exchange.request(), LeavesQty=5)
    rig.exchange.fill(request, 3)
    assert "8 would be over 5" in rig.client.send(replace("11=A3|38=8|9768=Y")).take()[-1][58]


def test_modify_ack_does_not_echo_party_details_that_the_replace_has_dropped(gateway):
    gateway.working("78=1|79=GIVEUP|7928=555")
    gateway.client.send(replace())
    gateway.exchange.report(531, gateway.exchange.request(), LeavesQty=5)
    assert gateway.client.only().has("39=5|78=|79=|7928=")


@pytest.mark.parametrize("refused_by", ["limit", "order reject", "business reject"])
def test_refused_order_does_not_lend_its_party_details_to_later_requests(refused_by):
    rig = Rig(settings(clients={"AAA": client(pre_trade={"order_quantity": 5})})).ready()
    rig.working("1=GOOD")
    rig.client.send(order(f"11=A2|1=BAD|38={9 if refused_by == 'limit' else 5}"))
    if refused_by == "order reject":
        rig.exchange.report(523, rig.exchange.request(), OrderID=0)
    elif refused_by == "business reject":
        rig.exchange.send(521, RefSeqNum=rig.exchange.request()["SeqNum"])
    rig.client.send(MASS_STATUS)
    assert rig.exchange.request().has(530) and rig.exchange.last_party.roles[24] == "GOOD"


def test_first_order_lends_its_party_details_while_it_is_on_its_way(gateway):
    gateway.client.send(order("1=FIRST"), MASS_STATUS)
    gateway.exchange.request(), gateway.exchange.request()
    assert gateway.exchange.last_party.roles[24] == "FIRST"


def test_order_keeps_the_party_details_that_its_last_replace_went_with():
    rig = Rig(settings(clients={"AAA": client(defaults={204: "1", 9702: "2"})})).ready()
    rig.working("204=~|9702=~")
    rig.client.send(replace("204=0|9702=4"), replace("11=A3|204=~|9702=~"))
    for request in rig.exchange.requests():
        rig.exchange.report(531, request, LeavesQty=5)
    went_with = rig.exchange.last_party["CustOrderCapacity"]
    rig.client.send(cancel())
    assert rig.exchange.request().has(516) and rig.exchange.last_party["CustOrderCapacity"] == went_with == 2

import pytest

from bridge.errors import BridgeError
from bridge.history.trace import Tracer, pairs_of
from bridge.store.whole_log import WholeLog
from tests.routing.requests.test_quotes import fill_of, quoting
from tests.support.rig import CROSS, cancel, order, replace


def trace(rig, name):
    """Each life as a list: a FIX message's type, and the templates beside it."""
    book = rig.core.router.state.book
    tracer = Tracer(
        WholeLog(rig.journal, None), ["S01"], lambda n: [o.flow for o in book.open.values() if o.order_id == n]
    )
    return [
        [
            " ".join([pair.message.type if pair.message else "-", *(name[-3:] for name in pair.templates)])
            for hop in life.hops
            for pair in pairs_of(hop, rig.setup.tables)
        ]
        for life in tracer.lives(name)
    ]


@pytest.mark.parametrize("name", ["A1", "A2", "BAD", "C1", "77"])
def test_any_of_an_orders_ids_gives_its_whole_life_and_nothing_of_another(gateway, name):
    gateway.client.send(order(), order("11=OTHER"))
    first, other = gateway.exchange.requests()
    gateway.exchange.socket.write(
        gateway.exchange.report_frame(522, other, OrderID=78) + gateway.exchange.report_frame(522, first)
    )
    gateway.client.send(replace("11=BAD|38=0"), replace())
    changed = gateway.exchange.request()
    gateway.exchange.report(531, LeavesQty=5)
    gateway.restart()
    gateway.ready().exchange.fill(changed)
    life = ["D 518 514", "8 522", "G", "3", "G 518 515", "8 531", "8 525"]
    assert trace(gateway, name) == [life] * (name != "C1")
    gateway.client.send(cancel())
    gateway.exchange.report(534, gateway.exchange.request())
    assert trace(gateway, name) == [[*life, "F 518 516", "8 534"]]


def test_name_that_was_used_again_gives_each_order_and_each_refusal_latest_first(gateway):
    gateway.exchange.fill(gateway.working(), 5)
    gateway.wait(1)
    gateway.client.send(order("107=NOSUCH"))
    gateway.wait(1)
    gateway.client.send(order())
    assert trace(gateway, "A1") == [["D 518 514"], ["D", "8"], ["D 518 514", "8 522", "8 525"]]


def test_end_by_mass_cancel_or_by_the_gateway_is_part_of_the_life(gateway):
    gateway.working()
    gateway.working("11=A2", 78)
    gateway.client.send("35=CA|11=M1|1373=3|1374=7|1028=N")
    orders = [{"OrigCIOrdID": "A1", "AffectedOrderID": 77, "CxlQuantity": 5}]
    gateway.exchange.report(562, gateway.exchange.request(), NoAffectedOrders=orders, MassActionResponse=1)
    gateway.client.drop()
    assert [trace(gateway, name)[0][2:] for name in ("A1", "A2")] == [["BZ 562"], ["- 518 516"]]


def test_side_of_a_cross_and_of_a_quote_is_found_by_its_own_id(gateway):
    gateway.exchange.fill(fill_of(quoting(gateway)), 2)
    gateway.client.send(CROSS)
    assert trace(gateway, "S1") == trace(gateway, "B1") == [["s 518 518 544"]]
    assert (trace(gateway, "first"), trace(gateway, "Q-1")) == ([["8 525"]], [["i 518 517", "b 545"]])


def test_odd_ids_find_nothing_or_are_refused(gateway):
    assert [trace(gateway, name) for name in ("0", "9" * 30, "%", "' OR 1=1")] == [[]] * 4
    with pytest.raises(BridgeError, match="printable ASCII"):
        trace(gateway, "a\0")

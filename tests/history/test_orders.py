"""The lists of working orders, finished orders and live quotes."""

import inspect

import pytest

from bridge.history import orders
from bridge.history.orders import StoredOrder, finished_orders, sort_keys, working_orders
from bridge.history.quotes import live_quotes
from bridge.history.search import Filter
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import Order
from bridge.store import lookups
from tests.routing.requests.test_quotes import fill_of, quoting
from tests.support.desk import columns
from tests.support.rig import cancel, order, replace
from tests.support.settings import COMPILED

ALL = slice(0, 100)


def working(rig, names="cl_ord_id", sort="entered", descending=False, in_doubt=False, rows=ALL, **wanted):
    return columns(rig.desk.ask(working_orders, Filter(**wanted), sort, descending, in_doubt, rows)["orders"], names)


@pytest.mark.skipif(COMPILED, reason="a compiled class has no signature")
def test_stored_order_has_the_fields_of_an_order_in_their_order():
    fields = StoredOrder.__struct_fields__
    assert tuple(inspect.signature(Order).parameters)[: len(fields)] == fields


def test_working_orders_show_their_terms_and_are_sorted_filtered_and_paged(trading):
    trading.exchange.fill(trading.working("11=Limit|38=10|44=99975|1=Zed", 1), 4)
    trading.client.take()
    trading.working("11=StopLimit|40=4|44=600050|99=600025|59=1|38=9", 2, trading.clients["BBB"])
    trading.journal.merge()
    trading.working("11=Stop|40=3|99=590000|54=2", 3)
    assert working(trading, "type side price stop_price quantity filled leaves time_in_force status") == [
        "limit buy 99975 - 10 4 6 day partly filled",
        "stop limit buy 600050 600025 9 0 9 GTC new",
        "stop sell - 590000 5 0 5 day new",
    ]
    assert working(trading, sort="price") == ["Stop", "Limit", "StopLimit"]
    assert working(trading, sort="quantity", descending=True, rows=slice(1, 2)) == ["StopLimit"]
    assert all(len(working(trading, sort=column)) == 3 for column in sort_keys(1))
    assert [working(trading, text=text) for text in ("zED", "bbb", "PLIM")] == [["Limit"], ["StopLimit"], ["StopLimit"]]
    assert working(trading, client="AAA", text="stop") == ["Stop"]


def test_filled_leaves_out_a_bust_though_the_exchange_goes_on_counting_it(trading):
    request = trading.working("38=10")
    trading.exchange.fill(request, 4)
    trading.exchange.report(548, request, OrdStatus="H", ExecType="H", LastQty=4)
    assert working(trading, "filled leaves") == ["0 6"]
    trading.exchange.fill(request, 1, 5)
    assert working(trading, "filled leaves") == ["1 5"]
    trading.exchange.report(534, request, CumQty=5)
    assert columns(trading.desk.ask(finished_orders, Filter(), None, 10)["orders"], "filled") == ["1"]


def test_order_in_doubt_is_listed_only_on_request_and_one_that_turns_up_again_is_not_finished(trading):
    request, book = trading.working(), trading.core.router.state.book
    (kept,) = book.open.values()

    def after(*events):
        for event in events:
            book.apply(kept, event)
        trading.wait(0.1)
        return columns(trading.desk.ask(finished_orders, Filter(), None, 10)["orders"], "status")

    assert after(states.REPORTS_MISSED, states.STATUS_FOUND_NOTHING) == []
    assert (working(trading), working(trading, "status", in_doubt=True)) == ([], ["in doubt"])
    assert after(states.CANCEL_FOUND_NOTHING) == ["unknown"]
    trading.exchange.fill(request)
    assert after() == [] and working(trading) == ["A1"]


def test_finished_orders_show_how_each_ended_also_after_a_restart(trading):
    trading.working()
    trading.client.send(replace("38=8|44=600025"))
    trading.exchange.report(531, trading.exchange.request(), LeavesQty=8)
    trading.client.send(cancel("41=A2"))
    trading.exchange.report(534, trading.exchange.request())
    trading.client.send(order("11=NO"))
    trading.exchange.report(523, trading.exchange.request(), OrderID=0)
    trading.restart()
    found = trading.desk.ask(finished_orders, Filter(), None, 10)["orders"]
    assert columns(found, "first_cl_ord_id cl_ord_id quantity price leaves status") == [
        "NO NO 5 600000 0 rejected",
        "A1 A2 8 600025 0 cancelled",
    ]
    assert working(trading) == []


def test_search_of_finished_orders_goes_on_from_where_its_time_ran_out(trading, monkeypatch):
    monkeypatch.setattr(orders, "_ORDERS_BETWEEN_VISITS", 2)
    monkeypatch.setattr(lookups, "_ENTRIES_IN_A_READ", 3)
    requests = [trading.working(f"11=N{n}|1={'RARE' if n in (0, 6) else 'USUAL'}", n + 1) for n in range(10)]
    for request in requests[::2]:
        trading.exchange.report(524, request)
    trading.journal.merge()
    for request in requests[1::2]:
        trading.exchange.report(524, request)

    def found(**wanted):
        pages = trading.desk.pages(finished_orders, int, deadline=0, **wanted)
        assert len(pages) > 3
        return [order["cl_ord_id"] for page in pages for order in page["orders"]]

    assert found(text="rare") == ["N6", "N0"] and found() == [f"N{n}" for n in reversed(range(10))]


def test_quote_is_listed_with_each_side_that_is_live(trading):
    def quotes(**wanted):
        found = trading.desk.ask(live_quotes, Filter(**wanted), ALL)["quotes"]
        return columns(found, "client instrument bid_size bid_price offer_price offer_size")

    first = quoting(trading)
    quoting(trading, trading.clients["BBB"], entries="299=rates|107=ZNH7|132=112.015625|134=7")
    trading.journal.merge()
    quoting(trading, entries="299=second|107=ESH7|133=600050|135=3")
    assert quotes() == ["AAA ESH7 5 599975 600050 3", "BBB ZNH7 7 112.015625 - None"]
    trading.exchange.fill(fill_of(first), 5)
    assert quotes(text="esh") == quotes(client="AAA") == ["AAA ESH7 None - 600050 3"]

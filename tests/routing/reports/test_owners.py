"""A client never sees or touches another client's orders."""

import pytest

from bridge.routing import controls
from tests.support.rig import Rig, cancel, order, replace
from tests.support.settings import ESH7, client, settings

STATUS = "35=H|11=A1|37=77|54=1|107=ESH7|1028=N"
STRANGER = {"OrderID": 500, "ClOrdID": "OLD1", "SecurityID": ESH7, "OrderQty": 5, "Price": 10**9, "Side": 1}
STRANGER |= {"TimeInForce": 0, "OrdType": "2", "SenderID": "OPER9", "Location": "US"}
PARTY = [{"PartyDetailID": "OLDACCT", "PartyDetailRole": 24}]


def with_default():
    return Rig(settings({"default_client": "BBB"}, {"AAA": client(), "BBB": client()})).ready()


@pytest.mark.parametrize("finished", [False, True])
def test_another_clients_order_cannot_be_cancelled_replaced_or_seen(finished):
    gateway = with_default()
    request, other = gateway.working("1=SECRET"), gateway.clients["BBB"]
    if finished:
        gateway.exchange.fill(request, 5)
    assert other.send(cancel()).only().has("35=9|102=2048|434=1")
    assert other.send(replace()).only().has("35=9|102=2048|434=2|1=ACCT1")
    assert other.send(STATUS).only().has("35=8|150=I|39=U|1=|44=|58=Order Status Not Found")
    assert gateway.exchange.take() == []


def test_unknown_order_id_is_forwarded_for_the_default_client_only():
    gateway = with_default()
    assert gateway.client.send(cancel()).only().has("35=9|102=2045") and gateway.exchange.take() == []
    gateway.clients["BBB"].send(cancel())
    gateway.exchange.report(534, gateway.exchange.request())
    assert gateway.clients["BBB"].only().has("35=8|39=4|11=C1|41=A1|107=ESH7")


def test_cl_ord_id_of_another_clients_working_order_is_refused_until_that_order_ends(shared):
    request, other = shared.working(), shared.clients["BBB"]
    shared.working("11=B1", order_id=78, client=other)
    assert "ClOrdID(11) A1 is in use" in other.send(order()).only()[58]
    assert other.send(replace("11=A1|37=78")).only().has("35=3")
    shared.client.send(replace())
    assert other.send(order("11=A2")).only().has("35=3")
    shared.exchange.report(536, shared.exchange.request())
    shared.exchange.fill(request, 5)
    other.send(order(), order("11=A2"))
    assert [frame["ClOrdID"] for frame in shared.exchange.requests()] == ["A1", "A2"]


def test_report_with_no_known_owner_goes_to_the_only_client_with_the_account_from_the_519(gateway):
    gateway.exchange.send(519, NoPartyDetails=PARTY, CustOrderHandlingInst="Y")
    gateway.exchange.fill(STRANGER)
    assert gateway.client.only().has("39=1|11=OLD1|1=OLDACCT|37=500|107=ESH7|57=OPER9|1031=")
    gateway.exchange.fill(STRANGER, 1, 2)
    assert gateway.client.only().has("1=OLDACCT|14=2")


def test_account_from_another_orders_519_is_not_used(gateway):
    gateway.client.send(order())
    gateway.exchange.send(519, NoPartyDetails=PARTY)
    gateway.exchange.report(522, gateway.exchange.request())
    gateway.exchange.fill(STRANGER)
    assert gateway.client.take()[1].has("11=OLD1|1=")


def test_519_survives_a_restart_between_it_and_its_report(gateway):
    gateway.exchange.send(519, NoPartyDetails=PARTY)
    gateway.restart()
    gateway.ready().exchange.fill(STRANGER)
    assert gateway.client.only().has("1=OLDACCT")


def test_report_with_no_known_owner_goes_to_the_default_client():
    gateway = with_default()
    gateway.exchange.fill(STRANGER | {"SecurityID": 1})
    assert gateway.clients["BBB"].only().has("39=1|48=1|107=") and gateway.client.take() == []


def test_report_with_no_owner_at_all_raises_an_alert(shared):
    shared.exchange.fill(STRANGER)
    assert [each.take() for each in shared.clients.values()] == [[], []]
    assert "ExecutionReportTradeOutright525 on order 500" in shared.alerts[0]
    assert [text for _, text in list(shared.journal.records())[-1].notes] == shared.alerts


@pytest.mark.parametrize("when", ["before", "before a restart", "after"])
def test_kill_for_all_cancels_an_order_that_has_no_owner(shared, when):
    if when == "after":
        shared.control(controls.kill)
    shared.exchange.fill(STRANGER)
    if "restart" in when:
        shared.restart()
        shared.ready()
    if when != "after":
        assert "orders to cancel: 0" in shared.control(controls.kill, "AAA")
        assert "orders to cancel: 1" in shared.control(controls.kill)
    assert shared.exchange.request().has(516, OrderID=500, SenderID="OPER9")
    shared.exchange.report(534, STRANGER | shared.exchange.last_request)
    assert [each.take() for each in shared.clients.values()] == [[], []] and not shared.core.router.state.book.open


def test_order_that_has_no_owner_is_unknown_to_every_client_until_there_is_a_default_one(shared):
    shared.exchange.fill(STRANGER)
    assert shared.client.send(cancel("37=500")).only().has("35=9|102=2045")
    shared.restart(settings({"default_client": "BBB"}, {"AAA": client(), "BBB": client()}))
    shared.ready().exchange.fill(STRANGER, 1, 2)
    assert shared.clients["BBB"].only().has("37=500|14=2") and shared.client.take() == []


def cancel_all(gateway, orders):
    requests = gateway.exchange.requests()
    for request in requests:
        gateway.exchange.report(534, {**orders[request["OrderID"]], **request})
    return [request["OrderID"] for request in requests]


def test_mass_cancel_on_a_shared_session_is_single_cancels_answered_by_one_bz(shared):
    orders = {77: shared.working(), 78: shared.working("11=A2|59=1", 78), 79: shared.working("11=A3|107=ZNH7", 79)}
    shared.working("11=B1", 80, shared.clients["BBB"])
    shared.exchange.fill(orders[78], 2)
    shared.client.take()
    shared.client.send("35=CA|11=M1|1373=3|1374=10|55=ES|1028=Y")
    assert cancel_all(shared, orders) == [77, 78]
    report = shared.client.only()
    assert report.has("35=BZ|11=M1|533=2|534=2|893=Y|1373=3|1374=10|1375=1|55=ES|1028=Y|57=OPER1")
    assert (report.all(41), report.all(84), report.all(535)) == (["A1", "A2"], ["5", "3"], ["77", "78"])
    assert shared.clients["BBB"].take() == []


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ("1374=7", [1, 2, 3, 4]),
        ("1374=1|107=ESM7", [2]),
        ("1374=9|1300=84", [3]),
        ("1374=7|54=2", [2]),
        ("1374=7|40=4", [4]),
        ("1374=7|59=1", [3]),
        ("1374=7|6115=100|50=oper2", [4]),
        ("1374=7|6115=101|1=acct2", [2]),
    ],
)
def test_mass_cancel_filters_hold_on_a_shared_session(shared, filters, expected):
    changes = ["11=A1", "11=A2|107=ESM7|54=2|1=ACCT2", "11=A3|107=ZNH7|59=1", "11=A4|40=4|99=1|50=OPER2"]
    orders = {number: shared.working(each, number) for number, each in enumerate(changes, 1)}
    shared.client.send(f"35=CA|11=M1|1373=3|1028=N|{filters}")
    assert cancel_all(shared, orders) == expected


def test_mass_cancel_with_nothing_to_cancel_is_answered_at_once(shared):
    assert shared.client.send("35=CA|11=M1|1373=3|1374=7|1028=N").only().has("35=BZ|533=0|534=|893=Y")


def test_mass_cancel_that_times_out_lists_what_was_cancelled_and_the_rest_come_as_reports(shared):
    first, second = shared.working(), shared.working("11=A2", 78)
    shared.client.send("35=CA|11=M1|1373=3|1374=7|1028=N")
    one, two = shared.exchange.requests()
    shared.exchange.report(534, {**first, **one})
    shared.restart()
    shared.ready().wait(5.1)
    assert shared.client.only().has("35=BZ|11=M1|533=1|535=77")
    shared.exchange.report(534, {**second, **two})
    assert shared.client.only().has("35=8|39=4|11=A2|378=")


def test_order_that_fills_during_a_mass_cancel_is_reported_as_a_fill_and_not_listed(shared):
    request = shared.working()
    shared.client.send("35=CA|11=M1|1373=3|1374=7|1028=N")
    (single,) = shared.exchange.requests()
    shared.exchange.fill(request, 5)
    shared.exchange.report(535, single, CxlRejReason=2045)
    fill, report = shared.client.take()
    assert fill.has("39=2") and report.has("35=BZ|533=0")


def test_mass_cancel_from_outside_tells_each_client_of_its_own_orders(shared):
    shared.working(), shared.working("11=B1", 78, shared.clients["BBB"])
    entries = [{"OrigCIOrdID": name, "AffectedOrderID": n, "CxlQuantity": 5} for name, n in (("A1", 77), ("B1", 78))]
    shared.exchange.send(562, MassActionResponse=1, TotalAffectedOrders=2, LastFragment=1, NoAffectedOrders=entries)
    assert [each.only().all(535) for each in shared.clients.values()] == [["77"], ["78"]]


@pytest.mark.parametrize(
    ("asker", "expected"), [("AAA", [("77", "N"), ("79", "Y")]), ("BBB", [("78", "N"), ("80", "Y")])]
)
def test_mass_status_on_a_shared_session_shows_own_orders_and_marks_the_last(shared, asker, expected):
    orders = [shared.working(f"11=X{n}", n, shared.clients["AAA" if n % 2 else "BBB"]) for n in (77, 78, 79, 80)]
    shared.clients[asker].send("35=AF|584=S1|585=7|1028=N")
    asked = {"MassStatusReqID": shared.exchange.request()["MassStatusReqID"], "OrdStatus": "0", "LeavesQty": 5}
    for request in orders:
        shared.exchange.report(532, request, LastRptRequested=int(request is orders[-1]), **asked)
    seen = {name: [(m[37], m[912]) for m in each.take()] for name, each in shared.clients.items()}
    assert seen == {"AAA": [], "BBB": [], asker: expected}


def test_mass_status_that_finds_only_others_orders_finds_nothing(shared):
    request = shared.working()
    shared.clients["BBB"].send("35=AF|584=S1|585=7|1028=N")
    asked = {"MassStatusReqID": shared.exchange.request()["MassStatusReqID"], "OrdStatus": "0", "LeavesQty": 5}
    shared.exchange.report(532, request, LastRptRequested=1, **asked)
    assert shared.clients["BBB"].only().has("150=I|39=U|584=S1|912=Y|9717=NA|37=0|11=")


def test_default_client_cannot_reach_another_clients_order_before_its_ack_or_by_cl_ord_id():
    gateway = with_default()
    default = gateway.clients["BBB"]
    gateway.client.send(order())
    default.send(cancel())
    gateway.exchange.report(522, gateway.exchange.request())
    assert default.only().has("35=j|379=C1")
    assert default.send(cancel("37=0")).only().has("35=9|102=2045")
    assert "ClOrdID(11) A1 is in use" in default.send(cancel("11=A1|37=5")).only()[58]
    assert gateway.exchange.take() == []


def test_party_details_that_the_tables_refuse_do_not_stop_an_adopted_order_being_cancelled(gateway):
    party = [{"PartyDetailID": "SIXTEEN-CHARS-ID", "PartyDetailRole": 24}]
    gateway.exchange.send(519, NoPartyDetails=party, CustOrderCapacity=5, ClearingAccountType=1)
    gateway.exchange.fill(STRANGER)
    assert gateway.client.only().has("1=SIXTEEN-CHARS-ID")
    gateway.client.drop()
    assert gateway.exchange.request().has(516, OrderID=500)
    assert gateway.exchange.last_party.has(518, CustOrderCapacity=None, ClearingAccountType=1)


def ack_lost(gateway, name="AAA"):
    """An order whose ack is in a range that the exchange will not resend. Returns its 514, with the OrderID added."""
    gateway.clients[name].send(order("1=MINE"))
    request = gateway.exchange.request() | {"OrderID": 77}
    gateway.exchange.next_out += 1
    gateway.exchange.send(506, NextSeqNo=gateway.exchange.next_out)
    for _ in range(3):
        gateway.exchange.send(510, ErrorCodes=0)
        gateway.wait(0.5)
    gateway.exchange.take()
    return request


def mass_status(gateway, asker, changes=""):
    gateway.clients[asker].send(f"35=AF|584=S1|585=7|1028=N{changes}")
    return {"MassStatusReqID": gateway.exchange.requests()[-1]["MassStatusReqID"], "OrdStatus": "0", "LeavesQty": 5}


@pytest.mark.parametrize("asker", ["AAA", "BBB"])
@pytest.mark.parametrize("ids", [{}, {"OrderRequestID": 0}])
def test_order_whose_ack_was_lost_is_its_senders_whoever_asks_for_a_mass_status(asker, ids):
    gateway = with_default()
    request = ack_lost(gateway)
    gateway.exchange.send(521, RefSeqNum=4)  # The gateway's own search is rejected, so the client's can go.
    gateway.exchange.report(532, request, LastRptRequested=1, **mass_status(gateway, asker), **ids)
    gateway.exchange.fill(request)
    assert [(m[39], m[1]) for m in gateway.client.take() if 584 not in m] == [("0", "MINE"), ("1", "MINE")]
    assert [m[39] for m in gateway.clients["BBB"].take()] == ["U"] * (asker == "BBB")


def test_order_that_was_given_up_is_still_its_senders_in_a_mass_status():
    gateway = with_default()
    request = ack_lost(gateway)
    for _ in range(500):
        gateway.wait(0.1)
        for search in gateway.exchange.requests():
            gateway.exchange.send(532, MassStatusReqID=search["MassStatusReqID"], OrdStatus="U", LastRptRequested=1)
    assert gateway.client.only().has("39=U|11=A1")
    gateway.exchange.report(532, request, LastRptRequested=1, **mass_status(gateway, "BBB"))
    assert gateway.client.only().has("39=0|37=77|1=MINE") and gateway.clients["BBB"].only().has("39=U")


def test_status_that_comes_before_the_ack_gives_the_order_to_nobody_else_and_the_ack_still_answers():
    gateway = with_default()
    gateway.client.send(order())
    request = gateway.exchange.request()
    gateway.exchange.report(532, request, LastRptRequested=1, **mass_status(gateway, "BBB"))
    gateway.exchange.report(522, request)
    assert gateway.client.only().has("150=0|11=A1") and gateway.clients["BBB"].only().has("39=U")


def test_mass_cancel_report_answers_an_order_whose_ack_was_lost(gateway):
    ack_lost(gateway)
    gateway.client.send("35=CA|11=M1|1373=3|1374=7|1028=N")
    entries = [{"OrigCIOrdID": "A1", "AffectedOrderID": 77, "CxlQuantity": 5}]
    gateway.exchange.report(
        562, gateway.exchange.request(), MassActionResponse=1, LastFragment=1, NoAffectedOrders=entries
    )
    status, report = gateway.client.take()
    assert status.has("150=I|39=4|11=A1|37=77") and report.has("35=BZ|535=77")


@pytest.mark.parametrize(
    ("asker", "accounts_ahead", "expected"),
    [
        ("AAA", [["ASKER"], ["ASKER"]], [None, None]),
        ("AAA", [["ASKER", "OLD1"], []], ["OLD1", None]),
        ("BBB", [["ASKER"], ["OLD2"]], [None, "OLD2"]),
    ],
)
def test_adopted_order_never_takes_the_account_of_whoever_asked(asker, accounts_ahead, expected):
    gateway = with_default()
    asked, orders = mass_status(gateway, asker, "|1=ASKER"), [STRANGER, STRANGER | {"OrderID": 501, "ClOrdID": "OLD2"}]
    for stranger, accounts in zip(orders, accounts_ahead, strict=True):
        for account in accounts:
            gateway.exchange.send(519, NoPartyDetails=[{"PartyDetailID": account, "PartyDetailRole": 24}])
        gateway.exchange.report(532, stranger, LastRptRequested=int(stranger is orders[-1]), **asked)
    gateway.clients["BBB"].take()
    for stranger in orders:
        gateway.exchange.fill(stranger)
    assert [m.get(1) for m in gateway.clients["BBB"].take()] == expected


def test_adopted_order_with_no_account_takes_it_from_the_519_ahead_of_a_later_report(gateway):
    gateway.exchange.fill(STRANGER)
    gateway.exchange.send(519, NoPartyDetails=PARTY)
    gateway.exchange.fill(STRANGER, 1, 2)
    gateway.exchange.fill(STRANGER, 1, 3)
    assert [m.get(1) for m in gateway.client.take()] == [None, "OLDACCT", "OLDACCT"]


def test_519_is_not_used_for_a_report_that_it_is_not_directly_ahead_of(gateway):
    gateway.exchange.send(519, NoPartyDetails=PARTY)
    gateway.exchange.send(546, QuoteReqID=1)
    gateway.exchange.fill(STRANGER)
    assert gateway.client.take()[-1].has("11=OLD1|1=")


@pytest.mark.parametrize("theirs", ["107=ZNH7", "54=2"])
def test_default_client_cancels_an_old_order_at_once_while_an_unlike_order_of_another_awaits_its_ack(theirs):
    gateway = with_default()
    gateway.client.send(order(theirs))
    assert gateway.clients["BBB"].send(cancel("37=500")).take() == []
    assert gateway.exchange.requests()[-1].has(516, OrderID=500)


def test_default_clients_cancel_of_an_old_order_goes_once_a_like_order_of_another_has_its_ack():
    gateway = with_default()
    gateway.client.send(order())
    request = gateway.exchange.request()
    assert gateway.clients["BBB"].send(cancel("37=500"), order("11=B1")).take() == [] == gateway.exchange.take()
    gateway.exchange.report(522, request)
    assert [frame.id for frame in gateway.exchange.requests()] == [516, 514]


def test_default_client_is_not_told_that_its_order_is_off_the_book_when_that_ack_does_not_come():
    gateway = with_default()
    gateway.client.send(order())
    gateway.clients["BBB"].send(cancel("37=500"))
    gateway.wait(1)
    assert gateway.clients["BBB"].only().has("35=j|380=4|379=C1") and len(gateway.exchange.requests()) == 1


def test_gateways_own_status_of_an_adopted_order_has_its_terms(gateway):
    gateway.exchange.report(522, STRANGER | {"Side": 2})
    gateway.client.drop()
    gateway.client.log_on()
    for _ in range(2):
        gateway.wait(1)
        own_cancel = next(frame for frame in gateway.exchange.requests() if frame.id == 516)
        gateway.exchange.report(535, own_cancel, CxlRejReason=2045)
    assert gateway.client.take()[-1].has("39=U|37=500|54=2|38=5|40=2|44=1")


def test_order_first_seen_in_the_answer_to_a_forgotten_status_request_does_not_take_the_askers_account(gateway):
    gateway.exchange.send(519, NoPartyDetails=[{"PartyDetailID": "ASKER", "PartyDetailRole": 24}])
    gateway.exchange.report(532, STRANGER, OrdStatusReqID=1, OrdStatus="0", LeavesQty=5)
    gateway.exchange.fill(STRANGER)
    assert gateway.client.take()[-1].has("39=1|1=")


def test_report_on_another_order_does_not_answer_the_request_whose_id_it_has(gateway):
    gateway.working(), gateway.working("11=OTHER", 78)
    gateway.client.send(cancel())
    request = gateway.exchange.request()
    gateway.exchange.report(534, request, OrderID=78, ClOrdID="OTHER")
    gateway.exchange.report(534, request)
    assert [(m[37], m[41]) for m in gateway.client.take()] == [("78", "0"), ("77", "A1")]


@pytest.mark.parametrize("template", [546, 561])
def test_answer_to_a_quote_request_or_a_definition_ends_no_other_request(gateway, template):
    gateway.client.send(order())
    request = gateway.exchange.request()
    for request_id in (request["OrderRequestID"], 1):
        gateway.exchange.send(template, **{"QuoteReqID" if template == 546 else "SecurityReqID": request_id})
    assert list(gateway.core.router.state.pending.by_id) == [request["OrderRequestID"]] and gateway.alerts == []


def test_own_cancel_of_an_adopted_order_names_the_operator_that_its_report_did(gateway):
    gateway.exchange.report(522, STRANGER)
    gateway.client.drop()
    assert gateway.exchange.request().has(516, SenderID="OPER9", Location="US")

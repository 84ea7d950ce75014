"""What a standard client is told: quantities and AvgPx over an order's chain, and the end of every order."""

import pytest

from tests.routing.reports.test_owners import STRANGER
from tests.routing.reports.test_trades import LEGS
from tests.support import settings
from tests.support.rig import Rig
from tests.support.settings import SPREAD, client
from tests.support.standard import (
    StandardClient,
    StandardRig,
    cancel,
    in_both_versions,
    order,
    replace,
    standard_client,
)
from tests.support.wire import SECOND

BUST, CORRECTION = ({"OrdStatus": kind, "ExecType": kind} for kind in "HG")


@pytest.fixture
def rig():
    return StandardRig().ready()


def fill(rig, request, quantity, total, price, **fields):
    rig.exchange.fill(request, quantity, total, LastPx=price * SECOND, **fields)
    return rig.client.only()


def test_average_price_covers_the_whole_chain_through_a_replace_and_a_restart(rig):
    request = rig.working()
    assert fill(rig, request, 1, 1, 600000).has("6=6000|14=1|151=9")
    rig.client.send(replace("38=5"))
    request |= rig.exchange.request()
    rig.exchange.report(531, CumQty=1, LeavesQty=4)
    assert rig.client.only().has("150=5|38=5|6=6000|14=1|151=4")
    rig.restart()
    assert fill(rig.ready(), request, 2, 3, 600025).has("11=A2|41=|6=6000.166666667|14=3|151=2")


@pytest.mark.parametrize("naming", [{"ExecRefID": "F2"}, {"OrigSecondaryExecutionID": 2}, {"SecExecID": 2}])
def test_bust_names_the_whole_exec_id_and_stays_off_though_cme_goes_on_counting_it(rig, naming):
    request = rig.working()
    (
        fill(rig, request, 1, 1, 600000, ExecID="F1", SecExecID=1),
        fill(rig, request, 3, 4, 600100, ExecID="F2", SecExecID=2),
    )
    rig.exchange.report(548, request, LastQty=3, LastPx=600100 * SECOND, **BUST, **naming)
    assert rig.client.only().has("150=H|19=F2|14=1|6=6000|151=6|39=1")
    assert fill(rig, request, 1, 5, 600050).has("14=2|6=6000.25|151=5")


def test_correction_moves_the_average_and_a_second_bust_of_one_fill_takes_nothing(rig):
    request = rig.working()
    fill(rig, request, 2, 2, 600000, ExecID="F1"), fill(rig, request, 2, 4, 600000, ExecID="F2")
    rig.exchange.report(548, request, ExecID="G1", ExecRefID="F2", LastQty=2, LastPx=600100 * SECOND, **CORRECTION)
    assert rig.client.only().has("150=G|19=F2|14=4|6=6000.5")
    for _ in range(2):
        rig.exchange.report(548, request, ExecRefID="F2", LastQty=2, **BUST)
        assert rig.client.only().has("150=H|19=G1|14=2|6=6000")


def test_cum_qty_counts_a_fill_that_was_lost(rig):
    assert fill(rig, rig.working(), 2, 5, 600000).has("32=2|14=5|151=5|6=6000")


def test_notional_beyond_64_bits_is_stored():
    rig = StandardRig(prices="globex").ready()
    request = rig.working("38=99999|44=999999999")
    fill(rig, request, 99998, 99998, 999999999)
    rig.restart()
    assert fill(rig.ready(), request, 1, 99999, 999999999).has("6=999999999|39=2")


@pytest.mark.parametrize(("asked", "parts"), [("~", "3 2 2"), ("0", "3"), ("1", "3 2 2"), ("2", "2 2")])
def test_legs_inside_a_fill_are_reported_as_the_order_asked_and_kept_out_of_its_totals(rig, asked, parts):
    request = rig.working(f"55=ESH7-ESM7|200=~|167=~|44=50|563={asked}")
    assert request["SecurityID"] == SPREAD
    rig.exchange.report(526, LastPx=5000 * SECOND, LastQty=1, CumQty=1, LeavesQty=9, OrdStatus=1, NoLegs=LEGS)
    reports = rig.client.take()
    assert " ".join(each[442] for each in reports) == parts and all(each.has("14=1|6=50|151=9") for each in reports)


def test_leg_whose_price_cannot_be_converted_goes_without_one_and_raises_an_alert(rig):
    rig.working("55=ESH7-ESM7|200=~|167=~|44=50")
    rig.exchange.report(527, SecurityID=1, LastPx=600000 * SECOND, LastQty=1, CumQty=1)
    assert rig.client.only().has("442=2|31=|32=1|55=[N/A]") and "without its Globex price 600000" in rig.alerts[0]


@in_both_versions
def test_triggered_stop_is_restated(version):
    rig = StandardRig(version).ready()
    request = rig.working("40=4|99=6000")
    rig.exchange.report(522, request, OrdType="2")
    assert rig.client.only().has("150=D|39=0|378=3|40=4")


def mass_report(rig, request, *orders, **fields):
    entries = [
        {"AffectedOrderID": each["OrderID"], "OrigCIOrdID": each["ClOrdID"], "CxlQuantity": 1} for each in orders
    ]
    usual = {"MassActionResponse": 1, "LastFragment": 1, "TotalAffectedOrders": 2, "NoAffectedOrders": entries}
    rig.exchange.report(562, request, **(usual | fields))


def test_mass_cancel_gives_one_report_and_each_order_its_own_once(rig):
    first, second = rig.working(), rig.working("11=B1", 78)
    fill(rig, first, 4, 4, 600000)
    rig.client.send("35=q|11=M1|530=7")
    request = rig.exchange.request()
    mass_report(rig, request, first, LastFragment=0)
    mass_report(rig, request, second)
    rig.exchange.report(534, first)
    one, mass, other = rig.client.take()
    assert one.has("150=4|39=4|11=A1|14=4|151=0|6=6000") and other.has("150=4|11=B1|37=78") and one[17] != other[17]
    assert mass.has("35=r|11=M1|530=7|531=7|533=2")


def test_mass_cancel_on_a_shared_session_does_the_same_with_single_cancels():
    rig = StandardRig(others={"AAA": client()}).ready()
    request = rig.working()
    rig.working("11=B1|200=202706", 78)
    rig.client.send("35=q|11=M1|530=1|55=ESH7")
    (single,) = rig.exchange.requests()
    rig.exchange.report(534, request | single)
    report, mass = rig.client.take()
    assert report.has("150=4|11=A1") and mass.has("35=r|531=1|533=1")


def test_mass_cancel_by_side_means_the_clients_side_of_a_mirrored_spread(rig):
    rig.client.send("35=AB|11=A1|1=ACCT1|54=1|38=3|40=2|44=-50|555=2|600=ESH7|624=1|600=ESM7|624=2")
    rig.exchange.report(522, rig.exchange.request())
    rig.client.take()
    rig.working("11=SELL|54=2", 78)
    rig.client.send("35=q|11=M1|530=7|54=1")
    assert rig.exchange.request().has(516, OrderID=77, Side=2) and rig.exchange.take() == []


@pytest.mark.parametrize(
    ("terms", "reason"), [("530=4", "0"), ("530=1|55=XX", "1"), ("530=2", "0"), ("530=2|311=XX", "2")]
)
def test_mass_cancel_that_cannot_go_is_rejected_in_its_own_report(rig, terms, reason):
    assert rig.client.send(f"35=q|11=M1|{terms}").only().has(f"35=r|531=0|532={reason}")


def test_mass_status_lists_orders_under_their_own_names_or_says_that_there_are_none(rig):
    request = rig.working("11=" + "L" * 30)
    for shown, answer in (
        (request | {"OrdStatus": "0", "LeavesQty": 10}, f"11={'L' * 30}|39=0"),
        (None, "37=NONE|39=8"),
    ):
        rig.client.send("35=AF|584=ALL|585=7")
        query = rig.exchange.request()
        found = shown or {"OrderID": 0, "OrdStatus": "U"}
        rig.exchange.report(532, found, MassStatusReqID=query["MassStatusReqID"], LastRptRequested=1)
        assert rig.client.only().has(f"150=I|584=ALL|912=Y|{answer}")


@in_both_versions
def test_cmes_business_reject_and_not_applied_reject_the_order_or_the_change(version):
    rig = StandardRig(version).ready()
    rig.working()
    for message, answer in ((order("11=B1"), "35=8|150=8|39=8|11=B1"), (replace(), "35=9|434=2|39=0|11=A2|41=A1")):
        rig.client.send(message)
        rig.exchange.send(521, RefSeqNum=rig.exchange.request()["SeqNum"], BusinessRejectReason=8, Text="Throttled")
        assert rig.client.only().has(f"{answer}|58=CME business reject 8: Throttled")
    rig.client.send(order("11=B2"))
    rig.exchange.send(513, FromSeqNo=rig.exchange.request()["SeqNum"] - 1, MsgCount=2)
    rig.wait(1)
    assert rig.client.only().has("150=8|39=8|11=B2|151=0")


def test_order_that_cme_twice_does_not_have_is_reported_as_cancelled(rig):
    rig.working()
    rig.client.send(cancel())
    rig.exchange.report(535, rig.exchange.request(), CxlRejReason=2045)
    assert rig.client.only().has("35=9|39=0|102=2")
    rig.wait(1)
    rig.exchange.report(532, rig.exchange.request(), OrderID=0, OrdStatus="U")
    rig.client.send(cancel("11=C2"))
    rig.exchange.report(535, rig.exchange.request(), CxlRejReason=2045)
    reject, ending = rig.client.take()[-2:]
    assert reject.has("35=9|39=4|102=0") and ending.has("150=4|39=4|151=0|11=A1") and "unknown" in ending[58]


def test_replace_that_a_search_shows_to_be_applied_is_confirmed_with_its_new_terms(rig):
    rig.working()
    rig.client.send(replace("38=7|44=6001"), replace("11=A3|41=A2|38=8"))
    first, _ = rig.exchange.requests()
    rig.wait(31)
    (search,) = rig.exchange.requests()
    rig.exchange.report(532, first, MassStatusReqID=search["MassStatusReqID"], OrdStatus="5", LeavesQty=7)
    assert rig.client.take()[0].has("150=5|11=A2|41=A1|38=7|44=6001|151=7")


def test_replace_that_a_search_confirms_shows_that_an_earlier_one_is_still_pending():
    rig = StandardRig(pending_reports="True").ready()
    rig.working()
    rig.client.send(replace("38=7"), replace("11=A3|41=A2|38=8")).take()
    _, second = rig.exchange.requests()
    rig.wait(31)
    (search,) = rig.exchange.requests()
    rig.exchange.report(532, second, MassStatusReqID=search["MassStatusReqID"], OrdStatus="5", LeavesQty=8)
    assert rig.client.take()[0].has("150=5|11=A3|38=8|39=E")


@pytest.mark.parametrize("is_replace", [False, True])
def test_fill_that_only_the_search_for_a_request_shows_raises_an_alert(rig, is_replace):
    if is_replace:
        rig.working()
    rig.client.send(replace("38=8") if is_replace else order("38=8"))
    request = rig.exchange.request()
    rig.wait(31)
    (search,) = rig.exchange.requests()
    rig.exchange.report(532, request, MassStatusReqID=search["MassStatusReqID"], OrdStatus="1", CumQty=3, LeavesQty=5)
    assert rig.client.only().has("14=3|151=5") and "has changed with no report" in rig.alerts[-1]


def test_nothing_is_pending_on_an_order_that_has_been_rejected():
    rig = StandardRig(pending_reports="True").ready()
    rig.client.send(order(), replace(), cancel("41=A2")).take()
    rig.exchange.report(523, rig.exchange.request())
    assert [(each[35], each[39]) for each in rig.client.take()] == [("8", "8"), ("9", "8"), ("9", "8")]


@pytest.mark.parametrize("kind", ["G", "AC"])
@pytest.mark.parametrize("name", ["55=ESH7-ESM7|54=1", "55=ESH7-ESM7", f"48={SPREAD}|22=8", "107=ESH7-ESM7", "55=NQH7"])
def test_replace_of_a_mirrored_spread_cannot_name_the_listed_one_whose_price_has_the_other_sign(rig, kind, name):
    rig.client.send("35=AB|11=A1|1=ACCT1|54=1|38=3|40=2|44=-50|555=2|600=ESH7|624=1|600=ESM7|624=2")
    rig.exchange.report(522, rig.exchange.request())
    rig.client.take()
    assert rig.client.send(f"35={kind}|11=A2|41=A1|{name}|38=3|40=2|44=49").only().has("35=9|39=0")
    assert rig.exchange.take() == []
    rig.client.send(f"35={kind}|11=A3|41=A1|55=[N/A]|38=3|40=2|44=-49")
    assert rig.exchange.request().has(515, Side=2, Price=4900 * SECOND)


def test_multileg_replace_with_no_legs_cannot_name_another_instrument(rig):
    rig.working("55=ESH7-ESM7|200=~|167=~|44=50")
    assert rig.client.send("35=AC|11=A2|41=A1|55=ESH7|38=3|40=2|44=6000").only().has("35=9|39=0")


def test_trade_that_comes_ahead_of_a_lost_ack_has_the_order_id_and_a_live_status(rig):
    rig.client.send(order("55=ESH7-ESM7|200=~|167=~|44=50"))
    rig.exchange.report(527, rig.exchange.request(), SecurityID=settings.ESH7, LastQty=1, CumQty=1)
    assert rig.client.only().has("442=2|37=77|39=0")


def test_order_that_only_cme_knew_gets_its_own_report_from_a_mass_cancel(rig):
    mass_report(rig, {"SenderID": "GCC"}, STRANGER)
    assert rig.client.only().has("150=4|39=4|11=OLD1|37=500|151=0|54=7|44=")


def test_fill_that_came_while_its_client_was_not_configured_counts_once_it_is_back(rig):
    request, own = rig.working("59=1"), rig.setup
    rig.restart(settings.settings())
    rig.exchange.accept()
    rig.exchange.fill(request, 2, LastPx=600000 * SECOND)
    rig.setup = own
    rig.restart()
    assert fill(rig.ready(), request, 2, 4, 600100).has("14=4|6=6000.5")


def test_order_that_only_cme_knew_is_reported_in_the_clients_prices_and_can_then_be_cancelled_by_name(rig):
    assert fill(rig, STRANGER | {"Price": 600000 * SECOND}, 1, 3, 600000).has("11=OLD1|55=ESH7|44=6000|38=5|14=3|151=2")
    rig.client.send(cancel("41=OLD1"))
    assert rig.exchange.request().has(516, OrderID=500)


def test_bust_of_an_order_that_the_gateway_never_had_still_reaches_the_default_client(rig):
    rig.exchange.report(548, STRANGER, LastQty=1, LastPx=600000 * SECOND, ExecRefID="F0", **BUST)
    assert rig.client.only().has("150=H|19=F0|11=OLD1|37=500|31=6000|55=ESH7")


def test_client_that_changes_to_standard_messages_keeps_its_working_orders():
    rig = Rig().ready()
    request = rig.working("59=1")
    rig.exchange.fill(request, 2)
    rig.client.send("35=0|369=4").log_out()
    rig.restart(settings.settings(clients={"AAA": standard_client(sender_comp_id="AAA007N")}))
    rig.exchange.accept()
    oms = rig.clients["AAA"] = StandardClient(rig, "AAA007N", "4.4")
    oms.log_on("141=Y")
    oms.take()
    oms.send("35=G|11=A2|41=A1|38=4|40=2|44=6001|59=1")
    assert rig.exchange.request().has(515, OrderID=77, Price=600100 * SECOND, OFMOverride=1)
    rig.exchange.report(531, CumQty=2, LeavesQty=2)
    assert oms.only().has("150=5|11=A2|41=A1|14=2|151=2|44=6001")


def test_after_lost_commits_nothing_is_sent_again_and_no_order_is_called_dead(rig):
    on_disk = len(rig.journal.tail.read())
    rig.working()
    rig.journal.tail._file.truncate(on_disk)
    rig.restart(seconds=1, boot="second")
    rig.client.next_out = 2
    rig.ready().client.take()
    assert rig.client.send(order("97=Y")).only().has("150=I|39=A|11=A1")
    assert rig.client.send(cancel()).only().has("35=9|39=A|102=2") and rig.exchange.requests() == []

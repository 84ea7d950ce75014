"""What did I trade? The list of fills, and its export."""

import csv
import io
from contextlib import closing

import pytest

from bridge.history import export
from bridge.history.export import export_piece, spreadsheet_cell
from bridge.history.fills import fills
from bridge.history.messages import Place
from bridge.history.orders import finished_orders
from bridge.history.search import Filter
from bridge.store.opening import open_journal
from bridge.store.weeks import archive_journal
from tests.routing.reports.test_trades import LEGS
from tests.routing.requests.test_quotes import fill_of, quoting
from tests.store.format_1.journals import Released
from tests.support.desk import Desk, columns
from tests.support.rig import Rig, segmented
from tests.support.settings import ESH7, ESM7, SPREAD
from tests.support.wire import SECOND

BUST, CORRECTION = ({"OrdStatus": kind, "ExecType": kind} for kind in "HG")


def listed(rig, names, **options):
    """The oldest first."""
    pages = rig.desk.pages(fills, Place.parse, **options)
    return columns([fill for page in pages for fill in page["fills"]], names)[::-1]


def exported(rig, name="fills", verbatim=False):
    pieces = [rig.desk.ask(export_piece, name, Filter(), None, verbatim)]
    while pieces[-1].cursor:
        pieces.append(rig.desk.ask(export_piece, name, Filter(), pieces[-1].cursor, verbatim))
    return list(csv.DictReader(io.StringIO(b"".join(piece.text for piece in pieces).decode())))


def test_fill_is_listed_once_with_exact_values_however_often_it_is_sent_and_after_a_restart(trading):
    request = trading.working("1=ACCT 7|107=ZNH7|44=112.015625|54=2")
    for _ in range(2):
        trading.exchange.fill(request, 2, ExecID="F1", TradeDate=20808)
    trading.client.send("35=2|7=1|16=0")
    trading.work()
    assert sum(m.get(17) == "F1" for m in trading.client.take()) == 2
    wanted = ["AAA ACCT 7 ZNH7 sell 2 112.015625 20261221 A1 77 F1 fill outright stands"]
    names = "client account instrument side quantity price trade_date cl_ord_id order_id exec_id kind part status"
    assert listed(trading, names) == wanted
    trading.restart()
    trading.ready()
    trading.exchange.fill(request, 2, ExecID="F1", TradeDate=20808)
    assert listed(trading, names) == wanted


def test_fill_that_has_no_owner_is_listed_once_even_when_its_repeat_comes_with_an_alert(trading):
    terms = {"OrderQty": 5, "Price": SECOND, "SecurityID": ESH7, "Side": 1, "ClOrdID": "WHOSE"}
    for names in (("U1", "U1"), ("U1", "U2")):
        trading.exchange.socket.write(b"".join(trading.exchange.fill_frame(terms, ExecID=name) for name in names))
    assert len(trading.alerts) == 2
    assert listed(trading, "client cl_ord_id exec_id") == ["- WHOSE U1", "- WHOSE U2"]


def test_fill_that_has_no_owner_is_found_by_the_name_of_its_instrument_and_so_are_its_legs(trading):
    terms = {"OrderQty": 5, "Price": SECOND, "SecurityID": SPREAD, "Side": 1, "ClOrdID": "WHOSE"}
    trading.exchange.report(526, terms, LastQty=1, CumQty=1, LeavesQty=4, OrdStatus=1, NoLegs=LEGS)
    assert listed(trading, "instrument part") == ["ESH7-ESM7 spread", "ESH7 leg", "ESM7 leg"]
    assert listed(trading, "instrument", text="esm7") == ["ESH7-ESM7", "ESM7"]


@pytest.mark.parametrize(
    "naming",
    [{"ExecRefID": "F2"}, {"OrigSecondaryExecutionID": 2}, {"OrigSideTradeID": 12}, {"SecExecID": 2}],
    ids=lambda naming: next(iter(naming)),
)
@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
def test_bust_marks_its_own_fill_even_on_another_page(trading, naming):
    request = trading.working()
    for n in (1, 2, 3):
        trading.exchange.fill(request, 1, n, ExecID=f"F{n}", SecExecID=n, SideTradeID=10 + n)
    for _ in range(2):
        trading.exchange.report(548, request, **BUST, ExecID="B", LastQty=1, **naming)
    assert listed(trading, "exec_id kind status", limit=1) == [
        "F1 fill stands",
        "F2 fill busted",
        "F3 fill stands",
        "B bust -",
    ]


@pytest.mark.parametrize("busted", ["F", "C"])
def test_correction_stands_in_place_of_its_fill_until_either_is_busted(trading, busted):
    request = trading.working()
    trading.exchange.fill(request, ExecID="F")
    trading.exchange.report(548, request, **CORRECTION, ExecID="C", ExecRefID="F", LastQty=1, LastPx=599975 * SECOND)
    assert listed(trading, "kind price status") == ["fill 600000 corrected", "correction 599975 stands"]
    trading.journal.merge()
    trading.exchange.report(548, request, **BUST, ExecID="B", ExecRefID=busted, LastQty=1)
    assert listed(trading, "kind status") == ["fill corrected", "correction busted", "bust -"]


def test_spread_is_listed_with_its_legs_whether_they_come_inside_it_or_after_it(trading):
    exchange, request = trading.exchange, trading.working("107=ESH7-ESM7|44=5000|38=10")
    spread = {"OrdStatus": 1, "LastQty": 5, "LastPx": 5000 * SECOND}
    exchange.report(526, request, **spread, SecExecID=8, NoLegs=LEGS)
    exchange.report(526, request, **spread, SecExecID=9)
    for leg, side, price in ((ESH7, 2, 600025), (ESM7, 1, 605025)):
        exchange.report(
            527, request, OrdStatus=1, SecExecID=9, SecurityID=leg, Side=side, LastQty=5, LastPx=price * SECOND
        )
    exchange.report(549, request, **(spread | BUST), OrigSecondaryExecutionID=8, NoLegs=LEGS)
    assert listed(trading, "kind part instrument side quantity price status", limit=2) == [
        "fill spread ESH7-ESM7 buy 5 5000 busted",
        "fill leg ESH7 sell 5 600000 busted",
        "fill leg ESM7 buy 5 605000 busted",
        "fill spread ESH7-ESM7 buy 5 5000 stands",
        "fill leg ESH7 sell 5 600025 stands",
        "fill leg ESM7 buy 5 605025 stands",
        "bust spread ESH7-ESM7 buy 5 5000 -",
        "bust leg ESH7 sell 5 600000 -",
        "bust leg ESM7 buy 5 605000 -",
    ]


def test_fill_of_a_quote_has_the_clients_own_id_and_is_no_finished_order(trading):
    trading.exchange.fill(fill_of(quoting(trading)), 2)
    assert listed(trading, "client cl_ord_id instrument quantity price") == ["AAA first ESH7 2 599975"]
    assert trading.desk.ask(finished_orders, Filter(), None, 10)["orders"] == []


def test_status_report_that_a_fill_sets_free_is_not_taken_for_the_fills_own(tmp_path):
    with closing(open_journal(tmp_path / "bridge.db", fsync=False)) as journal:
        rig = Rig(segmented(), journal=journal).ready()
        request = rig.working()
        rig.client.send("35=AF|584=S1|585=7|1028=N")
        query = rig.exchange.request()["MassStatusReqID"]
        rig.exchange.report(532, request, OrdStatus="0", LeavesQty=5, MassStatusReqID=query, LastRptRequested=1)
        assert rig.client.take() == []
        rig.exchange.fill(request, ExecID="F")
        assert [report[20] for report in rig.client.take()] == ["3", "0"]
        rig.desk = Desk(rig, tmp_path / "bridge.db")
        assert listed(rig, "exec_id") == ["F"]


def two_clients_trade(rig):
    """Thirty orders, a second apart. Every third is BBB's."""
    start = rig.now
    for n in range(30):
        owner = rig.clients["AAA" if n % 3 else "BBB"]
        rig.now = start + n * SECOND
        rig.exchange.fill(rig.working(f"11=Ord{n}|1=Desk{n}x", 9000 + n, owner), 5)
        owner.take()
        if n == 20:
            rig.journal.merge()
    return start


def test_filters_ignore_case_and_cover_client_account_ids_and_time(trading):
    start = two_clients_trade(trading)

    def found(**wanted):
        pages = trading.desk.pages(finished_orders, int, limit=4, **wanted)
        names = listed(trading, "cl_ord_id", limit=4, **wanted)
        assert [order["cl_ord_id"] for page in pages for order in page["orders"]][::-1] == names
        return [int(name[3:]) for name in names]

    assert found() == found(text="esh7") == list(range(30))
    assert found(client="BBB") == found(text="bbb") == list(range(0, 30, 3))
    assert found(text="DESK2X") == found(text="9002") == [2]
    assert found(text="ord2", client="BBB") == [21, 24, 27]
    assert found(since_ns=start + 19 * SECOND, before_ns=start + 23 * SECOND) == [19, 20, 21, 22]
    assert found(text="nothing") == found(text="FIX.4.2") == found(client="BB") == []


def test_search_that_runs_out_of_time_says_how_far_it_came_and_goes_on_from_there(trading):
    two_clients_trade(trading)
    pages = trading.desk.pages(fills, Place.parse, deadline=0, text="desk0x")
    reached = [page["searched_to"] for page in pages[:-1]]
    assert len(pages) > 3 and reached == sorted(reached, reverse=True) and pages[0]["fills"] == []
    assert [fill["cl_ord_id"] for page in pages for fill in page["fills"]] == ["Ord0"]


def test_export_has_every_row_once_across_its_pieces(trading, monkeypatch):
    monkeypatch.setattr(export, "ROWS_IN_A_PIECE", 7)
    two_clients_trade(trading)
    for name in export.EXPORTS:
        assert [row["cl_ord_id"] for row in exported(trading, name)] == [f"Ord{n}" for n in reversed(range(30))]


def test_export_keeps_users_text_as_text_and_figures_as_figures(trading):
    trading.exchange.fill(trading.working('11==1+1,"x"|1=00123|107=ESH7-ESM7|44=-5.000000001', 2**60), 5)
    for name in export.EXPORTS:
        names = "cl_ord_id account order_id price"
        assert columns(exported(trading, name), names) == [f"'=1+1,\"x\" '00123 '{2**60} -5.000000001"]
        assert columns(exported(trading, name, verbatim=True), names) == [f'=1+1,"x" 00123 {2**60} -5.000000001']


@pytest.mark.parametrize("text", ["=A1", "+1", "-1", "@SUM(1)", " =1", "\t1", "'x", "1E5", "1-2", "1/2", "1.10", "007"])
def test_text_that_a_spreadsheet_would_change_is_marked(text):
    assert spreadsheet_cell("account", text) == f"'{text}"


@pytest.mark.parametrize("text", ["", "A-1", "ESH7-ESM7", "82807241412", "64:M:1TN01", "20261221-14:30:00.123"])
def test_other_text_is_left_alone(text):
    assert spreadsheet_cell("account", text) == text


def test_archived_week_is_searched_and_its_loss_is_told_and_fails_an_export(trading):
    request, config = trading.working("11=OLD"), trading.setup.config
    trading.exchange.fill(request, 5, ExecID="F")
    trading.client.send("35=0|369=4")
    trading.restart(seconds=21 * 86400)
    (week,) = archive_journal(trading.journal, config.archive, config.week_starts, 0, trading.now)
    trading.exchange.accept()
    trading.exchange.report(548, request, **BUST, ExecID="B", ExecRefID="F", LastQty=5)
    assert listed(trading, "client cl_ord_id kind status") == ["AAA OLD fill busted", "AAA OLD bust -"]
    assert columns(exported(trading, "finished-orders"), "cl_ord_id filled") == ["OLD 0"]
    (config.archive / week.name).unlink()
    for search in (fills, finished_orders):
        assert week.name in trading.desk.ask(search, Filter(), None, 10)["missing"][0]
    with pytest.raises(AssertionError, match="is missing; it holds the log from"):
        exported(trading)


def test_journal_of_format_1_shows_its_fills_and_finished_orders(tmp_path):
    with closing(Released("sqlite-crashed", tmp_path)) as released:
        rig = released.start()
        rig.market.report(548, released.requests["DONE"], **BUST, ExecID="B", ExecRefID="done fill", LastQty=5)
        with closing(Desk(rig, released.location)) as rig.desk:
            assert listed(rig, "client cl_ord_id quantity status") == [
                *("AAA OLD 5 stands", "MMM old entry 5 stands", "ABS AWAY 1 stands", "AAA PART 2 stands"),
                *("AAA DONE 5 busted", "ABS AWAY 2 stands", "AAA IFM 4 stands", "AAA DONE 5 -"),
            ]
            assert columns(exported(rig, "finished-orders"), "cl_ord_id status") == [
                *("M1 cancelled", "DONE filled", "GONE3 cancelled", "GONE2 cancelled", "GONE1 expired", "OLD filled"),
            ]

"""The expected columns are those of CME's audit trail pages, by position."""

import csv
import io
import re
from contextlib import closing

import pytest

from bridge.history.audit import HEADER, Audit, for_spreadsheets
from bridge.store.opening import open_journal
from bridge.store.whole_log import WholeLog
from tests.routing.parties.test_registered import acknowledge, registered
from tests.routing.reports.test_trades import LEGS
from tests.routing.requests.test_quotes import ENTRY, quoting
from tests.support import settings
from tests.support.journals import store_setting
from tests.support.process import command, write_config
from tests.support.reference import reference
from tests.support.rig import CODEC, CROSS, MONDAY, Rig, cancel, order, replace
from tests.support.wire import SECOND

TIME = "20261221-14:30:00.000000000"
PARTY = {40: "0", 41: "A", 44: "4", 48: "0", 50: "Y", 51: "007", 52: "ACCT1"}


def rows_of(rig, *times, warn=pytest.fail):
    """Each row as its filled cells, by position."""
    rows = list(Audit(WholeLog(rig.journal, None), CODEC, warn).rows(*times))
    assert {len(row) for row in rows} == {54}
    return [{number: cell for number, cell in enumerate(row, 1) if cell} for row in rows]


def row(kind, flow, cells, manual="0"):
    direction = "TO CME" if kind in ("CX", "D", "G", "F") else "FROM CME"
    return {1: TIME, 2: direction, 3: "OPER1", 4: "S01", 5: manual, 6: kind, 8: flow} | cells


def test_header_has_the_documented_names_in_order():
    section = reference("ilink3.md").read_text().partition("## 9.")[2].partition("Formats")[0]
    names = {int(n): name for n, name in re.findall(r"\| (\d+)\*? \| ([^|(]+?) (?=[|(])", section)}
    assert [names[number] for number in range(1, 55)] == HEADER


def test_order_with_a_replace_a_partial_fill_and_a_cancel(gateway):
    exchange = gateway.exchange
    gateway.client.send(order("44=600000.25"))
    new = exchange.request()
    exchange.report(519, exchange.last_party)
    exchange.report(522, new)
    gateway.client.send(replace("38=7|40=4|44=-1.5|99=600100|9768=Y|210=2"))
    changed = exchange.request()
    exchange.report(531, LeavesQty=7)
    exchange.fill(changed, 3, SideTradeID=12, AggressorIndicator=1)
    gateway.client.send(cancel())
    gone = exchange.request()
    exchange.report(534, OrderQty=7, CumQty=3, ExecID="E9")
    flow, second, third = (str(each["OrderRequestID"]) for each in (new, changed, gone))
    first = {7: "35903", 10: "A1", 11: flow, 12: "1", 13: "5", 14: "600000.25", 16: "2", 17: "0", 21: "US,IL", 40: "0"}
    later = first | {9: "77", 10: "A2", 11: second, 13: "7", 14: "-1.5", 15: "600100", 16: "4", 19: "2"}
    fill = {7: "35903", 9: "77", 10: "A2", 11: second, 12: "1", 22: "-1.5", 23: "3", 24: "3", 25: "4", 26: "1"}
    ending = {7: "35903", 9: "77", 10: "C1", 11: third, 12: "1", 40: "0"}
    assert rows_of(gateway) == [
        row("CX", flow, PARTY),
        row("D", flow, first),
        row("CY", flow, {key: PARTY[key] for key in (40, 41, 44, 48, 50)}),
        row("8--0", flow, first | {9: "77", 29: "E2"}),
        row("CX", flow, PARTY),
        row("G", flow, later | {18: "1"}),
        row("8--5", flow, later | {24: "0", 25: "7", 29: "E3"}),
        row("8--1", flow, fill | {29: "12", 40: "0"}),
        row("CX", flow, PARTY, manual="1"),
        row("F", flow, ending | {21: "US,IL"}, manual="1"),
        row("8--4", flow, ending | {29: "E9"}, manual="1"),
    ]


@pytest.mark.parametrize("inside", [False, True])
def test_spread_and_each_leg_get_a_row(gateway, inside):
    request = gateway.working("107=ESH7-ESM7|44=-5000")
    fill = {"OrdStatus": 2, "LastQty": 5, "CumQty": 5}
    gateway.exchange.report(526, request, **fill, LastPx=-5000 * SECOND, SideTradeID=4, NoLegs=LEGS * inside)
    for leg in LEGS * (not inside):
        own = {"SecurityID": leg["LegSecurityID"], "LastPx": leg["LegLastPx"], "Side": leg["LegSide"]}
        gateway.exchange.report(527, request, **fill, **own, SideTradeID=leg["LegTradeID"])
    flow = str(request["OrderRequestID"])
    spread, *legs = rows_of(gateway)[3:]
    both = {9: "77", 10: "A1", 23: "5", 24: "5", 40: "0"}
    assert spread == row("8--2", flow, both | {7: "35950", 11: flow, 12: "1", 22: "-5000", 25: "0", 26: "0", 29: "4"})
    assert [leg | {5: "0"} for leg in legs] == [
        row("8--2", flow, both | {7: "35903", 12: "2", 22: "600000", 29: "13"}),
        row("8--2", flow, both | {7: "35904", 12: "1", 22: "605000", 29: "6"}),
    ]


def test_each_kind_of_reject_has_its_reason_and_a_refusal_here_has_no_row(gateway):
    exchange = gateway.exchange
    gateway.client.send(order("38=0"), order())
    first = str(exchange.request()["OrderRequestID"])
    exchange.report(523, OrderID=0, OrdRejReason=2137, Text="Price, is off")
    gateway.client.send(order("11=A2"))
    second = exchange.request()["OrderRequestID"]
    exchange.report(521, RefSeqNum=4, BusinessRejectReason=109, BusinessRejectRefID=second)
    gateway.client.send(cancel("37=123|1028=N"))
    third = str(exchange.request()["OrderRequestID"])
    exchange.report(535, CxlRejReason=2045)
    assert [each for each in rows_of(gateway) if each[2] == "FROM CME"] == [
        row("8--8", first, {9: "0", 10: "A1", 11: first, 28: "2137--Price, is off", 40: "0"}),
        row("j", str(second), {21: "US,IL", 28: f"109--{second}", 40: "0"}),
        row("9--1", third, {9: "123", 10: "C1", 11: third, 21: "US,IL", 28: "2045", 29: "E3", 40: "0"}),
    ]
    assert len(rows_of(gateway)) == 9


def test_cross_quote_and_mass_cancel_are_taken_apart_and_each_order_keeps_its_flow(gateway):
    flow = str(gateway.working()["OrderRequestID"])
    quoting(gateway, entries=f"{ENTRY}|299=second|107=ESM7|132=1|134=2")
    gateway.client.send("35=CA|11=M1|1373=3|1374=7|1028=N")
    orders = [{"OrigCIOrdID": name, "AffectedOrderID": n, "CxlQuantity": 5} for name, n in (("OLD", 5), ("A1", 77))]
    gateway.exchange.report(562, gateway.exchange.request(), NoAffectedOrders=orders, MassActionResponse=1)
    gateway.client.send(CROSS)
    cross = gateway.exchange.requests()[0]
    gateway.exchange.report(522, cross, OrderID=90, Side=2, ClOrdID="S1", OrderQty=5)
    rows = rows_of(gateway)

    def cells(kind, *columns):
        return [tuple(each.get(column) for column in columns) for each in rows if each[6] == kind]

    assert cells("i", 7, 35, 36, 37, 38) == [("35903", "599975", "5", "600025", "5"), ("35904", "1", "2", None, None)]
    assert cells("b--0", 39) == [("2",)] and cells("BZ", 8, 9, 10) == [("X5", "5", "OLD"), (flow, "77", "A1")]
    (buy, sell), ack = cells("s", 8, 10, 12, 30), cells("8--0", 8, 10)[-1]
    assert (buy[1:3], sell[1:3], ack) == (("B1", "1"), ("S1", "2"), (sell[0], "S1"))
    assert buy[0] == sell[0] and buy[3] == sell[3]


def test_range_of_days_brings_along_a_definition_that_was_registered_before_it():
    rig = registered()
    rig.client.send(order())
    party_id = str(acknowledge(rig)[0]["PartyDetailsListReqID"])
    rig.exchange.report(522, rig.exchange.only())
    rig.restart(seconds=86400)
    rig.ready().client.send(order("11=A2"), order("11=A3"))
    rows = rows_of(rig, (MONDAY + 43200 * SECOND, 2**62))
    assert [(each[1][:8], each[6], each[40]) for each in rows] == [
        (day, kind, party_id) for day, kind in (("20261221", "CX"), ("20261221", "CY"), *[("20261222", "D")] * 2)
    ]
    assert [each[6] for each in rows_of(rig)] == ["CX", "CY", "D", "8--0", "D", "D"]


def test_frame_that_cannot_be_read_still_has_a_row(gateway):
    frame = gateway.exchange.frame(522)
    gateway.exchange.socket.write(frame[:6] + (999).to_bytes(2, "little") + frame[8:])
    warnings = []
    assert rows_of(gateway, warn=warnings.append) == [{1: TIME, 2: "FROM CME", 4: "S01", 6: "999"}]
    assert "template 999" in warnings[0]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r", "  =1"])
def test_spreadsheet_form_disarms_text_and_leaves_prices(text):
    plain = ["x"] * 54
    plain[9], plain[13] = text, "-1.5"
    assert for_spreadsheets(plain) == [*plain[:9], "'" + text, *plain[10:]]


def test_command_reads_a_journal_in_use_with_none_of_the_keys(location, tmp_path):
    clients = {"AAA": settings.client(password="env:NOT_SET")}
    config, _ = write_config(tmp_path, store=store_setting(location), clients=clients)
    assert "there is no journal yet" in command("audit", "--config", config).stderr
    with closing(open_journal(location, fsync=False)) as journal:
        Rig(journal=journal).ready().working('11==HYPERLINK("x"),1')

        def names(*options):
            result = command("audit", "--config", config, *options)
            header, *rows = csv.reader(io.StringIO(result.stdout))
            assert (result.returncode, header) == (0, HEADER)
            return [each[9] for each in rows]

        assert names() == names("--from", "2026-12-21", "--to", "20261221") == ["", *['=HYPERLINK("x"),1'] * 2]
        assert names("--spreadsheet")[1] == '\'=HYPERLINK("x"),1' and names("--to", "2026-12-20") == []
        command("audit", "--config", config, "--output", tmp_path / "audit.csv")
        assert (tmp_path / "audit.csv").stat().st_mode & 0o777 == 0o600
        assert "is not an audit trail" in command("audit", "--config", config, "--output", config).stderr
        traced = command("trace", "--config", config, "77").stdout
        assert "AAA -> gateway -> S01/all" in traced and re.search(r"OrderQty\(38\)=5 +OrderQty +5", traced)
        assert "has no order" in command("trace", "--config", config, "78").stderr


@pytest.mark.parametrize(
    ("scope", "kind", "instrument"),
    [("1|295=1|55=ES|107=ESH7", "Z--1", "35903"), ("3|295=1|55=ES", "Z--3", None), ("4", "Z--4", None)],
)
def test_quote_cancel_has_its_scope_in_its_message_type(gateway, scope, kind, instrument):
    quoting(gateway)
    gateway.client.send(f"35=Z|117=Z-1|1028=N|298={scope}")
    last = rows_of(gateway)[-1]
    assert (last[6], last.get(7), last[32], last.get(33)) == (
        kind,
        instrument,
        str(gateway.exchange.request()["QuoteID"]),
        None,
    )


def test_quote_cancel_by_set_has_a_row_for_each_set_with_the_id_that_it_was_quoted_under(gateway):
    first = quoting(gateway)
    second = quoting(gateway, entries="299=second|107=ESM7|132=1|134=2", name="Q-2", quote_set="S2")
    gateway.client.send("35=Z|117=Z-1|1028=N|298=100|295=2|55=ES|302=S1|55=ES|302=S2")
    sets = [str(request["NoQuoteEntries"][0]["QuoteSetID"]) for request in (first, second)]
    assert [(each[6], each.get(33)) for each in rows_of(gateway)[-2:]] == [("Z--100", each) for each in sets]
    assert sets[0] != sets[1]


@pytest.mark.parametrize("is_cross_in_the_file", [True, False])
def test_sides_of_a_cross_share_one_flow_on_a_later_day_too_and_the_next_order_has_its_own(
    gateway, monkeypatch, is_cross_in_the_file
):
    gateway.client.send(CROSS, order("11=NEXT|59=1"))
    cross, following = gateway.exchange.requests()
    sides = [{"OrderID": 90, "Side": 1, "ClOrdID": "B1"}, {"OrderID": 91, "Side": 2, "ClOrdID": "S1"}]
    for side in sides:
        gateway.exchange.report(522, cross, OrderQty=5, **side)
    gateway.exchange.report(522, following)
    gateway.restart(seconds=86400)
    gateway.exchange.accept()
    for side in sides:
        gateway.exchange.fill(cross | {"OrderQty": 5}, **side)
    gateway.exchange.fill(following)
    times = [] if is_cross_in_the_file else [(MONDAY + 43200 * SECOND, 2**62)]
    flow, own = (str(request["OrderRequestID"]) for request in (cross, following))
    rows = rows_of(gateway, *times)
    assert [(each[10], each[8]) for each in rows if each[6] == "8--1"] == [("B1", flow), ("S1", flow), ("NEXT", own)]
    assert any(each[6] == "s" for each in rows) == is_cross_in_the_file
    monkeypatch.setattr("bridge.history.audit.MAX_KNOWN_SIDES", 1, raising=False)
    assert rows_of(gateway, *times) == rows


def test_cross_is_not_forgotten_when_an_older_order_fills_the_memory_of_sides(gateway, monkeypatch):
    monkeypatch.setattr("bridge.history.audit.MAX_KNOWN_SIDES", 1, raising=False)
    older = gateway.working("59=1")
    gateway.restart(seconds=86400)
    gateway.ready().client.send(CROSS)
    cross = gateway.exchange.requests()[-1]
    gateway.exchange.fill(older)
    gateway.exchange.report(522, cross, OrderID=91, Side=2, ClOrdID="S1", OrderQty=5)
    assert rows_of(gateway, (MONDAY + 43200 * SECOND, 2**62))[-1][8] == str(cross["OrderRequestID"])

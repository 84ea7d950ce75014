"""The console's lists, `trace` and the audit trail, for a client with standard messages."""

from contextlib import closing

import pytest

from bridge.daemon.meter import Meter
from bridge.history.audit import HEADER
from bridge.history.messages import START, Selection
from bridge.history.orders import finished_orders, working_orders
from bridge.history.search import Filter
from bridge.history.trace import Tracer, pairs_of
from bridge.store.opening import open_journal
from bridge.store.whole_log import WholeLog
from tests.history.test_audit import rows_of
from tests.history.test_fills import exported, listed
from tests.routing.reports.test_trades import LEGS
from tests.support import settings
from tests.support.desk import Desk, columns
from tests.support.rig import CODEC, Rig
from tests.support.settings import ESH7, SPREAD
from tests.support.standard import StandardClient, StandardRig, cancel, order, replace, standard_client

LONG = "L" * 64
MIRRORED = f"35=AB|11={LONG}|1=ACCT1|54=1|55=[N/A]|38=5|40=2|44=-50|555=2|600=ESH7|624=1|600=ESM7|624=2"
SPREAD_FILL = {"LastQty": 5, "CumQty": 5, "LeavesQty": 0, "OrdStatus": 2, "LastPx": 5000 * 10**9, "ExecID": "S1"}


@pytest.fixture
def rig(tmp_path):
    data = settings.settings(clients={"OMS": standard_client(pending_reports=True)}, archive=str(tmp_path / "archive"))
    with closing(open_journal(tmp_path / "bridge.db", fsync=False)) as journal:
        rig = Rig(data, journal=journal)
        rig.client = rig.clients["OMS"] = StandardClient(rig, "OMS", "4.4")
        with closing(Desk(rig.ready(), tmp_path / "bridge.db")) as rig.desk:
            yield rig


def placed(rig, text):
    rig.client.send(text)
    request = rig.exchange.request()
    rig.exchange.report(522)
    return request


def test_order_is_listed_with_the_clients_own_id_side_and_price_beside_cmes(rig):
    request = placed(rig, MIRRORED)
    names = "cl_ord_id exchange_cl_ord_id instrument side exchange_side price price_unit filled status"
    wanted = f"{LONG} {request['ClOrdID']} ESH7-ESM7 buy sell -50 display"
    for text in (LONG, request["ClOrdID"]):
        found = rig.desk.ask(working_orders, Filter(text=text), "cl_ord_id", False, True, slice(0, 9))["orders"]
        assert columns(found, names) == [f"{wanted} 0 new"]
    rig.exchange.report(526, request, **SPREAD_FILL)
    assert columns(rig.desk.pages(finished_orders, int)[0]["orders"], names) == [f"{wanted} 5 filled"]
    assert columns(exported(rig, "finished-orders"), names) == [f"{wanted} 5 filled"]


def test_fill_is_listed_as_it_was_delivered_and_is_found_by_its_contract(rig):
    request = placed(rig, order())
    rig.client.send(replace(), replace("11=A3|41=A2"))
    for _ in range(2):
        rig.exchange.fill(request, 4, ExecID="F1")
    names = "client instrument side price price_unit globex_price cl_ord_id exec_id"
    wanted = ["OMS ESH7 buy 6000.25 display 600025 A1 F1"]
    assert listed(rig, names) == listed(rig, names, text="esh7") == columns(exported(rig), names) == wanted


@pytest.mark.parametrize(
    ("asked", "wanted"),
    [
        ("1", ["spread buy -50 display", "leg sell 6000 display", "leg buy 6050 display"]),
        ("0", ["spread buy -50 display", "leg sell 600000 globex", "leg buy 605000 globex"]),
        ("2", ["spread sell 5000 globex", "leg sell 6000 display", "leg buy 6050 display"]),
    ],
)
@pytest.mark.parametrize("legs_inside", [True, False])
def test_spread_and_legs_are_each_listed_once_whichever_reports_the_order_asked_for(rig, asked, wanted, legs_inside):
    request = placed(rig, MIRRORED.replace("|555", f"|563={asked}|555"))
    for _ in range(2):
        rig.exchange.report(526, request, **SPREAD_FILL, NoLegs=LEGS if legs_inside else [])
        for leg in LEGS if not legs_inside else ():
            own = {name.removeprefix("Leg"): value for name, value in leg.items() if name != "LegTradeID"}
            rig.exchange.report(527, request, **own | {"ExecID": f"L{leg['LegExecID']}", "OrdStatus": 2})
    assert listed(rig, "part side price price_unit", client="OMS") == wanted
    assert set(listed(rig, "client account cl_ord_id")) == {f"OMS ACCT1 {LONG}"}


def lives(rig, name):
    return list(Tracer(WholeLog(rig.journal, None), ["S01"], lambda _: []).lives(name))


def test_any_id_on_either_wire_finds_the_order_and_a_request_that_waited_is_beside_its_frame():
    rig, second = StandardRig().ready(), "M" * 64
    rig.client.send(
        MIRRORED, f"35=AC|11={second}|41={LONG}|38=4|40=2|44=-49", f"35=G|11=BAD|41={LONG}", cancel(f"41={LONG}")
    )
    request = rig.exchange.request()
    rig.wait(0.1)
    rig.exchange.report(522, request)
    changed, _ = rig.exchange.requests()
    (life,) = lives(rig, LONG)
    assert all(lives(rig, name) == [life] for name in (second, "C1", request["ClOrdID"], changed["ClOrdID"]))
    tables = rig.setup.tables.of(life.version(rig.setup.config))
    pairs = [(pair, hop.note) for hop in life.hops for pair in pairs_of(hop, tables)]
    assert [
        " ".join([p.message.type, *(name[-3:] for name in p.templates), *note.split()[:2]]) for p, note in pairs
    ] == [
        *("AB 518 514", "AC It waits", "G", "9", "F It waits", "8 522"),
        *("AC 518 515 This request", "F 518 516 This request"),
    ]
    ack = {line.field: (line.tag, line.text, line.value.split()[0]) for line in pairs[5][0].lines if line.field}
    assert (ack["Price"], ack["Side"]) == ((44, "-50", "5000000000000"), (54, "1", "2"))
    own = Selection(rig.setup.config, CODEC.layout, "OMS", types=["AC,515"]).read(WholeLog(rig.journal, None), START)
    assert [seen.wanted.peer for seen in own if seen.wanted] == ["OMS", "S01/all"]
    assert lives(rig, "GW-FFFFFFFFFFFFF") == lives(rig, "GW-1") == []


def test_audit_trail_has_what_cme_saw_under_one_flow():
    rig = StandardRig().ready()
    parties = "|453=2|448=JANE|447=D|452=12|448=456|447=D|452=14|581=2|582=2|111=2"
    rig.client.send(MIRRORED + parties, f"35=G|11=A2|41={LONG}|38=4|40=2|44=-49")
    request = rig.exchange.request()
    rig.exchange.report(522, request)
    rig.exchange.report(531, rig.exchange.request(), LeavesQty=4)
    rig.client.send("35=q|11=Q|530=7", order("11=REFUSED|18=G"))
    rows = [{name: row.get(number, "") for number, name in enumerate(HEADER, 1)} for row in rows_of(rig)]

    def cells(kind, *names):
        return next([row[name] for name in names] for row in rows if row["Message Type"] == kind)

    terms = ("Operator ID", "Manual Order Indicator", "Country of Origin", "Instrument", "Client Order ID")
    terms += ("Buy/Sell Indicator", "Limit Price", "Display Quantity", "IFM Flag")
    assert cells("D", *terms) == ["JANE", "0", "GB", str(SPREAD), request["ClOrdID"], "2", "5000", "2", ""]
    assert cells("G", *terms) == ["JANE", "0", "GB", str(SPREAD), "A2", "2", "4900", "", "1"]
    clearing = (
        "Account Number",
        "Executing Firm ID",
        "Take Up Firm",
        "CmtaGiveUpCD",
        "Origin",
        "Customer Type Indicator",
    )
    assert cells("CX", *clearing) == ["ACCT1", "007", "456", "G", "1", "2"]
    assert {row["Order Flow ID"] for row in rows[:6]} == {str(request["OrderRequestID"])}
    assert str(ESH7) not in [row["Instrument"] for row in rows]


@pytest.mark.parametrize(("version", "wanted"), [("4.2", ["8", "9", "j"]), ("4.4", ["8", "9", "r"])])
def test_each_standard_reject_is_counted_and_a_status_is_not(version, wanted):
    rig, meter = StandardRig(version).ready(), Meter()
    wires = map(rig.client.wire, [order("18=G"), cancel("41=NONE"), "35=H|11=NONE|54=1|55=ES", "35=q|11=Q|530=3"])
    meter.note(rig.core.receive(rig.client.socket.connection, b"".join(wires), rig.now), 0)
    meter.count_up()
    assert [kind for _, kind, _ in meter.reject_counts] == wanted and sum(meter.reject_counts.values()) == 3

"""Market Segment Gateways, and several exchange sessions."""

import pytest

from bridge.config.values import Address
from bridge.instruments.secdef import load_catalog
from tests.support.reference import reference
from tests.support.rig import Rig, cancel, order, segmented
from tests.support.settings import ESH7, client, exchange_session, settings, setup_of

EVERYTHING = "35=CA|11=M1|1373=3|1374=7|1028=N"


@pytest.fixture
def rig():
    rig = Rig(segmented()).ready()
    rig.equities, rig.rates = rig.exchanges.values()
    return rig


def test_instrument_picks_the_connection_and_each_has_its_own_numbers(rig):
    rig.working(), rig.working("11=A2|107=NQH7", 78)
    assert rig.working("11=A3|107=ZNH7", 79, exchange=rig.rates)["SeqNum"] == 2
    rig.client.send("35=H|37=79|1028=N")
    assert rig.rates.request().has(533) and rig.equities.take() == []
    assert "market segment 80" in rig.client.send(order("11=A4|107=CLG7")).only()[58]


def test_one_segments_outage_leaves_the_others_trading(rig):
    rig.equities.reachable = False
    rig.equities.drop()
    rig.wait(5)
    assert rig.client.send(order()).only().has("35=j|380=4")
    assert rig.working("11=A2|107=ZNH7", exchange=rig.rates)


def report(exchange, request, *names, **more):
    entries = [{"OrigCIOrdID": name, "AffectedOrderID": number, "CxlQuantity": 5} for name, number in names]
    exchange.report(562, request, **({"MassActionResponse": 1, "LastFragment": 1, "NoAffectedOrders": entries} | more))


def test_mass_cancel_across_segments_is_fanned_out_and_answered_as_one(rig):
    rig.working(), rig.working("11=A2|107=ZNH7", 78, exchange=rig.rates)
    rig.client.send(EVERYTHING)
    (es, nq), (zn,) = rig.equities.requests(), rig.rates.requests()
    assert [(each["MassActionScope"], each["MarketSegmentID"]) for each in (es, nq, zn)] == [(9, 64), (9, 68), (9, 84)]
    report(rig.equities, es, ("A1", 77))
    report(rig.equities, nq)
    rig.restart()
    assert rig.ready().client.take() == []
    report(rig.rates, zn, ("A2", 78))
    answer = rig.client.only()
    assert answer.has("35=BZ|11=M1|533=2|893=Y|1374=7|1300=") and answer.all(41) == ["A1", "A2"]


def test_mass_cancel_does_what_it_can_while_a_segment_is_down_and_the_rest_afterwards(rig):
    rig.working(), rig.working("11=A2|107=ZNH7|59=1", 78, exchange=rig.rates)
    rig.rates.reachable = False
    rig.rates.drop()
    rig.client.send(EVERYTHING)
    es, nq = rig.equities.requests()
    report(rig.equities, es, ("A1", 77))
    report(rig.equities, nq)
    rig.wait(5.1)
    assert rig.client.only().has("35=BZ|533=1")
    rig.rates.reachable = True
    rig.rates.accept()
    rig.wait(0.1)
    rig.rates.report(534, rig.rates.request())
    assert rig.client.only().has("39=4|11=A2")


def test_part_of_a_mass_cancel_that_is_rejected_is_not_passed_off_as_success(rig):
    rig.client.send(EVERYTHING)
    for request in rig.equities.requests():
        report(rig.equities, request)
    report(rig.rates, rig.rates.request(), MassActionResponse=0)
    assert rig.client.only().has("35=j|379=M1")


@pytest.mark.parametrize(
    ("scope", "port"), [("1374=10|55=ZN", 9891), ("1374=1|107=ESH7", 9890), ("1374=9|1300=68", 9890)]
)
def test_mass_cancel_within_a_segment_goes_to_that_segment_only(rig, scope, port):
    rig.client.send(f"35=CA|11=M1|1373=3|1028=N|{scope}")
    assert {number: len(each.requests()) for number, each in rig.exchanges.items()} == {9890: 0, 9891: 0, port: 1}


def test_mass_status_across_segments_has_one_last_report(rig):
    working = rig.working()
    rig.client.send("35=AF|584=S1|585=7|1028=N")
    es, zn = rig.equities.request(), rig.rates.request()
    rig.equities.report(
        532, working, MassStatusReqID=es["MassStatusReqID"], OrdStatus="0", LeavesQty=5, LastRptRequested=1
    )
    nq = rig.equities.request()  # A gateway answers one at a time.
    for exchange, request in ((rig.equities, nq), (rig.rates, zn)):
        exchange.send(532, MassStatusReqID=request["MassStatusReqID"], OrdStatus="U", LastRptRequested=1)
    assert rig.client.only().has("11=A1|584=S1|912=Y|39=0")
    rig.rates.drop()
    assert rig.client.send("35=AF|584=S2|585=7|1028=N").only().has("35=j|380=4") and rig.equities.take() == []


def test_exchange_sessions_share_nothing():
    data = settings(clients={"AAA": client(), "BBB": client(exchange_session="other")})
    data["exchange_sessions"]["other"] = exchange_session(
        session="S02", gateways=[{"segments": "all", "primary": "127.0.0.1:9891"}]
    )
    rig = Rig(data).ready()
    other, its_exchange = rig.clients["BBB"], rig.exchanges[9891]
    first, second = rig.working("1=ONE"), rig.working("1=TWO", client=other, exchange=its_exchange)
    assert first["OrderRequestID"] != second["OrderRequestID"]
    its_exchange.fill(second, ExecID="SAME")
    rig.exchange.fill(first, ExecID="SAME")
    assert (rig.client.only()[1], other.only()[1]) == ("ONE", "TWO")
    other.send(EVERYTHING)
    assert its_exchange.request().has(529) and rig.exchange.take() == []


def test_addresses_and_versions_come_from_cmes_file():
    msgw = {"file": str(reference("instruments/MSGW_Config.xml")), "port": "9890"}
    equities, rates = (
        setup_of(settings({"gateways": [], "msgw_config": msgw})).config.exchange_sessions["main"].gateways
    )
    assert (equities.segments, equities.primary, equities.backup) == (
        (64,),
        Address("127.0.0.64", 9890),
        Address("127.0.1.64", 9890),
    )
    assert (equities.schema_version, rates.schema_version) == (None, 8)
    chosen = setup_of(settings({"gateways": [], "msgw_config": msgw | {"segments": ["84"]}}))
    assert chosen.config.exchange_sessions["main"].gateways == (rates,)


def test_gateway_that_wants_version_8_gets_the_frames_that_version_8_has():
    gateways = [{"segments": "all", "primary": "127.0.0.1:9890", "schema_version": "8"}]
    rigs = Rig(settings({"gateways": gateways})), Rig(settings(schema_version="8"))
    one, other = (rig.ready().working().wire for rig in rigs)
    layout = rigs[0].setup.tables.codec.layout
    requests = [table.template for table in rigs[0].setup.tables.by_name.values() if table.sent_by == "client"]
    assert (
        one == other
        and all(b.format(8) == b.format(9) for t in requests for b in (t, *t.groups.values()))
        and layout.version == 9
    )


def test_working_order_keeps_its_instrument_when_that_leaves_the_file(gateway, tmp_path):
    request = gateway.working()
    (tmp_path / "secdef.dat").write_text("35=d|55=NEW1|48=5|1151=NW|167=FUT|1300=64")
    gateway.core.instruments.use(load_catalog(tmp_path / "secdef.dat"))
    gateway.exchange.fill(request)
    assert gateway.client.only().has("107=ESH7|55=ES|167=FUT")
    assert gateway.client.send(order("11=A2")).only().has("103=2047")
    gateway.client.send(cancel())
    assert gateway.exchange.request().has(516, SecurityID=ESH7)
    assert gateway.working("11=A3|107=NEW1", 78)["SecurityID"] == 5


@pytest.mark.parametrize("failure", ["mass cancel report", "business reject", "not applied"])
def test_orders_of_a_segment_that_fails_a_mass_cancel_are_cancelled_singly_and_there_is_one_answer(rig, failure):
    rig.working(), rig.working("11=A2|107=ZNH7|59=1", 78, exchange=rig.rates)
    rig.client.send(EVERYTHING)
    (es, nq), (zn,) = rig.equities.requests(), rig.rates.requests()
    rig.working("11=LATER", 79)
    if failure == "mass cancel report":
        report(rig.rates, zn, MassActionResponse=0)
    elif failure == "business reject":
        rig.rates.send(521, RefSeqNum=zn["SeqNum"], BusinessRejectReason=8)
    else:
        rig.rates.send(513, FromSeqNo=zn["SeqNum"] - 1, MsgCount=2)
    report(rig.equities, es, ("A1", 77))
    report(rig.equities, nq)
    (single,) = rig.rates.requests()
    rig.rates.report(534, single)
    assert rig.client.only().all(41) == ["A1", "A2"] and rig.equities.requests() == []


def test_mass_cancel_that_has_no_answer_in_ten_seconds_raises_one_alert_that_names_the_orders(gateway):
    gateway.working()
    gateway.client.send(EVERYTHING)
    gateway.wait(9.9)
    assert gateway.alerts == []
    gateway.wait(5)
    (alert,) = gateway.alerts
    assert "no answer in 10 s" in alert and alert.endswith("order 77 (AAA A1)")

import pytest

from bridge.simulator.exchange import Port
from bridge.simulator.matching import orders
from tests.simulator.peer import CODEC, ES, NQ, NS, SELL, START, TODAY, Venue, expect, roles
from tests.support.reference import REFERENCE

CAPTURE = REFERENCE / "captures/ExecutionReportStatus.hex"
SEGMENT_64 = Port("64", frozenset({64}))
OTHER_ACCOUNT = {"NoPartyDetails": roles({1: "007", 24: "other"})}


def test_ack_echoes_the_order_and_gives_the_trade_date(venue, peer):
    terms = {"ClOrdID": "abc", "OrderRequestID": 42, "DisplayQty": 2, "ManualOrderIndicator": 1}
    ack = expect(peer.order(**terms), 519, (522, {**terms, "Price": 1000 * NS, "ExpireDate": TODAY}))
    order = venue.exchange.orders[ack["OrderID"]]
    assert (order.session, order.account, order.leaves, order.entered_ns) == ("ABC", "ACCT", 10, venue.now)
    assert len(str(order.order_id)) <= 17


def test_restarted_simulator_repeats_no_id(peer):
    first, second = peer.order()[1], Venue(now=START + NS).logon().order()[1]
    assert first["OrderID"] < second["OrderID"] and first["ExecID"] != second["ExecID"]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"price": 1001}, 1011),
        ({"MinQty": 11}, 1011),
        ({"price": 0}, 1012),
        ({"TimeInForce": 4}, 1013),
        ({"OrdType": "1"}, 2013),
        ({"TimeInForce": 6, "ExpireDate": TODAY - 1}, 2019),
        ({"DisplayQty": 11}, 2046),
        ({"SecurityID": 99}, 2047),
        ({"OrdType": "4", "StopPx": 1050 * NS}, 2058),
        ({"OrdType": "4", "StopPx": 950 * NS, "Side": SELL}, 2059),
        ({"OrdType": "3", "StopPx": 1000 * NS, "Side": SELL}, 2060),
        ({"OrdType": "3", "StopPx": 1000 * NS}, 2061),
        ({"OrderQty": 0}, 2115),
        ({"OrderQty": 3001}, 2115),
        ({"price": 2025}, 2137),
        ({"price": 475}, 2137),
        ({"SecurityID": NQ, "OrderQty": 1}, 2501),
        ({"DisplayQty": 2, "MinQty": 3}, 7613),
    ],
)
def test_bad_order_is_rejected_with_cmes_code(venue, peer, fields, code):
    expect(peer.order(**fields), 519, (523, {"OrdRejReason": code, "ClOrdID": "A1", "OrderRequestID": 1}))
    assert not venue.exchange.orders


def test_segment_port_knows_only_its_own_instruments(venue):
    peer = venue.logon(port=SEGMENT_64)
    expect(peer.order(SecurityID=NQ), 519, (523, {"OrdRejReason": 2047}))
    expect(peer.request(530, MassStatusReqType=7), 521, (521, {"BusinessRejectReason": 117}))


def test_cl_ord_id_is_unique_among_a_sessions_working_orders_in_a_segment(venue, peer):
    first, second = peer.rest(ClOrdID="X"), peer.rest()
    duplicate = (521, {"BusinessRejectReason": 133})
    expect(peer.order(ClOrdID="X"), 521, duplicate)
    expect(peer.replace(second, ClOrdID="X"), 521, duplicate)
    peer.rest(ClOrdID="X", SecurityID=NQ)
    venue.logon("XYZ").rest(ClOrdID="X")
    peer.cancel(second, ClOrdID="X")
    expect(peer.order(ClOrdID="X"), 521, duplicate)
    peer.cancel(first)
    expect(peer.order(ClOrdID="X"), 519, 522)


def test_cancel_returns_its_own_ids(peer):
    order_id = peer.rest()
    report = {"OrderID": order_id, "ClOrdID": "C", "OrderRequestID": 900, "ExecRestatementReason": None}
    expect(peer.cancel(order_id), 519, (534, report))
    expect(peer.cancel(order_id), 519, (535, {"CxlRejReason": 2045, "OrderID": order_id}))


def test_order_can_be_named_by_cl_ord_id_alone(peer):
    order_id = peer.rest(ClOrdID="X")
    expect(peer.replace(None, ClOrdID="X"), 519, (531, {"OrderID": order_id}))
    expect(peer.cancel(None, ClOrdID="Y"), 519, (535, {"CxlRejReason": 2045, "OrderID": 0}))
    expect(peer.cancel(None, ClOrdID="X"), 519, (534, {"OrderID": order_id}))


def test_another_session_can_neither_cancel_nor_see_an_order(venue, peer):
    order_id, other = peer.rest(), venue.logon("XYZ")
    expect(other.cancel(order_id), 519, (535, {"CxlRejReason": 2048}))
    expect(other.request(533, OrderID=order_id), 519, (532, {"OrdStatus": "U"}))


@pytest.mark.parametrize(
    ("fields", "answer"),
    [
        ({"Side": SELL}, (536, {"CxlRejReason": 2051})),
        ({"SecurityID": NQ}, (536, {"CxlRejReason": 2100})),
        ({"price": 2025}, (536, {"CxlRejReason": 2137})),
        ({"DisplayQty": 1}, (536, {"CxlRejReason": 5102})),
        ({"OrderQty": 3001}, (523, {"OrdRejReason": 2115})),
    ],
)
def test_rejected_replace_leaves_the_order_as_it_was(venue, peer, fields, answer):
    expect(peer.replace(peer.rest(), **fields), 519, answer)
    venue.trade(SELL, 10, 1000)
    expect(peer.read(), (525, {"ClOrdID": "A1", "OrderRequestID": 1, "LastQty": 10}))


@pytest.mark.parametrize(("mitigated", "leaves"), [(0, 10), (1, 6)])
def test_first_replace_fixes_in_flight_mitigation(venue, peer, mitigated, leaves):
    order_id = peer.rest(OrderQty=5)
    venue.trade(SELL, 4, 1000)
    expect(peer.replace(order_id, OFMOverride=mitigated), 525, 519, (531, {"LeavesQty": leaves, "CumQty": 4}))
    expect(peer.replace(order_id, OFMOverride=1 - mitigated), 519, (536, {"CxlRejReason": 2101}))
    venue.trade(SELL, 99, 1000)
    expect(peer.read(), (525, {"LastQty": leaves, "ClOrdID": "A2", "OrderRequestID": 2}))
    assert venue.exchange.orders[order_id].first_cl_ord_id == "A1"


def test_mitigated_replace_that_leaves_nothing_cancels(venue, peer):
    order_id = peer.rest()
    venue.trade(SELL, 4, 1000)
    expect(peer.replace(order_id, OrderQty=4, OFMOverride=1), 525, 519, (534, {"OrderRequestID": 2}))


def test_status_follows_the_order_to_its_end(venue, peer):
    order_id = peer.rest()
    status = {"OrdStatus": "0", "ExecID": "0", "OrdStatusReqID": 7, "LeavesQty": 10}
    expect(peer.request(533, OrderID=order_id, OrdStatusReqID=7), 519, (532, status))
    venue.trade(SELL, 10, 1000)
    expect(peer.request(533, OrderID=order_id), 525, 519, (532, {"OrdStatus": "2", "CumQty": 10}))


@pytest.mark.skipif(not CAPTURE.exists(), reason="CME's captures are not shipped with the project")
def test_status_not_found_looks_like_cmes(peer):
    real = CODEC.decode(bytes.fromhex(CAPTURE.read_text())).fields
    request = {name: real[name] for name in ("SenderID", "Location", "MassStatusReqID")}
    varying = {"SeqNum", "UUID", "PartyDetailsListReqID", "TransactTime", "SendingTimeEpoch"}
    fixed = {name: value for name, value in real.items() if name not in varying}
    ours = expect(peer.request(530, MassStatusReqType=7, **request), 519, (532, fixed))
    assert len(str(ours["TransactTime"])) == len(str(real["TransactTime"]))


def test_mass_status_marks_its_last_report(peer):
    first, _, last = peer.rest(), peer.rest(SecurityID=NQ), peer.rest()
    expect(
        peer.request(530, MassStatusReqType=3, SecurityGroup="ES", MassStatusReqID=9),
        519,
        (532, {"OrderID": first, "MassStatusReqID": 9, "LastRptRequested": 0}),
        (532, {"OrderID": last, "MassStatusReqID": 9, "LastRptRequested": 1}),
    )


@pytest.mark.parametrize(
    ("fields", "names"),
    [
        ({"MassActionScope": 1, "SecurityID": NQ}, "n"),
        ({"MassActionScope": 9, "MarketSegmentID": 64}, "sgoat"),
        ({"MassActionScope": 10, "SecurityGroup": "ZZ"}, ""),
        ({"Side": SELL}, "s"),
        ({"TimeInForce": 1}, "g"),
        ({"OrdType": "4"}, "t"),
        ({"MassCancelRequestType": 100, "SenderID": "Other"}, "o"),
        ({"MassCancelRequestType": 101, "parties": OTHER_ACCOUNT}, "a"),
    ],
)
def test_mass_cancel_takes_what_its_filters_name_and_sends_no_cancel_reports(venue, peer, fields, names):
    venue.logon("XYZ").rest()
    peer.rest(ClOrdID="n", SecurityID=NQ)
    peer.rest(ClOrdID="s", Side=SELL, price=1100)
    peer.rest(ClOrdID="g", TimeInForce=1)
    peer.rest(ClOrdID="o", SenderID="OTHER")
    peer.rest(ClOrdID="a", parties=OTHER_ACCOUNT)
    peer.rest(ClOrdID="t", OrdType="3", StopPx=1100 * NS)
    report = expect(peer.request(529, **{"MassActionScope": 7, **fields}), 519, (562, {"MassActionResponse": 1}))
    assert "".join(entry["OrigCIOrdID"] for entry in report["NoAffectedOrders"]) == names
    assert "".join(order.cl_ord_id for order in venue.exchange.orders.values() if not order.working) == names


def test_long_mass_cancel_report_comes_in_fragments(peer):
    ids = [peer.rest() for _ in range(101)]
    _, first, last = peer.request(529, MassActionScope=1, SecurityID=ES)
    shared = {"MassActionReportID": first["MassActionReportID"], "TotalAffectedOrders": 101}
    expect([first, last], (562, {**shared, "LastFragment": 0}), (562, {**shared, "LastFragment": 1}))
    assert last["NoAffectedOrders"] == [{"OrigCIOrdID": "A101", "AffectedOrderID": ids[-1], "CxlQuantity": 10}]


def test_mass_cancel_of_an_unknown_instrument_is_rejected(peer):
    expect(peer.request(529, MassActionScope=1, SecurityID=99), 519, (562, {"MassActionResponse": 0}))
    expect(peer.request(529, MassActionScope=1), 521, (521, {"BusinessRejectReason": 5, "RefTagID": 48}))


def test_only_the_newest_finished_orders_are_remembered(monkeypatch, venue, peer):
    monkeypatch.setattr(orders, "MAX_FINISHED_ORDERS", 1)
    working, old, new = peer.rest(), peer.rest(), peer.rest()
    peer.cancel(old), peer.cancel(new)
    assert list(venue.exchange.orders) == [working, new]

"""An order's life on a quiet day."""

import pytest

from bridge.step import FROM_CLIENT
from tests.support.rig import CODEC, MONDAY, Rig, cancel, order, replace
from tests.support.settings import ESH7, client, settings

MASS_CANCEL = "35=CA|11=M1|1373=3|1374=10|55=ES|1028=N"


def test_order_goes_out_behind_its_party_details_in_one_write(gateway):
    step = gateway.core.receive(
        gateway.client.socket.connection, gateway.client.wire(order("20001=unknown")), gateway.now
    )
    assert [len(parts) for parts in step.writes.values()] == [1]
    gateway.apply(step)
    assert gateway.exchange.request().has(
        514, ClOrdID="A1", Price=600000 * 10**9, OrderQty=5, SecurityID=ESH7, SeqNum=2
    )
    assert gateway.exchange.last_party.roles == {1: "007", 24: "ACCT1", 118: "OPER1"}


def test_version_8_is_sent_when_configured():
    gateway = Rig(settings(schema_version="8")).ready()
    assert gateway.working().version == gateway.exchange.last_party.version == 8


def test_defaults_are_day_and_electronic_and_1031_is_then_not_echoed(gateway):
    gateway.client.send(order("59=~|210=0"))
    assert gateway.exchange.request().has(514, TimeInForce=0, DisplayQty=None)
    assert gateway.exchange.last_party["CustOrderHandlingInst"] == "Y"
    gateway.exchange.report(522)
    assert gateway.client.only().has("59=0|210=|1031=|432=00000000|41=0")


@pytest.mark.parametrize(("sent", "wire", "back"), [("59=3|110=5", 3, "59=3|110=5"), ("59=4", 4, "59=4|110=")])
def test_fill_or_kill_comes_back_in_the_form_that_the_client_used(gateway, sent, wire, back):
    gateway.client.send(order(sent))
    assert gateway.exchange.request()["TimeInForce"] == wire
    gateway.exchange.report(522, TimeInForce=4)
    assert gateway.client.only().has(back)


def test_ilink3_only_field_comes_back_only_to_a_client_that_sent_it(gateway):
    plain, marked = gateway.working(), gateway.working("11=B1|9373=Y", order_id=78)
    gateway.exchange.fill(plain, LiquidityFlag=1)
    gateway.exchange.fill(marked)
    assert [fill.get(9373) for fill in gateway.client.take()] == [None, "Y"]


def test_rejected_cancel_comes_back_with_the_clients_own_ids(gateway):
    gateway.client.send("35=F|11=C1|41=A1|37=77|54=1|107=ESH7|1028=Y")
    gateway.exchange.report(535, gateway.exchange.request(), CxlRejReason=2045)
    assert gateway.client.only().has("35=9|11=C1|37=77|39=U|41=A1|102=2045|434=1|1028=Y|48=35903|107=ESH7")


def test_cancel_takes_its_party_details_from_the_order(gateway):
    request = gateway.working("204=1|9702=2|1031=W|7928=555|9707=456|78=1|79=THEIRS|9708=GU")
    of_order = gateway.exchange.last_party
    gateway.working("11=B1|1=OTHER|5149=another order", order_id=78)
    gateway.client.send(cancel("1=WRONG"))
    gateway.exchange.request()
    assert gateway.exchange.last_party == of_order | {"SeqNum": 5}
    gateway.exchange.report(534, {**request, **gateway.exchange.last_request}, CumQty=2)
    assert gateway.client.only().has("39=4|11=C1|41=A1|14=0|151=0|1031=W|7928=555|78=1|79=THEIRS|9707=|378=")


def test_reports_after_a_replace_use_the_new_context_and_keep_what_it_did_not_restate(gateway):
    gateway.working("9717=A1|7928=555")
    gateway.wait(1)
    gateway.client.send(replace("1=acct2|38=8|204=~|9768=Y"))
    request = gateway.exchange.request()
    assert gateway.exchange.last_party.has(518, ClearingAccountType=0, SelfMatchPreventionID=None)
    gateway.exchange.report(531, CumQty=2, LeavesQty=6)
    assert gateway.client.only().has("39=5|11=A2|41=A1|1=ACCT2|14=2|151=6|9717=A1")
    gateway.wait(1)
    gateway.exchange.fill(request, 1, 3)
    assert gateway.client.only().has(f"39=1|11=A2|1=ACCT2|9717=A1|7928=|5979={MONDAY + 10**9}")
    gateway.client.send(replace("11=A3|41=A2"))
    assert gateway.exchange.request()["OFMOverride"] == 1


def test_fill_that_crosses_a_replace_has_the_old_context(gateway):
    request = gateway.working()
    gateway.client.send(replace("1=ACCT2"))
    replacing = gateway.exchange.request()
    gateway.exchange.fill(request, 5)
    gateway.exchange.report(536, replacing, CxlRejReason=2045)
    fill, reject = gateway.client.take()
    assert fill.has("39=2|150=2|11=A1|1=ACCT1|41=0") and reject.has("35=9|434=2|11=A2|1=ACCT2|41=A1")


def test_order_reject_that_answers_a_replace_is_a_cancel_reject_and_the_order_stays(gateway):
    request = gateway.working()
    gateway.client.send(replace("38=5000|1=ACCT2"))
    gateway.exchange.report(523, gateway.exchange.request(), OrdRejReason=2115, OrderID=0)
    assert gateway.client.only().has("35=9|434=2|102=2115|11=A2|37=77|39=U")
    gateway.exchange.fill(request)
    assert gateway.client.only().has("39=1|11=A1|1=ACCT1")
    gateway.client.drop()
    assert gateway.exchange.request().has(516, OrderID=77, ClOrdID="A1")


def test_fill_that_comes_before_any_ack_finds_its_order_by_the_requests_id(shared):
    shared.clients["BBB"].send(order())
    shared.exchange.fill(shared.exchange.request(), 5)
    assert shared.clients["BBB"].only().has("39=2|11=A1|1=ACCT1") and shared.client.take() == []


def test_report_on_a_finished_order_still_has_its_context(shared):
    request = shared.working("9717=FIRST")
    shared.exchange.report(524, request)
    shared.journal.merge()
    shared.exchange.fill(request, OrderRequestID=0)
    assert [(m[39], m[9717]) for m in shared.client.take()] == [("C", "FIRST"), ("1", "FIRST")]


def test_status_goes_to_the_operator_who_asked_with_the_first_cl_ord_id(gateway):
    request = gateway.working()
    gateway.client.send(replace())
    gateway.exchange.report(531, gateway.exchange.request(), LeavesQty=5)
    gateway.client.take()
    gateway.client.send("35=H|50=oper2|11=A2|37=77|54=1|107=ESH7|1028=Y")
    status = gateway.exchange.request()
    gateway.exchange.report(
        532, request, OrdStatusReqID=status["OrdStatusReqID"], ClOrdID="A2", OrdStatus="5", LeavesQty=5
    )
    assert gateway.client.only().has("150=I|20=3|39=5|11=A2|57=OPER2|1=ACCT1|9717=A1|1028=N|584=")


def test_mass_status_comes_back_under_the_clients_own_id(gateway):
    first, second = gateway.working(), gateway.working("11=B1|1=ACCT2", order_id=78)
    gateway.client.send("35=AF|584=morning check|585=7|1028=N")
    asked = {"MassStatusReqID": gateway.exchange.request()["MassStatusReqID"], "OrdStatus": "0", "LeavesQty": 5}
    gateway.exchange.report(532, first, LastRptRequested=0, **asked)
    gateway.exchange.report(532, second, LastRptRequested=1, **asked)
    one, two = gateway.client.take()
    assert one.has("584=morning check|912=N|1=ACCT1|11=A1") and two.has("584=morning check|912=Y|1=ACCT2|11=B1")


def test_mass_cancel_fragments_each_become_a_report_and_end_their_orders(gateway):
    gateway.working(), gateway.working("11=B1", order_id=78)
    gateway.client.send(MASS_CANCEL)
    assert gateway.exchange.request().has(529, MassActionScope=10, SecurityGroup="ES")
    for name, order_id, last in (("A1", 77, 0), ("B1", 78, 1)):
        entries = [{"OrigCIOrdID": name, "AffectedOrderID": order_id, "CxlQuantity": 5}]
        gateway.exchange.report(
            562, MassActionResponse=1, TotalAffectedOrders=2, LastFragment=last, NoAffectedOrders=entries
        )
    one, two = gateway.client.take()
    assert one.has("35=BZ|11=M1|533=2|534=1|41=A1|84=5|535=77|893=N") and two.has("11=M1|41=B1|893=Y")
    gateway.client.drop()
    assert gateway.exchange.take() == []


def test_rejected_mass_cancel_is_never_a_bz(gateway):
    gateway.client.send(MASS_CANCEL)
    gateway.exchange.report(562, gateway.exchange.request(), MassActionResponse=0)
    assert gateway.client.only().has("35=j|45=3|372=CA|379=M1|380=0")


def test_request_with_no_order_takes_party_details_from_defaults_then_the_latest_order_then_none():
    gateway = Rig(settings(clients={"AAA": client(defaults={"9702": "1"})})).ready()
    gateway.client.send(MASS_CANCEL)
    gateway.exchange.request()
    assert gateway.exchange.last_party.has(518, CustOrderCapacity=1, ClearingAccountType=None)
    assert gateway.exchange.last_party.roles == {1: "007", 118: "OPER1"}
    gateway.working("204=1|9702=4|59=1")
    gateway.restart()
    gateway.ready().client.send(MASS_CANCEL)
    gateway.exchange.request()
    assert gateway.exchange.last_party.has(518, CustOrderCapacity=1, ClearingAccountType=1)
    assert gateway.exchange.last_party.roles[24] == "ACCT1"


def test_firm_may_change_from_order_to_order():
    gateway = Rig(settings(clients={"AAA": client(firms=["007", "998"])})).ready()
    request = gateway.working("49=AAA998N")
    assert gateway.exchange.last_party.roles[1] == "998"
    gateway.exchange.fill(request)
    assert gateway.client.only().has("56=AAA998N")


@pytest.mark.parametrize("reasons", [(122, 100), (100, 120), (100, 100)])
def test_rejected_pair_gives_one_business_reject_with_the_real_reason(gateway, reasons):
    gateway.client.send(order())
    gateway.exchange.request()
    for seq, reason in zip((1, 2), reasons, strict=True):
        gateway.exchange.send(521, RefSeqNum=seq, BusinessRejectReason=reason, Text=f"a\x01{reason}", RefMsgType="CX")
    gateway.wait(1)
    assert gateway.client.only().has("35=j|45=3|372=D|379=A1|380=0|58=iLink 3 reason 100: a 100|1028=N|57=OPER1")
    assert gateway.alerts == []


def test_half_of_a_pair_that_is_rejected_alone_is_still_answered(gateway):
    gateway.client.send(order())
    gateway.exchange.send(521, RefSeqNum=1, BusinessRejectReason=122)
    gateway.wait(1)
    assert gateway.client.only().has("35=j|45=3|58=iLink 3 reason 122")


def test_order_is_rejected_at_once_while_the_exchange_is_unreachable_and_never_sent_later():
    gateway = Rig()
    gateway.client.log_on()
    assert gateway.client.send(order()).only().has("35=j|45=3|372=D|379=A1|380=4")
    gateway.exchange.accept()
    gateway.wait(5)
    assert gateway.exchange.requests() == []


def test_request_ids_are_not_reused_with_a_new_journal_or_a_clock_set_back(gateway):
    first = gateway.working()["OrderRequestID"]
    gateway.restart(seconds=-60)
    gateway.ready()
    assert gateway.working("11=B1", order_id=78)["OrderRequestID"] > first
    assert Rig(now=MONDAY + 10**6).ready().working()["OrderRequestID"] > first + 1


@pytest.mark.parametrize("version", [5, 8])
def test_report_of_an_earlier_version_is_translated(gateway, version):
    request = gateway.working()
    fields = CODEC.decode(gateway.exchange.fill_frame(request, 2)).fields
    gateway.exchange.socket.write(CODEC.encode(525, fields, version))
    assert gateway.client.only().has("39=1|32=2|31=600000|151=3")


def test_message_that_cannot_be_translated_is_journalled_and_does_not_break_the_sequence(gateway):
    request = gateway.working()
    unknown = bytearray(gateway.exchange.frame(538))
    unknown[6:8] = (599).to_bytes(2, "little")
    gateway.exchange.socket.write(bytes(unknown) + gateway.exchange.frame(538) + gateway.exchange.fill_frame(request))
    assert gateway.client.only().has("39=1") and gateway.exchange.take() == []
    assert len(gateway.alerts) == 2 and "template 599" in gateway.alerts[0]
    assert any(entry.wire == unknown for record in gateway.journal.records() for entry in record.messages)


def test_request_and_both_sides_numbers_are_one_commit(gateway):
    step = gateway.core.receive(gateway.client.socket.connection, gateway.client.wire(order()), gateway.now)
    assert len(step.messages) == 3 and step.messages[0].kind == FROM_CLIENT
    assert {kind for kind, _ in step.changes} >= {"client", "position", "order", "request"}


def test_data_fields_on_an_order_and_its_replace_do_not_spoil_its_context(gateway):
    gateway.working("354=3|355=abc")
    gateway.client.send(replace("354=0"))
    gateway.exchange.report(531, gateway.exchange.request(), LeavesQty=5)
    gateway.exchange.fill(gateway.exchange.last_request)
    assert gateway.client.take()[-1].has("39=1|11=A2")


def test_order_reject_says_what_it_rejects(gateway):
    request = gateway.working("40=4|99=600000")
    gateway.client.send(cancel())
    gateway.exchange.report(523, gateway.exchange.request())
    assert gateway.client.only().has("35=9|434=1|11=C1")
    gateway.exchange.report(523, request)
    assert gateway.client.only().has("35=8|39=8|11=A1")


def test_exec_id_that_comes_again_on_another_day_is_another_fill(gateway):
    request = gateway.working("59=1")
    for day in (20808, 20809):
        gateway.exchange.fill(request, ExecID="SAME", TradeDate=day)
    assert len(gateway.client.take()) == 2


def test_order_that_was_not_found_is_working_again_once_it_trades(gateway):
    request = gateway.working()
    gateway.client.send("35=H|37=77|1028=N")
    gateway.exchange.send(532, OrdStatusReqID=gateway.exchange.request()["OrdStatusReqID"], OrdStatus="U")
    gateway.exchange.fill(request)
    gateway.client.drop()
    assert gateway.exchange.request().has(516, OrderID=77)


def test_party_details_that_repeat_have_their_own_time_and_those_that_differ_their_own_values(gateway):
    for number, (changes, account, capacity) in enumerate(
        [("", "ACCT1", 4), ("", "ACCT1", 4), ("|1=OTHER", "OTHER", 4), ("|9702=2", "ACCT1", 2), ("", "ACCT1", 4)]
    ):
        gateway.now += 7
        gateway.client.send(order(f"11=P{number}{changes}"))
        gateway.exchange.request()
        party = gateway.exchange.last_party
        assert party.has(518, SendingTimeEpoch=gateway.now, CustOrderCapacity=capacity) and party.roles[24] == account


def test_order_that_is_acknowledged_after_a_restart_is_the_clients_latest(gateway):
    gateway.client.send(order("1=LATEST"))
    request = gateway.exchange.request()
    gateway.restart()
    gateway.ready().exchange.report(522, request)
    gateway.client.send("35=CA|11=M1|1373=3|1374=7|1028=N")
    assert gateway.exchange.take()[0].roles[24] == "LATEST"

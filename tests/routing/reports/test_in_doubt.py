"""Requests that the exchange may or may not have had."""

import pytest

from bridge.routing import controls
from tests.routing.parties.test_registered import acknowledge, registered
from tests.support.rig import Rig, cancel, order, replace, segmented
from tests.support.settings import ESH7, client, settings
from tests.support.wire import at


def not_found(gateway, search):
    gateway.exchange.send(532, MassStatusReqID=search["MassStatusReqID"], OrdStatus="U", LastRptRequested=1)


def test_not_applied_is_answered_with_sequence_and_the_order_is_rejected_and_not_sent_again(gateway):
    gateway.client.send(order(), order("11=A2"))
    first = gateway.exchange.request()
    gateway.exchange.drop()
    gateway.wait(0.1)
    assert gateway.client.take() == []
    gateway.exchange.accept()
    gateway.exchange.send(513, FromSeqNo=3, MsgCount=3)
    assert gateway.exchange.only().has(506, NextSeqNo=5)
    assert gateway.client.only().has("35=j|45=4|379=A2|380=4")
    gateway.exchange.report(522, first)
    assert gateway.client.only().has("39=0|11=A1") and gateway.working("11=A3", 78)["SeqNum"] == 6


def test_stale_not_applied_does_not_touch_an_order_sent_after_our_sequence(gateway):
    gateway.client.send(order(), order("11=A2"))
    gateway.exchange.send(513, FromSeqNo=1, MsgCount=2)
    gateway.client.send(order("11=A3"))
    gateway.exchange.send(513, FromSeqNo=1, MsgCount=4)
    assert [frame.id for frame in gateway.exchange.take()] == [518, 514, 518, 514, 506, 518, 514]
    gateway.wait(2)
    assert [m[379] for m in gateway.client.take()] == ["A1", "A2"] and gateway.exchange.take() == []


def test_order_behind_a_gap_that_the_exchange_does_not_name_is_searched_for_before_it_is_rejected(gateway):
    gateway.client.send(order(), order("11=A2"))
    gateway.exchange.send(513, FromSeqNo=1, MsgCount=2)
    gateway.wait(1)
    assert gateway.client.only().has("379=A1")
    not_found(gateway, gateway.exchange.requests()[-1])
    assert gateway.client.only().has("35=j|379=A2|380=4")


def test_business_reject_with_no_ref_seq_num_is_matched_by_id_and_its_gap_closed_at_once(gateway):
    gateway.client.send(order())
    gateway.exchange.send(
        521, BusinessRejectRefID=gateway.exchange.request()["OrderRequestID"], BusinessRejectReason=109
    )
    assert gateway.client.only().has("35=j|45=3") and gateway.exchange.only().has(506, NextSeqNo=3)
    gateway.exchange.send(513, FromSeqNo=2, MsgCount=2)
    assert gateway.exchange.only().has(506, NextSeqNo=3) and gateway.client.take() == []
    assert gateway.working("11=A2")["SeqNum"] == 4


def in_doubt(gateway, message, missed=0):
    """Send a request, and lose the UUID before its answer comes."""
    gateway.client.send(message)
    request, old = gateway.exchange.request(), gateway.exchange.uuid
    gateway.exchange.next_out += missed
    gateway.exchange.send(507, ErrorCodes=11)
    gateway.exchange.accept()
    gateway.wait(0.1)
    assert gateway.client.take() == []
    return request, old


def test_order_in_doubt_is_settled_by_the_old_stream(gateway):
    request, old = in_doubt(gateway, order(), missed=1)
    assert gateway.exchange.only().has(508, LastUUID=old)
    gateway.exchange.report(522, request, UUID=old, SeqNum=1)
    gateway.wait(40)
    assert gateway.client.only().has("39=0|11=A1") and gateway.exchange.requests() == []


@pytest.mark.parametrize("restart", [False, True])
def test_order_in_doubt_is_rejected_only_when_a_status_request_does_not_find_it(gateway, restart):
    in_doubt(gateway, order())
    search = gateway.exchange.request()
    assert search.has(530, MassStatusReqType=1, SecurityID=ESH7)
    if restart:
        gateway.restart()
        gateway.ready().wait(0.1)
        assert gateway.exchange.requests() == []  # The search from before the restart is still being answered.
        not_found(gateway, search)
        gateway.wait(0.1)
        search = gateway.exchange.request()
    not_found(gateway, search)
    assert gateway.client.only().has("35=j|45=3|379=A1|380=4")


def test_order_in_doubt_that_the_status_request_finds_is_working(gateway):
    request, _ = in_doubt(gateway, order())
    found = {"MassStatusReqID": gateway.exchange.request()["MassStatusReqID"], "LastRptRequested": 1}
    gateway.exchange.report(532, request, OrdStatus="0", LeavesQty=5, **found)
    assert gateway.client.only().has("150=I|39=0|11=A1|37=77|1=ACCT1|912=|584=")
    gateway.client.send(cancel())
    assert gateway.exchange.request().has(516) and gateway.exchange.last_party.roles[24] == "ACCT1"


def test_replace_in_doubt_that_was_not_applied_leaves_the_order_as_it_was(gateway):
    working = gateway.working()
    in_doubt(gateway, replace("1=ACCT2"))
    found = {"MassStatusReqID": gateway.exchange.request()["MassStatusReqID"], "LastRptRequested": 1}
    gateway.exchange.report(532, working, OrdStatus="0", LeavesQty=5, **found)
    assert gateway.client.only().has("35=j|372=G|379=A2|380=4")
    gateway.exchange.fill(working)
    assert gateway.client.only().has("11=A1|1=ACCT1")


def test_order_in_doubt_is_not_called_rejected_when_its_stream_is_lost(gateway):
    in_doubt(gateway, order(), missed=2)
    for _ in range(3):
        gateway.exchange.only().has(508)
        gateway.exchange.send(510, ErrorCodes=1)
        gateway.wait(0.5)
    not_found(gateway, gateway.exchange.request())
    assert (
        gateway.client.only().has("35=8|150=I|39=U|11=A1")
        and "whether a request on A1 reached the market is unknown" in gateway.alerts[-1]
    )


def test_rejected_search_is_made_again_and_the_order_stays_in_doubt(gateway):
    in_doubt(gateway, order())
    gateway.exchange.send(521, RefSeqNum=gateway.exchange.request()["SeqNum"], BusinessRejectReason=124)
    gateway.wait(2)
    assert gateway.client.take() == [] and gateway.exchange.request().has(530)


def test_request_that_a_live_exchange_never_answers_is_looked_into_and_a_late_ack_still_arrives(shared):
    shared.client.send(order())
    request = shared.exchange.request()
    shared.wait(30)
    not_found(shared, shared.exchange.request())
    assert shared.client.only().has("35=j|380=4")
    shared.exchange.report(522, request)
    assert shared.client.only().has("39=0|11=A1") and "given up for lost" in shared.alerts[0]
    shared.client.drop()
    assert shared.exchange.request().has(516, OrderID=77)


def test_status_request_in_doubt_is_simply_refused(gateway):
    gateway.client.send("35=AF|584=S1|585=7|1028=N")
    gateway.exchange.send(507, ErrorCodes=11)
    gateway.exchange.accept()
    gateway.wait(0.1)
    assert gateway.client.only().has("35=j|379=S1|380=4")


def test_order_is_not_called_rejected_when_the_exchanges_count_went_back(gateway):
    gateway.working("11=A0|59=1", 70)
    gateway.client.send(order())
    gateway.exchange.drop()
    gateway.exchange.accept(NextSeqNo=1)
    gateway.exchange.accept()
    gateway.wait(0.1)
    search, check = gateway.exchange.requests()
    not_found(gateway, search)
    assert gateway.client.only().has("150=I|39=U|11=A1") and check.has(533, OrderID=70)


def test_search_that_is_always_rejected_starves_no_other_and_ends_in_an_alert(gateway):
    gateway.client.send(order("11=A0|107=NQH7"))
    gateway.exchange.request()
    in_doubt(gateway, order())
    for _ in range(12):
        for search in gateway.exchange.requests():
            if search["SecurityID"] == ESH7:
                not_found(gateway, search)
            else:
                gateway.exchange.send(521, RefSeqNum=search["SeqNum"], BusinessRejectReason=2)
        gateway.wait(2)
    rejected, unknown = gateway.client.take()
    assert rejected.has("35=j|379=A1") and unknown.has("39=U|11=A0") and len(gateway.alerts) == 1


@pytest.mark.parametrize("state", ["killed", "holding an order back"])
def test_search_goes_whatever_the_state_of_the_client_whose_order_it_is_for(state):
    rig = registered()
    rig.client.send(order())
    acknowledge(rig)
    rig.exchange.send(507, ErrorCodes=11)
    rig.exchange.accept()
    rig.control(controls.kill, "AAA") if state == "killed" else rig.client.send(order("11=A2|1=NEW"))
    rig.wait(0.1)
    (search,) = rig.exchange.requests()
    not_found(rig, search)
    assert rig.client.only().has("35=j|379=A1")


def test_order_on_its_way_at_the_weeks_end_is_not_called_rejected():
    rig = Rig(now=at("2026-12-26T07:59:59")).ready()
    rig.client.send(order())
    rig.wait(1)
    rig.exchange.accept(PreviousUUID=0)
    rig.client.next_out = 1
    rig.client.log_on()
    rig.wait(0.1)
    not_found(rig, rig.exchange.request())
    assert rig.client.only().has("150=I|39=U|11=A1")


def test_order_whose_gateway_has_left_the_configuration_is_not_called_rejected():
    rig = Rig(segmented()).ready()
    rig.client.send(order("107=ZNH7"))
    rig.restart(settings({"gateways": [{"segments": [64, 68, 84], "primary": "127.0.0.1:9890"}]}))
    rig.exchange.accept()
    rig.client.log_on()
    rig.wait(0.1)
    not_found(rig, rig.exchange.request())
    assert rig.client.only().has("150=I|39=U|11=A1")


def test_cancel_whose_fate_is_unknown_does_not_show_the_order_as_working_and_the_truth_follows(gateway):
    working = gateway.working()
    in_doubt(gateway, cancel(), missed=1)
    for _ in range(3):
        gateway.exchange.only().has(508)
        gateway.exchange.send(510, ErrorCodes=1)
        gateway.wait(0.5)
    search, check = gateway.exchange.requests()
    not_found(gateway, search)
    gateway.exchange.report(532, working, OrdStatusReqID=check["OrdStatusReqID"], OrdStatus="4")
    assert [(m[39], m[151]) for m in gateway.client.take()] == [("U", "0"), ("4", "0")]


def searches(gateway):
    return [frame for frame in gateway.exchange.requests() if frame.id == 530]


def untraced(gateway):
    """AAA's order has had no answer, and the exchange has rejected every search for it."""
    gateway.client.send(order())
    request = gateway.exchange.request()
    gateway.wait(30)
    for _ in range(10):
        (search,) = searches(gateway)
        gateway.exchange.send(521, RefSeqNum=search["SeqNum"], BusinessRejectReason=0)
        gateway.wait(2)
    assert gateway.client.only().has("39=U|11=A1") and searches(gateway) == []
    return request


@pytest.mark.parametrize("cause", ["kill", "drop", "mass cancel"])
@pytest.mark.parametrize("restart", [False, True])
def test_order_that_could_not_be_traced_is_sought_and_cancelled_when_it_is_to_be(shared, cause, restart):
    request = untraced(shared)
    if cause == "kill":
        shared.control(controls.kill, "AAA")
    else:
        shared.client.drop() if cause == "drop" else shared.client.send("35=CA|11=M1|1373=3|1374=7|1028=N|1=ACCT1")
    if restart:
        shared.restart()
        shared.exchange.accept()
    shared.wait(0.1)
    found = {"MassStatusReqID": searches(shared)[0]["MassStatusReqID"], "LastRptRequested": 1}
    shared.exchange.report(532, request, OrdStatus="0", LeavesQty=5, **found)
    assert shared.exchange.request().has(516, OrderID=77)


def test_kill_names_the_order_that_still_cannot_be_traced(gateway):
    untraced(gateway)
    gateway.control(controls.kill, "AAA")
    gateway.wait(10)
    assert "still working 10 s after" in gateway.alerts[-1] and "unacknowledged (AAA A1)" in gateway.alerts[-1]


def test_order_that_could_not_be_traced_is_sought_until_a_search_runs(gateway):
    untraced(gateway)
    gateway.wait(30)
    (search,) = searches(gateway)
    not_found(gateway, search)
    gateway.control(controls.kill, "AAA")
    gateway.wait(60)
    assert searches(gateway) == gateway.client.take() == [] and len(gateway.alerts) == 1


@pytest.mark.parametrize("search_runs", [False, True])
def test_bust_that_names_an_order_of_unknown_fate_by_its_clordid_alone_is_its_senders(search_runs):
    gateway = Rig(settings({"default_client": "BBB"}, {"AAA": client(), "BBB": client()})).ready()
    request = untraced(gateway)
    if search_runs:
        gateway.wait(30)
        not_found(gateway, searches(gateway)[0])
    gateway.exchange.report(
        548, request, OrdStatus="H", ExecType="H", LastQty=5, LastPx=10**9, ExecID="T1", TradeDate=20808
    )
    assert gateway.client.only().has("150=H|11=A1|37=77|1=ACCT1") and gateway.clients["BBB"].take() == []


def lose_a_report(gateway):
    gateway.exchange.next_out += 1
    gateway.exchange.send(506, NextSeqNo=gateway.exchange.next_out)
    for _ in range(3):
        gateway.exchange.send(510, ErrorCodes=0)
        gateway.wait(0.5)


def test_own_cancel_whose_answer_may_have_been_lost_goes_again_within_seconds(gateway):
    gateway.working()
    gateway.control(controls.kill, "AAA")
    gateway.exchange.request()
    lose_a_report(gateway)
    gateway.wait(3)
    assert [frame.id for frame in gateway.exchange.requests()] == [533, 516]


def test_status_that_shows_an_own_cancel_applied_ends_the_order_if_that_answer_may_have_been_lost(gateway):
    gateway.working()
    gateway.control(controls.kill, "AAA")
    own_cancel = gateway.exchange.request()
    lose_a_report(gateway)
    (check,) = gateway.exchange.requests()
    gateway.exchange.report(532, own_cancel, OrdStatusReqID=check["OrdStatusReqID"], OrdStatus="4", LeavesQty=0)
    assert gateway.client.only().has("150=I|39=4|11=A1")
    gateway.wait(12)
    assert gateway.exchange.requests() == [] and len(gateway.alerts) == 1


def test_order_that_one_search_did_not_show_is_still_guarded_and_cancelled():
    gateway = Rig(settings({"default_client": "BBB"}, {"AAA": client(), "BBB": client()})).ready()
    gateway.client.send(order())
    request = gateway.exchange.request()
    lose_a_report(gateway)
    not_found(gateway, searches(gateway)[0])
    assert gateway.client.only().has("39=U") and gateway.client.send(cancel()).only().has("35=9|102=2")
    gateway.clients["BBB"].send(cancel())
    gateway.wait(1.1)
    assert gateway.clients["BBB"].only().has("35=j|380=4") and gateway.exchange.requests() == []
    gateway.client.drop()
    gateway.wait(0.1)
    found = {"MassStatusReqID": searches(gateway)[0]["MassStatusReqID"], "LastRptRequested": 1}
    gateway.exchange.report(532, request, OrdStatus="0", LeavesQty=5, **found)
    assert gateway.exchange.request().has(516, OrderID=77)


@pytest.mark.parametrize("applied", [True, False])
def test_search_settles_the_replace_of_an_order_that_the_gateway_did_not_know(gateway, applied):
    gateway.client.send(replace("37=555|38=3"))
    request = gateway.exchange.request()
    lose_a_report(gateway)
    (search,) = searches(gateway)
    if applied:
        found = {"MassStatusReqID": search["MassStatusReqID"], "LastRptRequested": 1}
        gateway.exchange.report(532, request, OrdStatus="0", LeavesQty=3, **found)
        assert gateway.client.only().has("150=I|39=0|11=A2|151=3|1=ACCT1")
    else:
        not_found(gateway, search)
        assert gateway.client.only().has("39=U") and "a request on order 555" in gateway.alerts[-1]


def test_order_that_an_execution_report_brings_back_is_checked_since_the_report_may_be_old(gateway):
    gateway.exchange.fill(untraced(gateway))
    gateway.wait(0.1)
    assert gateway.exchange.request().has(533, OrderID=77)


@pytest.mark.parametrize(("text", "name"), [(replace(), "A2"), (cancel(), "C1")])
def test_answer_that_a_changes_fate_is_unknown_has_that_requests_clordid(gateway, text, name):
    gateway.working()
    gateway.client.send(text)
    lose_a_report(gateway)
    not_found(gateway, searches(gateway)[0])
    assert gateway.client.only().has(f"150=I|39=U|11={name}|37=77")


def lose_the_middle_status(gateway, query, shown):
    found = {"MassStatusReqID": query["MassStatusReqID"], "OrdStatus": "0", "LeavesQty": 5}
    gateway.exchange.next_out += 1
    gateway.exchange.report(532, shown, LastRptRequested=1, **found)
    for _ in range(3):
        gateway.exchange.send(510, ErrorCodes=0)
        gateway.wait(0.5)


@pytest.mark.parametrize("rig", ["gateway", "shared"])
def test_mass_status_that_has_lost_a_report_is_not_passed_off_as_complete(request, rig):
    gateway = request.getfixturevalue(rig)
    shown = gateway.working()
    gateway.client.send("35=AF|584=S1|585=7|1028=N")
    lose_the_middle_status(gateway, gateway.exchange.request(), shown)
    status, reject = gateway.client.take()
    assert status.has("11=A1|912=N") and reject.has("35=j|379=S1")


def test_search_that_has_lost_a_report_settles_nothing(gateway):
    shown = gateway.working("11=A0")
    in_doubt(gateway, order())
    lose_the_middle_status(gateway, searches(gateway)[0], shown)
    gateway.wait(2)
    assert gateway.client.take() == [] and len(searches(gateway)) == 1


def test_request_that_was_in_doubt_is_sought_at_once_after_a_restart(gateway):
    gateway.client.send(order())
    gateway.wait(30)
    gateway.exchange.send(521, RefSeqNum=searches(gateway)[0]["SeqNum"], BusinessRejectReason=0)
    gateway.restart()
    gateway.ready().wait(0.1)
    assert len(searches(gateway)) == 1


def test_order_under_a_uuid_whose_end_the_exchange_will_not_show_is_not_rejected(gateway):
    gateway.client.send(order())
    old = gateway.exchange.request() and gateway.exchange.uuid
    gateway.exchange.send(507, ErrorCodes=11)
    gateway.exchange.accept(PreviousUUID=old + 1, PreviousSeqNo=0)
    assert gateway.exchange.only().has(508, LastUUID=old, MsgCount=0)
    gateway.exchange.send(510, ErrorCodes=0)
    gateway.wait(0.1)
    not_found(gateway, gateway.exchange.request())
    assert gateway.client.only().has("39=U|11=A1")


def test_not_applied_that_comes_before_a_backup_is_promoted_is_acted_on_after(gateway):
    gateway.client.send(order())
    request, exchange = gateway.exchange.request(), gateway.exchange
    exchange.drop()
    exchange.accept(FaultToleranceIndicator=0, NextSeqNo=0)
    exchange.send(513, FromSeqNo=1, MsgCount=request["SeqNum"] + 1)
    exchange.send(506, NextSeqNo=1, FaultToleranceIndicator=1)
    assert exchange.only().has(506, NextSeqNo=3) and gateway.client.only().has("35=j|379=A1|380=4")

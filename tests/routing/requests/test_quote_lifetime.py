"""A quote counts as live until the exchange says otherwise, and does not outlast its client's session."""

import pytest

from bridge.routing import controls
from tests.routing.parties.test_registered import acknowledge, registered
from tests.routing.requests.test_quotes import ENTRY, is_free, quote, quoting
from tests.support.rig import Rig
from tests.support.settings import client, settings
from tests.support.wire import SECOND, at

ZN = ENTRY.replace("ESH7", "ZNH7")
CANCEL_ALL = "35=Z|117=Z-1|298=4|1028=N"


def cancelled_groups(exchange):
    """The groups of each Quote Cancel that has come."""
    cancels = [frame for frame in exchange.requests() if frame.id == 528]
    return sorted([entry["SecurityGroup"] for entry in frame["NoQuoteEntries"]] for frame in cancels)


def ack(exchange, cancel, group, status=None):
    status = status or cancel["QuoteCancelType"]
    exchange.send(563, QuoteID=cancel["QuoteID"], QuoteStatus=status, CancelledSymbol=group, NoProcessedEntries=1)


@pytest.mark.parametrize("late_ack", ["ZN", "ES", None])
def test_late_ack_of_a_cancel_does_not_hide_a_newer_quote_from_the_kill_switch(gateway, late_ack):
    quoting(gateway), quoting(gateway, entries=ZN)
    gateway.client.send(CANCEL_ALL)
    cancel = gateway.exchange.request()
    for group in sorted({"ES", "ZN"} - {late_ack}):
        ack(gateway.exchange, cancel, group)
    gateway.client.take()
    quoting(gateway)
    ack(gateway.exchange, cancel, late_ack)
    gateway.control(controls.kill)
    assert cancelled_groups(gateway.exchange) == [["ES"]]


def test_group_whose_part_of_a_cancel_of_everything_is_refused_stays_live(gateway):
    quoting(gateway), quoting(gateway, entries=ZN)
    gateway.client.send(CANCEL_ALL)
    cancel = gateway.exchange.request()
    ack(gateway.exchange, cancel, "ES"), ack(gateway.exchange, cancel, "ZN", status=5)
    gateway.control(controls.kill)
    assert cancelled_groups(gateway.exchange) == [["ZN"]]


def test_quote_set_that_the_ack_lists_as_refused_stays_live(shared):
    quote_set = quoting(shared)["NoQuoteEntries"][0]["QuoteSetID"]
    shared.client.send("35=Z|117=Z-1|298=100|1028=N|295=1|55=ES|302=S1")
    refused = [{"QuoteSetID": quote_set, "QuoteErrorCode": 5}]
    shared.exchange.send(563, QuoteID=shared.exchange.request()["QuoteID"], QuoteStatus=100, NoQuoteSets=refused)
    assert not is_free(shared)


def test_mass_quote_that_is_never_answered_is_taken_to_be_live(gateway):
    gateway.client.send(quote())
    gateway.wait(30.2)
    assert gateway.client.only().has("35=j|58=The exchange gave no answer; the request may be sent again")
    gateway.control(controls.kill)
    assert cancelled_groups(gateway.exchange) == [["ES"]]


@pytest.mark.parametrize("end", ["logout", "drop", "operator", "restart"])
def test_quotes_end_with_their_session_whatever_cancel_on_disconnect_says(end):
    rig = Rig(settings(clients={"AAA": client(cancel_on_disconnect="false")})).ready()
    rig.working(), quoting(rig)
    if end == "restart":
        rig.restart()
        rig.exchange.accept()
        rig.wait(0.1)
    else:
        {"logout": rig.client.log_out, "drop": rig.client.drop}.get(end, lambda: rig.control(controls.log_out, "AAA"))()
    assert rig.exchange.request().has(528, QuoteCancelType=3) and rig.exchange.requests() == []


def test_stop_sends_terminate_once_its_quote_cancels_are_acknowledged(gateway):
    quoting(gateway)
    gateway.apply(gateway.core.stop(gateway.now))
    cancel = gateway.exchange.request()
    gateway.wait(1)
    assert cancel.has(528) and gateway.exchange.take() == []
    ack(gateway.exchange, cancel, "ES")
    gateway.wait(0.1)
    assert gateway.exchange.only().has(507) and gateway.alerts == []


def test_stop_that_gets_no_ack_names_the_quotes_and_goes_on(gateway):
    quoting(gateway)
    gateway.apply(gateway.core.stop(gateway.now))
    gateway.wait(2)
    assert [frame.id for frame in gateway.exchange.take()] == [518, 528, 507]
    assert gateway.alerts == ["S01: still working as the gateway stops, for all it knows: quotes in ES (AAA)"]


@pytest.mark.parametrize("cause", ["week's end", "unreadable frame"])
def test_quotes_are_cancelled_ahead_of_any_terminate_that_the_gateway_starts(cause):
    rig = Rig(now=at("2026-12-26T08:00") - SECOND).ready()
    quoting(rig)
    socket = rig.exchange.socket
    if cause == "week's end":
        rig.now += SECOND
        rig.apply(rig.core.tick(rig.now))
        rig.exchange.send(507, ErrorCodes=0)
    else:
        socket.write(b"not a frame")
    assert [frame.id for frame in rig.exchange.take()] == [518, 528, 507] and not socket.open


@pytest.mark.parametrize("scope", ["298=4", "298=3|295=2|55=ES|55=ZN"])
def test_cancel_of_several_groups_goes_as_one_quote_cancel_for_each(shared, scope):
    quoting(shared), quoting(shared, entries=ZN)
    shared.client.send(f"35=Z|117=Z-1|1028=N|{scope}")
    assert cancelled_groups(shared.exchange) == [["ES"], ["ZN"]]


@pytest.mark.parametrize("how", ["not applied", "rejected"])
def test_quote_cancel_whose_parts_all_fail_gets_one_reject(shared, how):
    quoting(shared), quoting(shared, entries=ZN)
    shared.client.send(CANCEL_ALL)
    parts = shared.exchange.requests()
    if how == "not applied":
        shared.exchange.send(513, FromSeqNo=5, MsgCount=4)
    for part in parts if how == "rejected" else ():
        shared.exchange.send(521, RefSeqNum=part["SeqNum"], BusinessRejectReason=138)
    assert len(parts) == 2 and shared.client.only().has("35=j|379=Z-1|372=Z")


def test_client_that_returns_keeps_the_quotes_that_it_sends_while_the_old_ones_are_being_cancelled(gateway):
    quoting(gateway)
    gateway.client.drop()
    cancel = gateway.exchange.request()
    gateway.client.log_on()
    gateway.client.send(quote())
    new = gateway.exchange.request()
    ack(gateway.exchange, cancel, "ES")
    gateway.exchange.send(545, QuoteID=new["QuoteID"])
    gateway.wait(12)
    assert gateway.exchange.requests() == [] and gateway.alerts == []


def test_one_groups_refusal_delays_no_other_and_each_is_tried_again(gateway):
    quoting(gateway), quoting(gateway, entries=ZN)
    gateway.control(controls.kill)
    es, zn = gateway.exchange.requests()
    ack(gateway.exchange, es, "ES", status=5)
    gateway.exchange.send(513, FromSeqNo=zn["SeqNum"] - 1, MsgCount=2)
    gateway.wait(1)
    assert cancelled_groups(gateway.exchange) == [["ZN"]]
    gateway.wait(4)
    assert cancelled_groups(gateway.exchange) == [["ES"]]
    assert gateway.alerts == ["AAA: the exchange refused to cancel its quotes in ES"]


def test_quotes_that_are_left_after_ten_seconds_are_named_once(gateway):
    quoting(gateway)
    gateway.client.log_out()
    gateway.wait(9.9)
    assert gateway.alerts == []
    gateway.wait(15)
    assert gateway.alerts == [
        "S01: still working 10 s after they were to be cancelled; it keeps trying: quotes in ES (AAA)"
    ]


def test_quote_that_waits_for_its_party_details_does_not_go_once_its_session_has_ended():
    rig = registered()
    rig.client.send(quote())
    rig.client.log_out()
    acknowledge(rig)
    assert 517 not in [frame.id for frame in rig.exchange.take()]


def test_quote_cancel_that_has_no_answer_in_ten_seconds_raises_an_alert_that_names_the_groups(gateway):
    quoting(gateway)
    gateway.client.send("35=Z|117=Z|298=4|1028=N")
    gateway.wait(10.1)
    (alert,) = gateway.alerts
    assert "no answer in 10 s" in alert and alert.endswith("quotes in ES (AAA)")


def test_accepted_cancel_is_not_repeated_while_an_earlier_quote_awaits_its_ack(gateway):
    gateway.client.send(quote())
    request = gateway.exchange.request()
    gateway.client.log_out()
    gateway.exchange.send(563, QuoteID=gateway.exchange.request()["QuoteID"], QuoteStatus=3, CancelledSymbol="ES")
    gateway.wait(5)
    assert gateway.exchange.requests() == []
    gateway.exchange.send(545, QuoteID=request["QuoteID"], QuoteStatus=0, NoProcessedEntries=1)
    gateway.wait(0.1)
    assert gateway.exchange.request().has(528)

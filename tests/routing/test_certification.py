"""An exchange session with `certification: true` does only what the tester asks, and slowly."""

import pytest

from bridge.routing import controls, link_controls
from bridge.routing.controls import Refused
from bridge.sbe.framing import template_id
from bridge.simulator.exchange import Fault
from bridge.step import FROM_EXCHANGE, TO_EXCHANGE
from tests.routing.requests.test_quotes import quote
from tests.support.rig import cancel, order
from tests.support.settings import client, settings
from tests.support.simulated import REGISTERED, Simulated
from tests.support.wire import SECOND

BUSINESS = range(514, 600)


def certifying(mode="on_demand"):
    session = REGISTERED | {"certification": True, "party_details": mode}
    return connected(Simulated(settings(session, clients={"AAA": client(cancel_on_disconnect=True)})))


def connected(rig, **choices):
    rig.control(link_controls.connect, **choices)
    rig.wait_until_up()
    return rig.ready() if not (rig.client.socket and rig.client.socket.open) else rig


def business(rig):
    return [frame.id for frame in rig.take_sent(*BUSINESS)]


def test_links_start_disconnected_every_time_but_not_once_the_setting_has_gone():
    rig = certifying()
    rig.restart()
    rig.take_sent()
    rig.wait(5)
    assert rig.sent == [] and {link.state for link in rig.core.links.values()} == {"disconnected"}
    rig.restart(settings(REGISTERED))
    assert rig.wait_until_up() == 0


@pytest.mark.parametrize("event", ["drop", "logout", "disconnect", "restart", "lost commits", "new week"])
def test_nothing_is_sent_unasked(event):
    rig = certifying()
    rig.working("44=599000|59=1"), rig.working("11=A2|44=599000")
    rig.client.send(quote()).only()
    rig.take_sent()
    {
        "drop": rig.client.drop,
        "logout": rig.client.log_out,
        "disconnect": lambda: rig.control(link_controls.disconnect),
        "restart": rig.restart,
        "lost commits": lambda: rig.restart(boot="second"),
        "new week": lambda: rig.control(link_controls.new_week),
    }[event]()
    rig.control(link_controls.connect)
    rig.wait_until_up()
    rig.wait(40)
    assert business(rig) == []


def test_request_with_no_answer_is_not_searched_for_and_its_client_is_told_that_its_fate_is_unknown():
    rig = certifying()
    rig.cme.faults.plan(Fault.IGNORE, 514)
    rig.client.send(order())
    rig.wait(65)
    assert business(rig) == [518, 514] and rig.client.only().has("39=U|11=A1")


def test_kill_switch_still_cancels_and_keeps_the_pace():
    rig = certifying()
    for number in range(6):
        rig.working(f"11=A{number}|44=599000")
        rig.wait(0.4)
    rig.client.send(quote()).only()
    rig.control(controls.kill)
    rig.wait(4)
    assert [message.get(39) for message in rig.client.take()].count("4") == 6 and most_in_a_second(rig) <= 8
    assert 528 in business(rig)


def most_in_a_second(rig):
    times = [frame.time for frame in rig.sent if frame.id in BUSINESS]
    return max(sum(start <= time <= start + SECOND for time in times) for start in times)


@pytest.mark.parametrize("mode", ["on_demand", "registered"])
def test_burst_is_paced_and_what_would_go_late_is_rejected(mode):
    rig = certifying(mode)
    began = rig.now
    rig.client.send(*(order(f"11=A{number}") for number in range(30)))
    rig.wait(3)
    answers = rig.client.take()
    acks = [message[11] for message in answers if message[35] == "8"]
    assert acks == [f"A{number}" for number in range(len(acks))] and 8 <= len(acks) <= 16 and len(answers) == 30
    assert most_in_a_second(rig) <= 8 and all(frame.time - began <= 1.5 * SECOND for frame in rig.take_sent(514))


def test_new_week_has_a_new_uuid_and_new_registrations_and_keeps_the_orders_and_the_client():
    rig = certifying("registered")
    order_id, old = rig.working("59=1"), rig.core.links["S01/all"].uuid
    rig.control(link_controls.new_week)
    rig.cme.new_week(rig.now)
    rig.trade(1)
    rig.take_sent()
    connected(rig).wait(0.1)
    negotiate, establish, request = (frame for frame in rig.take_sent(500, 503, 508) if frame.port == 9890)
    assert negotiate["UUID"] > old and establish["NextSeqNo"] == 1 and request["LastUUID"] == 0
    assert rig.client.only().has("39=1|11=A1|1=ACCT1|97=")
    assert rig.working("11=A2") and [frame.port for frame in rig.take_sent(518)] == [9894]
    assert rig.client.send(cancel(f"37={order_id}")).only().has("39=4") and rig.alerts == []


def test_party_mode_changes_while_the_gateway_runs():
    rig = certifying()
    for number, (mode, port) in enumerate((("registered", 9894), ("on_demand", 9890))):
        rig.control(link_controls.party_details, mode)
        rig.working(f"11=A{number}")
        assert [frame.port for frame in rig.take_sent(518)] == [port]


def test_numbers_can_be_set_and_a_fill_that_is_fetched_again_is_not_doubled():
    rig = certifying()
    rig.working()
    rig.trade(1)
    rig.client.take()
    rig.control(link_controls.disconnect)
    with pytest.raises(Refused, match="new UUID"):
        rig.control(link_controls.connect, next_out=9, new_uuid=True)
    rig.control(link_controls.connect, "S01/all", next_out=9, next_in=3)
    rig.wait(1)
    assert rig.take_sent(503)[-1]["NextSeqNo"] == 9 and rig.client.take() == []
    assert [frame["SeqNum"] for frame in rig.received if frame.id == 525] == [3, 3]


def test_sequences_are_journalled_in_both_directions():
    rig = certifying()
    rig.wait(11)
    entries = [entry for row in rig.journal.records() for entry in row.messages]
    kinds = {
        each.kind for each in entries if each.kind in (TO_EXCHANGE, FROM_EXCHANGE) and template_id(each.wire) == 506
    }
    assert kinds == {TO_EXCHANGE, FROM_EXCHANGE}


def test_cancel_waits_for_its_party_details_to_be_registered():
    rig = certifying("registered")
    order_id = rig.working()
    rig.control(link_controls.register_afresh)
    rig.take_sent()
    assert rig.client.send(cancel(f"37={order_id}")).only().has("39=4")
    assert [(frame.id, frame.port) for frame in rig.take_sent(*BUSINESS)] == [(518, 9894), (516, 9890)]


def test_request_that_has_waited_carries_the_time_at_which_it_went():
    rig = certifying()
    rig.client.send(*(order(f"11=A{number}") for number in range(5)))
    rig.wait(2)
    frames = rig.take_sent(*BUSINESS)
    assert frames[-1].time > frames[0].time and all(each["SendingTimeEpoch"] == each.time for each in frames)


def test_cancel_behind_a_burst_waits_for_its_turn_however_long():
    rig = certifying()
    order_id = rig.working()
    rig.client.send(*(order(f"11=B{number}") for number in range(12)), cancel(f"37={order_id}"))
    rig.wait(3)
    assert rig.client.take()[-1].has("39=4|11=C1")

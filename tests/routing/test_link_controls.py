"""A link's hours, and what an operator can make a link do."""

import pytest

from bridge.routing import controls, link_controls
from bridge.routing.controls import Refused
from bridge.simulator.exchange import Fault
from tests.routing.requests.test_quotes import quote
from tests.support.rig import Rig, cancel, order
from tests.support.settings import EXCHANGE_SECRET, client, exchange_session, settings
from tests.support.simulated import FIVE_SEGMENTS, REGISTERED, WITH_BACKUP, Simulated
from tests.support.wire import at

SECOND_KEY = {"second_key": {"access_key_id": "SECOND", "secret_key": EXCHANGE_SECRET}}
LOGONS = (500, 503)


def state(rig, name="S01/all"):
    return rig.core.links[name].state


def templates(rig):
    return [frame.id for frame in rig.take_sent(*range(500, 506), 507, 508, *range(514, 518), *range(519, 600))]


@pytest.fixture
def rig():
    rig = Simulated(settings(WITH_BACKUP | SECOND_KEY)).ready()
    rig.take_sent()
    return rig


def test_link_ends_at_the_close_with_its_quotes_cancelled_and_comes_back_when_its_hours_begin():
    rig = Simulated(settings({"hours": "Mon 08:30:10 to Mon 08:30:05 America/Chicago"})).ready()
    order_id = rig.working("59=1|44=599000")
    assert rig.client.send(quote()).only().has("35=b|297=0")
    rig.wait(4.8)
    rig.take_sent()
    rig.wait(0.5)
    assert templates(rig) == [528, 507] and state(rig) == "outside hours" and rig.client.only().has("35=b")
    for request in (order("11=A2"), cancel(f"37={order_id}")):
        reject = rig.client.send(request).only()
        assert reject.has("35=j|380=4") and "outside the hours" in reject[58]
    rig.wait(4.5)
    assert templates(rig) == [] and rig.cme.orders[int(order_id)].working
    rig.wait(0.4)
    assert templates(rig) == [503] and rig.working("11=A3") and rig.alerts == []


def test_weekend_passes_with_no_connection_and_no_alert():
    rig = Simulated(settings({"hours": "cme"}), now=at("2026-12-25T22:59:59")).ready()
    rig.working("59=1")
    rig.wait(2)
    rig.take_sent()
    for moment in ("2026-12-26T12:00", "2026-12-27T16:29:58"):
        rig.restart(seconds=(at(moment) - rig.now) // 10**9)
        rig.cme.new_week(rig.now)
        rig.wait(1)
        assert rig.sent == []
    assert 0 < rig.wait_until_up() < 2
    rig.wait(1)
    assert templates(rig) == [500, 503, 533] and rig.alerts == []


def test_gateway_entry_has_hours_of_its_own():
    first, *others = FIVE_SEGMENTS["gateways"]
    data = settings({"hours": "cme", "gateways": [first | {"hours": "always"}, *others]})
    rig = Simulated(data, now=at("2026-12-26T12:00"))
    assert [link.up for link in rig.core.links.values()] == [True, False, False, False, False]
    assert "when their hours begin: S01/68" in rig.control(link_controls.connect, "S01/68")
    rig.wait(1)
    assert state(rig, "S01/68") == "outside hours"


def test_disconnected_link_stays_down_through_a_restart_and_comes_back_with_establish_alone(rig):
    rig.working()
    rig.take_sent()
    assert "orders left working: 1" in rig.control(link_controls.disconnect)
    rig.trade(2)
    rig.wait(30)
    rig.restart()
    rig.ready().wait(30)
    assert templates(rig) == [507] and state(rig) == "disconnected"
    assert "until the operator connects it" in rig.client.send(order("11=A2")).only()[58]
    rig.control(link_controls.connect, "main")
    rig.wait_until_up()
    assert templates(rig) == [503, 508] and rig.client.only().has("39=1|14=2|97=") and rig.alerts == []


def test_terminate_waits_for_answers_but_not_for_ever(rig):
    rig.client.send(quote()).only()
    rig.cme.faults.plan(Fault.IGNORE, 528)
    rig.control(link_controls.disconnect)
    assert rig.client.send(order()).only().has("35=j|380=4")
    rig.wait(1.8)
    assert state(rig) == "established"
    rig.wait(0.4)
    assert state(rig) == "disconnected" and "quotes in ES" in rig.alerts[0]


def test_connect_straight_after_disconnect_still_ends_the_first_connection(rig):
    rig.cme.faults.plan(Fault.IGNORE, 514)
    rig.client.send(order())
    old = rig.core.links["S01/all"].uuid
    rig.control(link_controls.disconnect)
    rig.control(link_controls.connect, new_uuid=True)
    rig.wait(2.5)
    terminate, negotiate = rig.take_sent(507, 500)
    assert terminate["UUID"] == old < negotiate["UUID"] and state(rig) == "established"


def test_operator_chooses_the_address_the_key_the_interval_and_a_new_uuid(rig):
    rig.working()
    old = rig.core.links["S01/all"].uuid
    rig.control(link_controls.disconnect)
    rig.trade(1)
    rig.control(link_controls.connect, new_uuid=True, address="backup", key="second", keep_alive_ms=30_000)
    rig.wait_until_up()
    negotiate, establish, request = rig.take_sent(*LOGONS, 508)
    assert (negotiate.id, negotiate.port, negotiate["AccessKeyID"]) == (500, 9891, "SECOND")
    assert establish["KeepAliveInterval"] == 30_000 and request["LastUUID"] == old and rig.client.only().has("39=1")
    rig.restart()
    assert [(each["AccessKeyID"], each["KeepAliveInterval"]) for each in rig.take_sent(*LOGONS)] == [("SECOND", 10_000)]


def test_address_that_is_not_the_primary_leads_straight_to_the_other(rig):
    rig.control(link_controls.disconnect)
    rig.cme.fail_over("127.0.0.1:9890", 0, rig.now, to_backup=True)
    rig.control(link_controls.connect, address="primary")
    assert rig.wait_until_up() < 1 and [frame.port for frame in rig.take_sent(*LOGONS)] == [9890, 9891]


def test_reload_brings_a_second_key():
    rig = Simulated(known_as=settings(SECOND_KEY))
    fresh = Simulated(settings(SECOND_KEY)).core.setup.config
    assert "new exchange keys" in rig.control(controls.use_clients, fresh, {})
    rig.control(link_controls.disconnect)
    rig.control(link_controls.connect, key="second")
    rig.wait_until_up()
    assert rig.take_sent(*LOGONS)[-1]["AccessKeyID"] == "SECOND"


def test_one_link_is_disconnected_and_the_others_trade_on():
    rig = Simulated(settings(FIVE_SEGMENTS)).ready()
    rig.control(link_controls.disconnect, "S01/84")
    assert rig.working() and rig.client.send(order("11=Z|107=ZNH7|44=110")).only().has("35=j|380=4")
    assert rig.control(link_controls.connect).startswith("connecting: S01/84; connected already: S01/64")


@pytest.mark.parametrize(
    ("control", "arguments", "cause"),
    [
        (link_controls.disconnect, {"link": "S02"}, 'no exchange session or link "S02"; there are S01, S01/all, main'),
        (link_controls.disconnect, {"link": ""}, "no exchange session or link"),
        (link_controls.connect, {"new_uuid": True}, "disconnect it first"),
        (link_controls.connect, {"key": "first"}, "disconnect it first"),
        (link_controls.new_week, {}, "only with `certification: true`"),
        (link_controls.party_details, {"mode": "registered"}, "only with `certification: true`"),
        (link_controls.register_afresh, {}, "Service Gateway"),
        (link_controls.list_parties, {}, "Service Gateway"),
        (link_controls.cancel, {"order_id": "5"}, "no working order"),
        (link_controls.cancel, {"order_id": "A1"}, "no working order"),
    ],
)
def test_control_that_cannot_be_carried_out_changes_nothing(rig, control, arguments, cause):
    with pytest.raises(Refused, match=cause):
        rig.control(control, **arguments)
    rig.wait(1)
    assert rig.sent == [] and state(rig) == "established"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"address": "backup"}, "no `backup`"),
        ({"key": "second"}, "no `second_key`"),
        ({"next_out": 5}, "certification"),
    ],
)
def test_connect_that_is_refused_leaves_the_link_disconnected(arguments, cause):
    rig = Simulated()
    rig.control(link_controls.disconnect)
    with pytest.raises(Refused, match=cause):
        rig.control(link_controls.connect, **arguments)
    with pytest.raises(Refused, match="no link is connected"):
        rig.control(link_controls.heartbeat)
    rig.wait(1)
    assert state(rig) == "disconnected"


def test_heartbeat_goes_at_once(rig):
    rig.control(link_controls.heartbeat, "S01")
    assert [frame.id for frame in rig.sent] == [506]


def test_cancel_ends_one_order_even_through_an_outage_and_a_restart(rig):
    first, second = rig.working("59=1"), rig.working("11=A2|59=1")
    rig.unreachable = {9890, 9891}
    rig.cut()
    assert "once its link is up" in rig.control(link_controls.cancel, first)
    rig.unreachable = set()
    rig.restart()
    rig.ready().wait(1)
    assert rig.client.only().has(f"39=4|37={first}|378=106") and rig.cme.orders[int(second)].working
    assert rig.working("11=A3")


def test_order_id_that_two_sessions_share_needs_the_flow():
    data = settings(clients={"AAA": client(), "BBB": client(exchange_session="other")})
    gateways = [{"segments": "all", "primary": "127.0.0.1:9891"}]
    data["exchange_sessions"]["other"] = exchange_session(session="S02", gateways=gateways)
    rig = Rig(data).ready()
    rig.working()
    flow = rig.working(client=rig.clients["BBB"], exchange=rig.exchanges[9891])["OrderRequestID"]
    with pytest.raises(Refused, match=f"{flow} on S02"):
        rig.control(link_controls.cancel, "77")
    rig.control(link_controls.cancel, str(flow))
    assert rig.exchanges[9891].request().has(516, OrderID=77) and rig.exchanges[9890].requests() == []


def test_registered_details_are_listed_by_firm_or_by_id_and_can_be_registered_afresh():
    rig = Simulated(settings(REGISTERED)).ready()
    rig.working()
    rig.control(link_controls.register_afresh)
    rig.working("11=A2")
    ids = [frame["PartyDetailsListReqID"] for frame in rig.take_sent(518)]
    for wanted, listed in (([], ids), ([str(ids[1])], ids[1:])):
        rig.received.clear()
        rig.control(link_controls.list_parties, ids=wanted)
        assert [frame["PartyDetailsListReqID"] for frame in rig.received] == listed
    assert len(set(ids)) == 2 and rig.working("11=A3") and rig.take_sent(518) == [] and rig.alerts == []


def test_one_list_is_asked_for_at_a_time_and_a_refusal_is_logged():
    rig = Simulated(settings(REGISTERED))
    with pytest.raises(Refused, match='"x" is not a PartyDetailsListReqID'):
        rig.control(link_controls.list_parties, ids=["x"])
    rig.cme.line_faults.lost_messages = 1
    rig.control(link_controls.list_parties)
    with pytest.raises(Refused, match="still being answered"):
        rig.control(link_controls.list_parties)
    rig.wait(11)
    rig.cme.faults.plan(Fault.REJECT, 537)
    rig.control(link_controls.list_parties)
    assert "list of party details was refused" in rig.events[-1][1]


def test_address_that_is_chosen_outside_the_hours_is_tried_when_they_begin():
    rig = Simulated(settings(WITH_BACKUP | {"hours": "Mon 08:30:02 to Fri 17:00 America/Chicago"}))
    rig.control(link_controls.connect, address="backup")
    rig.wait_until_up()
    assert {frame.port for frame in rig.take_sent(*LOGONS)} == {9891}


def test_connect_of_a_link_that_is_trying_already_does_not_set_it_back(rig):
    rig.cme.fail_over("127.0.0.1:9890", 4 * 10**9, rig.now, to_backup=True)
    rig.deliver()
    for _ in range(6):
        rig.wait(1)
        rig.control(link_controls.connect)
    assert state(rig) == "established" and len(rig.refusals) == 1

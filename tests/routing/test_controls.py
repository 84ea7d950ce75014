import pytest

from bridge.routing import controls
from bridge.routing.controls import Refused
from bridge.simulator.exchange import Fault
from bridge.step import CONTROL
from tests.routing.parties.test_registered import acknowledge, registered
from tests.routing.requests.test_quotes import quote, quoting
from tests.support import settings
from tests.support.rig import CROSS, Client, Rig, cancel, order, replace
from tests.support.settings import client
from tests.support.simulated import REGISTERED, Simulated

KILLED = "58=Not sent: the operator has pulled the kill switch"


def test_kill_switch_cancels_one_clients_orders_of_any_duration_and_leaves_the_other(shared):
    other = shared.clients["BBB"]
    shared.working("59=1")
    shared.working("11=B1", 78, other)
    assert shared.control(controls.kill, "AAA") == "kill switch pulled for AAA; orders to cancel: 1 (by the test)"
    assert shared.exchange.request().has(516, OrderID=77) and shared.exchange.take() == []
    shared.exchange.report(534)
    assert shared.client.only().has("35=8|39=4|11=A1|378=106")
    shared.working("11=B2", 79, other)


def test_killed_client_has_everything_refused_but_cancels_and_questions(gateway):
    gateway.working()
    gateway.control(controls.kill)
    gateway.exchange.take()
    gateway.client.send(order("11=A2"), replace(), quote(), CROSS)
    wanted = ("35=8|39=8|11=A2|103=0", "35=9|434=2|102=2", "35=b|297=5", "35=j|380=0")
    assert all(m.has(f"{text}|{KILLED}") for m, text in zip(gateway.client.take(), wanted, strict=True))
    gateway.client.send(cancel(), "35=H|37=77|1028=N", "35=CA|11=M1|1373=3|1374=7|1028=N")
    assert [frame.id for frame in gateway.exchange.requests()] == [516, 533, 529]


def test_kill_switch_is_journalled_and_outlasts_an_outage_and_a_restart(gateway):
    gateway.working()
    quoting(gateway)
    gateway.client.send(order("11=UNANSWERED"))
    unanswered = gateway.exchange.request()
    gateway.exchange.drop()
    gateway.control(controls.kill)
    gateway.restart()
    gateway.ready().wait(0.2)
    assert sorted((f.id, f.get("OrderID")) for f in gateway.exchange.requests()) == [(516, 77), (528, None)]
    gateway.exchange.report(522, unanswered, OrderID=78)
    assert gateway.exchange.request().has(516, OrderID=78)
    assert gateway.client.send(order("11=A3")).take()[-1].has(KILLED)
    gateway.control(controls.resume)
    gateway.restart()
    gateway.ready().client.send(order("11=A4"))
    assert gateway.exchange.requests()[-1].has(514, ClOrdID="A4")
    notes = [text for record in gateway.journal.records() for level, text in record.notes if level == CONTROL]
    assert [text.split()[0] for text in notes] == ["kill", "trading"]


@pytest.mark.parametrize("request_text", ["35=H|37=77|1028=N", cancel("54=2")])
def test_clients_unanswered_request_does_not_put_off_the_kill_switch_and_a_delay_raises_an_alert(gateway, request_text):
    gateway.working()
    gateway.client.send(request_text)
    gateway.exchange.take()
    gateway.control(controls.kill)
    gateway.wait(11)
    assert [(f.id, f["ClOrdID"]) for f in gateway.exchange.requests()] == [(516, "A1")]
    assert gateway.alerts == [
        "S01: still working 10 s after they were to be cancelled; it keeps trying: order 77 (AAA A1)"
    ]


def test_switch_for_all_reaches_the_orders_of_a_client_that_has_left_the_configuration(shared):
    shared.working("59=1", client=shared.clients.pop("BBB"))
    shared.restart(settings.settings())
    assert shared.alerts == ["S01 has working orders of BBB, which is not one of its clients"]
    shared.ready().control(controls.kill)
    assert shared.exchange.request().has(516, OrderID=77)


def test_order_that_comes_to_light_under_the_kill_switch_is_cancelled(gateway):
    gateway.control(controls.kill)
    gateway.exchange.fill({"OrderQty": 5, "Price": 1, "Side": 1, "SecurityID": settings.ESH7, "ClOrdID": "OLD"})
    assert gateway.exchange.request().has(516, OrderID=77, ClOrdID="OLD")


def test_order_that_waits_for_its_party_details_is_stopped_by_the_kill_switch():
    rig = registered()
    rig.client.send(order())
    rig.control(controls.kill, "AAA")
    acknowledge(rig)
    assert rig.exchange.take() == [] and rig.client.only().has(f"35=j|{KILLED}")


def test_switch_for_all_and_a_clients_own_are_separate(shared):
    shared.control(controls.kill, "AAA")
    shared.control(controls.kill)
    with pytest.raises(Refused, match="resume all first"):
        shared.control(controls.resume, "BBB")
    assert "own switches: AAA" in shared.control(controls.resume)
    shared.working(client=shared.clients["BBB"])
    assert shared.client.send(order("11=A2")).only().has(KILLED)


@pytest.mark.parametrize("control", [controls.kill, controls.resume, controls.log_out, controls.let_in])
@pytest.mark.parametrize("name", ["", "AAB"])
def test_unknown_client_is_refused_and_never_taken_for_all(gateway, control, name):
    with pytest.raises(Refused, match="there is no client"):
        gateway.control(control, name)
    gateway.working()


def test_client_is_logged_out_with_its_orders_left_and_kept_out_until_it_is_let_in(gateway):
    gateway.working()
    gateway.control(controls.log_out, "AAA", keep_out=True)
    assert gateway.client.only().has("35=5|58=Logged out by the operator.")
    gateway.wait(3)
    gateway.restart()
    gateway.exchange.accept()
    assert gateway.client.try_logon().take() == [] and not gateway.client.socket.open
    gateway.control(controls.let_in, "AAA")
    gateway.client.next_out -= 1
    assert gateway.client.log_on().has("35=A") and gateway.exchange.requests() == []


@pytest.mark.parametrize("next_out", [1, 2, 500])
def test_numbers_are_set_for_good_and_no_report_is_orphaned(gateway, next_out):
    request = gateway.working()
    with pytest.raises(Refused, match="is logged on"):
        gateway.control(controls.set_numbers, "AAA", 1, 1)
    gateway.client.send("35=0|369=3").log_out()
    gateway.exchange.fill(request)
    gateway.control(controls.set_numbers, "AAA", 40, next_out)
    gateway.restart()
    gateway.client.next_out = 40
    reply, _, fill = gateway.client.try_logon().take()
    assert reply.has(f"35=A|34={next_out}|369=40") and fill.has(f"39=1|34={next_out + 2}|97=")
    gateway.journal.merge()  # a number used twice would break the index


@pytest.mark.parametrize("numbers", [(None, None), (0, 1), (1, 10**9)])
def test_impossible_numbers_are_refused(numbers):
    with pytest.raises(Refused, match="from 1 to"):
        Rig().control(controls.set_numbers, "AAA", *numbers)


def reload(rig, clients, session=None, **more):
    config = settings.setup_of(settings.settings(session, clients, **more)).config
    return rig.control(controls.use_clients, config, {})


def test_reload_adds_and_changes_clients_without_dropping_one_or_lifting_a_switch(shared):
    shared.control(controls.kill, "BBB")
    clients = {"AAA": client(pre_trade={"order_quantity": 3}), "BBB": client(), "CCC": client()}
    done = reload(shared, clients, durability="fsync")
    assert "added: CCC; changed: AAA; left for a restart: durability" in done
    assert shared.client.send(order()).only().has("103=3") and shared.clients["BBB"].send(order()).only().has(KILLED)
    newcomer = Client(shared, "CCC")
    newcomer.log_on()
    shared.working(client=newcomer)


def test_client_is_removed_only_with_nothing_working_and_comes_back_with_its_numbers(shared):
    other = shared.clients["BBB"]
    request = shared.working(client=other)
    with pytest.raises(Refused, match="BBB cannot be removed while it has working orders"):
        reload(shared, {"AAA": client()})
    shared.exchange.fill(request, 5)
    reload(shared, {"AAA": client()})
    assert other.take()[-1].has("35=5|34=5") and not other.socket.open
    assert other.try_logon("34=4").only().has("58=Invalid logon. Logout forced.")
    reload(shared, {"AAA": client(), "BBB": client()})
    assert other.log_on().has("34=6")


def test_reload_refuses_what_needs_a_restart_and_changes_nothing(gateway):
    with pytest.raises(Refused, match="AAA: a change of dialect needs a restart"):
        reload(gateway, {"AAA": client(dialect="fix42"), "BBB": client()})
    assert list(gateway.core.sessions) == list(gateway.setup.config.clients) == ["AAA"]


def test_reload_puts_out_a_client_whose_address_is_no_longer_allowed(gateway):
    reload(gateway, {"AAA": client(allow="127.0.0.2")})
    assert gateway.client.only().has("35=5|58=This address is no longer allowed.")


def test_new_exchange_key_is_tried_after_the_old_was_refused():
    rig = Rig()
    rig.exchange.send(502, UUID=rig.exchange.next()["UUID"], ErrorCodes=0)
    assert "new exchange keys: main" in reload(rig, None, {"access_key_id": "NEW-KEY"})
    assert rig.exchange.accept()["AccessKeyID"] == "NEW-KEY"


@pytest.mark.parametrize("everything", ["35=CA|11=M1|1373=3|1374=7|1028=N", "35=Z|117=C1|298=4|1028=N|295=1|55=[N/A]"])
def test_cancel_of_everything_that_is_held_does_not_go_once_a_reload_has_shared_the_session(everything):
    rig = Simulated(settings.settings(REGISTERED)).ready()
    rig.cme.faults.plan(Fault.IGNORE, 518)
    rig.client.send(order("44=599000"), everything)
    reload(rig, {"AAA": client(), "CCC": client()}, REGISTERED)
    rig.wait(1.2)
    assert rig.take_sent(528, 529) == [] and rig.client.take()[0].has("35=j|380=4")


def test_kill_says_when_its_cancels_cannot_go(gateway):
    gateway.working()
    gateway.exchange.drop()
    assert "orders to cancel: 1; nothing can be cancelled on S01/all until it is up" in gateway.control(controls.kill)

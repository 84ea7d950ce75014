"""Coming back after a failover, without ever giving CME five bad logons in a minute."""

import pytest

from bridge.routing import controls, link_controls
from tests.support.settings import EXCHANGE_KEY_ID, EXCHANGE_SECRET, settings
from tests.support.simulated import FIVE_SEGMENTS, WITH_BACKUP, Simulated
from tests.support.wire import SECOND

WRONG = {"secret_key": "bmV3LWtleQ"}
by_either_refusal = pytest.mark.parametrize("by_terminate", [False, True], ids=["reject", "terminate"])


def fail_over(rig, seconds, to_backup=True):
    for name in {port.name for port in rig.ports.values()}:
        rig.cme.fail_over(name, seconds * SECOND, rig.now, to_backup=to_backup)
    rig.deliver()


def never_five_in_a_minute(rig):
    times = [frame.time for frame in rig.refusals]
    return all(later - earlier > 60 * SECOND for earlier, later in zip(times, times[4:], strict=False))


@by_either_refusal
@pytest.mark.parametrize("gateways", [WITH_BACKUP, FIVE_SEGMENTS], ids=["one link", "five links"])
@pytest.mark.parametrize("outcome", ["backup", "backup, with the primary's host down", "primary"])
def test_back_within_15_s_of_a_four_second_failover_with_the_same_uuid(gateways, outcome, by_terminate):
    rig = Simulated(settings(gateways), refuse_by_terminate=by_terminate).ready()
    rig.working()
    uuids = [link.uuid for link in rig.core.links.values()]
    if "down" in outcome:
        rig.unreachable = {address.port for address, port in rig.ports.items() if not port.backup}
    fail_over(rig, 4, to_backup=outcome != "primary")
    rig.trade(2)
    assert rig.wait_until_up() < 15 and [link.uuid for link in rig.core.links.values()] == uuids
    assert rig.client.only().has("39=1|14=2") and rig.working("11=A2")
    assert rig.alerts == [] and never_five_in_a_minute(rig)


def test_link_goes_back_first_to_the_address_that_worked_last_even_after_a_restart():
    rig = Simulated(settings(WITH_BACKUP))
    fail_over(rig, 0)
    rig.wait_until_up()
    assert rig.core.links["S01/all"].address == "127.0.0.1:9891"
    rig.received.clear()
    rig.restart()
    assert rig.wait_until_up() == 0 and rig.refusals == []


def test_address_that_is_shown_is_the_one_in_use():
    assert Simulated(settings(WITH_BACKUP)).core.links["S01/all"].address == "127.0.0.1:9890"


@by_either_refusal
def test_failover_that_goes_on_never_closes_the_ports_and_raises_one_alert(by_terminate):
    rig = Simulated(settings(WITH_BACKUP), refuse_by_terminate=by_terminate)
    fail_over(rig, 130)
    rig.wait_until_up(most_s=220)
    assert never_five_in_a_minute(rig) and ["keeps refusing" in alert for alert in rig.alerts] == [True]


def test_number_that_the_new_primary_keeps_refusing_costs_the_uuid_in_the_end():
    rig = Simulated(settings(WITH_BACKUP))
    old = rig.core.links["S01/all"].uuid
    rig.unreachable.add(9890)
    rig.cme._board.session("S01", "127.0.0.1:9890").stream.next_in = 50
    rig.cut()
    rig.wait_until_up(most_s=90)
    assert rig.core.links["S01/all"].uuid > old and never_five_in_a_minute(rig)


@by_either_refusal
def test_wrong_secret_with_five_segments_costs_one_bad_logon(by_terminate):
    right, wrong = settings(FIVE_SEGMENTS), settings(FIVE_SEGMENTS | WRONG)
    rig = Simulated(wrong, known_as=right, refuse_by_terminate=by_terminate)
    rig.wait(70)
    rig.restart()
    rig.wait(5)
    assert len(rig.take_sent(500, 503)) == 1 and len(rig.alerts) == 2
    rig.control(controls.retry_logon, "main")
    rig.wait(15)
    assert len(rig.take_sent(500, 503)) == 1
    rig.restart(right)
    assert rig.wait_until_up() < 1


def test_operator_who_keeps_retrying_a_wrong_secret_cannot_close_the_ports():
    rig = Simulated(settings(FIVE_SEGMENTS | WRONG), known_as=settings(FIVE_SEGMENTS))
    for _ in range(40):
        rig.control(controls.retry_logon)
        rig.wait(2)
    assert len(rig.refusals) > 4 and never_five_in_a_minute(rig)


def test_gateway_that_never_answers_a_logon_keeps_the_others_waiting_only_for_a_time(monkeypatch):
    rig = Simulated(settings(FIVE_SEGMENTS))
    receive = rig.cme.receive
    monkeypatch.setattr(rig.cme, "receive", lambda number, *rest: number == 6 or receive(number, *rest))
    rig.restart()
    assert 5 < rig.wait_until_up() < 7


def test_second_key_is_used_once_the_first_is_refused():
    second = {"second_key": {"access_key_id": EXCHANGE_KEY_ID, "secret_key": EXCHANGE_SECRET}}
    rig = Simulated(settings(FIVE_SEGMENTS | WRONG | second), known_as=settings(FIVE_SEGMENTS))
    assert rig.wait_until_up() < 2 and ["second key" in alert for alert in rig.alerts] == [True]
    rig.restart()
    assert rig.wait_until_up() == 0 and len(rig.refusals) == 1


def test_two_wrong_keys_are_each_tried_once():
    second = {"second_key": {"access_key_id": "OTHER", "secret_key": EXCHANGE_SECRET}}
    rig = Simulated(settings(WRONG | second), known_as=settings())
    rig.wait(70)
    assert len(rig.refusals) == 2 and rig.core.links["S01/all"].halted


def test_our_terminate_always_has_code_0_so_a_silent_line_costs_no_orders():
    rig = Simulated().ready()
    order_id = rig.working()
    rig.cme.line_faults.silent = True
    rig.wait(21)
    assert [frame["ErrorCodes"] for frame in rig.take_sent(507)] == [0] and rig.cme.orders[int(order_id)].working


@pytest.mark.parametrize("interruption", ["restart", "operator", "line"])
def test_logon_whose_answer_is_never_read_counts_as_refused(interruption, monkeypatch):
    rig = Simulated(settings(WITH_BACKUP))
    fail_over(rig, 30)
    monkeypatch.setattr(rig, "deliver", rig.cme.take_output)
    rig.take_sent()
    for _ in range(10):
        rig.wait(1)
        {
            "restart": rig.restart,
            "operator": lambda: rig.control(link_controls.connect, address="primary"),
            "line": rig.cut,
        }[interruption]()
    assert 0 < len(rig.take_sent(500, 503)) < 5


def test_number_that_is_refused_after_lost_commits_is_not_doubted_even_after_another_restart():
    rig = Simulated(settings(WITH_BACKUP))
    rig.unreachable = {9890, 9891}
    rig.cme._board.session("S01", "127.0.0.1:9890").stream.next_in = 50
    rig.restart(boot="second")
    rig.unreachable = set()
    rig.restart(boot="second")
    assert rig.wait_until_up() < 1 and len(rig.refusals) == 1


def test_long_failover_keeps_the_uuid_if_the_terminate_says_that_it_is_a_backup():
    rig = Simulated(settings(WITH_BACKUP), refuse_by_terminate=True)
    old = rig.core.links["S01/all"].uuid
    fail_over(rig, 14)
    assert rig.wait_until_up() < 20 and rig.core.links["S01/all"].uuid == old


def answer_at(rig, monkeypatch, ports, answer):
    """Whatever is sent to these ports goes to `answer`, with the connection's number, and not to the simulator."""
    receive = rig.cme.receive

    def divert(number, *rest):
        at_port = next(line["port"] for line in rig._lines.values() if line["number"] == number)
        return answer(number) if at_port in ports else receive(number, *rest)

    monkeypatch.setattr(rig.cme, "receive", divert)


def close(rig, number):
    next(line for line in rig._lines.values() if line["number"] == number)["inbox"].append(None)


@pytest.mark.parametrize("gateways", [WITH_BACKUP, FIVE_SEGMENTS], ids=["one link", "five links"])
@pytest.mark.parametrize("dying", ["closes", "hangs"])
def test_back_within_15_s_when_the_dying_primary_still_takes_connections(gateways, dying, monkeypatch):
    rig = Simulated(settings(gateways))
    primaries = {address.port for address, port in rig.ports.items() if not port.backup}
    answer_at(rig, monkeypatch, primaries, lambda number: dying == "closes" and close(rig, number))
    fail_over(rig, 4)
    assert rig.wait_until_up() < 15 and rig.alerts == []


def test_link_that_falls_as_soon_as_it_is_up_backs_off_and_raises_one_alert():
    rig = Simulated()
    for _ in range(600):
        if rig.core.links["S01/all"].up:
            rig.cut()
        rig.wait(0.1)
    assert 10 < len(rig.take_sent(503)) < 20 and ["keeps falling" in alert for alert in rig.alerts] == [True]
    rig.wait(25)
    rig.cut()
    assert rig.wait_until_up() < 0.5


def test_link_that_keeps_being_refused_leaves_room_for_a_healthy_one():
    rig = Simulated(settings(FIVE_SEGMENTS))
    rig.cme.fail_over("127.0.0.1:9864", 200 * SECOND, rig.now, to_backup=True)
    rig.deliver()
    for _ in range(5):
        rig.wait(20)
        rig.cme.fail_over("127.0.0.1:9868", 0, rig.now, to_backup=False)
        rig.deliver()
        rig.wait(6)
        assert rig.core.links["S01/68"].up
    assert never_five_in_a_minute(rig) and ["S01/64: the exchange keeps" in alert for alert in rig.alerts] == [True]


@pytest.mark.parametrize("on_backups", [["9864"], ["9864", "9868", "9876", "9880", "9884"]])
def test_start_finds_the_segments_that_are_on_their_backups(on_backups):
    rig = Simulated(settings(FIVE_SEGMENTS | {"hours": "Mon 08:30:01 to Fri 17:00 America/Chicago"}))
    for port in (9864, 9868, 9876, 9880, 9884):
        rig.cme.fail_over(f"127.0.0.1:{port}", 0, rig.now, to_backup=str(port) in on_backups)
    assert rig.wait_until_up() < 8 and len(rig.refusals) <= 2
    assert len(on_backups) == 5 or [frame.port for frame in rig.take_sent(500) if frame.port > 9900] == [9964]


def test_links_that_come_back_on_different_sides_do_not_rest_once_one_is_up():
    rig = Simulated(settings({"gateways": FIVE_SEGMENTS["gateways"][:2]}))
    for port, to_backup in ((9864, False), (9868, True)):
        rig.cme.fail_over(f"127.0.0.1:{port}", 4 * SECOND, rig.now, to_backup=to_backup)
    rig.deliver()
    assert rig.wait_until_up() < 12 and never_five_in_a_minute(rig)


def test_link_that_has_tried_one_side_tries_the_other_before_the_next_link_guesses():
    rig = Simulated(settings({"gateways": FIVE_SEGMENTS["gateways"][:3]}))
    for port, to_backup in ((9864, False), (9868, True), (9876, True)):
        rig.cme.fail_over(f"127.0.0.1:{port}", 4 * SECOND, rig.now, to_backup=to_backup)
    rig.deliver()
    assert rig.wait_until_up() < 13 and never_five_in_a_minute(rig)

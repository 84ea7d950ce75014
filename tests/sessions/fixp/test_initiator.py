"""The FIXP connection: logging on, keeping alive, and coming back."""

import hmac
from itertools import pairwise

import pytest

from bridge.routing import controls
from tests.support.rig import MONDAY, Rig, cancel, order
from tests.support.settings import EXCHANGE_KEY_ID, settings
from tests.support.wire import SECOND

KEY = bytes(range(0xE0, 0x100))  # EXCHANGE_SECRET, decoded
WITH_BACKUP = {"gateways": [{"segments": "all", "primary": "127.0.0.1:9890", "backup": "127.0.0.1:9891"}]}


def test_negotiate_and_establish_are_signed_as_cme_says():
    rig = Rig()
    negotiate = rig.exchange.next()
    uuid = MONDAY // 1000
    assert negotiate.has(
        500, UUID=uuid, RequestTimestamp=MONDAY, Session="S01", Firm="007", AccessKeyID=EXCHANGE_KEY_ID
    )
    assert negotiate.wire[12:44] == hmac.digest(KEY, f"{MONDAY}\n{uuid}\nS01\n007".encode(), "sha256")
    rig.exchange.send(501, UUID=uuid)
    text = f"{MONDAY + 1}\n{uuid}\nS01\n007\nGW\n1.0\nVENDOR\n1\n10000"
    assert rig.exchange.next().wire[12:44] == hmac.digest(KEY, text.encode(), "sha256")


@pytest.mark.parametrize("restart", [False, True])
def test_reconnects_within_a_second_with_the_same_uuid_and_numbers(gateway, restart):
    gateway.working()
    uuid = gateway.exchange.uuid
    gateway.restart() if restart else gateway.exchange.drop()
    assert gateway.exchange.accept().has(503, UUID=uuid, NextSeqNo=3)
    assert gateway.now - MONDAY < SECOND and gateway.exchange.take() == []


def test_backs_off_while_the_exchange_is_away(gateway):
    gateway.exchange.reachable = False
    gateway.exchange.drop()
    gateway.wait(40)
    waits = [(later - earlier) / SECOND for earlier, later in pairwise(gateway.exchange.attempts)]
    assert waits == [0.2, 0.4, 0.8, 1.6, 3.2, 6.4, 10, 10]


def test_sequence_is_sent_when_idle_and_at_once_after_a_lapse_warning(gateway):
    gateway.exchange.responsive = False
    gateway.wait(7.5)
    assert gateway.exchange.only().has(506, NextSeqNo=1, KeepAliveIntervalLapsed=0)
    gateway.exchange.send(506, NextSeqNo=1, KeepAliveIntervalLapsed=1)
    assert gateway.exchange.only().has(506, KeepAliveIntervalLapsed=0)


def test_silent_exchange_is_warned_then_given_no_orders_then_left(gateway):
    gateway.exchange.responsive = False
    gateway.wait(12.5)
    assert gateway.exchange.take()[-1].has(506, KeepAliveIntervalLapsed=1)
    assert gateway.client.send(order()).only().has("35=j|380=4")
    gateway.client.send(cancel())
    assert gateway.exchange.request().has(516)
    gateway.wait(7.5)
    assert gateway.exchange.take()[-1].has(507, ErrorCodes=0) and not gateway.exchange.socket.open


def test_order_is_refused_while_the_exchange_is_not_reading(gateway):
    gateway.core.set_blocked(gateway.exchange.socket.connection, True)
    assert gateway.client.send(order()).only().has("35=j|380=4")


@pytest.mark.parametrize(
    ("code", "same"), [(0, True), (9, True), (20, True), (2, False), (10, False), (11, False), (13, False)]
)
def test_terminate_is_answered_and_only_a_bad_number_or_uuid_costs_the_uuid(gateway, code, same):
    uuid = gateway.exchange.uuid
    gateway.exchange.send(507, ErrorCodes=code)
    assert gateway.exchange.only().has(507, ErrorCodes=0)
    assert (gateway.exchange.accept()["UUID"] == uuid) == same


def test_refused_uuid_is_replaced_by_a_higher_one_even_if_the_clock_went_back(gateway):
    old = gateway.exchange.uuid
    gateway.restart(seconds=-30)
    stamp = gateway.exchange.next()["RequestTimestamp"]
    gateway.exchange.send(505, ErrorCodes=2)
    establish = gateway.exchange.accept()
    assert establish["UUID"] > old and establish["NextSeqNo"] == 1 and establish["RequestTimestamp"] > stamp > MONDAY


@pytest.mark.parametrize("shown_by", ["ack", "sequence"])
def test_exchange_number_that_went_back_costs_the_uuid_so_that_no_report_passes_for_a_duplicate(gateway, shown_by):
    gateway.working()
    old = gateway.exchange.uuid
    if shown_by == "ack":
        gateway.exchange.drop()
        gateway.exchange.accept(NextSeqNo=1)
    else:
        gateway.exchange.send(506, NextSeqNo=1)
    assert gateway.exchange.only().has(507, ErrorCodes=0) and gateway.alerts
    assert gateway.exchange.accept()["UUID"] > old


@pytest.mark.parametrize("answered", [0, 1])
def test_logon_that_gets_no_answer_is_tried_again(answered):
    rig = Rig()
    first = rig.exchange.next()["UUID"]
    if answered:
        rig.exchange.uuid = first
        rig.exchange.send(501)
    rig.wait(19.9)
    assert rig.exchange.socket.open
    rig.wait(0.1)
    assert not rig.exchange.socket.open
    assert (rig.exchange.accept(PreviousUUID=0)["UUID"] == first) == bool(answered)
    assert rig.exchange.take() == []


@pytest.mark.parametrize("code", [0, 10])
def test_refused_key_is_not_tried_again_until_an_operator_says_so(code):
    rig = Rig()
    rig.exchange.send(502, ErrorCodes=code, Reason="HMAC")
    rig.wait(70)
    rig.restart()
    rig.wait(5)
    assert len(rig.exchange.attempts) == 1 and "--retry-logon" in rig.alerts[0] and len(rig.alerts) == 2
    rig.control(controls.retry_logon)
    assert rig.exchange.accept().has(503)


def test_new_key_is_tried_without_being_asked():
    rig = Rig()
    rig.exchange.send(502, ErrorCodes=0)
    rig.restart(settings({"secret_key": "bmV3LWtleQ"}))
    assert rig.exchange.accept().has(503)


def test_other_refusals_never_reach_five_in_a_minute_even_across_restarts():
    rig = Rig()
    for _ in range(7):
        rig.exchange.await_connection().send(502, ErrorCodes=3)
        rig.restart()
    attempts = rig.exchange.attempts
    assert all(later - earlier > 60 * SECOND for earlier, later in zip(attempts, attempts[3:], strict=False))


@pytest.mark.parametrize("primary", [False, None], ids=["refused", "silent"])
def test_fails_over_to_the_backup_with_the_same_uuid_and_recovers_there(primary):
    rig = Rig(settings(WITH_BACKUP)).ready()
    request, backup = rig.working(), rig.exchanges[9891]
    assert backup.attempts == []
    backup.uuid, backup.next_out, rig.exchange.reachable = rig.exchange.uuid, 3, primary
    rig.exchange.drop()
    assert backup.accept().has(503, NextSeqNo=3)
    assert backup.only().has(508, FromSeqNo=2, MsgCount=1)
    backup.fill(request, SeqNum=2)
    assert rig.client.only().has("39=1")


def test_gateway_that_says_it_is_the_backup_gets_no_order_until_it_is_promoted():
    rig = Rig(settings(WITH_BACKUP))
    rig.client.log_on()
    rig.exchange.accept(FaultToleranceIndicator=0, NextSeqNo=0)
    assert rig.client.send(order()).only().has("35=j|380=4")
    rig.exchange.send(506, NextSeqNo=1, FaultToleranceIndicator=1)
    assert rig.working("11=A2")


def test_backup_that_refuses_sends_us_back_to_the_primary():
    rig = Rig(settings(WITH_BACKUP))
    rig.exchange.drop()
    rig.exchanges[9891].await_connection().send(502, ErrorCodes=28)
    assert rig.exchange.accept().has(503)


def test_bytes_that_are_not_frames_end_the_connection_and_nothing_else(gateway):
    gateway.exchange.socket.write(b"8=FIX.4.2\x01")
    assert gateway.exchange.only().has(507, ErrorCodes=0) and gateway.client.socket.open
    assert gateway.exchange.accept() and gateway.working()


@pytest.mark.parametrize(("told", "left"), [(30, 30), (20808 + 30, 30), (14, 14), (20808 - 1, -1)])
def test_key_expiry_is_read_as_a_date_or_as_days_left_and_a_near_one_raises_one_alert(told, left):
    rig = Rig()  # 21 December 2026 is day 20,808
    for _ in range(2):
        rig.exchange.accept(SecretKeySecureIDExpiration=told)
        rig.exchange.drop()
    assert rig.core.links["S01/all"].key_expires == 20808 + left
    assert rig.alerts == [f"S01/all: the exchange key expires in {left} days"] * (left <= 14)


def test_session_that_another_connection_holds_is_tried_soon_and_then_after_that_has_timed_out(gateway):
    uuid = gateway.exchange.uuid
    gateway.restart()
    for _ in range(2):
        gateway.exchange.await_connection().next().has(503)
        gateway.exchange.send(507, ErrorCodes=6)
    assert gateway.exchange.accept()["UUID"] == uuid
    first, second, third = gateway.exchange.attempts[-3:]
    assert (second - first, third - second) == (10**9, 20 * 10**9)


@pytest.mark.parametrize("fell_silent", [False, True])
def test_new_leader_waits_until_the_exchange_has_let_the_old_one_go(gateway, fell_silent):
    gateway.exchange.drop()
    gateway.core.follow(gateway.now if fell_silent else 0)
    keep_alive_s = gateway.core.links["S01/all"].keep_alive_ns / 10**9
    gateway.wait(0.5 + 2 * keep_alive_s * fell_silent)
    assert not gateway.exchange.socket.open
    gateway.wait(0.2)
    assert gateway.exchange.socket.open


def test_bytes_that_are_no_frame_raise_an_alert(gateway):
    gateway.exchange.socket.write(b"\xff" * 40)
    assert ["bytes that cannot be read" in alert for alert in gateway.alerts] == [True]

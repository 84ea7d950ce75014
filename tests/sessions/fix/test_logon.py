import pytest

from bridge.store.journal import Journal
from tests.support.rig import Rig, order
from tests.support.settings import CLIENT_KEY_ID, EXCHANGE_KEY_ID, PASSWORD, client, settings
from tests.support.wire import SECOND, encode, pairs_of, stamp

WITH_PASSWORD = f"95={len(PASSWORD)}|96={PASSWORD}"


def stored(rig):
    return Journal(rig.journal.engine, rig.journal.tail).load("first").get("client")


def test_logon_is_echoed_in_cmes_header_order_and_followed_by_a_test_request():
    reply, test_request = Rig().client.try_logon("50=oper1|57=84|98=0|141=N").take()
    assert [tag for tag, _ in reply.pairs] == [
        8,
        9,
        35,
        34,
        369,
        52,
        49,
        50,
        56,
        57,
        143,
        1603,
        1604,
        1605,
        98,
        108,
        141,
        10,
    ]
    assert reply.has("35=A|34=1|369=1|49=CME|50=84|56=AAA007N|57=OPER1|143=US,IL|108=30|1603=OMS")
    assert test_request.has("35=1|34=2")


def test_old_password_is_accepted_where_one_is_configured():
    assert Rig().client.log_on(WITH_PASSWORD).has("35=A|98=|96=")
    hmac_only = {key: value for key, value in client().items() if key != "password"}
    assert Rig(settings(clients={"AAA": hmac_only})).client.try_logon(WITH_PASSWORD).only().has("35=5")


@pytest.mark.parametrize(
    "changes",
    ["95=5|96=wrong", f"354=15|355={CLIENT_KEY_ID}|1401=3|1402=abc", "49=AAA008N", "49=AAA007", "52=20261221-14:00:00"],
)
def test_logon_with_bad_credentials_changes_nothing_stored(gateway, changes):
    gateway.client.log_out()
    before = stored(gateway)
    for seq in (1, 4, 9):
        refusal = gateway.client.try_logon(f"34={seq}|{changes}").only()
        assert refusal.has("35=5|58=Invalid logon. Logout forced.|789=4") and not gateway.client.socket.open
    assert stored(gateway) == before
    assert gateway.client.log_on().has("34=4")


def test_signature_covers_the_logons_own_fields():
    rig = Rig()
    wire = rig.client.wire("35=A|108=30").replace(b"108=30", b"108=31").decode()
    rig.client.connect().socket.write(encode(pairs_of(wire.replace("\x01", "|"))[2:-1]))
    assert rig.client.only().has("35=5")


def test_stranger_gets_a_logout_and_is_dropped():
    rig = Rig()
    assert rig.client.try_logon("49=ZZZ007N").only().has("35=5|56=ZZZ007N|789=1") and not rig.client.socket.open


def test_refused_key_gets_no_logout_while_a_fill_waits_whose_number_the_engine_would_skip(gateway):
    request = gateway.working()
    gateway.client.log_out()
    gateway.exchange.fill(request)
    assert gateway.client.try_logon("34=5|95=1|96=x").take() == [] and not gateway.client.socket.open


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ("34=2", "Sequence number received lower than expected. Expected [5] Received 2. Logout forced."),
        ("34=1|141=Y", "ResetSeqNumFlag (141) may be Y only on a session that is logged on. Logout forced."),
        ("34=5|108=4", "Received: 4, expected value in range 5-999. Logout forced."),
        ("34=5|49=AAA007P", "Received invalid fault tolerance indicator = P Logout forced."),
        ("34=5|49=AAA007B", "Invalid Logon. Must be logged on to Primary. Logout forced."),
        ("34=5|56=ICE", "ICE should be CME. Logout forced."),
    ],
)
def test_refused_logon_leaves_the_expected_number_and_its_logouts_number_is_not_used_again(gateway, changes, text):
    request = gateway.working()
    gateway.client.log_out()
    logout = gateway.client.try_logon(changes).only()
    assert logout.has("35=5|34=5|789=5") and logout[58].endswith(text)
    gateway.restart()
    gateway.exchange.accept()
    gateway.exchange.fill(request)
    assert gateway.client.log_on().has("34=7|369=5")
    assert gateway.client.send("35=2|7=6|16=6").only().has("35=8|34=6|39=1|43=Y")


def test_week_must_begin_at_one():
    rig = Rig()
    refusal = rig.client.try_logon("34=7").only()
    assert refusal.has("369=0|789=1|58=Failed to reset sequence numbers at the beginning of the week. Logout forced.")
    assert rig.client.log_on().has("34=2")


def test_second_logon_for_a_live_session_is_dropped_and_the_first_goes_on(gateway):
    live, before = gateway.client.socket, stored(gateway)
    assert gateway.client.try_logon("34=3").take() == [] and not gateway.client.socket.open
    assert stored(gateway) == before
    gateway.client.socket = live
    assert gateway.working()["ClOrdID"] == "A1"


@pytest.mark.parametrize(
    "first", [encode(pairs_of("35=0|34=1|49=AAA007N")), b"GET / HTTP/1.1\r\n", b"8=FIX.4.2\x019=9999\x01" + b"x" * 5000]
)
def test_connection_that_starts_with_anything_else_is_dropped(first):
    rig = Rig()
    rig.client.connect().socket.write(first)
    assert rig.client.take() == [] and not rig.client.socket.open


def test_connection_that_never_logs_on_is_dropped():
    rig = Rig()
    rig.client.connect()
    rig.wait(9.9)
    assert rig.client.socket.open
    rig.wait(0.1)
    assert not rig.client.socket.open


def test_flood_of_connections_is_bounded_and_does_not_keep_a_client_out():
    rig = Rig(settings(limits={"waiting_connections": "3"}))
    patient = rig.client.connect("127.0.0.2").socket
    flood = [rig.client.connect("127.0.0.9").socket for _ in range(50)]
    assert sum(socket.open for socket in flood) == 2
    rig.client.socket = patient
    assert rig.client.send("35=A|108=30").next().has("35=A")


def test_failed_logons_lock_out_that_host_and_client_for_a_minute_and_nobody_else():
    rig = Rig(settings(clients={"AAA": client(), "BBB": client()}))
    for _ in range(10):
        assert rig.client.try_logon("34=1|95=1|96=x").only().has("35=5")
    assert rig.client.try_logon("34=1").take() == []
    assert rig.clients["BBB"].log_on().has("35=A")
    assert rig.client.try_logon(host="127.0.0.2").next().has("35=A")
    rig.client.log_out()
    rig.wait(60)
    assert rig.client.log_on().has("35=A")


def test_no_credential_is_journalled_or_logged():
    rig = Rig(settings(clients={"AAA": client(), "BBB": client()}))
    rig.exchange.accept()
    rig.client.log_on(WITH_PASSWORD)
    rig.clients["BBB"].log_on()
    rig.client.send(f"35=A|34=1|141=Y|108=30|{WITH_PASSWORD}")
    rig.client.send(f"35=0|34=2|554={PASSWORD}|{WITH_PASSWORD}", order(f"34=3|554={PASSWORD}"))
    assert rig.exchange.request().has(514)
    wires = [entry.wire for record in rig.journal.records() for entry in record.messages]
    assert sum(b"95=3\x0196=***\x01" in wire for wire in wires) == 3 and any(b"1402=***" in wire for wire in wires)
    everything = repr([*rig.journal.records(), rig.journal.load("first"), rig.events])
    assert not any(secret in everything for secret in (PASSWORD, CLIENT_KEY_ID, EXCHANGE_KEY_ID))


@pytest.mark.parametrize("message", [order(f"96={PASSWORD}"), order(f"554={PASSWORD}"), f"35=0|925={PASSWORD}"])
def test_password_on_a_later_message_is_not_journalled_even_without_its_length(gateway, message):
    step = gateway.core.receive(gateway.client.socket.connection, gateway.client.wire(message), gateway.now)
    assert step.messages and PASSWORD not in repr((step.messages, step.changes))


def tolerant():
    rig = Rig()
    rig.exchange.accept()
    assert rig.client.log_on("49=AAA007U").has("56=AAA007P")
    rig.client.header[49] = "AAA007P"
    backup = rig.clients["backup"] = type(rig.client)(rig, "AAA")
    assert backup.log_on("49=AAA007U").has("34=0|56=AAA007B")
    backup.header[49] = "AAA007B"
    return rig, backup


def test_backup_takes_session_messages_only_and_uses_no_numbers():
    rig, backup = tolerant()
    assert backup.send("35=1|112=PING").only().has("35=0|34=0|112=PING")
    assert backup.send(order()).only().has("35=3|34=0") and rig.exchange.take() == []
    assert rig.client.send("35=1|112=X").only().has("34=3|369=3|56=AAA007P")


@pytest.mark.parametrize("leave", ["log_out", "drop"])
def test_backup_ends_with_the_primary(leave):
    rig, backup = tolerant()
    getattr(rig.client, leave)()
    assert backup.only().has("35=5") and not backup.socket.open


def test_primary_outlives_the_backup():
    rig, backup = tolerant()
    backup.drop()
    assert rig.working()["ClOrdID"] == "A1"


def test_backup_takes_over_from_a_primary_that_falls_silent_and_no_order_is_cancelled():
    rig, backup = tolerant()
    request = rig.working()
    rig.client.responsive = False
    rig.wait(65.9)
    backup.responsive = False
    rig.wait(0.2)
    assert not rig.client.socket.open and rig.exchange.requests() == []
    assert backup.take()[-1].has("35=0|56=AAA007P")
    backup.next_out, backup.header[49] = rig.client.next_out, "AAA007P"
    rig.exchange.fill(request)
    assert backup.only().has("39=1|56=AAA007P")
    backup.drop()
    assert rig.exchange.request().has(516)


def test_plain_fix_engine_trades_with_its_own_comp_ids_and_defaults_for_cmes_tags():
    defaults = {"50": "DESK1", "142": "GB", "1028": "N", "204": "0", "9702": "4"}
    plain = client(dialect="fix42", sender_comp_id="MY-OMS", target_comp_id="BRIDGE", defaults=defaults)
    rig = Rig(settings(clients={"oms": plain}))
    rig.exchange.accept()
    rig.client.header = {49: "MY-OMS", 56: "BRIDGE"}
    reply = rig.client.try_logon(f"98=0|141=Y|1603=~|1604=~|1605=~|{WITH_PASSWORD}").only()
    assert [tag for tag, _ in reply.pairs] == [8, 9, 35, 34, 52, 49, 56, 98, 108, 141, 10]
    assert rig.working("1028=~|204=~|9702=~").has(514, SenderID="DESK1", Location="GB", ManualOrderIndicator=0)
    assert rig.client.send(order("11=A2|38=0")).only().has("35=3|49=BRIDGE|371=38|372=D|373=5|369=")
    assert rig.client.send(f"35=0|52={stamp(rig.now - 121 * SECOND)}").take()[1].has("35=5|789=")


def test_fill_never_takes_the_number_of_a_logout_for_bad_credentials(gateway):
    request = gateway.working()
    gateway.client.log_out()
    assert [gateway.client.try_logon("34=5|95=1|96=x").only()[34] for _ in range(2)] == ["5", "5"]
    gateway.exchange.fill(request)
    assert gateway.client.log_on("369=6").has("34=8")
    assert gateway.client.send("35=2|7=7|16=7").only().has("39=1")


@pytest.mark.parametrize(
    ("host", "allowed"),
    [("127.0.0.1", True), ("127.1.2.3", True), ("::ffff:127.1.0.9", True), ("::1", True), ("127.2.0.1", False)],
)
def test_client_logs_on_only_from_its_allowed_addresses(host, allowed):
    rig = Rig(settings(clients={"AAA": client(allow=["127.0.0.1", "127.1.0.0/16", "::1"])}))
    assert [message[35] for message in rig.client.try_logon(host=host).take()] == ["A", "1"] * allowed
    assert rig.client.socket.open == allowed


@pytest.mark.parametrize("credentials", ["", WITH_PASSWORD])
@pytest.mark.parametrize("place", ["first", "second", "neither", "mixed"])
def test_either_key_works_during_a_rotation_but_not_half_of_each(credentials, place):
    good = {name: client()[name] for name in ("access_key_id", "secret_key", "password")}
    other = {"access_key_id": "OTHER", "secret_key": "b3RoZXI", "password": "other"}
    halves = [other | {name: good[name]} for name in ("access_key_id", "secret_key")]
    first, second = {"first": (good, other), "second": (other, good), "neither": (other, other), "mixed": halves}[place]
    rig = Rig(settings(clients={"AAA": client(**first, second_key=second)}))
    accepted = place in ("first", "second")
    assert rig.client.try_logon(credentials).next().has("35=A" if accepted else "35=5")
    assert any(text == f"AAA used its {place} key" for _, text in rig.events) == accepted


def test_silent_backup_gets_one_test_request():
    rig, backup = tolerant()
    backup.responsive = False
    rig.wait(40)
    assert [message[112] for message in backup.take() if message[35] == "1"] == ["T0"]

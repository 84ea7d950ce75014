"""Sequence numbers, gaps, resends and resets on the client's side."""

import pytest

from tests.support.rig import Rig, order
from tests.support.settings import client, settings
from tests.support.wire import stamp


def again(gateway, text, seq):
    return f"{text}|34={seq}|43=Y|122={stamp(gateway.now)}"


def kinds(messages):
    return [(m[35], int(m[34]), m.get(36)) for m in messages]


def test_silence_draws_a_heartbeat_then_a_test_request_then_the_end(gateway):
    gateway.client.responsive = False
    gateway.wait(29.9)
    assert gateway.client.take() == []
    gateway.wait(0.1)
    assert gateway.client.only().has("35=0")
    gateway.wait(6)
    assert gateway.client.only().has("35=1")
    gateway.wait(29.9)
    assert gateway.client.socket.open
    gateway.wait(0.1)
    assert not gateway.client.socket.open


def test_numbers_last_across_logouts_and_restarts(gateway):
    gateway.working()
    gateway.client.log_out()
    gateway.restart()
    assert gateway.client.log_on().has("34=5|369=5")


def test_number_too_low_ends_the_session_unless_it_is_marked_as_a_duplicate(gateway):
    assert gateway.client.send(again(gateway, order(), 2)).take() == []
    assert gateway.client.send(order("34=2")).only().has("35=5|789=3")
    assert gateway.exchange.take() == []


def test_garbled_message_gets_no_reply_and_the_next_shows_the_gap(gateway):
    gateway.client.socket.write(gateway.client.wire(order())[:-4] + b"xxx\x01")
    assert gateway.client.take() == []
    assert gateway.client.send(order("11=A2")).only().has("35=2|7=3|16=0") and gateway.exchange.take() == []
    gateway.client.send(again(gateway, order(), 3), again(gateway, order("11=A2"), 4))
    assert [frame["ClOrdID"] for frame in gateway.exchange.requests()] == ["A1", "A2"]


def test_oversized_message_ends_that_session_only(shared):
    shared.client.socket.write(b"8=FIX.4.2\x019=70000\x01")
    assert "over the limit of 65536" in shared.client.only()[58] and not shared.client.socket.open
    assert shared.working(client=shared.clients["BBB"])


def test_logon_that_is_too_high_is_answered_and_the_gap_requested(gateway):
    gateway.client.log_out()
    assert [(m[35], m.get(7)) for m in gateway.client.try_logon("34=7").take()] == [
        ("A", None),
        ("1", None),
        ("2", "4"),
    ]
    assert gateway.client.send(again(gateway, "35=4|123=Y|36=7", 4), "35=1|34=8|112=X").only().has("112=X|369=8")


def test_gap_over_2500_is_requested_in_batches(gateway):
    assert gateway.client.send("35=1|34=6000|112=LATE").only().has("35=2|7=3|16=2502")
    assert gateway.client.send(again(gateway, "35=4|123=Y|36=2503", 3)).only().has("35=2|7=2503|16=5002")
    assert gateway.client.send(again(gateway, "35=4|123=Y|36=5003", 2503)).only().has("35=2|7=5003|16=0")
    assert gateway.client.send(again(gateway, "35=4|123=Y|36=6000", 5003)).only().has("35=0|112=LATE")


def test_logout_that_is_too_high_does_not_advance_the_counter(gateway):
    assert gateway.client.send("35=5|34=4").only().has("35=2|7=3|16=0")
    assert gateway.client.send(again(gateway, order(), 3)).only().has("35=5|58=Logout confirmed.|789=5")
    assert gateway.exchange.request()["ClOrdID"] == "A1"


def test_plain_fix_logout_that_is_too_high_leaves_the_gap_for_the_next_logon():
    rig = Rig(settings(clients={"AAA007N": client(dialect="fix42")}))
    rig.client.header[49] = "AAA007N"
    rig.client.try_logon()
    assert rig.client.send("35=5|34=3").take()[-1].has("35=5")
    assert rig.client.try_logon("34=4").take()[-1].has("35=2|7=2")


def test_gaps_on_both_sides_close_without_trading_requests_for_ever(gateway):
    request = gateway.working()
    gateway.client.log_out()
    gateway.exchange.fill(request)
    assert kinds(gateway.client.try_logon("34=7").take()) == [("A", 6, None), ("1", 7, None), ("2", 8, None)]
    assert kinds(gateway.client.send("35=2|34=8|7=5|16=0").take()) == [("8", 5, None), ("4", 6, "9")]
    assert gateway.client.send(again(gateway, "35=4|123=Y|36=7", 5)).take() == []
    gateway.client.next_out = 9
    gateway.wait(30)
    assert gateway.client.take() == [] and gateway.client.socket.open


def test_unanswered_resend_request_is_repeated_as_a_duplicate_and_then_given_up(gateway):
    gateway.client.responsive = False
    first = gateway.client.send("35=0|34=9").only()
    gateway.wait(5)
    assert gateway.client.only().has(f"35=2|34={first[34]}|43=Y|7=3")
    gateway.wait(15)
    assert [m[35] for m in gateway.client.take()] == ["2", "2", "5"]


def test_resend_request_swallowed_by_a_drop_is_made_again(gateway):
    gateway.client.send("35=0|34=9").drop()
    assert gateway.client.try_logon("34=10").take()[-1].has("35=2|7=3")


def test_duplicate_resend_request_is_served_only_if_the_first_was_not(gateway):
    gateway.working()
    assert len(gateway.client.send("35=2|7=3|16=3").take()) == 1
    assert gateway.client.send("35=2|34=4|43=Y|7=3|16=3").take() == []
    gateway.client.log_out()
    gateway.client.log_on()
    assert gateway.client.send("35=2|34=4|43=Y|7=3|16=3").only().has("34=3|43=Y")


def test_gap_fill_past_the_requested_range_is_followed_and_a_skipped_order_is_answered(gateway):
    gateway.client.send(order("34=5")).only().has("35=2|7=3")
    assert gateway.client.send(again(gateway, "35=4|123=Y|36=9", 3)).only().has("35=j|45=5|379=A1")
    gateway.client.next_out = 9
    assert gateway.working("11=A2")["ClOrdID"] == "A2"


@pytest.mark.parametrize("new_seq", [2, 3])
def test_gap_fill_that_goes_nowhere_is_rejected_and_still_counted(gateway, new_seq):
    assert gateway.client.send(f"35=4|123=Y|36={new_seq}").only().has("35=3|45=3|369=3")


def test_hard_reset_gets_no_answer_but_backwards_ends_the_session(gateway):
    assert gateway.client.send("35=4|34=1|36=50").take() == []
    assert gateway.client.send("35=4|34=50|36=49").only().has("35=5|789=50")


def test_resent_reports_have_the_same_bodies_and_session_messages_are_gap_filled(gateway):
    gateway.working(), gateway.working("11=B1", 78)
    gateway.client.send("35=1|112=X", "35=CA|11=M1|1373=3|1374=7|1028=N")
    entries = [{"OrigCIOrdID": name, "AffectedOrderID": n, "CxlQuantity": 5} for name, n in (("B1", 78), ("A1", 77))]
    gateway.exchange.report(
        562, gateway.exchange.request(), MassActionResponse=1, LastFragment=1, NoAffectedOrders=entries
    )
    original = gateway.client.send("35=1|112=Y").take()[1]
    gateway.wait(1)
    resent = gateway.client.send("35=2|7=1|16=0").take()
    assert kinds(resent) == [
        ("4", 1, "3"),
        ("8", 3, None),
        ("8", 4, None),
        ("4", 5, "6"),
        ("BZ", 6, None),
        ("4", 7, "8"),
    ]
    assert all(m.has("43=Y") and 122 in m for m in resent)
    assert resent[4].body == original.body and resent[4][122] == original[52] != resent[4][52]
    assert [tag for tag, _ in resent[4].pairs[:13]] == [8, 9, 35, 34, 369, 52, 43, 49, 50, 56, 57, 122, 143]


@pytest.mark.parametrize(
    ("span", "expected"),
    [("7=1|16=1", [("4", 1, "2")]), ("7=2|16=3", [("4", 2, "3"), ("8", 3, None)]), ("7=3|16=99", [("8", 3, None)])],
)
def test_gap_fill_never_points_past_the_requested_range(gateway, span, expected):
    gateway.working()
    assert kinds(gateway.client.send(f"35=2|{span}").take()) == expected


def test_reject_is_resent_even_from_the_same_read(gateway):
    assert kinds(gateway.client.send(order("38=0"), "35=2|7=3|16=0").take()) == [("3", 3, None)] * 2


@pytest.mark.parametrize(
    ("span", "text"),
    [
        ("7=1|16=2501", "Range of messages to resend is greater than maximum allowed 2500"),
        ("7=0|16=0", "BeginSeqNo(7) 0 is outside 1 to 2"),
        ("7=3|16=0", "BeginSeqNo(7) 3 is outside 1 to 2"),
        ("7=2|16=1", "EndSeqNo(16) 1 is below"),
        ("7=x|16=0", "BeginSeqNo(7) x is not a number"),
        ("7=1", "EndSeqNo(16) is required"),
    ],
)
def test_bad_resend_request_is_rejected(gateway, span, text):
    assert gateway.client.send(f"35=2|{span}").only()[58].startswith(text)


def test_long_resend_goes_a_chunk_at_a_time_and_waits_for_a_client_that_is_not_reading(shared):
    request = shared.working("38=3000")
    shared.client.log_out()
    shared.exchange.socket.write(b"".join(shared.exchange.fill_frame(request, 1, n) for n in range(1, 2601)))
    shared.client.log_on()
    fills = shared.client.send("35=2|7=5|16=0").take()
    assert len(fills) == 100
    shared.core.set_blocked(shared.client.socket.connection, True)
    assert not shared.core.has_work and shared.working("11=B1", 78, shared.clients["BBB"])
    shared.core.set_blocked(shared.client.socket.connection, False)
    shared.work()
    *fills, gap_fill = fills + shared.client.take()
    assert [int(fill[14]) for fill in fills] == list(range(1, 2601)) and gap_fill.has("34=2605|36=2607")


def reset(gateway, changes=""):
    gateway.client.next_out = 1
    return gateway.client.send("35=A|141=Y|108=30|96=~" + changes).take()


def test_logon_in_session_resets_both_directions_and_repeats_what_may_not_have_arrived(gateway):
    request = gateway.working()
    gateway.exchange.fill(request)
    gateway.client.take()
    reply, test_request, fill = reset(gateway, "|369=3")
    assert reply.has("35=A|34=1|369=1|141=Y") and test_request.has("34=2") and fill.has("34=3|39=1|97=Y|43=")
    assert gateway.working("11=A2", 78)


@pytest.mark.parametrize("logon", ["35=A|108=30", "35=A|34=1|108=30", "35=A|141=Y|108=30"])
def test_any_other_logon_in_session_ends_it(gateway, logon):
    assert gateway.client.send(logon).only().has("35=5|789=3")


def test_client_with_no_369_confirms_reports_by_echoing_a_test_request(gateway):
    gateway.working()
    gateway.wait(5.2)
    assert [m[35] for m in reset(gateway)] == ["A", "1"]


def test_resend_request_takes_back_a_confirmation(gateway):
    gateway.working()
    gateway.client.send("35=0|369=3", "35=2|7=3|16=0").take()
    assert reset(gateway)[2].has("39=0|97=Y")


def test_reset_on_logon_sends_waiting_reports_as_new_and_keeps_their_order():
    rig = Rig(settings(clients={"AAA": client(reset_on_logon="allow")})).ready()
    request = rig.working("38=500")
    rig.client.send("35=0|369=3").log_out()
    rig.exchange.socket.write(b"".join(rig.exchange.fill_frame(request, 1, n) for n in range(1, 151)))
    assert len(rig.client.try_logon("34=1|141=Y").take()) == 102
    rig.exchange.fill(request, 1, 151)
    rig.restart()
    fills = rig.client.try_logon("34=1|141=Y").take()[2:]
    rig.work()
    fills += rig.client.take()
    assert [(int(m[34]), int(m[14]), m.get(97)) for m in fills] == [
        (n + 2, n, "Y" if n <= 100 else None) for n in range(1, 152)
    ]


def test_reject_that_crosses_a_reset_does_not_point_at_a_new_request(gateway):
    gateway.client.send(order("38=0"), order("11=A2"), "35=CA|11=M1|1373=3|1374=1|107=XX|1028=N").take()
    (reject,) = reset(gateway)[2:]
    assert reject.has("35=j|45=0|97=Y")
    gateway.exchange.send(521, RefSeqNum=2, BusinessRejectReason=0)
    assert gateway.client.only().has("35=j|45=0|379=A2")


def test_client_that_has_seen_more_than_the_journal_holds_is_not_sent_a_low_number(gateway):
    gateway.client.log_out()
    assert gateway.client.log_on("369=40").has("34=41")


def test_stop_logs_everyone_out_and_cancels_nothing(gateway):
    gateway.working()
    gateway.apply(gateway.core.stop(gateway.now))
    assert gateway.client.only().has("35=5|58=The gateway is stopping.|789=4")
    assert gateway.exchange.only().has(507, ErrorCodes=0) and not gateway.core.idle
    gateway.client.send("35=5")
    gateway.exchange.send(507)
    assert gateway.core.idle
    gateway.wait(15)
    assert len(gateway.exchange.attempts) == 1


def test_step_that_is_never_committed_leaves_no_trace_in_the_journal():
    rig = Rig(settings(clients={"AAA": client(reset_on_logon="allow")})).ready()
    request = rig.working()
    rig.client.send("35=0|369=3").log_out()
    rig.exchange.fill(request)
    rig.core.receive(rig.client.connect().socket.connection, rig.client.wire("35=A|34=1|141=Y|108=30"), rig.now)
    rig.restart()
    assert [m[35] for m in rig.client.try_logon("34=1|141=Y").take()] == ["A", "1", "8"]


def test_request_held_behind_a_gap_is_answered_across_a_reset(gateway):
    gateway.client.send(order("34=4")).take()
    assert reset(gateway)[-1].has("35=j|379=A1|45=0") and gateway.exchange.take() == []

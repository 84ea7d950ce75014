import random
import struct

import pytest

from bridge.simulator.fixp import streams
from tests.simulator.peer import CODEC, NS, SELL, START, Venue, expect

GTC = 1


def test_frames_may_be_split_anywhere(peer):
    pair = peer.parties_frame() + peer.order_frame()
    expect([message for byte in pair for message in peer.write(bytes([byte]))], 519, 522)


def test_version_8_is_answered_in_version_9_and_version_7_is_refused(peer):
    peer.version = 8
    expect(peer.order(), (519, {"version": 9}), (522, {"version": 9}))
    peer.version = 7
    expect(peer.sequence(), (507, {"ErrorCodes": 19}))


def test_fix_text_ends_the_session(peer):
    expect(peer.write(b"8=FIX.4.2\x019=5\x01"), (507, {"ErrorCodes": 18}))
    assert peer.closed
    expect(peer.sequence())


def test_terminate_is_answered_with_its_own_timestamp(peer):
    expect(peer.send(507, UUID=peer.uuid, RequestTimestamp=77), (507, {"ErrorCodes": 0, "RequestTimestamp": 77}))
    assert peer.closed


def test_idle_exchange_sends_sequence(venue, peer):
    venue.wait(20)
    expect(peer.sequence())
    venue.wait(10)
    expect(peer.read(), (506, {"NextSeqNo": 1, "KeepAliveIntervalLapsed": 0, "UUID": peer.uuid}))


def test_silence_draws_a_warning_and_then_terminate(venue, peer):
    venue.wait(30)
    venue.wait(29)
    expect(peer.read(), (506, {"KeepAliveIntervalLapsed": 1}))
    venue.wait(1)
    expect(peer.read(), (507, {"ErrorCodes": 20}))


def test_lapsed_warning_is_answered_at_once(peer):
    expect(peer.sequence(KeepAliveIntervalLapsed=1), (506, {"KeepAliveIntervalLapsed": 0}))


def test_gap_counts_the_revealing_message_and_blocks_until_sequence(venue, peer):
    peer.next_seq_no = 10
    expect(peer.order(), (513, {"FromSeqNo": 1, "MsgCount": 10}), (513, {"FromSeqNo": 1, "MsgCount": 11}))
    assert not venue.exchange.orders
    expect(peer.sequence())
    expect(peer.order(), 519, 522)


def test_gap_can_be_filled_with_the_missing_numbers(peer):
    expect(peer.sequence(NextSeqNo=3), (513, {"FromSeqNo": 1, "MsgCount": 3}))
    expect(peer.order(), 519, 522)
    expect(peer.sequence(NextSeqNo=5), (513, {"FromSeqNo": 3, "MsgCount": 3}))


def test_establish_reveals_a_pair_cut_in_half(peer):
    peer.write(peer.parties_frame())
    peer.order_frame()
    expect(peer.drop().connect().establish(), 504, (513, {"FromSeqNo": 2, "MsgCount": 2}))
    peer.sequence()
    expect(peer.order(), 519, 522)


def test_number_too_low_ends_the_session(peer):
    peer.rest()
    peer.next_seq_no = 2
    expect(peer.order(), (507, {"ErrorCodes": 11}))
    expect(peer.connect().establish(NextSeqNo=2), (507, {"ErrorCodes": 10}))
    expect(peer.connect().establish(NextSeqNo=3), 504)
    expect(peer.sequence(NextSeqNo=2), (507, {"ErrorCodes": 11}))


def test_undecodable_message_does_not_use_its_number(peer):
    unknown = struct.pack("<6H", 12, 0xCAFE, 0, 999, 8, 9)
    expect(peer.write(unknown), (521, {"BusinessRejectReason": 109, "RefSeqNum": None}))
    expect(peer.order(), 519, 522)


def test_reports_made_while_away_are_kept_for_retransmission(venue, peer):
    peer.rest(TimeInForce=GTC)
    peer.drop()
    venue.trade(SELL, 4, 1000)
    expect(peer.connect().establish(), (504, {"NextSeqNo": 4}))
    fill = {"SeqNum": 3, "PossRetransFlag": 1, "LastQty": 4}
    expect(peer.retransmit(3, 1), (509, {"FromSeqNo": 3, "MsgCount": 1, "LastUUID": None}), (525, fill))
    expect(peer.order(), (519, {"SeqNum": 4, "PossRetransFlag": 0}), 522)


def test_forgotten_uuid_is_refused_but_can_be_recovered_under_a_new_one(venue, peer):
    peer.rest()
    old = peer.uuid
    venue.exchange.forget_uuid("ABC")
    expect(peer.drop().connect().establish(), (505, {"ErrorCodes": 2}))
    previous = {"PreviousUUID": old, "PreviousSeqNo": 3}
    expect(peer.connect().negotiate(), (501, previous))
    expect(peer.drop().connect().negotiate(), (501, previous))
    expect(peer.establish(), (504, {**previous, "NextSeqNo": 1}))
    cancel = {"UUID": old, "SeqNum": 3, "ExecRestatementReason": 100}
    expect(peer.retransmit(3, 0, LastUUID=old), (509, {"UUID": peer.uuid, "MsgCount": 2500}), (534, cancel))


def test_new_week_keeps_gtc_orders_and_numbers_their_fills_under_uuid_0(venue, peer):
    day, kept = peer.rest(), peer.rest(TimeInForce=GTC)
    old = peer.uuid
    venue.exchange.new_week(venue.now)
    expect(peer.read(), (507, {"ErrorCodes": 0}))
    assert not venue.exchange.orders[day].working
    venue.trade(SELL, 1, 1000)
    expect(peer.connect().establish(), (505, {"ErrorCodes": 2}))
    expect(peer.connect().negotiate(), (501, {"PreviousUUID": 0, "PreviousSeqNo": 2}))
    peer.establish()
    replay = peer.retransmit(1, 2, LastUUID=0)
    expect(replay, 509, (519, {"UUID": 0, "SeqNum": 1}), (525, {"UUID": 0, "OrderID": kept}))
    assert {"PartyDetailID": "ACCT", "PartyDetailRole": 24} in replay[1]["NoPartyDetails"]
    expect(peer.retransmit(1, 1, LastUUID=old), (510, {"ErrorCodes": 1}))


@pytest.mark.parametrize(
    ("first", "size", "fields", "code"),
    [
        (2, 2, {}, 0),
        (3, 0, {}, 0),
        (1, 1, {"LastUUID": 5}, 1),
        (1, 2501, {}, 2),
        (1, 1, {"RequestTimestamp": START - 6 * NS}, 4),
        (0, 1, {}, 5),
        (1, 1, {"UUID": 0}, 6),
        (1, 1, {"RequestTimestamp": 0}, 7),
    ],
)
def test_bad_retransmit_request_is_rejected(peer, first, size, fields, code):
    peer.rest()
    expect(peer.retransmit(first, size, **fields), (510, {"ErrorCodes": code}))


def test_count_of_zero_gives_at_most_2500():
    peer = Venue(rate_limits=False).logon()
    for _ in range(1300):
        peer.cancel(1)
    header, *frames = peer.retransmit(1, 0)
    assert header["MsgCount"] == 2500
    assert [frame["SeqNum"] for frame in frames] == list(range(1, 2501))


def test_frames_past_the_limit_are_let_go(monkeypatch):
    monkeypatch.setattr(streams, "MAX_KEPT_FRAMES", 3)
    peer = Venue().logon()
    peer.rest(), peer.rest()
    expect(peer.retransmit(1, 1), (510, {"ErrorCodes": 0}))
    expect(peer.retransmit(2, 0), 509, (522, {"SeqNum": 2}), 519, 522)


@pytest.mark.parametrize(
    ("leave", "setting", "cancelled"),
    [("drop", True, True), ("drop", False, False), ("terminate", True, False)],
)
def test_cancel_on_disconnect_takes_day_orders_on_an_involuntary_loss(leave, setting, cancelled):
    venue = Venue(cancel_on_disconnect=setting)
    peer = venue.logon()
    day, gtc, other = peer.rest(), peer.rest(TimeInForce=GTC), venue.logon("XYZ").rest()
    getattr(peer, leave)()
    assert [venue.exchange.orders[n].working for n in (day, gtc, other)] == [not cancelled, True, True]


def test_rate_limit_rejects_above_1500_a_window_and_terminates_above_2250(venue, peer):
    for _ in range(750):
        peer.rest()
    for _ in range(375):
        expect(peer.order(), (521, {"BusinessRejectReason": 8}), (521, {"BusinessRejectReason": 8}))
    expect(peer.order(), (507, {"ErrorCodes": 9}))
    assert not any(order.working for order in venue.exchange.orders.values())
    venue.wait(3)
    peer.next_seq_no -= 2
    peer.connect().establish()
    expect(peer.order(), 519, 522)


def test_flood_of_session_messages_closes_the_ports(peer):
    expect([message for _ in range(599) for message in peer.sequence()], (507, {"ErrorCodes": 9}))
    expect(peer.connect().establish(), (507, {"ErrorCodes": 8}))


def test_any_damage_to_a_requests_body_still_draws_an_answer():
    dice = random.Random(1)
    venue = Venue(rate_limits=False, market_maker=True)
    peer = venue.logon()
    origin = {"SenderID": "T", "Location": "US"}
    for _ in range(1500):
        target = max(venue.exchange.orders, default=1)
        pair = [peer.parties_frame(), None]
        pair[1] = dice.choice(
            [
                lambda _: peer.order_frame(price=dice.choice([975, 1000, 1025])),
                lambda n: peer.order_frame(515, OrderID=n),
                lambda n: peer.numbered(516, OrderID=n, ClOrdID="C", SecurityID=11, Side=1, **origin),
                lambda n: peer.numbered(533, OrderID=n, **origin),
                lambda _: peer.numbered(530, MassStatusReqType=7, **origin),
                lambda _: peer.numbered(529, MassActionScope=7, **origin),
            ]
        )(target)
        half = dice.random() < 0.8
        frame = bytearray(pair[half])
        field = dice.choice(CODEC.template_of(pair[half]).stored(9))
        if field.name != "SeqNum":
            size = field.type.size
            damage = dice.choice([b"\xff" * size, bytes(size), b"0" * size, dice.randbytes(size)])
            frame[12 + field.offset : 12 + field.end] = damage
        pair[half] = bytes(frame)
        answers = peer.write(b"".join(pair))
        assert answers and not peer.closed, answers
        if any(answer.get("BusinessRejectReason") == 109 for answer in answers):
            peer.sequence(), peer.sequence()

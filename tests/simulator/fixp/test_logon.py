import logging

import pytest

from bridge.errors import BridgeError
from bridge.sbe.layout import bundled_layout
from bridge.simulator.exchange import Account, Exchange, Port
from tests.simulator.peer import NS, SECRET, START, Venue, expect, sign

BACKUP = Port(backup=True)
VECTOR = {"RequestTimestamp": 1563720650008, "UUID": 1563720660068}


def test_known_negotiate_signature_is_accepted():
    digest = bytes.fromhex("def7c29a0d19737ce146f24c4bd9e18b73e969273ada83788b6fd0684231bc6c")
    peer = Venue(now=VECTOR["RequestTimestamp"]).peer()
    expect(peer.negotiate(**VECTOR, HMACSignature=digest), (501, {**VECTOR, "PreviousSeqNo": 0}))


def test_known_establish_signature_is_accepted():
    digest = bytes.fromhex("5203d03a347d073c6556a6538795f62f29f33d186e87c23176f65c8f29753308")
    peer = Venue(now=VECTOR["RequestTimestamp"] - NS).peer()
    peer.negotiate(UUID=VECTOR["UUID"])
    ack = {**VECTOR, "NextSeqNo": 1, "KeepAliveInterval": 30000, "FaultToleranceIndicator": 1}
    expect(peer.establish(**VECTOR, HMACSignature=digest), (504, ack))


def test_signature_ending_in_nul_is_accepted(venue):
    uuid = next(n for n in range(1, 5000) if sign(START, n, "ABC", "007")[-1] == 0)
    expect(venue.peer().negotiate(UUID=uuid), 501)


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"HMACSignature": b"x" * 32}, 0),
        ({"AccessKeyID": "OTHER"}, 0),
        ({"UUID": 2**63}, 2),
        ({"RequestTimestamp": START - 6 * NS}, 3),
        ({"HMACSignature": b""}, 4),
        ({"AccessKeyID": ""}, 5),
        ({"Session": ""}, 6),
        ({"Firm": ""}, 7),
        ({"UUID": 0}, 8),
        ({"RequestTimestamp": 0}, 9),
        ({"Session": "QQQ"}, 10),
        ({"Firm": "008"}, 10),
        ({"AccessKeyID": "K\x01"}, 12),
        ({"Session": "A\nC"}, 13),
        ({"Firm": "0\x7f"}, 14),
    ],
)
def test_bad_negotiate_is_rejected_and_closed(venue, fields, code):
    peer = venue.peer()
    expect(peer.negotiate(**fields), (502, {"ErrorCodes": code}))
    assert peer.closed


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"HMACSignature": b"x" * 32}, 0),
        ({"UUID": 5}, 2),
        ({"RequestTimestamp": START}, 3),
        ({"KeepAliveInterval": 65535}, 11),
        ({"TradingSystemName": ""}, 18),
        ({"TradingSystemVersion": ""}, 19),
        ({"TradingSystemVendor": ""}, 20),
        ({"KeepAliveInterval": 0}, 21),
        ({"NextSeqNo": 0}, 22),
        ({"TradingSystemName": "\t"}, 23),
    ],
)
def test_bad_establish_is_rejected(venue, fields, code):
    peer = venue.peer()
    peer.negotiate()
    expect(peer.establish(**fields), (505, {"ErrorCodes": code}))


def test_uuid_must_rise(peer):
    expect(peer.drop().connect().negotiate(UUID=peer.uuid), (502, {"ErrorCodes": 2}))


def test_five_bad_logons_in_a_minute_close_the_accounts_ports(venue, peer):
    for _ in range(5):
        expect(venue.peer().negotiate(AccessKeyID="OTHER"), 502)
    expect(peer.read(), (507, {"ErrorCodes": 8}))
    expect(peer.connect(BACKUP).establish(), (507, {"ErrorCodes": 8}))
    venue.logon("XYZ")
    venue.exchange.reopen_ports("ABC")
    expect(peer.connect().establish(), 504)


def test_bad_logons_spread_over_more_than_a_minute_close_nothing(venue):
    for _ in range(6):
        expect(venue.peer().negotiate(AccessKeyID="OTHER"), 502)
        venue.wait(16)
    expect(venue.peer().negotiate(), 501)


def test_second_connection_is_refused_and_the_first_goes_on(venue, peer):
    expect(venue.peer().negotiate(), (507, {"ErrorCodes": 4}))
    expect(venue.peer().establish(UUID=peer.uuid), (507, {"ErrorCodes": 6}))
    expect(peer.order(), 519, 522)


def test_backup_serves_only_once_the_primary_is_down(venue, peer):
    peer.rest()
    expect(venue.peer(port=BACKUP).negotiate(), (502, {"ErrorCodes": 28}))
    expect(venue.peer(port=BACKUP).establish(UUID=peer.uuid), (505, {"ErrorCodes": 27}))
    peer.terminate()
    expect(peer.connect(BACKUP).establish(), (504, {"FaultToleranceIndicator": 1, "NextSeqNo": 3}))


def test_each_port_name_has_its_own_counts(venue, peer):
    peer.rest()
    expect(venue.logon(port=Port("64", frozenset({64}))).order(ClOrdID="B"), (519, {"SeqNum": 1}), 522)


def test_messages_out_of_turn_end_the_connection(venue, peer):
    expect(peer.establish(), (507, {"ErrorCodes": 6}))
    expect(venue.peer().order(), (507, {"ErrorCodes": 2}))
    expect(venue.peer().sequence(), (507, {"ErrorCodes": 23}))
    peer.connect().negotiate()
    expect(peer.order(), (507, {"ErrorCodes": 3}))
    peer.connect().negotiate()
    expect(peer.negotiate(), (507, {"ErrorCodes": 4}))


def test_establish_must_follow_negotiate_within_a_minute(venue):
    peer = venue.peer()
    peer.negotiate()
    venue.wait(59)
    expect(peer.read())
    venue.wait(2)
    expect(peer.read(), (507, {"ErrorCodes": 1}))


def test_log_shows_neither_keys_nor_raw_bytes(venue, caplog):
    caplog.set_level(logging.INFO, "simulator")
    venue.logon()
    venue.peer().negotiate(Session="A\x1bC")
    assert "established" in caplog.text and "A\\x1bC" in caplog.text
    assert SECRET not in caplog.text + repr(Account("ABC", "007", "KEY", SECRET))


def test_unusable_secret_is_refused_at_start():
    with pytest.raises(BridgeError, match="secret key of session ABC is not base64url"):
        Exchange(bundled_layout(), [], [Account("ABC", "007", "KEY", "not a key")], START)

"""The expected tag numbers are those of CME's schema."""

import pytest

from bridge.history.lines import fix_content, frame_content, line_of
from bridge.step import FROM_EXCHANGE, Entry
from tests.support.rig import CODEC, MONDAY


def tags(number, **fields):
    return frame_content(CODEC, CODEC.encode(number, fields)).body.split("|")


def test_line_has_the_time_the_peer_the_template_and_each_tag_that_is_not_null():
    frame = CODEC.encode(509, {"UUID": 7, "RequestTimestamp": 8, "FromSeqNo": 3, "MsgCount": 2})
    assert line_of(CODEC, MONDAY + 1_234_567, Entry(FROM_EXCHANGE, "S01/all", 7, 0, frame)) == (
        "20261221-14:30:00.001234  from S01/all  Retransmission509  39001=7|39002=8|39018=3|39019=2"
    )


@pytest.mark.parametrize(
    ("number", "fields", "wanted"),
    [
        (526, {"LastPx": -5_000_000_001, "OrderQty": 4, "OrdStatus": 2}, "35=8 31=-5.000000001 38=4 39=2 150=F"),
        (525, {"LastPx": 2**63 - 2, "SecExecID": 2**63 + 1}, "31=9223372036.854775806 527=9223372036854775809"),
        (525, {"SideTradeID": 12, "ExecInst": 5}, "1506=12 18=5"),
        (548, {"OrigSideTradeID": 12, "SideTradeID": 13, "OrdStatus": "H"}, "1507=12 1506=13 39=H"),
        (534, {"ExecRestatementReason": 103}, "378=103 39=4 150=4"),
        (532, {"MassStatusReqID": 99, "LastRptRequested": 1, "OrdStatus": "0"}, "584=99 912=1 39=0"),
        (562, {"MarketSegmentID": 99, "MassActionScope": 9, "MassActionResponse": 1}, "1300=99 1374=9 1375=1 534=0"),
        (504, {"NextSeqNo": 1, "PreviousUUID": 0, "PreviousSeqNo": 0}, "39013=1 39015=0 39021=0"),
        (507, {"Reason": "bye", "ErrorCodes": 0}, "39011=bye 39012=0"),
        (527, {"Volatility": {"mantissa": 1250, "exponent": -4}}, "1188=0.1250"),
        (561, {"MaturityMonthYear": {"year": 2027, "month": 3}}, "200=202703"),
        (561, {"MaturityMonthYear": {"year": 2027, "month": 3, "week": 2}}, "200=202703w2"),
    ],
)
def test_tester_can_read_off_the_value_on_the_wire(number, fields, wanted):
    assert set(wanted.split()) <= set(tags(number, **fields))


def test_null_is_left_out_and_zero_is_not():
    assert [tag for tag in tags(514, Price=0) if tag.startswith(("44=", "99=", "110="))] == ["44=0"]


def test_group_is_its_count_and_then_each_entry_in_order():
    parties = [{"PartyDetailID": "007", "PartyDetailRole": 1}, {"PartyDetailID": "ACCT1", "PartyDetailRole": 24}]
    for number in (519, 538):
        line = "|".join(tags(number, NoPartyDetails=parties))
        assert line.endswith("|1671=2|1691=007|1692=C|1693=1|1691=ACCT1|1692=C|1693=24|2668=0")


@pytest.mark.parametrize("number", CODEC.layout.templates)
def test_every_template_has_a_line(number):
    groups = {name: [{}] for name in CODEC.layout.templates[number].groups}
    content = frame_content(CODEC, CODEC.encode(number, groups))
    assert content.name.endswith(str(number)) and content.tags and "None" not in content.body


@pytest.mark.parametrize("number", [500, 503])
@pytest.mark.parametrize("cut", [None, -3])
def test_logon_frame_shows_no_key_or_signature_even_if_it_is_damaged(number, cut):
    frame = CODEC.encode(number, {"HMACSignature": "s" * 32, "AccessKeyID": "k" * 20, "Credentials": "ccc"})
    line = str(frame_content(CODEC, frame[:cut]))
    assert [part for part in ("sss", "kkk", "ccc", b"sss".hex(), b"kkk".hex()) if part in line] == []


def test_fix_logon_shows_no_password_key_or_signature():
    wire = b"35=A|95=6|96=secret|354=6|355=secret|554=secret|1401=6|1402=secret|".replace(b"|", b"\x01")
    assert str(fix_content(wire)) == "Logon  35=A|95=3|96=***|354=3|355=***|554=***|1401=3|1402=***"


def test_text_can_neither_steer_a_terminal_nor_pass_for_another_tag():
    text, escaped = "a|39=2\x1b[2J\n\x9b", r"a\x7c39=2\x1b[2J\x0a\x9b"
    assert f"11={escaped}" in tags(522, ClOrdID=text)
    assert fix_content(f"35=D\x0111={text}\x01".encode("latin-1")).body == f"35=D|11={escaped}"


def test_frame_of_an_unknown_template_is_shown_as_bytes():
    frame = CODEC.encode(506, {})
    frame = frame[:6] + (999).to_bytes(2, "little") + frame[8:]
    assert str(frame_content(CODEC, frame)) == f"Unreadable  template 999 is not in the version 9 layout: {frame.hex()}"

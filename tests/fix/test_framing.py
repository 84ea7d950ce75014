import pytest
import simplefix
from hypothesis import given
from hypothesis import strategies as st

from bridge.fix.faults import BadValue, Garbled, TooLarge
from bridge.fix.framing import MessageReader, checksum, frame, frame_pairs
from bridge.fix.message import Message, split_group
from bridge.fix.shapes import SEEN_BEFORE_LEARNING
from tests.support.reference import reference
from tests.support.wire import encode, pairs_of

HEARTBEAT = encode(pairs_of("35=0|34=2"))
PASSWORD = "a\x0110=000\x018=FIX.4.2\x01"
LOGON = encode([(35, "A"), (95, len(PASSWORD)), (96, PASSWORD), (108, 30)])


def read(*chunks, limit=65536):
    reader = MessageReader(limit)
    return [item for chunk in chunks for item in reader.feed(chunk)]


def good(items):
    return [item.raw for item in items if isinstance(item, Message)]


def test_real_traffic_is_read_whole_byte_by_byte_and_as_simplefix_reads_it():
    lines = reference("logs/ilink2.log").read_bytes().splitlines()
    stream = b"".join(lines)
    assert good(read(stream + b"8=FIX.4")) == lines
    assert [m.raw for m in read(*(stream[i : i + 1] for i in range(len(stream))))] == lines
    for line in lines:
        parser = simplefix.FixParser()
        parser.append_buffer(line)
        assert list(Message(line).pairs) == [(int(t), v.decode()) for t, v in parser.get_message().pairs]


def test_real_traffic_gets_the_same_length_and_checksum_from_us():
    for line in reference("logs/ilink2.log").read_bytes().splitlines():
        assert frame(line[line.index(b"35=") : -7].decode()) == line


@pytest.mark.parametrize("cut", range(1, len(LOGON)))
def test_data_field_holding_a_trailer_survives_a_read_that_ends_anywhere(cut):
    logon, heartbeat = read(LOGON[:cut], LOGON[cut:] + HEARTBEAT)
    assert (logon.tags[96], logon.tags[108], heartbeat.raw) == (PASSWORD, "30", HEARTBEAT)


def test_padded_body_length_is_accepted():
    head = b"8=FIX.4.2\x019=000010\x0135=0\x0134=2\x01"
    (message,) = read(head + b"10=%03d\x01" % (sum(head) % 256))
    assert message.tags[34] == "2"


@pytest.mark.parametrize(
    ("damaged", "cause"),
    [
        (HEARTBEAT[:-4] + b"999\x01", "CheckSum(10) is wrong"),
        (HEARTBEAT.replace(b"9=10", b"9=9"), "is not where BodyLength(9) 9 puts it"),
        (HEARTBEAT.replace(b"9=10", b"9=15"), "is not where BodyLength(9) 15 puts it"),
        (HEARTBEAT.replace(b"9=10", b"9=ten"), "a number in BodyLength(9)"),
        (HEARTBEAT.replace(b"9=10", b"9=-1"), "a number in BodyLength(9)"),
        (HEARTBEAT.replace(b"9=10", b"9=" + b"9" * 5000), "a number in BodyLength(9)"),
        (HEARTBEAT[:22], "is not where"),
        (b"GET / HTTP/1.1\r\n\r\n", "do not start with BeginString(8)"),
        (encode(pairs_of("34=2|35=0")), "MsgType(35) is not the third field"),
        (encode([(35, "0"), ("x", "1")]), '"x=1" is not a field'),
        (encode([(35, "A"), (95, 500), (96, "short")]), "RawData(96) does not have the length"),
        (encode([(35, "A"), (95, "x"), (96, "short")]), "RawData(96) does not have the length"),
        (encode([(35, "A"), (95, 12), (96, "short")]), "a data field runs into CheckSum(10)"),
    ],
)
def test_damage_is_named_and_does_not_swallow_the_next_message(damaged, cause):
    items = read(damaged + HEARTBEAT)
    assert cause in str(items[0])
    assert good(items) == [HEARTBEAT]


def test_huge_body_length_is_refused_before_its_bytes_come():
    (item,) = read(b"8=FIX.4.2\x019=999999999\x01")
    assert isinstance(item, TooLarge)


def test_noise_is_not_kept():
    reader = MessageReader()
    assert all(isinstance(item, Garbled) for item in reader.feed(b"x" * 100_000 + b"8=F"))
    assert reader.pending == b"8=F"


@given(st.lists(st.sampled_from([HEARTBEAT, LOGON, b"junk", b"8=FI", b"\x01"]), max_size=8), st.integers(1, 60))
def test_how_a_stream_is_split_does_not_change_its_messages(parts, size):
    stream = b"".join(parts)
    pieces = [stream[i : i + size] for i in range(0, len(stream), size)]
    assert good(read(*pieces)) == [part for part in parts if len(part) > 10]


def test_equals_sign_in_a_value_is_not_taken_for_a_field():
    assert Message(b"35=D\x0111=a=38\x0158==\x01").tags == {35: "D", 11: "a=38", 58: "="}
    with pytest.raises(Garbled):
        Message(b"35=D\x0111=a=38\x015\x01")


def test_header_goes_first_in_cmes_order():
    assert frame_pairs(pairs_of("11=A|143=US|35=8|57=OP|52=T")) == encode(pairs_of("35=8|52=T|57=OP|143=US|11=A"))


def test_group_is_cut_at_its_first_member_and_ends_at_a_stranger():
    pairs = pairs_of("533=2|534=2|41=A|84=1|41=B|535=9|893=Y|41=C")
    assert split_group(pairs, 534, {41, 84, 535}) == [[(41, "A"), (84, "1")], [(41, "B"), (535, "9")]]
    assert split_group(pairs, 78, {79}) == []


@pytest.mark.parametrize("count", ["1", "3", "x", "-2"])
def test_group_count_must_match(count):
    with pytest.raises(BadValue, match=r"NoAffectedOrders\(534\) .* entries that follow it, 2"):
        split_group(pairs_of(f"534={count}|41=A|41=B"), 534, {41})


@pytest.mark.parametrize("data", [b"", b"\x7f" * 512, b"\x7f" * 516, b"\x7f" * 520, b"\xff" * 256, b"\xff" * 300])
def test_checksum_is_the_sum_of_the_bytes_where_adler_32_would_wrap(data):
    assert checksum(data) == sum(data) % 256


def test_repeating_group_keeps_every_entry_before_and_after_its_shape_is_learnt():
    for number in range(SEEN_BEFORE_LEARNING + 2):
        pairs = pairs_of(f"35=D|453=2|448=OP{number}|452=12|448=ACCT|452=24|11=A")
        (message,) = read(encode(pairs, "FIX.4.4"))
        assert (message.pairs[2:-1], message.tags[448], message.plain) == (pairs, "ACCT", False)
    with pytest.raises(BadValue, match=r"PartyID\(448\) appears more than once"):
        message.check_single({448})


def test_encoded_text_of_a_leg_is_cut_by_its_length():
    assert Message(b"35=AB\x01621=3\x01622=a\x01b\x01624=1\x01").tags[622] == "a\x01b"

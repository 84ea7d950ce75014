import json
import struct
from functools import cache

import pytest
import sbe
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.errors import BadFrame
from bridge.sbe.codec import Codec, constants
from bridge.sbe.fields import field_reader
from bridge.sbe.framing import FrameReader
from bridge.sbe.layout import bundled_layout
from tests.support.reference import reference

LAYOUT = bundled_layout()
CODEC = Codec(LAYOUT)
TEMPLATES = pytest.mark.parametrize("template", LAYOUT.templates.values(), ids=lambda template: template.name)


def values_of(kind):
    if kind.kind == "composite":
        values = st.fixed_dictionaries({part.name: st.integers(*part.bounds) for part in kind.parts})
    elif kind.values and kind.kind != "set":
        values = st.sampled_from([value if kind.kind == "char" else int(value) for value in kind.values])
    elif kind.primitive == "char":
        values = st.text(st.characters(min_codepoint=33, max_codepoint=126), min_size=1, max_size=kind.length)
    else:
        values = st.sampled_from(kind.bounds) | st.integers(*kind.bounds)
    return st.none() | values if kind.optional else values


def fields_of(block, **more):
    return st.fixed_dictionaries({name: values_of(f.type) for name, f in block.fields.items() if f.type.size} | more)


def messages_of(template, data=""):
    groups = {name: st.lists(fields_of(group), max_size=3) for name, group in template.groups.items()}
    return fields_of(template, **groups, **{name: st.just(data) for name in template.data})


@pytest.mark.parametrize("name", ["ExecutionReportStatus", "QuoteCancel", "QuoteCancelAck", "Sequence"])
def test_captured_frames_encode_back_to_the_same_bytes_however_they_arrive(name):
    data = bytes.fromhex(reference(f"captures/{name}.hex").read_text())
    reader = FrameReader()
    frames = [frame for i in range(len(data)) for frame in reader.feed(data[i : i + 1])]
    assert frames == list(FrameReader().feed(data)) and b"".join(frames) + reader.pending == data
    assert (len(frames), bool(reader.pending)) == ((3, True) if name == "QuoteCancelAck" else (1, False))
    for frame in frames:
        template, version, fields = CODEC.decode(frame)
        assert template.name.startswith(name) and version == 5
        assert CODEC.encode(template.id, fields, version) == frame


def test_frames_from_a_separate_encoder_match_in_both_directions():
    samples = json.loads(reference("frames.json").read_text())
    assert len(samples) == 7
    for sample in samples:
        assert CODEC.decode(bytes.fromhex(sample["hex"])).fields == sample["fields"]
        assert CODEC.encode(sample["template"], sample["fields"]).hex() == sample["hex"]


@TEMPLATES
@settings(max_examples=10)
@given(data=st.data())
def test_generated_values_survive_a_round_trip(template, data):
    fields = data.draw(messages_of(template, "secret\x00\xff"))
    assert CODEC.decode(CODEC.encode(template.id, fields)) == (template, 9, fields)


@cache
def second_opinion():
    with reference("schemas/ilinkbinary-v9.xml").open("rb") as file:
        return sbe.Schema.parse(file)


def as_sbe_shows_it(kind, value):
    """The `sbe` package names enum values and set bits, and gives a price as a composite."""
    if kind.kind == "composite":
        return {part.name: value and value[part.name] for part in kind.parts}
    if kind.kind == "price":
        return {"mantissa": value}
    if kind.kind == "set":
        return [name for bit, name in kind.values.items() if value >> int(bit) & 1]
    return kind.values[str(value)] if kind.values and value is not None else value


def assert_same(block, ours, theirs):
    for field in block.stored(9):
        expected, actual = as_sbe_shows_it(field.type, ours[field.name]), theirs[field.name]
        if isinstance(expected, dict):
            actual = {part: actual[part] for part in expected}
        elif expected is None and field.type.primitive == "char":
            actual = None if actual in ("", "\x00", b"\x00") else actual
        elif isinstance(actual, bytes):
            actual = actual.decode()
        assert actual == expected, field.name


@TEMPLATES
@settings(max_examples=10)
@given(data=st.data())
def test_the_sbe_package_decodes_the_same_values(template, data):
    fields = data.draw(messages_of(template))
    theirs = second_opinion().decode(CODEC.encode(template.id, fields)[4:])
    assert theirs.message_name == template.name
    assert_same(template, fields, theirs.value)
    for name, group in template.groups.items():
        for ours, entry in zip(fields[name], theirs.value[name], strict=True):
            assert_same(group, ours, entry)


def test_null_char_is_a_zero_byte_and_an_ascii_zero_is_kept():
    at = 12 + LAYOUT.templates[514].fields["ExecutionMode"].offset
    assert CODEC.encode(514, {})[at] == 0
    assert CODEC.decode(CODEC.encode(514, {"ExecutionMode": "0"})).fields["ExecutionMode"] == "0"


def test_constants_take_no_bytes_and_come_from_the_layout():
    assert constants(LAYOUT.templates[535]) == {"OrdStatus": "U", "CxlRejResponseTo": "1"}
    assert list(
        field_reader(LAYOUT.templates[535], ("OrdStatus", "OrderID", "Price"))(CODEC.encode(535, {"OrderID": 7}))
    ) == [
        "U",
        7,
        None,
    ]


def from_a_later_version(frame, extra=5):
    """A 562 with a longer root block and longer entries."""
    _, _, length, number, schema, _ = struct.unpack_from("<6H", frame)
    root, (entry, count), rest = (
        frame[12 : 12 + length],
        struct.unpack_from("<HB", frame, 12 + length),
        frame[15 + length :],
    )
    entries = b"".join(rest[i * entry : (i + 1) * entry] + b"\xee" * extra for i in range(count))
    body = root + b"\xee" * extra + struct.pack("<HB", entry + extra, count) + entries
    return struct.pack("<6H", 12 + len(body), 0xCAFE, length + extra, number, schema, 10) + body


def test_later_version_is_read_by_the_lengths_on_the_wire():
    orders = [{"OrigCIOrdID": f"A{n}", "AffectedOrderID": n, "CxlQuantity": n} for n in (1, 2)]
    frame = CODEC.encode(562, {"TotalAffectedOrders": 2, "NoAffectedOrders": orders})
    assert CODEC.decode(from_a_later_version(frame)).fields == CODEC.decode(frame).fields


def test_fields_newer_than_the_frame_are_absent():
    old = CODEC.encode(522, {"OrderID": 7, "DiscretionPrice": 5}, version=5)
    assert len(old) == 12 + 209
    assert CODEC.decode(CODEC.current(old)).fields["DiscretionPrice"] is None
    assert CODEC.decode(CODEC.current(old)).fields["OrderID"] == 7


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"ClOrdID": "x" * 21}, "at most 20 bytes"),
        ({"OrderQty": 2**32}, "0 to 4294967295"),
        ({"MinQty": 2**32 - 1}, "0 to 4294967294"),
        ({"Price": 1.5}, "whole number"),
        ({"OrderQuantity": 1}, 'did you mean "OrderQty"'),
    ],
)
def test_value_that_does_not_fit_is_refused_and_never_cut(fields, cause):
    with pytest.raises(BadFrame, match=cause):
        CODEC.encode(514, fields)


@pytest.mark.parametrize("number", [500, 518, 525, 562])
def test_every_truncation_is_refused(number):
    groups = {name: [{}] for name in LAYOUT.templates[number].groups}
    frame = CODEC.encode(number, groups)
    for size in range(len(frame)):
        with pytest.raises(BadFrame):
            CODEC.decode(size.to_bytes(2, "little")[:size] + frame[2:size])


@pytest.mark.parametrize("data", [b"8=FIX.4.2\x01", b"\x04\x00\xfe\xca"])
def test_stream_that_is_not_framed_is_refused(data):
    with pytest.raises(BadFrame):
        list(FrameReader().feed(data))

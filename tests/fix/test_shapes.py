import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.fix import shapes
from bridge.fix.faults import BadValue, Garbled
from bridge.fix.message import Message, split_fields
from bridge.fix.shapes import Shapes

SHAPE = (35, 11, 44)
ANYTHING = st.text(st.sampled_from("1 4=\x01\n\x7f~\xe9"), max_size=5)


def learnt(*all_shapes):
    known = Shapes()
    for shape in all_shapes:
        for _ in range(shapes.SEEN_BEFORE_LEARNING):
            known.note(shape)
    return known


KNOWN = learnt(SHAPE, (35, 44, 11))


def test_shape_is_used_once_it_has_been_seen_often():
    assert Shapes().split("35=D\x0111=A\x0144=1\x01") is None
    assert list(KNOWN.split("35=D\x0144=1\x0111=A B\x01").items()) == [(35, "D"), (44, "1"), (11, "A B")]


@given(ANYTHING, ANYTHING, ANYTHING)
def test_pattern_takes_exactly_the_plain_messages_of_its_shape(name, price, after):
    text = f"35=D\x0111={name}\x0144={price}\x01{after}"
    plain = all(value and value.isascii() and value.isprintable() and "=" not in value for value in (name, price))
    assert KNOWN.split(text) == (dict(split_fields(text)) if plain and not after else None)


def test_what_is_learnt_is_bounded():
    known = learnt(*((35, tag) for tag in range(100, 110)), tuple(range(1, 100)))
    assert [len(patterns) for patterns in known._known.values()] == [shapes.MAX_PATTERNS]
    for tag in range(1000):
        known.note((tag,))
    assert len(known._seen) <= shapes.MAX_WATCHED


def test_message_of_a_known_shape_is_still_checked():
    for number in range(shapes.SEEN_BEFORE_LEARNING + 1):
        assert Message(b"35=D\x0158=%d\x01" % number).tags == {35: "D", 58: str(number)}
    assert not Message(b"35=D\x0158=\xe9\x01").plain and Message(b"35=D\x0158=a=b\x01").tags[58] == "a=b"
    with pytest.raises(Garbled):
        Message(b"35=D\x0158=a\x01rest")


def test_message_with_a_group_is_the_same_once_its_shape_is_known():
    raw = b"35=D\x01448=A\x0138=1\x01448=B\x0138=2\x01"
    for _ in range(shapes.SEEN_BEFORE_LEARNING + 2):
        message = Message(raw)
        assert (message.tags, message.pairs) == ({35: "D", 448: "B", 38: "2"}, split_fields(raw.decode()))
        message.check_single({35})
        with pytest.raises(BadValue, match="appears more than once"):
            message.check_single({35, 38})

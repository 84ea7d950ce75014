"""A message of either wire as one line of tags and values. An iLink 3 frame has the tags of CME's schema."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from bridge.errors import BadFrame, shown
from bridge.fix.faults import Garbled
from bridge.fix.message import Message
from bridge.fix.names import MESSAGE_NAMES, TAG_NAMES
from bridge.fix.typed import without_secrets
from bridge.fix.values import format_price, format_timestamp
from bridge.sbe import templates
from bridge.sbe.codec import Codec, Fields
from bridge.sbe.framing import HEADER_SIZE, template_id
from bridge.sbe.layout import Block, Type
from bridge.step import BINARY, RECEIVED, Entry

_SECRET_FIELDS = ("HMACSignature", "AccessKeyID")


class Tag(NamedTuple):
    number: int
    name: str
    value: str


class Content(NamedTuple):
    """What a message says, with no password, key or signature. `str` gives it as one line of printable ASCII."""

    name: str
    tags: list[Tag]
    fault: str = ""  # why the message cannot be read

    @property
    def body(self) -> str:
        return self.fault or "|".join(f"{tag.number}={_escaped(tag.value)}" for tag in self.tags)

    def __str__(self) -> str:
        return f"{self.name}  {self.body}"


def _escaped(value: str) -> str:
    """A client's text can neither steer the terminal nor, with a bar of its own, pass for further tags."""
    is_plain = value.isascii() and value.isprintable()
    return (value if is_plain else shown(value, len(value))).replace("|", r"\x7c")


def format_microseconds(time_ns: int) -> str:
    """As a FIX timestamp, to the microsecond."""
    return f"{format_timestamp(time_ns)}{time_ns // 1000 % 1000:03}"


def _composite_text(parts: Fields) -> str:
    if parts.get("mantissa") is not None and parts.get("exponent") is not None:
        return f"{Decimal(parts['mantissa']).scaleb(parts['exponent']):f}"
    if parts.get("year") is not None:
        month_and_day = "".join(f"{parts[name]:02}" for name in ("month", "day") if parts[name] is not None)
        return f"{parts['year']:04}{month_and_day}" + ("" if parts["week"] is None else f"w{parts['week']}")
    return ",".join(f"{name}:{value}" for name, value in parts.items() if value is not None)


def _value_text(kind: Type, value: Any) -> str:
    if value is None:
        return ""
    if kind.kind == "composite":
        return _composite_text(value)
    return format_price(value) if kind.kind == "price" else str(value)


def _tags_of(block: Block, values: Fields) -> Iterator[Tag]:
    """A constant such as the OrdStatus(39) of a 522 takes no bytes, but it is part of what the message says."""
    for name, field in block.fields.items():
        text = field.type.constant or _value_text(field.type, values.get(name))
        if text and name not in _SECRET_FIELDS:
            yield Tag(field.tag, name, text)


def frame_content(codec: Codec, frame: bytes) -> Content:
    """Null fields are left out. Each repeating group is its count, followed by its entries."""
    try:
        template, _, values = codec.decode(frame)
    except BadFrame as error:
        is_logon = len(frame) >= HEADER_SIZE and template_id(frame) in (templates.NEGOTIATE, templates.ESTABLISH)
        return Content("Unreadable", [], str(error) if is_logon else f"{error}: {frame.hex()}")
    tags = [Tag(35, "MsgType", template.msg_type)] if template.id >= templates.FIRST_BUSINESS else []
    tags += _tags_of(template, values)
    for name, group in template.groups.items():
        tags.append(Tag(group.id, name, str(len(values[name]))))
        for entry in values[name]:
            tags += _tags_of(group, entry)
    return Content(template.name, tags)


def fix_content(wire: bytes) -> Content:
    try:
        message = Message(without_secrets(Message(wire)))
    except Garbled:
        return Content("Unreadable", [], f"{len(wire)} bytes that are not a FIX message")
    tags = [Tag(number, TAG_NAMES.get(number, ""), value) for number, value in message.pairs]
    return Content(MESSAGE_NAMES.get(message.type, "Unknown"), tags)


def content_of(codec: Codec, entry: Entry) -> Content:
    return frame_content(codec, entry.wire) if entry.kind in BINARY else fix_content(entry.wire)


def direction_of(entry: Entry) -> str:
    return "from" if entry.kind in RECEIVED else "to"


def line_of(codec: Codec, time_ns: int, entry: Entry) -> str:
    """Such as `20261221-14:30:00.000000  from S01/all  ExecutionReportNew522  35=8|9726=1|...`."""
    return (
        f"{format_microseconds(time_ns)}  {direction_of(entry):4} {_escaped(entry.peer):7}  {content_of(codec, entry)}"
    )

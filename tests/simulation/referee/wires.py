"""Both wires as the referee reads them, with no help from the gateway's FIX code."""

import re
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

from bridge.sbe.codec import Codec
from bridge.sbe.layout import bundled_layout
from tests.support.wire import SECOND, at, stamp

CODEC = Codec(bundled_layout())
ADMIN = frozenset("01245A")
HEADER = frozenset({8, 9, 10, 34, 35, 43, 49, 50, 52, 56, 57, 97, 122, 143, 369})
_END = re.compile(rb"\x0110=\d{3}\x01")


class Fix(dict):
    """A message by tag. Of a tag that repeats it has the last value, and `pairs` has them all."""

    __slots__ = ("pairs", "wire")

    def all(self, tag):
        return [value for other, value in self.pairs if other == tag]

    def entries(self, first, members):
        """The entries of a repeating group, each of which starts with the tag `first`."""
        found = []
        for tag, value in self.pairs:
            if tag == first:
                found.append({})
            if found and (tag == first or tag in members):
                found[-1][tag] = value
        return found

    @property
    def is_resent(self):
        return self.get(43) == "Y" or self.get(97) == "Y"

    def __repr__(self):
        return self.wire.decode("latin-1").replace("\x01", "|")


@lru_cache(maxsize=256)
def read_fix(wire):
    """None if the message is garbled."""
    start = wire.find(b"\x0135=") + 1
    if not wire[:start].endswith(b"\x019=%d\x01" % (len(wire) - 7 - start)) or sum(wire[:-7]) % 256 != int(wire[-4:-1]):
        return None
    fields = [field.partition("=") for field in wire[:-1].decode("latin-1").split("\x01")]
    pairs = [(int(tag), value) for tag, _, value in fields]
    message = Fix(pairs)
    message.pairs, message.wire = pairs, wire
    return message


class FixReader:
    def __init__(self):
        self._pending = b""

    def feed(self, data):
        """Whole messages, with None for each garbled one."""
        data, start, messages = self._pending + data, 0, []
        for match in _END.finditer(data):
            messages.append(read_fix(data[max(start, data.rfind(b"8=FIX", start, match.end())) : match.end()]))
            start = match.end()
        self._pending = data[start:]
        return messages


class FrameSplitter:
    def __init__(self):
        self._pending = b""

    def feed(self, data):
        """Whole frames. Nothing comes after bytes that are no frame."""
        data, start, frames = self._pending + data, 0, []
        while data[start + 2 : start + 4] == b"\xfe\xca":
            end = start + (data[start] | data[start + 1] << 8)
            if end > len(data):
                break
            frames.append(data[start:end])
            start = end
        self._pending = data[start:]
        return frames


def template_of(frame):
    return frame[6] | frame[7] << 8


def number_of(frame):
    """The UUID and the sequence number of one of the exchange's business messages."""
    return int.from_bytes(frame[16:24], "little"), int.from_bytes(frame[12:16], "little")


def fields_of(frame):
    return CODEC.decode(frame).fields


def describe(frame):
    if template_of(frame) not in CODEC.layout.templates:
        return f"template {template_of(frame)}"
    template, _, fields = CODEC.decode(frame)
    dull = ("HMACSignature", "SendingTimeEpoch")
    shown = (f"{name}={value}" for name, value in fields.items() if value not in (None, [], "") and name not in dull)
    return f"{template.name} {' '.join(shown)}"


def mantissa(text):
    return None if text is None else int(Decimal(text).scaleb(9))


def whole(text):
    return None if text is None else int(Decimal(text))


def price_text(number):
    if number is None:
        return None
    units, nanos = divmod(abs(number), SECOND)
    return "-" * (number < 0) + f"{units}.{nanos:09}".rstrip("0").rstrip(".")


def text_of(value):
    return None if value is None or value == "" else str(value)


def right_end(text):
    """What CME keeps of an AvgPxGroupID(1731)."""
    return text and text[-20:]


def date_text(days):
    return (date(1970, 1, 1) + timedelta(days)).strftime("%Y%m%d") if days else None


def days_of(text):
    return (date(int(text[:4]), int(text[4:6]), int(text[6:])) - date(1970, 1, 1)).days


@lru_cache(maxsize=64)
def time_text(time):
    """CME gives a few times in microseconds, which their size shows."""
    return stamp(time if time > 10**17 else time * 1000)


@lru_cache(maxsize=64)
def time_of(text):
    return at(f"{text[:4]}-{text[4:6]}-{text[6:8]}T{text[9:]}")

"""BodyLength(9) and CheckSum(10): putting them on a message, and cutting a stream by them."""

import re
from collections.abc import Iterator
from typing import Final
from zlib import adler32

from bridge.fix.faults import Garbled, TooLarge
from bridge.fix.message import HEADER_ORDER, Message, Pairs, join_fields

BEGIN_STRING: Final = "FIX.4.2"
MAX_BODY_BYTES: Final = 65536

_START: Final = b"8=FIX"
_HEAD: Final = re.compile(rb"8=FIX[!-~]{0,8}\x019=([0-9]{1,20})\x01")
_UNFINISHED_HEAD: Final = re.compile(rb"8=FIX[!-~]{0,8}(\x01(9(=[0-9]{0,20})?)?)?\Z")
_USUAL_HEADS: Final = {
    b"8=FIX.4.%d\x019=%d\x01" % (minor, length): length for minor in (2, 4) for length in range(100, 1000)
}
_USUAL_HEAD_BYTES: Final = 16
_TRAILERS: Final = [b"10=%03d\x01" % value for value in range(256)]


def checksum(data: bytes) -> int:
    """Adler-32's low half is one more than the sum of the bytes, while that is under 65,521. It is far quicker."""
    if len(data) <= 512 and data.isascii():
        return (adler32(data) - 1) & 255
    return sum(data) & 255


def frame(fields: str, begin_string: str = BEGIN_STRING) -> bytes:
    """A whole message from its fields, MsgType(35) first."""
    message = f"8={begin_string}\x019={len(fields)}\x01{fields}".encode("latin-1")
    return message + _TRAILERS[checksum(message)]


def frame_pairs(pairs: Pairs) -> bytes:
    """A whole message from fields in any order. The header goes first, in CME's order."""
    header = {tag: value for tag, value in pairs if tag in HEADER_ORDER}
    ordered = [(tag, header[tag]) for tag in HEADER_ORDER[2:] if tag in header]
    ordered += (pair for pair in pairs if pair[0] not in header and pair[0] != 10)
    return frame(join_fields(ordered), header.get(8, BEGIN_STRING))


class MessageReader:
    """Cuts a stream into messages. It holds at most one unfinished message.

    After damage it starts again at the next `8=FIX`, so a cut-off message never swallows a good one.
    """

    def __init__(self, max_body_bytes: int = MAX_BODY_BYTES) -> None:
        self._max_body_bytes = max_body_bytes
        self.pending = b""

    def feed(self, data: bytes) -> Iterator[Message | Garbled]:
        buffer = self.pending + data
        self.pending = b""
        at = 0
        while at < len(buffer):
            item: Message | Garbled
            try:
                end = self._end_of_message(buffer, at)
                if not end:
                    self.pending = buffer[at:]
                    return
                item = _parse(buffer[at:end])
            except Garbled as garbled:
                item, end = garbled, _next_start(buffer, at + 1)
            yield item
            at = end

    def _end_of_message(self, buffer: bytes, at: int) -> int:
        """Zero if more bytes are needed."""
        start = at + _USUAL_HEAD_BYTES
        length = _USUAL_HEADS.get(buffer[at:start], 0)
        if not length:
            head = _HEAD.match(buffer, at)
            if not head:
                if _UNFINISHED_HEAD.match(buffer, at) or _START.startswith(buffer[at : at + 6]):
                    return 0
                raise Garbled("the bytes do not start with BeginString(8) and a number in BodyLength(9)")
            start, length = head.end(), int(head[1])
        if length > self._max_body_bytes:
            raise TooLarge(f"BodyLength(9) {length} is over the limit of {self._max_body_bytes}")
        end = start + length
        if len(buffer) < end + 7:
            return 0
        if buffer[end - 1] != 1 or buffer[end : end + 7] != _TRAILERS[checksum(buffer[at:end])]:
            if buffer.startswith(b"\x0110=", end - 1):
                raise Garbled("CheckSum(10) is wrong")
            raise Garbled(f"CheckSum(10) is not where BodyLength(9) {length} puts it")
        if buffer[start : start + 3] != b"35=":
            raise Garbled("MsgType(35) is not the third field")
        return end + 7


def _parse(raw: bytes) -> Message | Garbled:
    try:
        message = Message(raw)
    except Garbled as garbled:
        return garbled
    if not message.plain and message.pairs[-1][0] != 10:
        return Garbled("a data field runs into CheckSum(10)")
    return message


def _next_start(buffer: bytes, at: int) -> int:
    found = buffer.find(_START, at)
    if found >= 0:
        return found
    tails = range(max(at, len(buffer) - len(_START)), len(buffer))
    return next((start for start in tails if _START.startswith(buffer[start:])), len(buffer))

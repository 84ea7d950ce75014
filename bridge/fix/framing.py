"""BodyLength(9) and CheckSum(10): putting them on a message, and cutting a stream by them."""

import re
from collections.abc import Iterator

from bridge.fix.message import HEADER_ORDER, Garbled, Message, Pairs, join_fields

BEGIN_STRING = "FIX.4.2"
MAX_BODY_BYTES = 65536

_START = b"8=FIX"
_HEAD = re.compile(rb"8=FIX[!-~]{0,8}\x019=([0-9]{1,20})\x01")
_UNFINISHED_HEAD = re.compile(rb"8=FIX[!-~]{0,8}(\x01(9(=[0-9]{0,20})?)?)?\Z")
_TRAILERS = [b"\x0110=%03d\x01" % value for value in range(256)]


class TooLarge(Garbled):
    """A BodyLength past the limit. Asking for the message again would not help."""


def frame(fields: str, begin_string: str = BEGIN_STRING) -> bytes:
    """A whole message from its fields, MsgType(35) first."""
    message = f"8={begin_string}\x019={len(fields)}\x01{fields}".encode("latin-1")
    return message + _TRAILERS[sum(message) & 255][1:]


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
            try:
                end = self._end_of_message(buffer, at)
                if not end:
                    self.pending = buffer[at:]
                    return
            except Garbled as garbled:
                yield garbled
                at = _next_start(buffer, at + 1)
                continue
            yield _parse(buffer[at:end])
            at = end

    def _end_of_message(self, buffer: bytes, at: int) -> int:
        """Zero if more bytes are needed."""
        head = _HEAD.match(buffer, at)
        if not head:
            if _UNFINISHED_HEAD.match(buffer, at) or _START.startswith(buffer[at : at + 6]):
                return 0
            raise Garbled("the bytes do not start with BeginString(8) and a number in BodyLength(9)")
        length = int(head[1])
        if length > self._max_body_bytes:
            raise TooLarge(f"BodyLength(9) {length} is over the limit of {self._max_body_bytes}")
        end = head.end() + length
        if len(buffer) < end + 7:
            return 0
        if not buffer.startswith(_TRAILERS[sum(buffer[at:end]) & 255], end - 1):
            if buffer.startswith(b"\x0110=", end - 1):
                raise Garbled("CheckSum(10) is wrong")
            raise Garbled(f"CheckSum(10) is not where BodyLength(9) {length} puts it")
        if not buffer.startswith(b"35=", head.end()):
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

"""The bytes of each TCP stream in a pcap or pcapng file, in order and once."""

import struct
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from ipaddress import ip_address
from itertools import islice, takewhile
from pathlib import Path
from typing import Any, NamedTuple

from bridge.errors import LoadError

MAX_PACKET_BYTES = 1 << 24
MAX_STREAMS = 10_000
MAX_HELD_BYTES = 16 << 20  # over all streams, behind packets that have not come
LOOK_AHEAD = 64  # packets among which a stream that has no SYN finds its first

_PCAP = (b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1", b"\xa1\xb2\x3c\x4d")
_PCAPNG = b"\x0a\x0d\x0d\x0a"
_SEQUENCE_NUMBERS = 1 << 32


class Piece(NamedTuple):
    """The next bytes of a stream. After `missing` bytes, or with `fresh`, they do not follow on from the last."""

    packet: int
    stream: str
    data: bytes
    missing: int = 0
    fresh: bool = False


class _Segment(NamedTuple):
    packet: int
    stream: str
    seq: int
    syn: bool
    data: bytes


def is_capture(start: bytes) -> bool:
    return start[:4] in (*_PCAP, _PCAPNG)


class _Bounded:
    """dpkt reads whatever length a damaged file gives, and takes a short read for a whole one."""

    name = "the capture"

    def __init__(self, stream: Any) -> None:
        self.cut_short = False
        self._stream = stream

    def read(self, size: int) -> bytes:
        if not 0 <= size <= MAX_PACKET_BYTES:
            raise ValueError(f"a packet gives its length as {size:,}")
        data: bytes = self._stream.read(size)
        self.cut_short |= 0 < len(data) < size
        return data


def _link_layer(kind: int) -> Callable[[bytes], Any] | None:
    """What gives the IP packet in a frame."""
    import dpkt

    def plain(data: bytes) -> Any:
        return (dpkt.ip6.IP6 if data[:1] >= b"\x60" else dpkt.ip.IP)(data)

    layers: dict[int, Callable[[bytes], Any]] = dict.fromkeys((12, 14, 101, 228, 229), plain)
    layers |= dict.fromkeys((0, 108), lambda data: plain(data[4:]))
    layers[1] = lambda data: dpkt.ethernet.Ethernet(data).data
    layers[113], layers[276] = (lambda data: dpkt.sll.SLL(data).data), (lambda data: dpkt.sll2.SLL2(data).data)
    return layers.get(kind)


def _segments(stream: Any, path: Path, warn: Callable[[int, str], None]) -> Iterator[_Segment]:
    import dpkt

    source, number, damaged = _Bounded(stream), 0, 0
    try:
        reader = (dpkt.pcapng if stream.peek(4)[:4] == _PCAPNG else dpkt.pcap).Reader(source)
        unwrap = _link_layer(reader.datalink())
        if unwrap is None:
            raise LoadError.at(path, 0, f"the capture's link type, {reader.datalink()}, is not one that can be read")
        for number, (_, data) in enumerate(reader, 1):
            try:
                ip = unwrap(data)
            except (dpkt.Error, struct.error, IndexError, AttributeError):
                damaged += 1
                continue
            if isinstance(tcp := getattr(ip, "data", None), dpkt.tcp.TCP):
                name = f"{ip_address(ip.src)}:{tcp.sport} > {ip_address(ip.dst)}:{tcp.dport}"
                yield _Segment(number, name, tcp.seq, bool(tcp.flags & dpkt.tcp.TH_SYN), bytes(tcp.data))
    except (dpkt.Error, struct.error, ValueError) as error:
        if not (source.cut_short and number):
            raise LoadError.at(
                path, 0, f"the capture is damaged after packet {number}: {error or 'it is cut off'}"
            ) from None
    if source.cut_short:
        warn(number, "the file is cut off within a packet")
    if damaged:
        warn(number, f"{damaged} packets could not be read")


def _distance(seq: int, since: int) -> int:
    return (seq - since + _SEQUENCE_NUMBERS // 2) % _SEQUENCE_NUMBERS - _SEQUENCE_NUMBERS // 2


@dataclass
class _Stream:
    first: int  # the sequence number of its first byte
    done: int = 0  # bytes given out, or given up
    held: dict[int, _Segment] = field(default_factory=dict)  # by their place in the stream
    given: bool = False


class _Assembler:
    def __init__(self, path: Path, warn: Callable[[int, str], None]) -> None:
        self.streams: dict[str, _Stream] = {}
        self._path = path
        self._warn = warn
        self._held_bytes = 0

    def add(self, segment: _Segment, ahead: deque[_Segment]) -> Iterator[Piece]:
        stream, seq = self.streams.get(segment.stream), (segment.seq + segment.syn) % _SEQUENCE_NUMBERS
        if stream and segment.syn and stream.first != seq:
            yield from self.release(stream, whatever_is_missing=True)
            stream = None
        if stream is None:
            if not (segment.syn or segment.data):
                return
            if len(self.streams) >= MAX_STREAMS:
                raise LoadError.at(self._path, 0, f"the capture has over {MAX_STREAMS:,} TCP streams; filter it")
            own = takewhile(lambda other: not other.syn, (other for other in ahead if other.stream == segment.stream))
            early = 0 if segment.syn else min([0, *(_distance(other.seq, seq) for other in own if len(other.data) > 1)])
            stream = self.streams[segment.stream] = _Stream((seq + early) % _SEQUENCE_NUMBERS)
        place = stream.done + _distance(seq, stream.first + stream.done)
        if place < 0 and len(segment.data) > 1:
            self._warn(segment.packet, f"{segment.stream}: bytes from before its first packet came too late to be used")
        known = len(stream.held[place].data) if place in stream.held else 0
        if place + len(segment.data) > stream.done and len(segment.data) > known:
            stream.held[place] = segment
            self._held_bytes += len(segment.data) - known
            if place <= stream.done:
                yield from self.release(stream)
        for each in self.streams.values() if self._held_bytes > MAX_HELD_BYTES else ():
            yield from self.release(each, whatever_is_missing=True)

    def release(self, stream: _Stream, *, whatever_is_missing: bool = False) -> Iterator[Piece]:
        for place in sorted(stream.held):
            if place > stream.done and not whatever_is_missing:
                return
            segment = stream.held.pop(place)
            self._held_bytes -= len(segment.data)
            if data := segment.data[max(0, stream.done - place) :]:
                yield Piece(segment.packet, segment.stream, data, max(0, place - stream.done), not stream.given)
                stream.done, stream.given = place + len(segment.data), True


def read_capture(stream: Any, path: Path, warn: Callable[[int, str], None]) -> Iterator[Piece]:
    """Raises LoadError. `warn` is given a packet's number and a remark."""
    segments, assembler = _segments(stream, path, warn), _Assembler(path, warn)
    ahead = deque(islice(segments, LOOK_AHEAD))
    while ahead:
        ahead.extend(islice(segments, 1))
        yield from assembler.add(ahead.popleft(), ahead)
    for each in assembler.streams.values():
        yield from assembler.release(each, whatever_is_missing=True)

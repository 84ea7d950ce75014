"""The bytes of each TCP stream in a pcap or pcapng file, in order and once."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, takewhile
from pathlib import Path
from typing import Any, NamedTuple

from bridge.errors import LoadError
from bridge.files.packets import PacketCounts, Segment, Warn, read_segments

MAX_STREAMS = 10_000
MAX_HELD_BYTES = 16 << 20  # over all streams, behind packets that have not come
LOOK_AHEAD = 64  # packets among which a stream that has no SYN finds its first

_SEQUENCE_NUMBERS = 1 << 32
_REPEATED = "repeated or too late"


class Piece(NamedTuple):
    """The next bytes of a stream. After `missing` bytes, or with `fresh`, they do not follow on from the last."""

    packet: int
    stream: str
    data: bytes
    missing: int = 0
    fresh: bool = False


def _distance(seq: int, since: int) -> int:
    return (seq - since + _SEQUENCE_NUMBERS // 2) % _SEQUENCE_NUMBERS - _SEQUENCE_NUMBERS // 2


@dataclass
class _Stream:
    first: int  # the sequence number of its first byte
    done: int = 0  # bytes given out, or given up
    held: dict[int, Segment] = field(default_factory=dict)  # by their place in the stream
    given: bool = False
    end: tuple[int, int, str] = (0, 0, "")  # how far it is known to go, and the packet and name that showed it


class _Assembler:
    def __init__(self, path: Path, warn: Warn, counts: PacketCounts) -> None:
        self.streams: dict[str, _Stream] = {}
        self._path = path
        self._warn = warn
        self._passed_over = counts.passed_over
        self._held_bytes = 0

    def add(self, segment: Segment, ahead: deque[Segment]) -> Iterator[Piece]:
        stream, seq = self.streams.get(segment.stream), (segment.seq + segment.syn) % _SEQUENCE_NUMBERS
        if not segment.data:
            self._passed_over["cut short ahead of their data" if segment.sent else "TCP with no data"] += 1
        if stream and segment.syn and stream.first != seq:
            yield from self.finish(stream)
            stream = None
        if stream is None:
            if not (segment.syn or segment.sent):
                return
            stream = self._open(segment, seq, ahead)
        place = stream.done + _distance(seq, stream.first + stream.done)
        if place < 0 and len(segment.data) > 1:
            self._warn(
                segment.packet, f"{segment.stream}: bytes from before its first packet came too late to be used", True
            )
        if segment.sent > 1 or segment.fin:  # a keep-alive has one byte
            stream.end = max(stream.end, (place + segment.sent, segment.packet, segment.stream))
        yield from self._hold(stream, place, segment)

    def _open(self, segment: Segment, seq: int, ahead: deque[Segment]) -> _Stream:
        """A stream with no SYN starts at the earliest of the packets that are near, which may be out of order."""
        if len(self.streams) >= MAX_STREAMS:
            raise LoadError.at(self._path, 0, f"the capture has over {MAX_STREAMS:,} TCP streams; filter it")
        own = takewhile(lambda other: not other.syn, (other for other in ahead if other.stream == segment.stream))
        early = 0 if segment.syn else min([0, *(_distance(other.seq, seq) for other in own if len(other.data) > 1)])
        stream = self.streams[segment.stream] = _Stream((seq + early) % _SEQUENCE_NUMBERS)
        return stream

    def _hold(self, stream: _Stream, place: int, segment: Segment) -> Iterator[Piece]:
        """Keep a segment that has new bytes, and give out whatever now follows on."""
        known = len(stream.held[place].data) if place in stream.held else 0
        if place + len(segment.data) > stream.done and len(segment.data) > known:
            if known:
                self._passed_over[_REPEATED] += 1
            stream.held[place] = segment
            self._held_bytes += len(segment.data) - known
            if place <= stream.done:
                yield from self.release(stream)
        elif segment.data:
            self._passed_over[_REPEATED] += 1
        for each in self.streams.values() if self._held_bytes > MAX_HELD_BYTES else ():
            yield from self.release(each, whatever_is_missing=True)

    def finish(self, stream: _Stream) -> Iterator[Piece]:
        yield from self.release(stream, whatever_is_missing=True)
        end, packet, name = stream.end
        if end > stream.done:
            yield Piece(packet, name, b"", end - stream.done, not stream.given)

    def release(self, stream: _Stream, *, whatever_is_missing: bool = False) -> Iterator[Piece]:
        for place in sorted(stream.held):
            if place > stream.done and not whatever_is_missing:
                return
            segment = stream.held.pop(place)
            self._held_bytes -= len(segment.data)
            if data := segment.data[max(0, stream.done - place) :]:
                yield Piece(segment.packet, segment.stream, data, max(0, place - stream.done), not stream.given)
                stream.done, stream.given = place + len(segment.data), True
            else:
                self._passed_over[_REPEATED] += 1


def read_capture(stream: Any, path: Path, warn: Warn, counts: PacketCounts) -> Iterator[Piece]:
    """Adds to `counts` as it goes. Raises LoadError."""
    segments, assembler = read_segments(stream, path, warn, counts), _Assembler(path, warn, counts)
    ahead = deque(islice(segments, LOOK_AHEAD))
    while ahead:
        ahead.extend(islice(segments, 1))
        yield from assembler.add(ahead.popleft(), ahead)
    for each in assembler.streams.values():
        yield from assembler.finish(each)

"""The FIX messages or iLink 3 frames in the TCP streams of a capture, or of a Follow Stream export."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from bridge.errors import BadFrame
from bridge.files.captures import Piece, read_capture
from bridge.files.follow import TEXT_MODES, FollowReader
from bridge.files.packets import PacketCounts
from bridge.fix.framing import MAX_BODY_BYTES, MessageReader
from bridge.fix.logs import read_line
from bridge.fix.message import Message
from bridge.sbe.framing import HEADER_SIZE, FrameReader

# The middle of a frame's header: the encoding type, any block length, a template from 500 up, and the schema's id.
FRAME_START = re.compile(rb"..\xfe\xca...[\x01\x02]\x08\x00", re.DOTALL)
_DOTTED_END = re.compile(rb"[.\x01]10=[0-9]{3}[.\x01](?!</RTRF>)")
_PACKET, _LINE = ": packet ", ":"


class Item(NamedTuple):
    """A message, a frame or a remark. Or else, at a file's end, a count of what was passed over."""

    place: str  # what follows the file's name in a remark
    content: Message | bytes | None
    note: str = ""
    failed: bool = False
    stream: str = ""
    packets: PacketCounts | None = None
    skipped_lines: int = 0


def left_over(place: str, reader: FrameReader, stream: str = "") -> Iterator[Item]:
    if left := reader.pending:
        size = f" of {left[0] | left[1] << 8}" if len(left) > 1 else ""
        yield Item(place, None, f"{stream or 'the input'} ends {len(left)} bytes into a frame{size}")


def passed_over(count: int) -> Iterator[Item]:
    if count:
        yield Item("", None, f"lines with no message or frame, which were passed over: {count}", skipped_lines=count)


class _DottedReader:
    """Cuts FIX messages out of a stream in which Wireshark has put a dot for each byte that it cannot print."""

    def __init__(self) -> None:
        self.pending = b""

    def feed(self, data: bytes) -> Iterator[Message | ValueError]:
        self.pending += data
        whole = max((end.end() for end in _DOTTED_END.finditer(self.pending)), default=0)
        if len(self.pending) - whole > 2 * MAX_BODY_BYTES:
            whole = len(self.pending)
        text, self.pending = self.pending[:whole].decode("utf-8", "replace"), self.pending[whole:]
        for _, message, note in read_line(0, text):
            yield message or ValueError(note)


@dataclass
class _Stream:
    """One direction of a connection. Until its reader is known, the start of a message is being looked for."""

    name: str
    unit: str
    dotted: bool  # whether it has dots for the bytes that cannot be printed
    packets: int = 0
    reader: FrameReader | MessageReader | _DottedReader | None = None
    unplaced: bytes = b""
    skipped: int = 0
    missing: int = 0
    place: str = ""
    ever_read: bool = False

    def feed(self, piece: Piece) -> Iterator[Item]:
        self.place, data = f"{self.unit}{piece.packet}", piece.data
        self.packets += bool(data)
        if piece.missing:
            self.reader, self.unplaced, self.missing = None, b"", self.missing + piece.missing
            yield from self._gap()
        while data:
            if self.reader is None:
                data = self._from_first_start(self.unplaced + data)
                yield from self._gap()
                if self.reader and self.skipped:
                    yield Item(self.place, None, f"{self.name}: {self.skipped} bytes of no whole message are left out")
                    self.skipped = 0
            reader, given, data = self.reader, data, b""
            try:
                for each in reader.feed(given) if reader else ():
                    if isinstance(each, Exception):
                        yield Item(self.place, None, f"{self.name}: {each}", True)
                    else:
                        yield Item(self.place, each, stream=self.name)
            except BadFrame as error:
                yield Item(self.place, None, f"{self.name}: {error}", True)
                self.reader, self.skipped, data = None, 1, reader.pending[1:] if reader else b""

    def _gap(self) -> Iterator[Item]:
        """A gap matters only in a stream that has messages."""
        if self.missing and self.ever_read:
            yield Item(self.place, None, f"{self.name}: {self.missing} bytes near here were not captured", True)
            self.missing = 0

    def _from_first_start(self, data: bytes) -> bytes:
        frame, fix = FRAME_START.search(data), data.find(b"8=FIX.")
        start = frame.start() if frame else fix if fix >= 0 else max(0, len(data) - HEADER_SIZE)
        fix_reader = _DottedReader if self.dotted else MessageReader
        self.reader = FrameReader() if frame else fix_reader() if fix >= 0 else None
        self.skipped += start
        self.unplaced = b"" if self.reader else data[start:]
        self.ever_read |= self.reader is not None
        return data[start:]

    def end(self, counts: PacketCounts) -> Iterator[Item]:
        if self.packets and not self.ever_read:
            counts.passed_over["of streams with neither iLink 3 nor FIX"] += self.packets
        if isinstance(self.reader, FrameReader):
            yield from left_over(self.place, self.reader, self.name)
        elif left := len(self.reader.pending) if self.reader else self.skipped + len(self.unplaced):
            unknown = "are not FIX; export iLink 3 as Raw, not ASCII" if self.dotted else "are neither iLink 3 nor FIX"
            what = "of no whole message are left out" if self.ever_read else unknown
            yield Item(self.place, None, f"{self.name}: {left} bytes {what}")


def _from_pieces(
    pieces: Iterable[Piece], remarks: list[Item], unit: str, counts: PacketCounts, *, dotted: bool = False
) -> Iterator[Item]:
    """`remarks` fills as the pieces are read. `unit` stands ahead of a piece's number in a place."""
    streams: dict[str, _Stream] = {}
    for piece in pieces:
        if piece.fresh:
            yield from streams[piece.stream].end(counts) if piece.stream in streams else ()
            streams[piece.stream] = _Stream(piece.stream, unit, dotted)
        yield from chain(remarks, streams[piece.stream].feed(piece))
        remarks.clear()
    yield from chain(remarks, *(stream.end(counts) for stream in streams.values()))


def from_capture(source: Any, path: Path) -> Iterator[Item]:
    remarks, counts = list[Item](), PacketCounts()

    def warn(number: int, text: str, failed: bool) -> None:
        remarks.append(Item(f"{_PACKET}{number}", None, text, failed))

    yield from _from_pieces(read_capture(source, path, warn, counts), remarks, _PACKET, counts)
    yield Item("", None, packets=counts)


def from_export(lines: Iterable[tuple[int, str]], form: str, path: Path) -> Iterator[Item]:
    reader = FollowReader(form, path)
    yield from _from_pieces(reader.read(lines), [], _LINE, PacketCounts(), dotted=form in TEXT_MODES)
    yield from passed_over(reader.skipped)


def from_fix_bytes(lines: Iterable[tuple[int, bytes]]) -> Iterator[Item]:
    """For FIX that was written as hex, with no mark of its direction."""
    pieces = (Piece(number, "the input", data, fresh=not index) for index, (number, data) in enumerate(lines))
    for item in _from_pieces(pieces, [], _LINE, PacketCounts()):
        yield item._replace(stream="")

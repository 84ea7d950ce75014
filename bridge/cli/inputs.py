"""What `translate` is given: FIX messages or iLink 3 frames, in any of the forms that a file may hold them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from bridge.errors import shown
from bridge.files.captures import Piece, read_capture
from bridge.files.pcap import is_capture
from bridge.files.text import lines_of, open_input
from bridge.fix.framing import MessageReader
from bridge.fix.logs import LogReader, read_line
from bridge.fix.message import Message
from bridge.sbe.framing import HEADER_SIZE, BadFrame, FrameReader

MAX_TITLE_LINES = 100  # past which the file is taken for a FIX log

_HEX = re.compile(r"(?:[0-9A-Fa-f]{2})+")
_BETWEEN_BYTES = re.compile(r"[\s,\ufeff]|\b0[xX]|\\x|(?<=\b[0-9A-Fa-f]{2})[:-](?=[0-9A-Fa-f]{2}\b)")
_LIKE_HEX = re.compile(r"[0-9A-Fa-f]{12}|(?i:fe\W?ca\W?[0-9a-f]{2}\W?0[0-9a-f])|(?:\b[0-9A-Fa-f]{2}\W){8}")
# The middle of a frame's header: the encoding type, any block length, a template from 500 up, and the schema's id.
_FRAME_START = re.compile(rb"..\xfe\xca...[\x01\x02]\x08\x00", re.DOTALL)


class Item(NamedTuple):
    place: str  # what follows the file's name in a remark
    content: Message | bytes | None
    note: str = ""
    failed: bool = False
    stream: str = ""


def _left_over(place: str, reader: FrameReader, stream: str = "") -> Iterator[Item]:
    if left := reader.pending:
        size = f" of {left[0] | left[1] << 8}" if len(left) > 1 else ""
        yield Item(place, None, f"{stream or 'the input'} ends {len(left)} bytes into a frame{size}")


def _passed_over(count: int) -> Iterator[Item]:
    if count:
        yield Item("", None, f"lines with no message or frame, which were passed over: {count}")


def _from_fix(lines: Iterable[tuple[int, str]]) -> Iterator[Item]:
    reader = LogReader()
    for number, message, note in reader.read(lines):
        yield Item(f":{number}", message, f"warning: {note}" if message and note else note, message is None)
    yield from _passed_over(reader.skipped)


def _from_hex(lines: Iterable[tuple[int, str]]) -> Iterator[Item]:
    """A frame may run over several lines, and a line may hold several frames."""
    reader, place, skipped = FrameReader(), "", 0
    for number, line in lines:
        digits, place = _BETWEEN_BYTES.sub("", line), f":{number}"
        is_hex = _HEX.fullmatch(digits)
        if not digits or line.lstrip().startswith("#"):
            continue
        if not (is_hex or reader.pending or _LIKE_HEX.search(line) or read_line(number, line)):
            skipped += 1
            continue
        try:
            if not is_hex:
                raise BadFrame(f'"{shown(line)}" is not pairs of hex digits')
            if reader.pending and _FRAME_START.match(bytes.fromhex(digits)):
                # Or the rest of the one would be read from the start of the other.
                yield Item(place, None, f"the frame before this line is cut off at {len(reader.pending)} bytes", True)
                reader = FrameReader()
            yield from (Item(place, frame) for frame in reader.feed(bytes.fromhex(digits)))
        except BadFrame as error:
            reader = FrameReader()
            yield Item(place, None, str(error), True)
    yield from chain(_left_over(place, reader), _passed_over(skipped))


def _from_text(lines: Iterator[tuple[int, str]]) -> Iterator[Item]:
    """The first line that is not a title says which it is."""
    before: list[tuple[int, str]] = []
    digits = ""
    for number, line in islice(lines, MAX_TITLE_LINES):
        before.append((number, line))
        if not line.lstrip().startswith("#"):
            own = _BETWEEN_BYTES.sub("", line)
            digits = digits + own if _HEX.fullmatch(own) or not own else ""
            if len(digits) >= 2 * HEADER_SIZE:
                return _from_hex(chain(before, lines))
            if not digits and any(each.message for each in read_line(number, line)):
                break
    return _from_fix(chain(before, lines))


def _from_frames(stream: Any) -> Iterator[Item]:
    reader, offset = FrameReader(), 0
    try:
        while data := stream.read1(1 << 16):
            for frame in reader.feed(data):
                yield Item(f": byte {offset}", frame)
                offset += len(frame)
        yield from _left_over(f": byte {offset}", reader)
    except BadFrame as error:
        yield Item(f": byte {offset}", None, f"{error}; nothing after it can be read", True)


@dataclass
class _Stream:
    """One direction of a connection. Until its reader is known, the start of a message is being looked for."""

    name: str
    reader: FrameReader | MessageReader | None = None
    unplaced: bytes = b""
    skipped: int = 0
    missing: int = 0
    place: str = ""
    ever_read: bool = False

    def feed(self, piece: Piece) -> Iterator[Item]:
        self.place, data = f": packet {piece.packet}", piece.data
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
        frame, fix = _FRAME_START.search(data), data.find(b"8=FIX.")
        start = frame.start() if frame else fix if fix >= 0 else max(0, len(data) - HEADER_SIZE)
        self.reader = FrameReader() if frame else MessageReader() if fix >= 0 else None
        self.skipped += start
        self.unplaced = b"" if self.reader else data[start:]
        self.ever_read |= self.reader is not None
        return data[start:]

    def end(self) -> Iterator[Item]:
        if isinstance(self.reader, FrameReader):
            yield from _left_over(self.place, self.reader, self.name)
        elif left := len(self.reader.pending) if self.reader else self.skipped + len(self.unplaced):
            what = "of no whole message are left out" if self.ever_read else "are neither iLink 3 nor FIX"
            yield Item(self.place, None, f"{self.name}: {left} bytes {what}")


def _from_capture(source: Any, path: Path) -> Iterator[Item]:
    streams: dict[str, _Stream] = {}
    remarks: list[Item] = []
    for piece in read_capture(
        source, path, lambda n, text, failed: remarks.append(Item(f": packet {n}", None, text, failed))
    ):
        if piece.fresh:
            yield from streams[piece.stream].end() if piece.stream in streams else ()
            streams[piece.stream] = _Stream(piece.stream)
        yield from chain(remarks, streams[piece.stream].feed(piece))
        remarks.clear()
    yield from chain(remarks, *(stream.end() for stream in streams.values()))


def read_items(path: Path) -> Iterator[Item]:
    """Raises LoadError."""
    with open_input(path) as stream:
        start = stream.peek(4)[:4]
        if is_capture(start):
            yield from _from_capture(stream, path)
        elif start[2:] == b"\xfe\xca":
            yield from _from_frames(stream)
        else:
            yield from _from_text(lines_of(stream, path))

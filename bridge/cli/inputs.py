"""What `translate` and `assess` are given: FIX messages or iLink 3 frames, in any form that a file may hold them."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from bridge.cli.streams import FRAME_START, Item, from_capture, from_export, from_fix_bytes, left_over, passed_over
from bridge.errors import BadFrame, LoadError, shown
from bridge.files.follow import form_of
from bridge.files.pcap import is_capture
from bridge.files.text import lines_of, open_input
from bridge.fix.logs import LogReader, read_line
from bridge.sbe.framing import HEADER_SIZE, FrameReader

MAX_TITLE_LINES = 100  # past which the file is taken for a FIX log

_HEX = re.compile(r"(?:[0-9A-Fa-f]{2})+")
_BETWEEN_BYTES = re.compile(r"[\s,\ufeff]|\b0[xX]|\\x|(?<=\b[0-9A-Fa-f]{2})[:-](?=[0-9A-Fa-f]{2}\b)")
_LIKE_HEX = re.compile(r"[0-9A-Fa-f]{12}|(?i:fe\W?ca\W?[0-9a-f]{2}\W?0[0-9a-f])|(?:\b[0-9A-Fa-f]{2}\W){8}")
# Where a very long line may be cut: after one message and ahead of the next.
_BETWEEN_MESSAGES = re.compile(r"10=[0-9]{3}[^<]{0,16}?(?=8=FIX)")

_Lines = Iterable[tuple[int, str]]


def _from_fix(lines: _Lines) -> Iterator[Item]:
    reader = LogReader()
    for number, message, note in reader.read(lines):
        yield Item(f":{number}", message, note, message is None)
    yield from passed_over(reader.skipped)


def _digits(line: str) -> str:
    """The line without what may stand between bytes of hex. A comment gives nothing."""
    return "" if line.lstrip().startswith("#") else _BETWEEN_BYTES.sub("", line)


def _from_hex(lines: _Lines) -> Iterator[Item]:
    """A frame may run over several lines, and a line may hold several frames."""
    reader, place, skipped = FrameReader(), "", 0
    for number, line in lines:
        digits, place = _digits(line), f":{number}"
        is_hex = _HEX.fullmatch(digits)
        if not digits:
            continue
        if not (is_hex or reader.pending or _LIKE_HEX.search(line) or read_line(number, line)):
            skipped += 1
            continue
        try:
            if not is_hex:
                raise BadFrame(f'"{shown(line)}" is not pairs of hex digits')
            if reader.pending and FRAME_START.match(bytes.fromhex(digits)):
                # Or the rest of the one would be read from the start of the other.
                yield Item(place, None, f"the frame before this line is cut off at {len(reader.pending)} bytes", True)
                reader = FrameReader()
            yield from (Item(place, frame) for frame in reader.feed(bytes.fromhex(digits)))
        except BadFrame as error:
            reader = FrameReader()
            yield Item(place, None, str(error), True)
    yield from chain(left_over(place, reader), passed_over(skipped))


def _hex_lines(lines: _Lines, path: Path) -> Iterator[tuple[int, bytes]]:
    for number, line in lines:
        digits = _digits(line)
        if digits and not _HEX.fullmatch(digits):
            raise LoadError.at(path, number, "the line is not pairs of hex digits, as those before it are")
        yield number, bytes.fromhex(digits)


def _from_text(lines: Iterator[tuple[int, str]], path: Path) -> Iterator[Item]:
    """The first message or frame says which it is. With neither, a file that goes on in hex has damaged frames."""
    before: list[tuple[int, str]] = []
    data, titles, has_hex = b"", 0, False
    for number, line in islice(lines, MAX_TITLE_LINES):
        before.append((number, line))
        if form := form_of(line):
            return from_export(chain(before, lines), form, path)
        digits = _digits(line)
        if digits and not _HEX.fullmatch(digits):
            if any(each.message for each in read_line(number, line)):
                return _from_fix(chain(before, lines))
            data, titles = b"", len(before)
            continue
        data = data[-HEADER_SIZE:] + bytes.fromhex(digits)
        if FRAME_START.search(data):
            return _from_hex(chain(before, lines))
        if b"8=FIX." in data:
            skipped = sum(bool(_digits(title)) for _, title in before[:titles])
            return chain(from_fix_bytes(_hex_lines(chain(before[titles:], lines), path)), passed_over(skipped))
        has_hex |= len(data) >= HEADER_SIZE
    return (_from_hex if has_hex and data else _from_fix)(chain(before, lines))


def _from_frames(stream: Any) -> Iterator[Item]:
    reader, offset = FrameReader(), 0
    try:
        while data := stream.read1(1 << 16):
            for frame in reader.feed(data):
                yield Item(f": byte {offset}", frame)
                offset += len(frame)
        yield from left_over(f": byte {offset}", reader)
    except BadFrame as error:
        yield Item(f": byte {offset}", None, f"{error}; nothing after it can be read", True)


def read_items(path: Path) -> Iterator[Item]:
    """Raises LoadError."""
    with open_input(path) as stream:
        start = stream.peek(4)[:4]
        if is_capture(start):
            yield from from_capture(stream, path)
        elif start[2:] == b"\xfe\xca":
            yield from _from_frames(stream)
        else:
            yield from _from_text(lines_of(stream, path, _BETWEEN_MESSAGES), path)

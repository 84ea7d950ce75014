"""The text that Wireshark's Follow Stream exports, and that `tshark -z follow` prints, as the bytes of each direction.

Wireshark's own ASCII form is not here. It has no marks of its own, and is read as a log with dots for SOH.
"""

import re
from base64 import b64decode
from collections.abc import Iterable, Iterator
from pathlib import Path

from bridge.errors import LoadError, shown
from bridge.files.captures import MAX_STREAMS, Piece

MAX_BLOCK_BYTES = 1 << 16  # gathered from the lines of one block before they are given out

_MODE = re.compile(r"Follow: \w+,([\w-]+)\s*\Z")
_NODE = re.compile(r"Node ([01]): (\S*)")
_HOST_OR_PORT = re.compile(r"""\s+(host|port): ['"]?([^\s'"]+)""")
_PEER = re.compile(r"""\s*(?:- )?peer: ['"]?([01])['"]?\s*\Z""")
_OLD_YAML_PEER = re.compile(r"peer([01])_[0-9]+: !!binary")
_C_PEER = re.compile(r"\s*char peer([01])_[0-9]+\[\] = \{")
_C_BYTE = re.compile(r"0x([0-9a-fA-F]{2})\b")
_C_LINE = re.compile(r"(?:\s*0x[0-9a-fA-F]{2},?)*\s*(?:\};)?\s*\Z")
# After the offset come up to 16 bytes in two columns. Three spaces, or the sixteenth byte, end them.
_DUMP = re.compile(r"(\s*)([0-9A-Fa-f]{8})  ((?:[0-9a-fA-F]{2}(?: {1,2}|\Z)){1,16})(?:(?<=  )|(?= )|\Z)")
_RAW = re.compile(r"(\s*)((?:[0-9a-fA-F]{2})+)\s*\Z")
_LENGTH = re.compile(r"(\s*)([0-9]{1,9})\s*\Z")
_RULE = re.compile(r"\s*(?:={20,}|```\w*)\s*\Z")  # tshark's own, or a fence of Markdown
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_NO_DATA = re.compile(r"\s*(?:\Z|#|Filter: |peers:|packets:|(?:- packet|index|timestamp): |[0-9a-f]{8}\Z)")
_MISSING = re.compile(rb"\[([0-9]{1,10}) bytes missing in capture file\][\0.]?")
_MISSING_BYTES = 48  # the most that such a remark takes

TEXT_MODES = ("ascii", "utf-8")


def _as_exported(line: str) -> str:
    """The line without what a terminal or a mail has done to it."""
    return _COLOUR.sub("", line).replace("\xa0", " ")


def form_of(line: str) -> str:
    """The form of export that starts with this line. It is empty for any other line."""
    line = _as_exported(line)
    if mode := _MODE.match(line):
        return mode[1]
    if line.rstrip() == "peers:" or _OLD_YAML_PEER.match(line):
        return "yaml"
    return "c" if _C_PEER.match(line) else "hex" if _DUMP.match(line) else ""


class FollowReader:
    """A piece's `packet` is the number of the line where its block starts. Reading raises LoadError."""

    def __init__(self, form: str, path: Path) -> None:
        self.skipped = 0  # lines that are no part of the export
        self._path = path
        self._streams = 0
        self._form = form
        self._ends = ["", ""]  # the address of each peer, where the export gives it
        self._peer = 0
        self._offsets = [0, 0]  # how far each peer's hex dump has come
        self._started: set[int] = set()  # the peers that have given a piece in this stream
        self._length = 0  # of the packet whose ASCII starts on the next line
        self._stray_line = 0  # a line within this stream that held no data, which is harmless only at its end
        self._block, self._block_line = bytearray(), 0

    def read(self, lines: Iterable[tuple[int, str]]) -> Iterator[Piece]:
        for number, given in lines:
            line = _as_exported(given)
            if (mode := _MODE.match(line)) or _RULE.match(line):
                yield from self._flush()
                self._form = mode[1] if mode else self._form
                self._ends, self._offsets, self._started, self._stray_line = ["", ""], [0, 0], set(), 0
            elif node := _NODE.match(line):
                self._ends[int(node[1])] = node[2]
            else:
                yield from self._read_line(number, line)
            if len(self._block) >= MAX_BLOCK_BYTES and b"[" not in self._block[-_MISSING_BYTES:]:
                yield from self._flush()
        yield from self._flush()

    def _read_line(self, number: int, line: str) -> Iterator[Piece]:
        readers = {"hex": self._dump, "raw": self._raw, "c": self._c_array, "yaml": self._yaml}
        try:
            yield from readers.get(self._form, self._text)(number, line)
        except ValueError:
            if _NO_DATA.match(line):
                return
            yield from self._flush()
            self.skipped += 1
            if self._started:
                self._stray_line = self._stray_line or number

    def _dump(self, number: int, line: str) -> Iterator[Piece]:
        """The second peer's lines are indented."""
        row = _DUMP.match(line)
        if row is None:
            raise ValueError
        peer, offset, data = int(bool(row[1])), int(row[2], 16), bytes.fromhex(row[3])
        if peer != self._peer or offset != self._offsets[peer]:
            yield from self._turn_to(peer)
        if offset < self._offsets[peer]:
            self._started.discard(peer)  # Another export has been added to the file.
        elif offset > self._offsets[peer] and peer in self._started:
            yield self._piece(number, b"", offset - self._offsets[peer])
        self._offsets[peer] = offset + len(data)
        self._add(number, data)
        if len(data) < 16:
            yield from self._flush()

    def _raw(self, number: int, line: str) -> Iterator[Piece]:
        row = _RAW.match(line)
        if row is None:
            raise ValueError
        yield from self._turn_to(int(bool(row[1])))
        self._add(number, bytes.fromhex(row[2]))

    def _c_array(self, number: int, line: str) -> Iterator[Piece]:
        if opening := _C_PEER.match(line):
            yield from self._turn_to(int(opening[1]))
        elif _C_LINE.match(line):
            self._add(number, bytes.fromhex("".join(_C_BYTE.findall(line))))
        else:
            raise ValueError

    def _yaml(self, number: int, line: str) -> Iterator[Piece]:
        if peer := _PEER.match(line) or _OLD_YAML_PEER.match(line):
            yield from self._turn_to(int(peer[1]))
        elif part := _HOST_OR_PORT.match(line):
            self._ends[self._peer] = f"{self._ends[self._peer]}:{part[2]}" if part[1] == "port" else part[2]
        elif not line.startswith(" "):
            raise ValueError
        elif "!!binary" not in line:
            self._add(number, b64decode(line.strip(), validate=True))

    def _text(self, number: int, line: str) -> Iterator[Piece]:
        """Each packet is a line with its length, indented for the second peer, and then its text."""
        if self._length:
            # Spaces past the packet's length have been added since.
            self._add(number, (line[: self._length] + line[self._length :].rstrip()).encode("utf-8", "replace"))
            self._length = 0
        elif length := _LENGTH.match(line):
            yield from self._turn_to(int(bool(length[1])))
            self._length = int(length[2])
        elif self._block:
            self._add(number, line.rstrip().encode("utf-8", "replace"))
        else:
            raise ValueError

    def _add(self, number: int, data: bytes) -> None:
        if data and self._stray_line:
            cause = "the line is not part of the exported stream, so what follows it cannot be trusted; remove it"
            raise LoadError.at(self._path, self._stray_line, cause)
        if not self._block:
            self._block_line = number
        self._block += data

    def _turn_to(self, peer: int) -> Iterator[Piece]:
        yield from self._flush()
        self._peer = peer

    def _flush(self) -> Iterator[Piece]:
        """Wireshark writes a remark in place of the bytes that were not captured."""
        first, *rest = _MISSING.split(bytes(self._block))
        self._block.clear()
        if first:
            yield self._piece(self._block_line, first, 0)
        for missing, data in zip(rest[::2], rest[1::2], strict=True):
            yield self._piece(self._block_line, data, int(missing))

    def _piece(self, number: int, data: bytes, missing: int) -> Piece:
        peer, fresh = self._peer, self._peer not in self._started
        self._started.add(peer)
        self._streams += fresh
        if self._streams > MAX_STREAMS:
            raise LoadError.at(self._path, number, f"the export has over {MAX_STREAMS:,} streams; split it")
        name = f"{self._ends[peer]} > {self._ends[1 - peer]}" if all(self._ends) else f"peer {peer}"
        return Piece(number, shown(name, 120), data, missing, fresh)

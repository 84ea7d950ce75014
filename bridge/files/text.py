"""The one place that reads users' text files, however an editor or a download left them."""

import codecs
import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from bridge.errors import LoadError
from bridge.files.pcap import is_capture

MAX_LINE_CHARS = 1 << 20
MAX_XML_DEPTH = 50

# What `=FIX` or `35=d` looks like where one-byte text has been added to a UTF-16 file.
_NARROW_AS_WIDE = re.compile(
    "|".join(
        part.decode(order) for part in (b"8=FI", b"=FIX", b"35=d", b"\n35=") for order in ("utf-16-le", "utf-16-be")
    )
)
_UNPACK = "unpack it, or save it as plain text"
_CONVERT = "convert it with `editcap -F pcapng`"
_NOT_READ = {
    b"PK\x03\x04": f"a zip file or an Office document; {_UNPACK}",
    b"\xfd7zX": f"an xz file; {_UNPACK}",
    b"(\xb5/\xfd": f"a zstd file; {_UNPACK}",
    b"BZh9": f"a bzip2 file; {_UNPACK}",
    b'\x04"M\x18': f"an LZ4 file; {_UNPACK}",
    b"GMBU": f"a capture of Microsoft's Network Monitor; {_CONVERT}",
    b"snoop\0": f"a capture of snoop; {_CONVERT}",
}

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Every value that reaches a wire must be ASCII, so a wrong guess can only garble a comment or an error.
codecs.register_error("bridge.cp1252", _as_windows_text)


def _encoding(start: bytes) -> str:
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if len(start) >= 2 and (start[0] == 0) != (start[1] == 0):
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8"


@contextmanager
def open_input(path: Path) -> Iterator[Any]:
    """A binary stream with `peek`, out of its gzip if it has one. The path `-` is standard input."""
    try:
        with ExitStack() as stack:
            stream = _peekable(sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb")))
            if stream.peek(2)[:2] == b"\x1f\x8b":
                stream = _peekable(stack.enter_context(gzip.GzipFile(fileobj=stream)))
            for start, name in _NOT_READ.items():
                if stream.peek(len(start)).startswith(start):
                    raise LoadError.at(path, 0, f"this is {name}")
            yield stream
    except (OSError, EOFError, zlib.error) as error:
        raise LoadError.at(path, 0, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


class _Rejoined(io.RawIOBase):
    def __init__(self, start: bytes, rest: Any) -> None:
        self._start, self._rest = start, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self._start = self._start or self._rest.read1(len(buffer)), b""
        buffer[: len(data)] = data
        return len(data)


def _peekable(stream: Any) -> Any:
    """A pipe may have only a byte or two ready, which is too few to tell what it holds."""
    return io.BufferedReader(_Rejoined(stream.read(8), stream), 1 << 16)


def _in_parts(text: io.TextIOWrapper, line: str, boundary: re.Pattern[str] | None) -> Iterator[str]:
    """The line that starts so, cut at the boundary as often as it takes. A part is too long if there is none."""
    while len(line) > MAX_LINE_CHARS and boundary:
        cut = max((each.end() for each in boundary.finditer(line, 0, MAX_LINE_CHARS)), default=0)
        if not cut:
            break
        yield line[:cut]
        line = line[cut:] + ("" if line.endswith("\n") else text.readline(cut))
    yield line


def _numbered(text: io.TextIOWrapper, boundary: re.Pattern[str] | None) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(iter(partial(text.readline, MAX_LINE_CHARS + 1), ""), 1):
        if len(line) <= MAX_LINE_CHARS:
            yield number, line
        else:
            yield from ((number, part) for part in _in_parts(text, line, boundary))


def lines_of(stream: Any, path: Path, boundary: re.Pattern[str] | None = None) -> Iterator[tuple[int, str]]:
    """Numbered lines without their ends. A line past the limit comes in parts, each ending with a `boundary`."""
    encoding = _encoding(stream.peek(4)[:4])
    text, is_wide = io.TextIOWrapper(stream, encoding, errors="bridge.cp1252"), not encoding.startswith("utf-8")
    for number, line in _numbered(text, boundary):
        if len(line) > MAX_LINE_CHARS:
            raise LoadError.at(path, number, f"the line is longer than {MAX_LINE_CHARS:,} characters")
        # Each first test spares most lines the second, which is far slower.
        if (not line.isascii() and _NARROW_AS_WIDE.search(line)) if is_wide else ("\0" in line and "=\0" in line):
            raise LoadError.at(path, number, "UTF-16 and one-byte text are mixed here; split the file, or save it anew")
        yield number, line.rstrip("\n\x1a")


def read_lines(path: Path) -> Iterator[tuple[int, str]]:
    with open_input(path) as stream:
        if is_capture(stream.peek(4)):
            raise LoadError.at(path, 0, "this is a packet capture, and not text; `translate` and `assess` read those")
        yield from lines_of(stream, path)


def read_text(path: Path, max_chars: int) -> str:
    """The whole of a small file."""
    lines, size = [], 0
    for _, line in read_lines(path):
        size += len(line) + 1
        if size > max_chars:
            raise LoadError.at(path, 0, f"the file is longer than {max_chars:,} characters")
        lines.append(line)
    return "\n".join(lines) + "\n"


def read_xml(path: Path) -> Any:
    """The root element of an XML file. Entity declarations are refused."""
    from xml.etree.ElementTree import ParseError

    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        root = fromstring(read_text(path, 16 << 20).lstrip())
    except ParseError as error:
        raise LoadError.at(path, error.position[0], f"not valid XML: {error}") from None
    except DefusedXmlException:
        raise LoadError.at(path, 0, "XML entity declarations are not allowed") from None
    level = [root]
    for _ in range(MAX_XML_DEPTH):
        level = [child for element in level for child in element]
    if level:
        raise LoadError.at(path, 0, f"the XML is nested more than {MAX_XML_DEPTH} deep")
    return root

"""CME's 12-byte frame header, and cutting a byte stream into frames."""

import struct
from collections.abc import Iterator
from typing import Final

from bridge.errors import BadFrame

# frame length, encoding type, root block length, template id, schema id, version
HEADER: Final = struct.Struct("<6H")
HEADER_SIZE: Final = HEADER.size
ENCODING_TYPE: Final = 0xCAFE
GROUP_HEADER: Final = struct.Struct("<HB")  # entry length, count
MAX_GROUP_ENTRIES: Final = 255


def template_id(frame: bytes) -> int:
    return frame[6] | frame[7] << 8


class FrameReader:
    """Holds at most one unfinished frame, which the length field caps at 65,535 bytes."""

    def __init__(self) -> None:
        self.pending = b""

    def feed(self, data: bytes) -> Iterator[bytes]:
        """Yield each whole frame. After BadFrame the stream is lost: no marker allows a new start."""
        buffer, at = self.pending + data, 0
        try:
            while len(buffer) - at >= 4:
                size = buffer[at] | buffer[at + 1] << 8
                if buffer[at + 2 : at + 4] != b"\xfe\xca":
                    raise BadFrame(f"a frame has fe ca as bytes 3 and 4, not {buffer[at + 2 : at + 4].hex(' ')}")
                if size < HEADER_SIZE:
                    raise BadFrame(f"a frame gives its length as {size}, less than its own header")
                if len(buffer) - at < size:
                    break
                at += size
                yield buffer[at - size : at]
        finally:
            self.pending = buffer[at:]

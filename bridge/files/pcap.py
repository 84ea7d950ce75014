"""The packets of a pcap or pcapng file.

dpkt's readers give every packet the first interface's link type, skip simple packet blocks, take a short read for a
whole one, and read whatever length a damaged file gives.
"""

import struct
from collections.abc import Iterator
from typing import Any

MAX_PACKET_BYTES = 1 << 24

_PCAP = {b"\xd4\xc3\xb2\xa1": "<", b"\x4d\x3c\xb2\xa1": "<", b"\xa1\xb2\xc3\xd4": ">", b"\xa1\xb2\x3c\x4d": ">"}
# An old patch to tcpdump gave each packet's header eight more bytes. editcap calls the format modpcap.
_MODIFIED = {b"\x34\xcd\xb2\xa1": "<", b"\xa1\xb2\xcd\x34": ">"}
_SECTION = b"\x0a\x0d\x0d\x0a"
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 1, 2, 3, 6


def is_capture(start: bytes) -> bool:
    return start[:4] in (*_PCAP, *_MODIFIED, _SECTION)


def _read(stream: Any, size: int) -> bytes:
    if not 0 <= size <= MAX_PACKET_BYTES:
        raise ValueError(f"a packet gives its length as {size:,}")
    data: bytes = stream.read(size)
    if len(data) < size:
        raise EOFError
    return data


def _pcap(stream: Any) -> Iterator[tuple[int, bytes]]:
    head = _read(stream, 24)
    order, header_size = (_PCAP | _MODIFIED)[head[:4]], 24 if head[:4] in _MODIFIED else 16
    link = struct.unpack_from(order + "I", head, 20)[0] & 0xFFFF
    while stream.peek(1):
        yield link, _read(stream, struct.unpack_from(order + "I", _read(stream, header_size), 8)[0])


def _pcapng(stream: Any) -> Iterator[tuple[int, bytes]]:
    order, links = "<", list[int]()
    while stream.peek(1):
        head = _read(stream, 12)
        if head[:4] == _SECTION:
            order, links = "<" if head[8] == 0x4D else ">", []
        kind, size = struct.unpack_from(order + "II", head)
        body = (head[8:] + _read(stream, size - 12))[:-4]
        if kind == _INTERFACE:
            links.append(struct.unpack_from(order + "H", body)[0])
        elif kind == _SIMPLE_PACKET:
            yield links[0], body[4 : 4 + struct.unpack_from(order + "I", body)[0]]
        elif kind in (_PACKET, _OLD_PACKET):
            interface, length = struct.unpack_from(order + ("I8xI" if kind == _PACKET else "H10xI"), body)
            yield links[interface], body[20 : 20 + length]


def read_packets(stream: Any) -> Iterator[tuple[int, bytes]]:
    """Each with its link type. Raises EOFError if the file is cut off, and ValueError if it is damaged."""
    try:
        yield from (_pcapng if stream.peek(4)[:4] == _SECTION else _pcap)(stream)
    except (struct.error, IndexError):
        raise ValueError("a block is too short, or names no interface") from None

"""The TCP segment in each packet of a capture, and a count of the packets that are passed over, by the reason."""

import struct
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from ipaddress import ip_address
from pathlib import Path
from typing import Any, NamedTuple

import dpkt

from bridge.errors import LoadError
from bridge.files.pcap import read_packets

Warn = Callable[[int, str, bool], None]  # a packet's number, a remark, and whether messages may be lost

_VLAN_TAGS = (b"\x81\x00", b"\x88\xa8", b"\x91\x00", b"\x92\x00", b"\x93\x00")
_PROTOCOLS = {1: "ICMP", 2: "IGMP", 4: "IP in IP", 17: "UDP", 47: "GRE", 50: "IPsec", 58: "ICMP"}
_DAMAGED, _FRAGMENT = "damaged or cut short", "later fragments of an IP packet"


@dataclass
class PacketCounts:
    total: int = 0
    passed_over: Counter[str] = field(default_factory=Counter)  # by the reason

    def __str__(self) -> str:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.passed_over.most_common())
        return f"{self.passed_over.total():,} of {self.total:,} packets were passed over" + f": {reasons}" * bool(
            reasons
        )


class Segment(NamedTuple):
    packet: int
    stream: str
    seq: int
    syn: bool
    data: bytes
    sent: int  # more than the data, if the capture kept only the start of each packet
    fin: bool


def _bare_ip(data: bytes) -> Any:
    return (dpkt.ip6.IP6 if data[:1] >= b"\x60" else dpkt.ip.IP)(data)


def _by_ether_type(data: bytes, type_at: int, at: int) -> Any:
    """What a frame carries from byte `at`, behind any number of VLAN tags. dpkt knows those only in Ethernet."""
    kind = data[type_at : type_at + 2]
    while kind in _VLAN_TAGS:
        kind, at = data[at + 2 : at + 4], at + 4
    if kind in (b"\x08\x00", b"\x86\xdd"):
        return _bare_ip(data[at:])
    return dpkt.ethernet.Ethernet(bytes(12) + kind + data[at:]).data


# What gives the IP packet in a frame of each link type.
_LINK_LAYERS: dict[int, Callable[[bytes], Any]] = {
    **dict.fromkeys((12, 14, 101, 228, 229), _bare_ip),
    **dict.fromkeys((0, 108), lambda data: _bare_ip(data[4:])),
    1: lambda data: _by_ether_type(data, 12, 14),
    113: lambda data: _by_ether_type(data, 14, 16),  # Linux cooked
    276: lambda data: _by_ether_type(data, 0, 20),  # Linux cooked, version 2
}


def _why_not_tcp(ip: Any) -> str:
    if not isinstance(ip, dpkt.ip.IP | dpkt.ip6.IP6):
        return "not IP"
    if ip.p != dpkt.ip.IP_PROTO_TCP:
        return _PROTOCOLS.get(ip.p, f"of IP protocol {ip.p}")
    is_fragment = ip.offset if ip.v == 4 else dpkt.ip.IP_PROTO_FRAGMENT in ip.extension_hdrs
    return _FRAGMENT if is_fragment else _DAMAGED


def _segment(number: int, ip: Any) -> Segment:
    tcp = ip.data
    data, name = bytes(tcp.data), f"{ip_address(ip.src)}:{tcp.sport} > {ip_address(ip.dst)}:{tcp.dport}"
    headers = sum(each.length for each in getattr(ip, "all_extension_headers", ())) + tcp.off * 4
    sent = (ip.len - ip.hl * 4 if ip.v == 4 else ip.plen) - headers
    ends = bool(tcp.flags & dpkt.tcp.TH_FIN)
    return Segment(number, name, tcp.seq, bool(tcp.flags & dpkt.tcp.TH_SYN), data, max(sent, len(data)), ends)


def _segment_or_reason(number: int, link: int, data: bytes) -> Segment | str:
    if link not in _LINK_LAYERS:
        return f"of link type {link}"
    try:
        ip = _LINK_LAYERS[link](data)
        return _segment(number, ip) if isinstance(getattr(ip, "data", None), dpkt.tcp.TCP) else _why_not_tcp(ip)
    except (dpkt.Error, struct.error, IndexError, AttributeError, RecursionError):
        return _DAMAGED


def read_segments(stream: Any, path: Path, warn: Warn, counts: PacketCounts) -> Iterator[Segment]:
    """Raises LoadError if no packet has a link type that can be read."""
    links = set[int]()
    try:
        for link, data in read_packets(stream):
            counts.total += 1
            links.add(link)
            found = _segment_or_reason(counts.total, link, data)
            if isinstance(found, Segment):
                yield found
            else:
                counts.passed_over[found] += 1
    except EOFError:
        warn(counts.total, "the file is cut off within a packet", False)
    except ValueError as error:
        warn(counts.total, f"the capture is damaged after this packet: {error}", True)
    if links and links.isdisjoint(_LINK_LAYERS):
        raise LoadError.at(path, 0, f"the capture's link type, {min(links)}, is not one that can be read; {counts}")
    if lost := counts.passed_over[_DAMAGED] + counts.passed_over[_FRAGMENT]:
        warn(counts.total, f"{lost} packets could not be read", True)

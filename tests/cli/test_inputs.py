"""Binary input for `translate`. The captures are built here with `struct`, apart from the library that reads them."""

import gzip
import json
import struct
from random import Random

import pytest

from bridge.cli.inputs import read_items
from bridge.errors import LoadError
from bridge.files import captures, text
from tests.support.old_logs import wire
from tests.support.process import command
from tests.support.reference import reference
from tests.support.rig import CODEC, order

FRAMES = [CODEC.encode(535, {"ClOrdID": f"C{n}", "OrderID": n, "CxlRejReason": 2045}) for n in range(1, 5)]
STREAM = b"".join(FRAMES)
SIZE = len(FRAMES[0])


def packet(seq, data, flags=0x18, port=1, link=1, version=4, vlans=()):
    tcp = struct.pack(">HHIIBBHHH", port, 9000, seq % 2**32, 0, 0x50, flags, 1000, 0, 0) + data
    if version == 4:
        ip = struct.pack(">BBHHHBBH4s4s", 0x45, 0, 20 + len(tcp), 0, 0, 64, 6, 0, b"\x7f\0\0\1", b"\x7f\0\0\2") + tcp
    else:
        ip = struct.pack(">IHBB16s16s", 6 << 28, len(tcp), 6, 64, *[bytes(15) + b"\1"] * 2) + tcp
    kind = b"\x08\x00" if version == 4 else b"\x86\xdd"
    kind = b"".join(struct.pack(">HH", each, 5) for each in vlans) + kind
    heads = {1: bytes(12) + kind, 0: b"\2\0\0\0", 101: b""}
    heads |= {113: b"\0\0\0\1" + bytes(10) + kind, 276: kind[:2] + bytes(6) + b"\0\1" + bytes(10) + kind[2:]}
    return (heads[link] + ip).ljust(60, b"\0")  # Ethernet pads a short one


def pcap(packets, link=1, order="<", magic=0xA1B2C3D4):
    head = struct.pack(f"{order}IHHIIII", magic, 2, 4, 0, 0, 65535, link)
    return head + b"".join(struct.pack(f"{order}IIII", 1, 0, len(each), len(each)) + each for each in packets)


def pcapng(packets, cooked=(), simple=None):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)

    head = block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)) + block(1, struct.pack("<HHI", 1, 0, 65535))
    blocks = [head, block(1, struct.pack("<HHI", 113, 0, 65535))]
    for interface, own in enumerate((packets, cooked)):
        blocks += [block(6, struct.pack("<IIIII", interface, 0, 0, len(each), len(each)) + each) for each in own]
    return b"".join(blocks) + (block(3, struct.pack("<I", len(simple)) + simple) if simple else b"")


def split(size=100, first=1000, **options):
    return [packet(first + at, STREAM[at : at + size], **options) for at in range(0, len(STREAM), size)]


def hexed(change):
    return "".join(change(frame) + "\r\n" for frame in FRAMES).encode()


FORMS = {
    "hex": hexed(bytes.hex),
    "capital hex with spaces": hexed(lambda frame: frame.hex(" ").upper()),
    "hex with colons": hexed(lambda frame: frame.hex(":")),
    "hex as a C array": hexed(lambda frame: ", ".join(f"0x{byte:02x}" for byte in frame)),
    "hex with dashes": hexed(lambda frame: frame.hex("-")),
    "hex wrapped": STREAM.hex("\n", -16).encode(),
    "hex, a byte on a line": STREAM.hex("\n").encode(),
    "pcapng with two interfaces and a simple block": pcapng(split()[:3], split(link=113)[3:-1], split()[-1]),
    "hex in UTF-16": hexed(bytes.hex).decode().encode("utf-16"),
    "raw": STREAM,
    "raw in gzip": gzip.compress(STREAM),
    "pcap": pcap(split(10_000)),
    "pcap in small packets": pcap(split(3)),
    "pcap, big-endian in nanoseconds": pcap(split(), order=">", magic=0xA1B23C4D),
    "pcap in gzip": gzip.compress(pcap(split())),
    "pcapng": pcapng(split()),
    "with a handshake and bare acks": pcap(
        [packet(999, b"", 2), packet(1000, b"", 0x10), *split(), packet(9, b"", 0x10)]
    ),
    "backwards": pcap(split()[::-1]),
    "each packet twice": pcap([each for each in split() for _ in range(2)]),
    "overlapping": pcap(split(100)[:5] + split(333)),
    "numbers that wrap": pcap(split(first=2**32 - 450)),
    **{
        f"link type {link} with {len(vlans)} VLAN tags": pcap(split(link=link, vlans=vlans, version=version), link)
        for link in (1, 113, 276)
        for vlans, version in (([0x8100], 4), ([0x88A8, 0x8100], 6), ([0x9100, 0x8100, 0x8100], 4))
    },
    "IPv6": pcap(split(version=6)),
    **{f"link type {link}": pcap(split(link=link), link) for link in (0, 101, 113, 276)},
}


def read(folder, data):
    """The frames or messages, and the remarks."""
    (folder / "input").write_bytes(data)
    items = list(read_items(folder / "input"))
    return [each.content for each in items if each.content], [(each.note, each.failed) for each in items if each.note]


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_frames_and_no_remark(tmp_path, form):
    assert read(tmp_path, FORMS[form]) == (FRAMES, [])


@pytest.mark.parametrize("seed", range(10))
def test_streams_are_kept_apart_however_their_packets_are_mixed(tmp_path, seed):
    packets = split(150, port=1) * 2 + split(211, 5, port=2)
    Random(seed).shuffle(packets)
    (tmp_path / "input").write_bytes(pcap(packets))
    items = list(read_items(tmp_path / "input"))
    assert [[i.content for i in items if i.stream.startswith(f"127.0.0.1:{port} ")] for port in (1, 2)] == [FRAMES] * 2


NAME = "127.0.0.1:1 > 127.0.0.2:9000"


@pytest.mark.parametrize(
    ("data", "frames", "remark", "failed"),
    [
        (pcap([packet(1, STREAM[:-10])]), [0, 1, 2], f"{NAME} ends {SIZE - 10} bytes into a frame of {SIZE}", False),
        (STREAM[:-10], [0, 1, 2], f"the input ends {SIZE - 10} bytes into a frame of {SIZE}", False),
        (pcap(split()[1:]), [1, 2, 3], f"{NAME}: {SIZE - 100} bytes of no whole message are left out", False),
        (pcap(split()[:5] + split()[6:]), [0, 2, 3], f"{NAME}: 100 bytes near here were not captured", True),
        (pcap(split())[:-90], [0, 1, 2], "the file is cut off within a packet", False),
        (pcapng(split())[:-20], [0, 1, 2], "the file is cut off within a packet", False),
        (pcap([*split(), packet(1, b"GET /", port=2)]), [0, 1, 2, 3], "5 bytes are neither iLink 3 nor FIX", False),
        (pcap(split()) + b"\xff" * 40, [0, 1, 2, 3], "a packet gives its length as 4,294,967,295", True),
        (pcap([packet(1000 - SIZE - 1, b"", 2), *split()]), [0, 1, 2, 3], f"{SIZE} bytes near here were not", True),
        (pcap([packet(1, STREAM)[:-SIZE]]), [0, 1, 2], f"{SIZE} bytes near here were not", True),
        (pcap([packet(1, FRAMES[0]), packet(1 + 2 * SIZE, b"", 0x11)]), [0], f"{SIZE} bytes near here were not", True),
        (b"Frames of 2026-12-21\n\n" + hexed(bytes.hex) + b"The end\n", [0, 1, 2, 3], "passed over: 2", False),
        (hexed(bytes.hex).replace(b"feca", b"fecb", 1), [1, 2, 3], "not fe cb", True),
        (hexed(bytes.hex) + b"35=D|11=A1", [0, 1, 2, 3], "not pairs of hex digits", True),
        (FRAMES[0] + b"junk" + FRAMES[1], [0], "nothing after it can be read", True),
        (hexed(bytes.hex).replace(FRAMES[1].hex().encode(), FRAMES[1][:99].hex().encode()), [0, 2, 3], "cut off", True),
        (
            hexed(bytes.hex).replace(FRAMES[1].hex().encode(), FRAMES[1].hex().encode()[:-1]),
            [0, 2, 3],
            "not pairs",
            True,
        ),
    ],
    ids=lambda value: type(value).__name__,
)
def test_damage_gives_the_whole_frames_and_says_what_is_left(tmp_path, data, frames, remark, failed):
    found, remarks = read(tmp_path, data)
    assert found == [FRAMES[n] for n in frames] and remark in remarks[0][0] and remarks[0][1] == failed


def test_every_packet_that_is_passed_over_is_counted_with_its_reason(tmp_path):
    first, *rest = split()
    udp, fragment = first[:23] + b"\x11" + first[24:], first[:20] + b"\0\x10" + first[22:]
    arp, ack, web = bytes(12) + b"\x08\x06" + bytes(46), packet(1000, b"", 0x10), packet(1, b"GET /", port=2)
    packets = [first, first, *rest, udp, udp, fragment, first[:40], arp, ack, web]
    other_link = pcapng([], [first]).replace(struct.pack("<HHI", 113, 0, 65535), struct.pack("<HHI", 147, 0, 65535))
    (tmp_path / "input").write_bytes(pcapng(packets) + other_link)
    *items, last = read_items(tmp_path / "input")
    assert [each.content for each in items if each.content] == FRAMES and last.packets.total == len(packets) + 1
    assert last.packets.passed_over == {
        "repeated or too late": 1,
        "UDP": 2,
        "later fragments of an IP packet": 1,
        "damaged or cut short": 1,
        "not IP": 1,
        "TCP with no data": 1,
        "of streams with neither iLink 3 nor FIX": 1,
        "of link type 147": 1,
    }
    assert [each.note for each in items if each.failed] == ["2 packets could not be read"]


def test_log_with_no_line_ends_is_read_past_the_limit_of_a_line(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_LINE_CHARS", 1000)
    wires = [wire(order(f"11=N{n}"), seq=n) for n in range(1, 60)]
    found, remarks = read(tmp_path, b"".join(wires[:-1]).replace(b"\x01", b".") + b"\n" + wires[-1])
    assert ([each.raw for each in found], remarks) == (wires, [])


def test_line_of_hex_at_the_top_of_a_log_does_not_make_it_a_file_of_frames(tmp_path):
    found, _ = read(tmp_path, b"0123456789abcdef" * 2 + b"\n" + wire(order()))
    assert [each.raw for each in found] == [wire(order())]


def test_capture_is_refused_where_only_text_is_read(tmp_path):
    (tmp_path / "input").write_bytes(pcap([packet(1, wire(order()))]))
    with pytest.raises(LoadError, match="this is a packet capture"):
        list(text.read_lines(tmp_path / "input"))


def test_port_that_is_used_again_starts_a_new_stream(tmp_path):
    packets = [packet(9, b"", 2), packet(10, FRAMES[0] + FRAMES[1][:50]), packet(4, b"", 2), packet(5, FRAMES[2])]
    assert read(tmp_path, pcap(packets))[0] == [FRAMES[0], FRAMES[2]]


def test_what_is_held_behind_a_lost_packet_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(captures, "MAX_HELD_BYTES", 250)
    first, late, *rest = split()
    found, remarks = read(tmp_path, pcap([packet(999, b"", 2), first, *rest, late]))
    assert found == FRAMES[1:] and "100 bytes near here were not captured" in remarks[0][0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pcap(split(), link=147), "link type, 147"),
        (b"snoop\0\0\0" + wire(order()), "convert it with `editcap"),
        (b"PK\x03\x04rest", "this is a zip file"),
        (gzip.compress(STREAM)[:-20], "cannot be read"),
        (gzip.compress(b"0" * (2 << 20)), "the line is longer than"),
    ],
    ids=range(5),
)
def test_file_that_cannot_be_read_says_why(tmp_path, data, cause):
    with pytest.raises(LoadError, match=cause):
        read(tmp_path, data)


def test_capture_of_fix_translates_the_other_way(tmp_path):
    message = wire(order())
    (tmp_path / "fix.pcap").write_bytes(pcap([packet(1, message[:50]), packet(51, message[50:]), *split(port=2)]))
    result = command("translate", tmp_path / "fix.pcap")
    assert [CODEC.decode(bytes.fromhex(line)).template.id for line in result.stdout.split()] == [518, 514]
    assert "`--to fix` translates those" in result.stderr and "0 of 19 packets were passed over\n" in result.stderr


@pytest.mark.parametrize(
    ("name", "types"),
    [("ExecutionReportStatus", "8"), ("QuoteCancel", "Z"), ("QuoteCancelAck", "bbb"), ("Sequence", "0")],
)
def test_real_capture_translates_as_its_payload_does(name, types):
    result = command("translate", reference(f"captures/{name}.pcap"))
    assert result.returncode == 0 and result.stdout == command("translate", reference(f"captures/{name}.hex")).stdout
    assert "".join(line.split("\x0135=")[1][0] for line in result.stdout.splitlines()) == types
    assert ("ends 353 bytes into a frame of 369" in result.stderr) == (name == "QuoteCancelAck")


def test_json_has_the_decoded_fields_and_no_key(tmp_path):
    logon = CODEC.encode(500, {"AccessKeyID": "MY-KEY", "UUID": 5})
    result = command("translate", "--format", "json", "-", stdin=f"{logon.hex()}\n{FRAMES[0].hex()}")
    first, second = json.loads(result.stdout)
    assert first["frames"][0]["fields"]["UUID"] == 5 and "MY-KEY" not in result.stdout
    assert second["frames"][0]["fields"]["CxlRejReason"] == 2045 and [11, "C1"] in second["fix"][0]


@pytest.mark.parametrize(
    ("options", "given", "cause"),
    [
        ([], "", "there are no whole FIX messages or iLink 3 frames"),
        ([], "a title\n", "there are no whole"),
        (["--to", "sbe"], FRAMES[0].hex(), "it holds iLink 3 frames, so it can be translated only --to fix"),
    ],
)
def test_input_with_nothing_to_translate_fails(options, given, cause):
    result = command("translate", *options, "-", stdin=given)
    assert (result.returncode, result.stdout) == (1, "") and cause in result.stderr

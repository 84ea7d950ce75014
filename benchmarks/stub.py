"""What stands behind the hop: `python -m benchmarks.stub exchange|echo|relay PORT [PORT]`.

The exchange checks nothing. It acknowledges party details and orders as CME does, and fills an order that is
fill-and-kill. The relay and the echo server together are the floor.
"""

import asyncio
import itertools
import struct
import sys
import time

import uvloop

from bridge.sbe.codec import Codec
from bridge.sbe.layout import bundled_layout

CODEC = Codec(bundled_layout())
ORDER = struct.Struct("<12xqIiB4x20s20s8xQ16x5s10x1sBB")
BLANK_ACK, BLANK_FILL = CODEC.encode(522, {}), CODEC.encode(525, {})
PARTY_ACK = CODEC.encode(519, {"NoPartyDetails": [{"PartyDetailID": "ACCT1", "PartyDetailRole": 24}] * 3})
PARTY_REST, NO_STOP, NO_CROSS, NO_TERMS, REST = (
    PARTY_ACK[24:],
    *(BLANK_ACK[a:b] for a, b in ((128, 136), (160, 176), (189, 201), (205, None))),
)
ACKS = struct.Struct(f"<12sIQ{len(PARTY_REST)}s" + "12sIQ40s20s20s8xQq8sQQQ16s5siI12s1sBBB33s")
FILL = struct.Struct("<12sIQ40s20s20s8xqQq8sQQQQ16s5siIIIII8xHHB1sBB")
LAST_SEQ = {}  # by UUID
ORDER_IDS = itertools.count(time.time_ns() // 10**6)


class Exchange(asyncio.Protocol):
    def connection_made(self, transport):
        self.transport, self.pending, self.uuid, self.seq = transport, b"", 0, 0

    def connection_lost(self, error):
        LAST_SEQ[self.uuid] = self.seq

    def data_received(self, data):
        data, at, out = self.pending + data, 0, []
        while at + 12 <= len(data) and at + (size := data[at] | data[at + 1] << 8) <= len(data):
            number = data[at + 6] | data[at + 7] << 8
            if number == 514:
                out.append(self.order(data, at))
            elif number != 518:
                out.append(self.session(number, CODEC.decode(data[at : at + size]).fields))
            at += size
        self.pending = data[at:]
        self.transport.write(b"".join(out))

    def order(self, data, at):
        price, quantity, security, side, sender, name, request, place, kind, tif, manual = ORDER.unpack_from(data, at)
        order_id, now, uuid = next(ORDER_IDS), time.time_ns(), self.uuid
        self.seq = seq = self.seq + 2
        # fmt: off
        acks = ACKS.pack(
            PARTY_ACK, seq - 1, uuid, PARTY_REST,
            BLANK_ACK, seq, uuid, b"64:%d" % order_id, sender, name, order_id, price, NO_STOP, now, now, request,
            NO_CROSS, place, security, quantity, NO_TERMS, kind, side, tif, manual, REST,
        )
        if tif != 3:
            return acks
        self.seq += 1
        fill = FILL.pack(
            BLANK_FILL, seq + 1, uuid, b"64:M:%dTN01" % order_id, sender, name, price, order_id, price, NO_STOP, now,
            now, request, order_id, NO_CROSS, place, security, quantity, quantity, quantity, 1, 1,
            now // (86400 * 10**9), 65535, 2, kind, side, tif,
        )
        # fmt: on
        return acks + fill + BLANK_FILL[FILL.size :]

    def session(self, number, fields):
        self.uuid = fields.get("UUID", self.uuid)
        common = {"UUID": self.uuid, "FaultToleranceIndicator": 1}
        if number == 500:
            return CODEC.encode(501, common)
        if number == 503:
            self.seq = LAST_SEQ.get(self.uuid, 0)
            numbers = {"NextSeqNo": self.seq + 1, "KeepAliveInterval": fields["KeepAliveInterval"]}
            return CODEC.encode(504, common | numbers)
        if number == 506:
            return CODEC.encode(506, common | {"NextSeqNo": self.seq + 1})
        return CODEC.encode(507, {"UUID": self.uuid}) if number == 507 else b""


class Echo(asyncio.Protocol):
    def connection_made(self, transport):
        self.other = transport

    def data_received(self, data):
        self.other.write(data)


class Relay(asyncio.Protocol):
    """For one client, whose first bytes wait for the far connection."""

    def connection_made(self, transport):
        self.far = None
        self.task = asyncio.ensure_future(self.connect(transport))

    async def connect(self, transport):
        far, back = await asyncio.get_running_loop().create_connection(Echo, "127.0.0.1", int(sys.argv[3]))
        back.other, self.far = transport, far

    def data_received(self, data):
        if self.far:
            self.far.write(data)
        else:
            self.task.add_done_callback(lambda _: self.far.write(data))


async def main(role, port):
    protocol = {"exchange": Exchange, "echo": Echo, "relay": Relay}[role]
    server = await asyncio.get_running_loop().create_server(protocol, "127.0.0.1", port)
    print("listening", flush=True)
    await server.serve_forever()


if __name__ == "__main__":
    uvloop.run(main(sys.argv[1], int(sys.argv[2])))

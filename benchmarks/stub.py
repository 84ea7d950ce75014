"""What stands behind the hop: `python -m benchmarks.stub exchange|echo|relay PORT [PORT]`.

The exchange checks nothing. It acknowledges party details and orders as CME does, and fills an order that is
fill-and-kill. The relay and the echo server together are the floor.
"""

import asyncio
import struct
import sys
import time

import uvloop

from bridge.sbe.codec import Codec
from bridge.sbe.layout import bundled_layout

CODEC = Codec(bundled_layout())
BLANK_ACK, BLANK_FILL = CODEC.encode(522, {}), CODEC.encode(525, {})
PARTY_ACK = CODEC.encode(519, {"NoPartyDetails": [{"PartyDetailID": "ACCT1", "PartyDetailRole": 24}] * 3})
BETWEEN, NO_STOP, NO_CROSS, NO_TERMS, REST = (
    PARTY_ACK[24:] + BLANK_ACK[:12],
    *(BLANK_ACK[a:b] for a, b in ((128, 136), (160, 176), (189, 201), (205, None))),
)
PAIR_BYTES = len(CODEC.encode(518, {"NoPartyDetails": [{}] * 3}) + CODEC.encode(514, {}))
ORDER_BYTES = len(CODEC.encode(514, {}))
# What is only echoed stays as bytes.
read_order = struct.Struct("<12x8s4s4sB4x40s8x8s8s8x5s10xcBB").unpack_from
pack_acks = struct.Struct(f"<12sI8s{len(BETWEEN)}s" + "I8s40s40s8x8s8s8s8s8s8s16s5s4s4s12scBBB33s").pack
FILL = struct.Struct("<12sI8s40s40s8x8s8s8s8s8s8s8s8s16s5s4s4s4s4sII8xHHBcBB")
LAST_SEQ = {}  # by UUID
TRADE_DATE = int(time.time()) // 86400


class Exchange(asyncio.Protocol):
    def connection_made(self, transport):
        self.write, self.pending, self.uuid, self.seq = transport.write, b"", 0, 0
        self.uuid_bytes = bytes(8)

    def connection_lost(self, error):
        LAST_SEQ[self.uuid] = self.seq

    def data_received(self, data):
        if len(data) == PAIR_BYTES and not self.pending and data[6] == 518 & 255:
            return self.write(self.order(data, PAIR_BYTES - ORDER_BYTES))
        data, at, out = self.pending + data, 0, []
        while at + 12 <= len(data) and at + (size := data[at] | data[at + 1] << 8) <= len(data):
            number = data[at + 6] | data[at + 7] << 8
            if number == 514:
                out.append(self.order(data, at))
            elif number != 518:
                out.append(self.session(number, CODEC.decode(data[at : at + size]).fields))
            at += size
        self.pending = data[at:]
        self.write(b"".join(out))

    def order(self, data, at):
        """The request's id serves as the OrderID, and its time as the exchange's."""
        price, quantity, security, side, names, request, now, place, kind, tif, manual = read_order(data, at)
        uuid = self.uuid_bytes
        self.seq = seq = self.seq + 2
        # fmt: off
        acks = pack_acks(
            PARTY_ACK, seq - 1, uuid, BETWEEN,
            seq, uuid, b"64:%d" % seq, names, request, price, NO_STOP, now, now, request,
            NO_CROSS, place, security, quantity, NO_TERMS, kind, side, tif, manual, REST,
        )
        if tif != 3:
            return acks
        self.seq += 1
        fill = FILL.pack(
            BLANK_FILL, seq + 1, uuid, b"64:M:%dTN01" % seq, names, price, request, price, NO_STOP, now,
            now, request, request, NO_CROSS, place, security, quantity, quantity, quantity, 1, 1,
            TRADE_DATE, 65535, 2, kind, side, tif,
        )
        # fmt: on
        return acks + fill + BLANK_FILL[FILL.size :]

    def session(self, number, fields):
        self.uuid = fields.get("UUID", self.uuid)
        self.uuid_bytes = self.uuid.to_bytes(8, "little")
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

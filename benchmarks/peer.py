"""What a Python team would write instead: a QuickFIX acceptor with its file store, and hand-written `struct` packing.

`python -m benchmarks.peer FOLDER PORT EXCHANGE_PORT`. It carries a limit order and its ack and nothing else, reads
only the tags that it needs, has no log or dictionary, and keeps no record of the binary side.
"""

import itertools
import socket
import struct
import sys
import time
from decimal import Decimal
from pathlib import Path

import quickfix as fix

NULL_32, NULL_64, NULL_PRICE = 2**32 - 1, 2**64 - 1, 2**63 - 1
PARTY = struct.Struct("<6HQQcI75x20xQxBBxBBcQQ HB 20sH 20sH 20sH HB")
ORDER = struct.Struct("<6HqIiBI20s20sQQQq5sIIHcBBxxBBBqq")
ACK = struct.Struct("<24x40s20s20s8xQq8xQ8xQ16x5siI12xcBBB")
INSTRUMENTS = {"ESH7": 35903}
SETTINGS = """\
[DEFAULT]
ConnectionType=acceptor
SocketAcceptHost=127.0.0.1
SocketAcceptPort={port}
SocketReuseAddress=Y
SocketNodelay=Y
FileStorePath={folder}/store
StartTime={start}
EndTime={end}
UseDataDictionary=N
[SESSION]
BeginString=FIX.4.2
SenderCompID=CME
TargetCompID=AAA007N
"""


def text(raw):
    return raw.rstrip(b"\0").decode()


class Bridge(fix.Application):
    def __init__(self, exchange):
        super().__init__()
        self.exchange, self.numbers, self.orders, self.session = exchange, itertools.count(1), {}, None

    def onCreate(self, session):
        self.session = fix.SessionID("FIX.4.2", "CME", "AAA007N")

    def onLogon(self, session): ...
    def onLogout(self, session): ...
    def toAdmin(self, message, session): ...
    def fromAdmin(self, message, session): ...
    def toApp(self, message, session): ...

    def fromApp(self, message, session):
        get, header, now = message.getField, message.getHeader(), time.time_ns()
        operator, account, name, instrument = header.getField(50).encode(), get(1), get(11), get(107)
        party = PARTY.pack(
            *(PARTY.size, 0xCAFE, 147, 518, 8, 9, 0, now, b"A", next(self.numbers), NULL_64, int(get(9702))),
            *(int(get(204)), 255, 255, b"Y", NULL_64, NULL_64, 22, 3, b"007", 1, account.encode(), 24, operator, 118),
            *(2, 0),
        )
        number = next(self.numbers)
        self.orders[number] = (account, instrument, get(9717), now)
        order = ORDER.pack(
            *(ORDER.size, 0xCAFE, 132, 514, 8, 9, int(Decimal(get(44)).scaleb(9)), int(get(38))),
            *(INSTRUMENTS[instrument], int(get(54)), number, operator, name.encode(), 0, number, now, NULL_PRICE),
            *(header.getField(142).encode(), NULL_32, NULL_32, 65535, get(40).encode(), int(get(59))),
            *(get(1028) == "Y", 255, 255, 255, NULL_PRICE, NULL_PRICE),
        )
        self.exchange.sendall(party + order)

    def on_ack(self, data, at):
        exec_id, operator, name, order_id, price, when, number, place, security, quantity, kind, side, tif, manual = (
            ACK.unpack_from(data, at)
        )
        account, instrument, correlation, received = self.orders[number]
        message = fix.Message()
        header, put = message.getHeader(), message.setField
        for tag, value in ((35, "8"), (50, "G"), (57, text(operator)), (143, text(place))):
            header.setField(tag, value)
        stamp = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(when // 10**9)) + f".{when // 10**6 % 1000:03}"
        body = {1: account, 6: "0", 11: text(name), 14: "0", 17: text(exec_id), 20: "0", 37: order_id, 38: quantity}
        body |= {39: "0", 40: kind.decode(), 41: "0", 44: f"{Decimal(price).scaleb(-9).normalize():f}", 48: security}
        body |= {54: side, 55: "ES", 59: tif, 60: stamp, 107: instrument, 150: "0", 151: quantity, 167: "FUT"}
        body |= {432: "00000000", 1028: "NY"[manual], 5979: received, 9717: correlation}
        for tag, value in body.items():
            put(tag, str(value))
        fix.Session.sendToTarget(message, self.session)

    def read_exchange(self):
        pending = b""
        while data := self.exchange.recv(1 << 16):
            data, at = pending + data, 0
            while at + 12 <= len(data) and at + (size := data[at] | data[at + 1] << 8) <= len(data):
                if data[at + 6] | data[at + 7] << 8 == 522:
                    self.on_ack(data, at)
                at += size
            pending = data[at:]


def main(folder, port, exchange_port):
    start, end = (time.strftime("%H:%M:%S", time.gmtime(time.time() - ago)) for ago in (3600, 3660))
    path = Path(folder, "peer.cfg")
    path.write_text(SETTINGS.format(folder=folder, port=port, start=start, end=end))
    exchange = socket.create_connection(("127.0.0.1", int(exchange_port)))
    exchange.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    settings, bridge = fix.SessionSettings(str(path)), Bridge(exchange)
    store = fix.FileStoreFactory(settings)
    acceptor = fix.SocketAcceptor(bridge, store, settings)
    acceptor.start()
    print("listening", flush=True)
    bridge.read_exchange()


if __name__ == "__main__":
    main(*sys.argv[1:])

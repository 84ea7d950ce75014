"""A scripted iLink 3 client, and the exchange and clock that it talks to."""

import base64
import hmac
from itertools import count

from bridge.instruments.lookup import Instrument
from bridge.sbe.codec import Codec
from bridge.sbe.layout import bundled_layout
from bridge.simulator.exchange import Account, Exchange, Leg, Listing, Port

NS = 10**9
START = 1_794_927_600 * NS  # Tuesday 2026-11-17, 09:00 in Chicago
TODAY = 20774
SECRET = "4OHi4-Tl5ufo6err7O3u7_Dx8vP09fb3-Pn6-_z9_v8"
BUY, SELL = 1, 2
ES, ESM, CALENDAR, NQ = 11, 12, 13, 22
CGW = Port()
CODEC = Codec(bundled_layout())
LISTINGS = [
    Listing(Instrument(ES, "ESH7", "ES", "FUT", 64), 25 * NS, 1, 3000, 500 * NS, 2000 * NS, 1000 * NS),
    Listing(Instrument(NQ, "NQH7", "NQ", "FUT", 68), min_quantity=2),
    Listing(Instrument(ESM, "ESM7", "ES", "FUT", 64), 25 * NS, settlement=1050 * NS),
    Listing(Instrument(CALENDAR, "ESH7-ESM7", "ES", "FUT", 64), 5 * NS, legs=(Leg(ES, SELL), Leg(ESM, BUY))),
]
ORIGIN = {"SenderID": "trader", "Location": "US,IL"}
SYSTEM = {"TradingSystemName": "GW", "TradingSystemVersion": "1.0", "TradingSystemVendor": "VENDOR"}


def sign(*values):
    return hmac.digest(base64.urlsafe_b64decode(SECRET + "="), "\n".join(map(str, values)).encode(), "sha256")


def roles(ids):
    return [{"PartyDetailRole": role, "PartyDetailID": party} for role, party in ids.items()]


def rejects(*codes):
    return [(521, {"BusinessRejectReason": code}) for code in codes]


def quote(entry_id, security_id=ES, bid=(975, 5), offer=(1025, 5), **fields):
    entry = {"QuoteEntryID": entry_id, "SecurityID": security_id, "QuoteSetID": 1}
    for name, side in (("Bid", bid), ("Offer", offer)):
        if side:
            entry |= {f"{name}Px": side[0] * NS, f"{name}Size": side[1]}
    return entry | fields


def sides(buy=None, sell=None):
    return [
        {"ClOrdID": "B", "Side": BUY, "OrderQty": 10, **(buy or {})},
        {"ClOrdID": "S", "Side": SELL, "OrderQty": 10, **(sell or {})},
    ]


def make_exchange(now, **settings):
    names = ("market_maker", "legs_inside", "pending_reports", "reuse_ids")
    names += ("refuse_by_terminate", "skip_empty_uuids", "announce_fills")
    options = {name: settings.pop(name) for name in names if name in settings}
    accounts = [Account(name, "007", "KEY", SECRET, **settings) for name in ("ABC", "XYZ")]
    return Exchange(bundled_layout(), LISTINGS, accounts, now, **options)


def expect(messages, *wanted):
    """Each of `wanted` is a template, or a template with some of its fields."""
    wanted = [(entry, {}) if isinstance(entry, int) else entry for entry in wanted]
    assert [message["template"] for message in messages] == [template for template, _ in wanted], messages
    for message, (_, fields) in zip(messages, wanted, strict=True):
        assert {name: message[name] for name in fields} == fields
    return messages[-1] if messages else None


class Venue:
    def __init__(self, now=START, **settings):
        self.now = now
        self.exchange = make_exchange(now, **settings)
        self.numbers = count(1)
        self.peers = {}

    def peer(self, session="ABC", port=CGW):
        return Peer(self, session).connect(port)

    def logon(self, session="ABC", port=CGW):
        peer = self.peer(session, port)
        expect(peer.negotiate(), 501)
        expect(peer.establish(), 504)
        return peer

    def wait(self, seconds):
        self.now += int(seconds * NS)
        self.exchange.tick(self.now)

    def trade(self, side, quantity, price, instrument="ESH7"):
        self.exchange.trade(instrument, side, quantity, price * NS, self.now)

    def deliver(self):
        for number, data in self.exchange.take_output():
            peer = self.peers[number]
            assert not peer.closed
            if data is None:
                peer.closed = True
            else:
                frame = CODEC.decode(data)
                peer.inbox.append({"template": frame.template.id, "version": frame.version, **frame.fields})


class Peer:
    """Each verb sends, and returns all that has come since the last one."""

    def __init__(self, venue, session):
        self.venue = venue
        self.session = session
        self.uuid = 0
        self.next_seq_no = 1
        self.version = 9
        self.ids = count(1)
        self.inbox = []

    def connect(self, port=CGW):
        self.number, self.closed = next(self.venue.numbers), False
        self.venue.peers[self.number] = self
        self.venue.exchange.connect(self.number, port, self.venue.now)
        return self

    def drop(self):
        self.venue.exchange.disconnect(self.number, self.venue.now)
        return self

    def read(self):
        self.venue.deliver()
        messages, self.inbox = self.inbox, []
        return messages

    def write(self, data):
        self.venue.now += 1000
        self.venue.exchange.receive(self.number, data, self.venue.now)
        return self.read()

    def send(self, template, **fields):
        return self.write(CODEC.encode(template, fields, self.version))

    def logon_frame(self, template, **fields):
        base = {"RequestTimestamp": self.venue.now, "UUID": self.uuid, "Session": self.session, "Firm": "007"}
        if template == 503:
            base |= {**SYSTEM, "NextSeqNo": self.next_seq_no, "KeepAliveInterval": 30_000}
        signature = sign(*(fields.get(name, value) for name, value in base.items()))
        fields = {**base, "AccessKeyID": "KEY", "HMACSignature": signature, **fields}
        return CODEC.encode(template, fields, self.version)

    def negotiate(self, **fields):
        self.uuid, self.next_seq_no = fields.get("UUID", self.venue.now // 1000), 1
        return self.write(self.logon_frame(500, **fields))

    def establish(self, **fields):
        return self.write(self.logon_frame(503, **fields))

    def sequence(self, **fields):
        return self.send(506, **{"UUID": self.uuid, "NextSeqNo": self.next_seq_no, **fields})

    def terminate(self):
        return self.send(507, UUID=self.uuid, RequestTimestamp=self.venue.now)

    def retransmit(self, first, size, **fields):
        base = {"UUID": self.uuid, "RequestTimestamp": self.venue.now, "FromSeqNo": first, "MsgCount": size}
        return self.send(508, **base | fields)

    def numbered(self, template, **fields):
        self.next_seq_no += 1
        return CODEC.encode(template, {"SeqNum": self.next_seq_no - 1, **fields}, self.version)

    def parties_frame(self, **fields):
        base = {"ListUpdateAction": "A", "CustOrderCapacity": 4, "ClearingAccountType": 0}
        return self.numbered(518, **base | {"NoPartyDetails": roles({1: "007", 24: "acct"})} | fields)

    def order_frame(self, template=514, price=1000, **fields):
        number = next(self.ids)
        base = {"ClOrdID": f"A{number}", "OrderRequestID": number, "SecurityID": ES, "Side": BUY}
        terms = {
            "OrderQty": 10,
            "OrdType": "2",
            "TimeInForce": 0,
            "Price": None if price is None or fields.get("OrdType") in ("1", "3", "K") else price * NS,
        }
        return self.numbered(template, **ORIGIN | base | terms | fields)

    def request(self, template, parties=None, **fields):
        return self.write(self.parties_frame(**parties or {}) + self.numbered(template, **ORIGIN | fields))

    def order(self, parties=None, **fields):
        return self.write(self.parties_frame(**parties or {}) + self.order_frame(**fields))

    def quote(self, *entries, **fields):
        return self.request(517, QuoteID=7, TotNoQuoteEntries=len(entries), NoQuoteEntries=entries, **fields)

    def cross(self, *definitions, **fields):
        """Each of `definitions` is the fields of one 518 to send ahead."""
        ahead = b"".join(self.parties_frame(**definition) for definition in definitions)
        base = {"CrossID": 3, "OrderRequestID": 70, "SecurityID": ES, "Price": 1000 * NS, "NoSides": sides()}
        base["TransBkdTime"] = self.venue.now
        return self.write(ahead + self.numbered(544, **ORIGIN | base | fields))

    def rest(self, **fields):
        """Enter an order that does not trade, and return its OrderID."""
        return expect(self.order(**fields), 519, 522)["OrderID"]

    def replace(self, order_id, **fields):
        return self.order(template=515, OrderID=order_id, **fields)

    def cancel(self, order_id, **fields):
        base = {"OrderID": order_id, "ClOrdID": "C", "OrderRequestID": 900, "SecurityID": ES, "Side": BUY}
        return self.request(516, **base | fields)

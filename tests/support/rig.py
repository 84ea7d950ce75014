"""The real core and journal between scripted peers, under a clock that the test moves."""

import logging
from collections import deque

from bridge.routing.controls import carry_out
from bridge.routing.core import Core
from bridge.sbe.codec import Codec
from bridge.sbe.framing import FrameReader
from bridge.sbe.layout import bundled_layout
from bridge.store.journal import Journal
from tests.support import settings
from tests.support.scratch import scratch_journal
from tests.support.wire import SECOND, at, encode, pairs_of, signed, split_messages, stamp

MONDAY = at("2026-12-21T14:30:00")
CODEC = Codec(bundled_layout())
ORDER = "1=ACCT1|21=1|38=5|40=2|44=600000|54=1|55=ES|59=0|107=ESH7|204=0|1028=N|9702=4"
CROSS = (
    "35=s|40=2|44=600000|55=ES|60=20261221-14:30:00|107=ESH7|548=my cross|549=3|550=0|1028=Y|552=2|"
    "54=2|1=SELLER|11=S1|38=5|204=1|9702=2|962=3|7928=9|54=1|1=BUYER|11=B1|38=5|204=0|9702=4"
)
DEFINE = "35=c|320=my spread|321=1|762=COMBO|1028=N|555=2|600=ES|620=ESH7|623=1|624=1|600=ES|620=ESM7|623=2|624=2"


def segmented(**session):
    """Equities on one connection, and rates on another."""
    gateways = [{"segments": [64, 68], "primary": "127.0.0.1:9890"}, {"segments": [84], "primary": "127.0.0.1:9891"}]
    return settings.settings({"gateways": gateways, **session})


def changed(text, changes=""):
    """Fields with others laid over them. `tag=~` leaves one out when the message is sent."""
    tags = dict(pairs_of(text)) | dict(pairs_of(changes) if changes else ())
    return "|".join(f"{tag}={value}" for tag, value in tags.items())


def order(changes=""):
    return changed(f"35=D|11=A1|{ORDER}", changes)


def replace(changes=""):
    return changed(f"35=G|11=A2|41=A1|37=77|{ORDER}", changes)


def cancel(changes=""):
    return changed("35=F|11=C1|41=A1|37=77|54=1|107=ESH7|1028=Y", changes)


class Frame(dict):
    """A frame from the gateway, by field name."""

    def __init__(self, wire):
        template, self.version, fields = CODEC.decode(wire)
        self.wire, self.id, self.name = wire, template.id, template.name
        super().__init__(fields)

    def has(self, number, **fields):
        assert (self.id, {name: self[name] for name in fields}) == (number, fields)
        return True

    @property
    def roles(self):
        return {entry["PartyDetailRole"]: entry["PartyDetailID"] for entry in self["NoPartyDetails"]}


class Socket:
    def __init__(self, rig, connection):
        self.rig, self.connection, self.open, self.data = rig, connection, True, b""
        rig.sockets[connection] = self

    def write(self, data):
        assert self.open, "the gateway has closed this connection"
        self.rig.apply(self.rig.core.receive(self.connection, data, self.rig.now))

    def drop(self):
        self.open = False
        self.rig.apply(self.rig.core.closed(self.connection, "the test dropped it", self.rig.now))


class Client:
    """A scripted iLink 2 client. It does nothing by itself, but echo TestRequests while the clock runs."""

    def __init__(self, rig, name):
        self.rig, self.name, self.next_out, self.socket, self.responsive = rig, name, 1, None, True
        self.header = {49: f"{name}007N", 50: "OPER1", 56: "CME", 57: "G", 142: "US,IL"}
        self.inbox = deque()

    def connect(self, host="127.0.0.1"):
        connection, step = self.rig.core.accept(host, self.rig.now)
        self.socket = Socket(self.rig, connection)
        self.inbox.clear()
        self.rig.apply(step)
        return self

    def wire(self, text):
        """A given 34 is used as it is. Otherwise the next number is taken."""
        pairs = pairs_of(text)
        tags = dict(pairs)
        header = {35: tags[35], 34: self.next_out, 52: stamp(self.rig.now), **self.header}
        self.next_out += 34 not in tags
        header |= {tag: value for tag, value in pairs if tag in (*header, 43, 97, 122, 369)}
        body = [pair for pair in pairs if pair[0] not in header]
        if tags[35] in "DG" and 60 not in tags:
            body.append((60, stamp(self.rig.now)))
        if tags[35] == "A" and not {96, 1402} & tags.keys():
            known = {tag: value for tag, value in (header | dict(body)).items() if value != "~"}
            body += signed(known, settings.CLIENT_KEY_ID, settings.CLIENT_SECRET).items()
        return encode(pair for pair in [*header.items(), *body] if pair[1] != "~")

    def send(self, *texts):
        self.socket.write(b"".join(map(self.wire, texts)))
        return self

    def try_logon(self, changes="", host="127.0.0.1"):
        return self.connect(host).send(changed("35=A|108=30|1603=OMS|1604=1.0|1605=MYCO", changes))

    def log_on(self, changes=""):
        self.try_logon(changes)
        reply = self.next()
        reply.has("35=A")
        self.send(f"35=0|112={self.next()[112]}")
        return reply

    def log_out(self):
        self.send("35=5")
        assert self.take()[-1].has("35=5") and not self.socket.open

    def drop(self):
        self.socket.drop()

    def _read(self):
        messages, self.socket.data = split_messages(self.socket.data)
        self.inbox += messages
        return self.inbox

    def next(self):
        assert self._read(), "the gateway sent the client nothing"
        return self.inbox.popleft()

    def take(self):
        messages = list(self._read())
        self.inbox.clear()
        return messages

    def only(self):
        (message,) = self.take()
        return message

    def keep_alive(self):
        if self.responsive and self.socket and self.socket.open:
            for message in [m for m in self._read() if m[35] in "01" and 43 not in m]:
                self.inbox.remove(message)
                self.send(f"35=0|112={message[112]}" if message[35] == "1" else "35=0")


class Exchange:
    """A scripted exchange gateway at one address. It does nothing by itself, but keep alive."""

    def __init__(self, rig, address):
        self.rig, self.address, self.socket, self.reachable, self.responsive = rig, address, None, True, True
        self.uuid, self.next_out, self.established, self.attempts = 0, 1, False, []
        self.inbox, self.last_request, self.last_party, self.exec_id = deque(), None, None, 0

    def connected(self, connection):
        self.socket, self.reader, self.established = Socket(self.rig, connection), FrameReader(), False
        self.inbox.clear()

    def _read(self):
        if self.socket:
            data, self.socket.data = self.socket.data, b""
            self.inbox += map(Frame, self.reader.feed(data))
        return self.inbox

    def next(self):
        assert self._read(), "the gateway sent the exchange nothing"
        return self.inbox.popleft()

    def take(self):
        frames = list(self._read())
        self.inbox.clear()
        return frames

    def only(self):
        (frame,) = self.take()
        return frame

    def request(self):
        """The next request, after the party details that must come directly ahead of it."""
        self.last_party, self.last_request = self.next(), self.next()
        self.last_party.has(518, PartyDetailsListReqID=0, SeqNum=self.last_request["SeqNum"] - 1)
        return self.last_request

    def requests(self):
        return [frame for frame in self.take() if frame.id > 513 and frame.id != 518]

    def frame(self, number, **fields):
        """A business message takes the next number, unless it is given one."""
        if number > 513 and "SeqNum" not in fields:
            fields["SeqNum"], self.next_out = self.next_out, self.next_out + 1
        return CODEC.encode(number, {"UUID": self.uuid, **fields})

    def send(self, number, **fields):
        self.socket.write(self.frame(number, **fields))

    def report_frame(self, number, request=None, **fields):
        """A report with the request's values in the fields of the same name."""
        request, layout = request or self.last_request, CODEC.layout.templates[number].fields
        self.exec_id += 1
        known = {"OrderID": 77, "ExecID": f"E{self.exec_id}", "TransactTime": self.rig.now}
        known |= {name: value for name, value in request.items() if name != "SeqNum" and value is not None}
        return self.frame(number, **({name: value for name, value in known.items() if name in layout} | fields))

    def report(self, number, request=None, **fields):
        self.socket.write(self.report_frame(number, request, **fields))

    def fill_frame(self, request, quantity=1, total=None, **fields):
        leaves = request["OrderQty"] - (total or quantity)
        amounts = {
            "LastQty": quantity,
            "CumQty": total or quantity,
            "LeavesQty": leaves,
            "OrdStatus": 1 if leaves else 2,
        }
        return self.report_frame(525, request, **(amounts | {"LastPx": request["Price"]} | fields))

    def fill(self, request, quantity=1, total=None, **fields):
        self.socket.write(self.fill_frame(request, quantity, total, **fields))

    def await_connection(self):
        for _ in range(700):
            if self.socket and self.socket.open and not self.established:
                return self
            self.rig.wait(0.1)
        raise AssertionError("the gateway did not connect")

    def accept(self, **fields):
        """Take the gateway's logon, new or resumed. Returns its Establish."""
        first = self.await_connection().next()
        previous = {name: value for name, value in fields.items() if name.startswith("Previous")}
        if first.id == 500:
            previous = previous or {"PreviousUUID": self.uuid, "PreviousSeqNo": self.next_out - 1}
            self.uuid, self.next_out = first["UUID"], 1
            self.send(501, RequestTimestamp=first["RequestTimestamp"], **previous)
            first = self.next()
        first.has(503, UUID=self.uuid)
        ack = {
            "NextSeqNo": self.next_out,
            "KeepAliveInterval": first["KeepAliveInterval"],
            "FaultToleranceIndicator": 1,
        }
        self.established = True
        self.send(504, **(ack | previous | fields))
        return first

    def drop(self):
        self.socket.drop()

    def keep_alive(self):
        if self.responsive and self.established and self.socket.open:
            for frame in [frame for frame in self._read() if frame.id == 506]:
                self.inbox.remove(frame)
                self.send(506, NextSeqNo=self.next_out, FaultToleranceIndicator=1)


class Rig:
    def __init__(self, data=None, *, now=MONDAY, instruments=(), setup=None, journal=None):
        self.now, self.events = now, []
        self.setup = setup or settings.setup_of(data or settings.settings(), instruments)
        self.journal = journal or scratch_journal()
        self.clients = {name: Client(self, name) for name in self.setup.config.clients}
        gateways = [g for session in self.setup.config.exchange_sessions.values() for g in session.gateways]
        addresses = [address for g in gateways for address in (g.primary, g.backup) if address]
        self.exchanges = {address.port: Exchange(self, address) for address in addresses}
        self.client, self.exchange = next(iter(self.clients.values())), next(iter(self.exchanges.values()))
        self.sockets = {}
        self.restart()

    def restart(self, data=None, seconds=0, boot="first"):
        """As after kill -9: only the journal is left."""
        for socket in self.sockets.values():
            socket.open = False
        self.sockets, self.now = {}, self.now + int(seconds * SECOND)
        self.setup = settings.setup_of(data) if data else self.setup
        self.journal = journal = Journal(self.journal.engine, self.journal.tail, None, self.setup.config.archive)
        self.core = Core(self.setup, journal.load(boot), journal, self.now, writes_lost=journal.writes_lost)
        step = self.core.effects.end_step()
        journal.begin(step, boot)
        self.events += step.events
        self.apply(self.core.tick(self.now))

    def ready(self):
        """Log everyone on."""
        for exchange in self.exchanges.values():
            if exchange.socket:
                exchange.accept()
        for client in self.clients.values():
            client.log_on()
        return self

    def apply(self, step):
        self.journal.commit(step)
        self.events += step.events
        for connection, parts in step.writes.items():
            self.sockets[connection].data += b"".join(parts)
        for connection in step.closes:
            if connection in self.sockets:
                self.sockets[connection].open = False
        for connection, address in step.connects:
            exchange = self.exchanges[address.port]
            exchange.attempts.append(self.now)
            if exchange.reachable:
                exchange.connected(connection)
                self.apply(self.core.connected(connection, self.now))
            elif exchange.reachable is False:  # None stands for a host that does not answer at all
                self.apply(self.core.closed(connection, "Connection refused", self.now))

    def control(self, control, *arguments, **named):
        """Returns what it says was done."""
        step = carry_out(self.core, lambda core: control(core, *arguments, **named), "the test", self.now)
        self.apply(step)
        return step.events[-1][1]

    def work(self):
        while self.core.has_work:
            self.apply(self.core.work(self.now))

    def wait(self, seconds):
        for _ in range(round(seconds * 10)):
            self.now += SECOND // 10
            for connection in self.sockets:
                self.core.read_dry(connection, self.now)
            self.apply(self.core.tick(self.now))
            for peer in (*self.clients.values(), *self.exchanges.values()):
                peer.keep_alive()

    @property
    def alerts(self):
        return [text for level, text in self.events if level >= logging.ERROR]

    def working(self, changes="", order_id=77, client=None, exchange=None):
        """An order that the exchange has acknowledged. Returns its 514, with the OrderID added."""
        client, exchange = client or self.client, exchange or self.exchange
        client.send(order(changes))
        request = exchange.request()
        request["OrderID"] = order_id
        exchange.report(522)
        client.only().has(f"35=8|39=0|37={order_id}")
        return request

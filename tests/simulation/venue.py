"""The simulated exchange, and the lines to it, on which the run can lose, forge and rewrite frames."""

import re
from functools import cache
from itertools import count

from bridge.config.signing import establish_signature, negotiate_signature
from bridge.sbe import templates as t
from bridge.simulator.exchange import Account, Exchange, Port, load_listings
from tests.simulation.referee.wires import CODEC, FrameSplitter, fields_of, template_of
from tests.support import settings
from tests.support.wire import SECOND

FIRM = "007"
REFUSALS = (t.NEGOTIATION_REJECT, t.ESTABLISHMENT_REJECT, t.TERMINATE)
NOT_FOR_A_LOGON = (0, 1)  # The codes of a Terminate for the week's end, and for a logon that never came.
NO_TEMPLATE = (599).to_bytes(2, "little")


@cache
def _listings():
    return load_listings(settings.SECDEF)


class Line:
    """One connection from the gateway."""

    def __init__(self, venue, number, session, port):
        self._venue, self.number, self.session, self.port = venue, number, session, port
        self._splitter = FrameSplitter()
        self.connection, self.uuid, self.is_established = None, 0, False
        self.is_logging_on = False

    def attach(self, connection, gateways_number):
        self.connection, self.gateways_number = connection, gateways_number
        self._venue.call("connect", self.number, self.port)

    def on_data(self, data):
        frames = [self._venue.from_gateway(self, frame) for frame in self._splitter.feed(data)]
        if any(frames):
            self._venue.receive(self, b"".join(frames))

    def on_closed(self):
        self._venue.call("disconnect", self.number)

    def forge(self, template, **fields):
        self.connection.to_near.write(CODEC.encode(template, {"UUID": self.uuid, **fields}))

    def hang_up(self):
        self.connection.close_far()
        self.on_closed()


class Venue:
    def __init__(self, world):
        self._world, has = world, world.has
        self.sessions = [each["session"] for each in world.settings["exchange_sessions"].values()]
        keys = (settings.EXCHANGE_KEY_ID, settings.EXCHANGE_SECRET)
        cancels, fills = not has("orders kept by the exchange"), 3 * has("quote protection")
        accounts = [Account(name, FIRM, *keys, cancels, protection_fills=fills) for name in self.sessions]
        options = {"legs_inside": has("legs inside"), "pending_reports": has("pending reports")}
        options["refuse_by_terminate"] = has("refusals by Terminate")
        options["skip_empty_uuids"] = has("empty UUIDs skipped")
        self.exchange = Exchange(CODEC.layout, _listings(), accounts, world.now, reuse_ids=has("ids reused"), **options)
        self.exchange.watch(self._on_publish)
        self.ports = {}  # by address: the session, and the port
        for session in world.settings["exchange_sessions"].values():
            for gateway in session["gateways"]:
                scope = gateway["segments"]
                segments = frozenset(scope) if isinstance(scope, list) else None
                for role in ("primary", "backup"):
                    port = Port(gateway["primary"], segments, backup=role == "backup", service=scope == "service")
                    self.ports[gateway[role]] = session["session"], port
        self._numbers, self._lines = count(1), {}
        self.down_until = {}  # by address
        self.fills = []  # those that can be busted or repeated, each with its session and port name
        self.tricks = {}  # by name: the arguments for each of the next frames that a trick is to be played on

    def call(self, name, *arguments):
        """Returns what the exchange's method does."""
        result = getattr(self.exchange, name)(*arguments, self._world.now)
        for number, frame in self.exchange.take_output():
            if (line := self._lines.get(number)) and frame is None:
                line.connection.close_far()
            elif line:
                line.connection.to_near.write(self._to_gateway(line, frame))
        return result

    def receive(self, line, data):
        faults = self.exchange.line_faults
        before = faults.empty_retransmissions, faults.gaps_in_retransmissions
        self.call("receive", line.number, data)
        if (faults.empty_retransmissions, faults.gaps_in_retransmissions) != before:
            self._world.referee.injected("not resent", trouble_s=7)

    def fail_over(self, port_name, seconds, to_backup):
        self.exchange.fail_over(port_name, seconds * SECOND, self._world.now, to_backup=to_backup)
        self.call("tick")

    def _on_publish(self, session, port_name, frame):
        self._world.log_bytes(f"exchange numbers for {session}", frame)
        self._world.referee.exchange_published(session, port_name, frame)
        if template_of(frame) in (t.REPORT_FILL, t.REPORT_SPREAD_FILL):
            self.fills.append((session, port_name, frame))

    def answer(self, address):
        """A new line. None if the address refuses, and False if it does not answer at all."""
        if self._world.now < self.down_until.get(address, 0):
            return self._world.random.choice([None, None, False])
        number = next(self._numbers)
        line = self._lines[number] = Line(self, number, *self.ports[address])
        return line

    def lines(self):
        return [line for line in self._lines.values() if line.connection.alive and line.is_established]

    def working_orders(self):
        return [order for order in self.exchange.orders.values() if order.session and order.leaves]

    # Tricks on the line.

    def plan(self, trick, *arguments):
        self.tricks.setdefault(trick, []).extend(arguments)

    def _take(self, trick):
        planned = self.tricks.get(trick)
        return planned.pop() if planned else None

    def from_gateway(self, line, frame):
        """What reaches the exchange of a frame."""
        template, referee = template_of(frame), self._world.referee
        if template == t.ESTABLISH:
            line.uuid = fields_of(frame)["UUID"]
        line.is_logging_on |= template in (t.NEGOTIATE, t.ESTABLISH)
        if not self.tricks:
            return frame
        if template in (t.NEGOTIATE, t.ESTABLISH) and (refusal := self._take("refuse logon")):
            return self._refuse_logon(line, frame, *refusal)
        if template == t.RETRANSMIT_REQUEST and (code := self._take("refuse retransmit")) is not None:
            if code >= 0:
                line.forge(t.RETRANSMIT_REJECT, ErrorCodes=code)
            elif not fields_of(frame)["MsgCount"]:
                referee.request_unanswered(line.gateways_number)
            referee.injected("retransmit refused", trouble_s=20)
            return b""
        if template >= t.FIRST_BUSINESS and (how := self._take("spoil request")):
            referee.injected("stray reject", trouble_s=15)
            return b"" if how == "lost" else frame[:6] + NO_TEMPLATE + frame[8:]
        return frame

    def _refuse_logon(self, line, frame, how, code):
        fields = fields_of(frame)
        self._world.referee.injected("logon spoilt")
        if how != "silence":
            self._world.referee.logon_refused(line.session)
            template = t.TERMINATE if how == "terminate" else template_of(frame) + 2
            line.forge(template, UUID=fields["UUID"], ErrorCodes=code, Reason="Not now")
            line.hang_up()
        return b""

    def _to_gateway(self, line, frame):
        template = template_of(frame)
        if template == t.ESTABLISHMENT_ACK:
            line.is_established, line.is_logging_on = True, False
            if changes := self._take("change establishment"):
                self._world.referee.injected("logon spoilt")
                return CODEC.encode(template, fields_of(frame) | changes)
        elif line.is_logging_on and template in REFUSALS:
            return self._on_refusal(line, template, fields_of(frame))
        elif self.tricks and template >= t.FIRST_BUSINESS and (how := self._take("spoil report")):
            self._world.referee.injected("report spoilt", trouble_s=20)
            return b"" if how == "lost" else frame * 2
        return frame

    def _on_refusal(self, line, template, fields):
        """The simulator's texts are made up, so the gateway must come through a failover without them too."""
        if template != t.TERMINATE or fields["ErrorCodes"] not in NOT_FOR_A_LOGON:
            self._world.referee.logon_refused(line.session)
        if self._world.has("no reasons given") and re.search("backup|primary", fields["Reason"]):
            fields["Reason"] = ""
        return CODEC.encode(template, fields)

    # The firm's earlier system.

    def enter_old_orders(self, orders):
        """Log on as the session did before the gateway, and leave orders working. Returns their OrderIDs."""
        world, (session, port) = self._world, next(iter(self.ports.values()))
        logon = {"UUID": 1, "Session": session, "Firm": FIRM, "AccessKeyID": settings.EXCHANGE_KEY_ID, "NextSeqNo": 1}
        logon |= dict.fromkeys(("TradingSystemName", "TradingSystemVersion", "TradingSystemVendor"), "OLD")
        logon["KeepAliveInterval"] = 30_000
        messages = []
        for template, sign in ((t.NEGOTIATE, negotiate_signature), (t.ESTABLISH, establish_signature)):
            logon["RequestTimestamp"] = world.spend()
            messages.append((template, logon | {"HMACSignature": sign(settings.EXCHANGE_SECRET, logon)}))
        roles = [{"PartyDetailID": FIRM, "PartyDetailRole": 1}, {"PartyDetailID": "OLD1", "PartyDetailRole": 24}]
        details = {"ListUpdateAction": "A", "CustOrderCapacity": 4, "ClearingAccountType": 0, "NoPartyDetails": roles}
        for place, (side, price) in enumerate(orders):
            order = {"SecurityID": settings.ESH7, "Side": side, "Price": price * SECOND, "OrderQty": 4, "OrdType": "2"}
            order |= {"TimeInForce": 1, "ClOrdID": f"OLD-{place}", "SenderID": "OLD", "Location": "OLD"}
            messages += [(t.PARTY_DETAILS, details | {"SeqNum": 2 * place + 1})]
            messages += [(t.NEW_ORDER, order | {"SeqNum": 2 * place + 2, "OrderRequestID": place + 1})]
        self.call("connect", 0, port)
        for template, fields in [*messages, (t.TERMINATE, logon)]:
            block = CODEC.layout.templates[template]
            own = {name: value for name, value in fields.items() if name in block.fields or name in block.groups}
            self.call("receive", 0, CODEC.encode(template, own))
        return [order.order_id for order in self.working_orders()]

"""One exchange session's state, and the two things that everything else does: send on, and answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from bridge import config
from bridge.fix.message import BadValue
from bridge.mapping.context import Context, Instrument, Tags
from bridge.mapping.files import PartyRule
from bridge.mapping.tables import Table
from bridge.routing.book import Book
from bridge.routing.orders import REJECTED, Order, Purpose, Request
from bridge.routing.parties import Parties
from bridge.routing.rates import Load, Rates
from bridge.routing.setup import Setup
from bridge.sbe import templates
from bridge.sessions.acceptor import Session
from bridge.sessions.effects import Effects
from bridge.sessions.initiator import Initiator

_FROM_THE_ORDER = PartyRule.model_validate({"from": ["order", "defaults"]})


class Refusal(IntEnum):
    """BusinessRejectReason(380)."""

    OTHER = 0
    UNKNOWN_SECURITY = 2
    UNSUPPORTED_TYPE = 3
    UNAVAILABLE = 4


class RequestIds:
    """Never below the clock in microseconds, so that a new journal does not repeat an old one's ids."""

    def __init__(self, last: int, effects: Effects) -> None:
        self._last = last
        self._effects = effects

    def record(self) -> Any:
        return self._last

    def next(self) -> int:
        self._last = max(self._last + 1, self._effects.now // 1000)
        self._effects.save(("gateway", "request_id"), self)
        return self._last


@dataclass(slots=True, eq=False)
class Client:
    name: str
    session: Session
    parties: Parties
    header_defaults: Tags


@dataclass(slots=True, eq=False)
class Link:
    fixp: Initiator
    segments: tuple[int, ...] | None
    rates: Rates | None
    pending: dict[int, Request] = field(default_factory=dict)  # by id, oldest first

    def allows(self, now: int, load: Load, count: int = 1) -> bool:
        return self.rates is None or self.rates.allow(now, load, count)


class Desk:
    def __init__(self, settings: config.ExchangeSession, setup: Setup, ids: RequestIds, effects: Effects) -> None:
        self.name = settings.session
        self.settings = settings
        self.setup = setup
        self.tables = setup.tables
        self.codec = setup.tables.codec
        self.ids = ids
        self.effects = effects
        self.book = Book(self.name, effects)
        self.clients: dict[str, Client] = {}
        self.links: dict[str, Link] = {}
        self.pending: dict[int, Request] = {}

    @property
    def default_client(self) -> Client | None:
        """Who owns what nobody is known to own."""
        if len(self.clients) == 1:
            return next(iter(self.clients.values()))
        return self.clients.get(self.settings.default_client or "")

    def link_for(self, segment: int | None) -> Link | None:
        for link in self.links.values():
            if link.segments is None or segment in link.segments:
                return link
        return None

    def context(self, request: Request | None, order: Order | None) -> Context:
        """What the tables may know about a request and the order that it concerns."""
        now, instruments = self.effects.now, self.setup.instruments
        context = Context(instruments, now=now, received=now)
        if order:
            context.order = request.tags if request and request.id == order.flow else order.tags
            context.instrument, context.firm = order.instrument, order.firm
            context.received, context.first_cl_ord_id = order.received, order.first_cl_ord_id
        if request and request.purpose == Purpose.CLIENT:
            context.request, context.firm, context.received = request.tags, request.firm, request.received
            context.instrument = context.instrument or instruments.by_id.get(request.security_id)
            client = self.clients.get(request.client)
            # After a reset the request's number belongs to some other message.
            context.request_seq_num = request.seq_num if client and client.session.numbers.epoch == request.epoch else 0
        return context

    def deliver(self, name: str, table: Table, frame: bytes, context: Context, maybe_seen: bool = False) -> None:
        client = self.clients.get(name)
        if client is None:
            return self.effects.alert(f"{self.name}: a {table.name} for {name}, which is not a configured client")
        header, body = table.to_fix(frame, context)
        outbox = client.session.outbox
        if client.session.dialect.cme_header:
            header[50] = context.request.get(57) or context.order.get(57) or ""
            if context.firm and context.firm != outbox.numbers.comp_id[3:6]:
                header[56] = name + context.firm + outbox.numbers.comp_id[6:]
        if maybe_seen:
            header[97] = "Y"
        outbox.report(table.msg_type, header, body)

    def reply(self, request: Request, table: str, text: str, reason: int | None = None) -> None:
        """Answer with one of the gateway's own tables."""
        context = self.context(request, request.order)
        context.text, context.reason, context.exec_id = text, reason, f"GW:{request.id}"
        self.deliver(request.client, self.tables.by_name[table], b"", context)

    def refuse(self, request: Request, reason: Refusal, text: str) -> None:
        self.reply(request, "refused_request", text, reason.value)

    def tell_status(self, request: Request, order: Order | None, text: str) -> None:
        """Answer with what the gateway itself knows of an order."""
        context = self.context(request, order)
        context.text = text
        if order:
            context.cl_ord_id, context.order_id, context.status = (
                order.cl_ord_id,
                order.order_id,
                order.status,
            )
            context.cum_qty, context.leaves = order.cum_qty, order.leaves
        self.deliver(request.client, self.tables.by_name["known_status"], b"", context)

    def party_frame(self, details: Tags, firm: str) -> bytes:
        context = Context(self.setup.instruments, now=self.effects.now, firm=firm)
        return self.tables.party_details.to_sbe(details, context, ())

    def party_frame_of_order(self, details: Tags, firm: str) -> bytes:
        """A stored value that the tables refuse today is left out: it must not stand in the way of a cancel."""
        while True:
            try:
                return self.party_frame(details, firm)
            except BadValue as error:
                if error.tag not in details:
                    raise
                details = {tag: value for tag, value in details.items() if tag != error.tag}

    def track(self, link: Link, request: Request) -> None:
        self.pending[request.id] = link.pending[request.id] = request
        if request.order:
            request.order.requests += (request.id,)
        if request.cl_ord_id:
            self.book.claim(request.cl_ord_id, request.client)

    def send(self, link: Link, request: Request, load: Load, party_frame: bytes, frame: bytes) -> None:
        """The caller has seen that the link is up and that the rate allows it."""
        fixp = link.fixp
        if link.rates:
            link.rates.count(self.effects.now, load)
        request.link, request.uuid, request.first_seq = fixp.name, fixp.uuid, fixp.next_out
        request.last_seq = fixp.send(party_frame, frame)
        self.track(link, request)
        self.save(request)

    def send_own(
        self, link: Link, about: Order | Request, purpose: Purpose, number: int, fields: Mapping[str, Any]
    ) -> Request:
        """Send a request of the gateway's own, in the name of the operator behind an order or request."""
        tags, tag_of = about.tags, self.tables.for_template(templates.NEW_ORDER).tag_of
        client, now = self.clients.get(about.client), self.effects.now
        request = Request(self.ids.next(), self.name, about.client, about.firm, number, b"", now, purpose=purpose)
        if isinstance(about, Order):
            request.order, request.flow = about, about.flow
        common = {name: tags.get(tag_of.get(name, 0)) for name in ("SenderID", "Location")}
        common_ids = {ID_FIELDS[number]: request.id, "SendingTimeEpoch": now}
        frame = self.codec.encode(number, {**common, **common_ids, **fields})
        details = client.parties.choose(_FROM_THE_ORDER, {}, tags) if client else tags
        self.effects.starts(request.flow)
        load = Load.CANCEL if purpose is Purpose.CANCEL else Load.ORDER
        self.send(link, request, load, self.party_frame_of_order(details, about.firm), frame)
        return request

    def save(self, request: Request) -> None:
        self.effects.save(("request", request.id), request)

    def settle(self, request: Request) -> None:
        """The request has had its answer."""
        del self.pending[request.id], self.links[request.link].pending[request.id]
        self.effects.save(("request", request.id), None)
        if request.order:
            request.order.requests = tuple(each for each in request.order.requests if each != request.id)
        if request.cl_ord_id:
            self.book.release(request.cl_ord_id)

    def abandon(self, request: Request, status: str = REJECTED) -> None:
        """The request came to nothing, and so did the order that it would have made."""
        self.settle(request)
        if request.order and request.id == request.flow and not request.order.order_id:
            request.order.status, request.order.leaves = status, 0
            self.book.update(request.order)

    def instrument(self, security_id: int | None) -> Instrument | None:
        return self.setup.instruments.by_id.get(security_id or 0)


# The field in which each request carries the gateway's id for it.
ID_FIELDS = {
    templates.CANCEL: "OrderRequestID",
    templates.STATUS: "OrdStatusReqID",
    templates.MASS_CANCEL: "OrderRequestID",
    templates.MASS_STATUS: "MassStatusReqID",
}

"""One exchange session's state, and the two things that everything else does: send on, and answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Final

from bridge import config
from bridge.fix.message import BadValue, Reason
from bridge.instruments.lookup import Instruments
from bridge.mapping.context import Context, Tags
from bridge.mapping.files import PartyRule
from bridge.mapping.tables import Table
from bridge.routing.book import Book
from bridge.routing.ids import RequestIds
from bridge.routing.orders import REJECTED, Order, Purpose, Request
from bridge.routing.parties import Parties, PartyFrames
from bridge.routing.quote_book import QuoteBook
from bridge.routing.rates import CANCELS, Load, Rates
from bridge.routing.setup import Setup
from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.sbe.framing import BadFrame, template_id
from bridge.sessions.fix.session import Session
from bridge.sessions.fixp.initiator import Initiator
from bridge.step import Effects, Plain, State

SELL: Final = 2
KILLED: Final = "Not sent: the operator has pulled the kill switch"

_FROM_THE_ORDER: Final = PartyRule.model_validate({"from": ["order", "defaults"]})


class Refusal(IntEnum):
    """BusinessRejectReason(380)."""

    OTHER = 0
    UNKNOWN_SECURITY = 2
    UNSUPPORTED_TYPE = 3
    UNAVAILABLE = 4


# A request that has passed its checks, its context, its party frames and its own frame. It has one party frame,
# unless it is a cross whose sides differ.
Translated = tuple[Request, Context, tuple[bytes, ...], bytes]


@dataclass(slots=True, eq=False)
class Client:
    name: str
    session: Session
    parties: Parties
    header_defaults: Tags
    limits: config.PreTrade | None
    killed: bool = False  # by its own switch, or the one for all


@dataclass(slots=True, eq=False)
class Link:
    fixp: Initiator
    segments: tuple[int, ...] | None
    rates: Rates | None
    pending: dict[int, Request] = field(default_factory=dict)  # by id, oldest first

    def can_take(self, load: Load) -> bool:
        """A cancel is worth trying on a link that is slow or silent; anything else might arrive late."""
        return self.fixp.up if load in CANCELS else self.fixp.prompt

    def allows(self, now: int, load: Load, count: int = 1, parties: int = 1) -> bool:
        return self.rates is None or self.rates.allow(now, load, count, parties)


class Desk:
    def __init__(
        self,
        settings: config.ExchangeSession,
        setup: Setup,
        instruments: Instruments,
        ids: RequestIds,
        state: State,
        effects: Effects,
    ) -> None:
        self.name = settings.session
        self.settings = settings
        self.setup = setup
        self.tables = setup.tables
        self.codec = setup.tables.codec
        self.instruments = instruments
        self.ids = ids
        self.effects = effects
        self.unchecked: set[str] = set(state.get("unchecked", {}))
        self.quote_book = QuoteBook(self.name, state, effects)
        # With registered party details, what sees a tracked request off. Otherwise it is written at once.
        self.dispatch: Callable[[Link, Request, Load, tuple[bytes, ...], bytes], None] | None = None
        self.forget_party: Callable[[int], None] = lambda party_id: None
        self.after_settling: dict[int, Callable[[Request], None]] = {}  # by template
        self._party_frames = PartyFrames(setup.tables.party_details)
        self._max_unanswered = setup.config.limits.unanswered_requests
        self.book = Book(self.name, effects)
        self.clients: dict[str, Client] = {}
        self.links: dict[str, Link] = {}
        self.pending: dict[int, Request] = {}
        self.replacing: dict[int, Request] = {}  # those of them that are replaces

    @property
    def default_client(self) -> Client | None:
        """Who owns what nobody is known to own."""
        if len(self.clients) == 1:
            return next(iter(self.clients.values()))
        return self.clients.get(self.settings.default_client or "")

    def set_unchecked(self, link: Initiator, unchecked: bool) -> None:
        """Whether reports may have been lost on a link, so that its working orders need checking."""
        (self.unchecked.add if unchecked else self.unchecked.discard)(link.name)
        self.effects.save(("unchecked", link.name), Plain(True) if unchecked else None)

    def link_for(self, segment: int | None) -> Link | None:
        for link in self.links.values():
            if link.segments is None or segment in link.segments:
                return link
        return None

    def context(self, request: Request | None, order: Order | None) -> Context:
        """What the tables may know about a request and the order that it concerns."""
        now, instruments = self.effects.now, self.instruments
        context = Context(instruments)
        context.now = context.received = now
        if order:
            context.order = request.tags if request and request.id == order.flow else order.tags
            context.instrument, context.firm = order.instrument, order.firm
            context.received, context.first_cl_ord_id = order.received, order.first_cl_ord_id
            context.cl_ord_id = order.cl_ord_id if order.quote_entry else None
        if request and request.purpose == Purpose.CLIENT:
            context.request, context.firm, context.received = request.tags, request.firm, request.received
            context.instrument = context.instrument or instruments.numbered(request.security_id)
            client = self.clients.get(request.client)
            # After a reset the request's number belongs to some other message.
            context.request_seq_num = request.seq_num if client and client.session.numbers.epoch == request.epoch else 0
        return context

    def request_of(self, order_request_id: int | None, side: int | None) -> Request | None:
        """A cross is two requests, with one id on the wire. Its sell side has the next."""
        request = self.pending.get(order_request_id or 0)
        if side == SELL and (request is None or request.template == templates.CROSS):
            request = self.pending.get((order_request_id or 0) + 1)
            return request if request and request.template == templates.CROSS else None
        return request

    def report_frame(self, number: int, fields: Fields) -> bytes:
        """A report made here, from those of a message's fields that it shares."""
        template = self.codec.layout.templates[number]
        shared = {name: value for name, value in fields.items() if name in template.fields or name in template.groups}
        return self.codec.encode(number, shared, self.codec.layout.version)

    def deliver(self, client: str, frame: bytes, context: Context, maybe_seen: bool = False) -> None:
        """Pass a report on, and then each of its entries that is a report of its own."""
        table = self.tables.for_frame(frame, context)
        if table is None:
            raise BadFrame(f"no table takes this template {template_id(frame)}")
        parts = self.tables.for_entries(frame) if table.template_id in self.tables.with_entries else ()
        self._tell(client, table, frame, context, maybe_seen)
        for other, part in parts:
            self._tell(client, other, part, context, maybe_seen)

    def _tell(self, name: str, table: Table, frame: bytes, context: Context, maybe_seen: bool = False) -> None:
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
        self._tell(request.client, self.tables.by_name[table], b"", context)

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
        self._tell(request.client, self.tables.by_name["known_status"], b"", context)

    def party_frame(self, details: Tags, firm: str) -> bytes:
        return self._party_frames.make(details, firm, self.effects.now)

    def party_frame_of_order(self, details: Tags, firm: str) -> bytes:
        return self._party_frames.make_of_order(details, firm, self.effects.now)

    def track(self, link: Link, request: Request) -> None:
        request.link = link.fixp.name
        self.pending[request.id] = link.pending[request.id] = request
        if request.template == templates.REPLACE:
            self.replacing[request.id] = request
        if request.order:
            request.order.requests += (request.id,)
        if request.cl_ord_id:
            self.book.claim(request.cl_ord_id, request.client)

    def admit(self, link: Link, request: Request, load: Load, count: int = 1, parties: int = 1) -> bool:
        """Whether a request can go now. If not, it has been answered, or BadValue is raised."""
        if not link.can_take(load):
            self.refuse(request, Refusal.UNAVAILABLE, "Not sent: the exchange cannot be reached")
            return False
        if len(link.pending) >= self._max_unanswered:
            self.refuse(request, Refusal.UNAVAILABLE, "Not sent: too many requests await the exchange's answer")
            return False
        if link.rates and not link.rates.allow(self.effects.now, load, count, 0 if self.dispatch else parties):
            reason = Reason.TOO_MANY_CANCELS if load in CANCELS else Reason.TOO_MANY_MESSAGES
            raise BadValue(None, reason, "Volume Controls initiated Reject. The exchange session is at its rate limit")
        return True

    def admitted(self, request: Request, segment: int | None, load: Load, parties: int = 1) -> Link | None:
        """The segment's link, if the request can go on it now."""
        link = self.link_for(segment)
        if link is None:
            where = "a request that names no instrument" if segment is None else f"market segment {segment}"
            self.refuse(request, Refusal.UNAVAILABLE, f"Not sent: no gateway is configured for {where}")
        return link if link and self.admit(link, request, load, 1, parties) else None

    def send(self, link: Link, request: Request, load: Load, party_frames: tuple[bytes, ...], frame: bytes) -> None:
        """The request has been admitted."""
        self.track(link, request)
        if self.dispatch is None:
            self.write(link, request, load, party_frames, frame)
        else:
            self.save(request)
            self.dispatch(link, request, load, party_frames, frame)

    def write(self, link: Link, request: Request, load: Load, party_frames: tuple[bytes, ...], frame: bytes) -> None:
        fixp = link.fixp
        if link.rates:
            link.rates.count(self.effects.now, load, len(party_frames))
        first = fixp.next_out
        last = fixp.send(frame, party_frames)
        for each in self._with_twin(request):
            each.uuid, each.first_seq, each.last_seq = fixp.uuid, first, last
            self.save(each)

    def _with_twin(self, request: Request) -> list[Request]:
        """A request, and the other side of a cross while that too awaits its answer."""
        if request.template == templates.CROSS and request.order:
            twin = self.pending.get(request.id + (-1 if request.order.side == SELL else 1))
            if twin and twin.template == templates.CROSS:
                return [request, twin]
        return [request]

    def send_own(
        self, link: Link, about: Order | Request, purpose: int, number: int, fields: Mapping[str, Any]
    ) -> tuple[Request, bytes]:
        """Send a request of the gateway's own, in the name of the operator behind an order or request."""
        tag_of, client = self.tables.for_template(templates.NEW_ORDER).tag_of, self.clients.get(about.client)
        request = Request(self.ids.next(), self.name, about.client, about.firm, number, b"", self.effects.now)
        request.purpose, tags = purpose, about.tags
        if isinstance(about, Order):
            request.order, request.flow = about, about.flow
        else:
            tags = self.tables.for_template(about.template).party_details.renamed(tags)
        own = {name: tags.get(tag_of.get(name, 0)) for name in ("SenderID", "Location")}
        if number == templates.QUOTE_CANCEL:
            request.quote_id = self.ids.next_quote()
        ids = {ID_FIELDS[number]: request.quote_id or request.id, "SendingTimeEpoch": request.received}
        frame = self.codec.encode(number, {**own, **ids, **fields})
        details = client.parties.choose(_FROM_THE_ORDER, {}, tags) if client else tags
        self.effects.starts(request.flow)
        self.send(
            link, request, LOADS.get(number, Load.ORDER), (self.party_frame_of_order(details, about.firm),), frame
        )
        return request, frame

    def save(self, request: Request) -> None:
        self.effects.save(("request", request.id), request)

    def settle(self, request: Request) -> None:
        """The request has had its answer."""
        del self.pending[request.id], self.links[request.link].pending[request.id]
        self.effects.save(("request", request.id), None)
        if request.template == templates.REPLACE:
            del self.replacing[request.id]
        if order := request.order:
            others = len(order.requests) > 1
            order.requests = tuple([each for each in order.requests if each != request.id]) if others else ()
        if request.cl_ord_id:
            self.book.release(request.cl_ord_id)
        if request.template in self.after_settling:
            self.after_settling[request.template](request)

    def abandon(self, request: Request, status: str = REJECTED) -> None:
        """The request came to nothing, and so did the order that it would have made."""
        for each in self._with_twin(request):
            self.settle(each)
            if each.order and each.id == each.flow and not each.order.order_id:
                each.order.status, each.order.leaves = status, 0
                self.book.update(each.order)


# The field in which each request carries the gateway's id for it.
ID_FIELDS: Final = {
    templates.CANCEL: "OrderRequestID",
    templates.QUOTE_CANCEL: "QuoteID",
    templates.STATUS: "OrdStatusReqID",
    templates.MASS_CANCEL: "OrderRequestID",
    templates.MASS_STATUS: "MassStatusReqID",
}
# The rate class of each request that is not counted as an order.
LOADS: Final = {
    templates.CANCEL: Load.CANCEL,
    templates.MASS_CANCEL: Load.CANCEL,
    templates.MASS_QUOTE: Load.QUOTE,
    templates.QUOTE_CANCEL: Load.QUOTE_CANCEL,
}

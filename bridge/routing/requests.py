"""A client's business message: check it, then send it on or answer it here."""

from collections.abc import Callable
from typing import NamedTuple

from bridge.errors import shown
from bridge.fix.message import BadValue, Message, Reason
from bridge.fix.values import NS, whole_or_none
from bridge.mapping.context import Context, Tags
from bridge.mapping.tables import Table
from bridge.mapping.to_sbe import UnknownInstrument
from bridge.routing.desk import Client, Desk, Link, Refusal
from bridge.routing.orders import Order, Request, pack_tags
from bridge.routing.rates import Load
from bridge.routing.repeats import Repeats, ref_of
from bridge.sbe import templates
from bridge.sbe.codec import FieldReader
from bridge.sessions.acceptor import Late

NOT_ON_THE_BOOK, UNKNOWN_CONTRACT, ANOTHER_SENDER = 2045, 2047, 2048

_ILINK2_TYPES = frozenset({"i", "Z", "R", "s", "c"})
_ON_AN_ORDER = frozenset({templates.REPLACE, templates.CANCEL, templates.STATUS})
_CANCELS = frozenset({templates.CANCEL, templates.MASS_CANCEL})
_QUERIES = frozenset({templates.STATUS, templates.MASS_STATUS})
_TERMS = ("ClOrdID", "Side", "OrdType", "TimeInForce", "OrderQty")


class Translated(NamedTuple):
    """A request that has passed its checks."""

    request: Request
    context: Context
    details: Tags
    party_frame: bytes
    frame: bytes


class Requests:
    def __init__(self, desk: Desk, mass: Callable[[Translated], None]) -> None:
        self.stalled_until = 0
        self.may_have_forgotten = False  # requests from before this start
        self._started = desk.effects.now
        self._desk = desk
        self._mass = mass
        self._repeats = Repeats(desk)
        self._window = int(desk.setup.config.resend_window_s * NS)
        layouts = desk.codec.layout.templates
        self._terms = {n: FieldReader(layouts[n], _TERMS) for n in (templates.NEW_ORDER, templates.REPLACE)}

    def take(self, client: Client, message: Message, late: Late | None) -> None:
        """Raises BadValue for what earns a 35=3."""
        desk, session = self._desk, client.session
        tags: Tags = message.tags
        table = desk.tables.for_message(tags)
        request = Request(
            desk.ids.next(),
            desk.name,
            client.name,
            session.firm_of(message),
            table.template_id if table else 0,
            message.raw,
            desk.effects.now,
            session.numbers.epoch,
            int(tags[34]),
            parsed=tags,
        )
        if table is None or table.sent_by != "client":
            if session.dialect.cme_header and message.type not in _ILINK2_TYPES:
                raise BadValue(35, Reason.MSG_TYPE, f"UNKNOWN Message received. Message Type = {shown(message.type)}")
            return desk.refuse(request, Refusal.UNSUPPORTED_TYPE, "Unsupported Message Type")
        if not message.plain:
            message.check_single(table.tags | desk.tables.party_details.tags)
        is_query, is_cancel = request.template in _QUERIES, request.template in _CANCELS
        if late and late.maybe_seen and not is_query and self._repeats.answer(request, message):
            return
        if not is_query:
            desk.effects.known_as(ref_of(tags))
        if request.template in _ON_AN_ORDER and not self._find_order(client, table, request):
            return
        translated = self._translate(client, table, request, message)
        if translated is None:
            return
        if not is_query and not is_cancel and self._is_stale(late):
            if late and late.maybe_seen and late.first_sent < self._started and self.may_have_forgotten:
                return desk.tell_status(request, request.order, "Not sent now; whether it was sent before is unknown")
            return desk.refuse(request, Refusal.OTHER, "Not sent: the request reached the gateway too late")
        if request.template in (templates.MASS_CANCEL, templates.MASS_STATUS):
            return self._mass(translated)
        self._send(client, translated, Load.CANCEL if is_cancel else Load.ORDER)

    def _is_stale(self, late: Late | None) -> bool:
        now = self._desk.effects.now
        if late and not (late.first_sent >= self._started and now - late.first_sent < self._window):
            return True
        return now < self.stalled_until

    def _find_order(self, client: Client, table: Table, request: Request) -> bool:
        """Returns False if the request has been answered instead."""
        desk, tag = self._desk, table.tag_of.get("OrderID", 0)
        if tag not in request.tags:
            return True  # the table says whether it may be left out
        order_id = whole_or_none(request.tags[tag])
        if not order_id or order_id >= 2**64 - 1:
            reason, text = (
                NOT_ON_THE_BOOK,
                f"OrderID({tag}) {shown(request.tags[tag])} is not a number that CME issued",
            )
        elif (order := desk.book.by_order_id(order_id)) is None:
            if desk.default_client is client and not self._could_be_anothers(client, table, request):
                return True
            reason, text = NOT_ON_THE_BOOK, "This order is not in the book"
        elif order.client != client.name:
            reason, text = ANOTHER_SENDER, "The order was submitted with a different SenderCompID"
        else:
            request.order, request.flow, request.security_id = order, order.flow, order.instrument.id
            return True
        if request.template == templates.STATUS:
            desk.tell_status(request, None, "Order Status Not Found")
            return False
        if (name_tag := table.tag_of.get("ClOrdID", 11)) not in request.tags:
            raise BadValue.missing(name_tag)
        instrument = desk.setup.instruments.by_name.get(request.tags.get(table.tag_of.get("SecurityID", 0), ""))
        request.security_id = instrument.id if instrument else 0
        desk.reply(request, "refused_cancel", text, reason)
        return False

    def _could_be_anothers(self, client: Client, table: Table, request: Request) -> bool:
        """An OrderID that we do not know may be that of another client's order whose ack is on its way."""
        desk = self._desk
        unacknowledged = (r for r in desk.pending.values() if r.order and not r.order.order_id)
        name = request.tags.get(table.tag_of.get("ClOrdID", 0), "")
        return desk.book.clashes(name, client.name) or any(r.client != client.name for r in unacknowledged)

    def _translate(self, client: Client, table: Table, request: Request, message: Message) -> Translated | None:
        desk, order = self._desk, request.order
        tags, order_tags = request.tags, order.tags if order else {}
        inherited = {tag: order_tags[tag] for tag in table.inherit if tag in order_tags}
        if inherited or client.header_defaults:
            tags = request.parsed = {**client.header_defaults, **inherited, **tags}
            request.context = pack_tags(tags)
        context = Context(
            desk.setup.instruments, tags, order_tags, order.instrument if order else None, now=request.received
        )
        context.request_id = request.id
        unknown = None
        try:
            frame = table.to_sbe(tags, context, message.pairs if table.has_groups else ())
        except UnknownInstrument as error:
            frame, unknown = b"", str(error)
        details = client.parties.choose(table.party_details, tags, order_tags)
        if order and "order" in table.party_details.source:
            party_frame = desk.party_frame_of_order(details, order.firm)
        else:
            party_frame = desk.party_frame(details, request.firm)
        if unknown is None:
            request.security_id = context.instrument.id if context.instrument else 0
            return Translated(request, context, details, party_frame, frame)
        if request.template == templates.NEW_ORDER:
            desk.reply(request, "refused_order", unknown, UNKNOWN_CONTRACT)
        elif request.template in _ON_AN_ORDER:
            desk.reply(request, "refused_cancel", unknown, UNKNOWN_CONTRACT)
        else:
            desk.refuse(request, Refusal.UNKNOWN_SECURITY, unknown)
        return None

    def _send(self, client: Client, translated: Translated, load: Load) -> None:
        desk, (request, context, details, party_frame, frame) = self._desk, translated
        instrument = request.order.instrument if request.order else context.instrument
        # A status request names its instrument, though iLink 3 does not carry it.
        instrument = instrument or desk.setup.instruments.by_name.get(request.tags.get(107, ""))
        terms = self._terms[request.template](frame) if request.template in self._terms else None
        if terms and desk.book.clashes(terms[0], client.name):
            raise BadValue.wrong(11, terms[0], "is in use by a working order on this exchange session")
        link = desk.link_for(instrument.segment if instrument else None)
        if link is None:
            where = f"market segment {instrument.segment}" if instrument else "a request that names no instrument"
            return desk.refuse(request, Refusal.UNAVAILABLE, f"Not sent: no gateway is configured for {where}")
        if not admit(desk, link, request, load):
            return
        if terms and request.template == templates.NEW_ORDER and instrument:
            name, side, ord_type, time_in_force, quantity = terms
            request.flow = request.id
            request.order = Order(
                *(request.id, desk.name, client.name, request.firm, instrument, name, name, request.context),
                *(request.received, side, ord_type, time_in_force, quantity),
            )
            desk.book.add(request.order)
            client.parties.remember(details)
        elif terms:
            request.cl_ord_id = terms[0]
        desk.effects.concerns(request.flow or request.id)
        desk.send(link, request, load, party_frame, frame)


def admit(desk: Desk, link: Link, request: Request, load: Load, count: int = 1) -> bool:
    """Whether a request can go now. If not, it has been answered, or BadValue is raised."""
    if not (link.fixp.up if load is Load.CANCEL else link.fixp.prompt):
        desk.refuse(request, Refusal.UNAVAILABLE, "Not sent: the exchange cannot be reached")
        return False
    if len(link.pending) >= desk.setup.config.limits.unanswered_requests:
        desk.refuse(request, Refusal.UNAVAILABLE, "Not sent: too many requests await the exchange's answer")
        return False
    if not link.allows(desk.effects.now, load, count):
        reason = Reason.TOO_MANY_CANCELS if load is Load.CANCEL else Reason.TOO_MANY_MESSAGES
        raise BadValue(None, reason, "Volume Controls initiated Reject. The exchange session is at its rate limit")
    return True

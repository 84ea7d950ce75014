"""A client's business message: check it, then send it on or answer it here."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Final

from bridge.errors import shown
from bridge.fix.message import BadValue, Message, Reason
from bridge.fix.values import NS, whole_or_none
from bridge.instruments.lookup import Instrument
from bridge.mapping.context import NO_TAGS, Context, Tags, UnknownInstrument
from bridge.mapping.tables import Table
from bridge.routing.desk import LOADS, SELL, Client, Desk, Refusal, Translated
from bridge.routing.guard import Guard
from bridge.routing.orders import Order, Request, pack_tags
from bridge.routing.quote_book import QuoteAliases
from bridge.routing.rates import CANCELS, Load
from bridge.routing.repeats import Repeats, ref_of
from bridge.sbe import templates
from bridge.sbe.fields import field_reader
from bridge.sessions.fix.lateness import Late

NOT_ON_THE_BOOK, UNKNOWN_CONTRACT, ANOTHER_SENDER = 2045, 2047, 2048

_ON_AN_ORDER: Final = frozenset({templates.REPLACE, templates.CANCEL, templates.STATUS})
_QUERIES: Final = frozenset({templates.STATUS, templates.MASS_STATUS})
_QUOTING: Final = frozenset({templates.MASS_QUOTE, templates.QUOTE_CANCEL})
_TERMS: Final = ("ClOrdID", "Side", "OrdType", "TimeInForce", "OrderQty")


class Requests:
    """`handlers` take the templates that need more than a link chosen by their instrument."""

    def __init__(self, desk: Desk, handlers: Mapping[int, Callable[[Translated], None]]) -> None:
        self.may_have_forgotten = False  # requests from before this start
        self._started = desk.effects.now
        self._desk = desk
        self._handlers = handlers
        self._repeats = Repeats(desk)
        self._guard = Guard(desk)
        self._window = int(desk.setup.config.resend_window_s * NS)
        layouts = desk.codec.layout.templates
        self._terms = {n: field_reader(layouts[n], _TERMS) for n in (templates.NEW_ORDER, templates.REPLACE)}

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
        )
        request.parsed = tags
        if table is None or table.sent_by != "client":
            if session.dialect.cme_header:
                raise BadValue(35, Reason.MSG_TYPE, f"UNKNOWN Message received. Message Type = {shown(message.type)}")
            return desk.refuse(request, Refusal.UNSUPPORTED_TYPE, "Unsupported Message Type")
        if not message.plain:
            message.check_single((table.tags | desk.tables.party_details.tags) - table.group_tags)
        load = LOADS.get(request.template, Load.ORDER)
        is_query, is_cancel = request.template in _QUERIES, load in CANCELS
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
        if (client.killed or client.limits) and not (is_query or is_cancel) and self._guard.refuses(client, translated):
            return
        if request.template in self._handlers:
            self._handlers[request.template](translated)
        elif table.party_details.per:
            self._send_cross(client, table.entries(table.party_details.per, message.pairs), translated)
        else:
            self._send(client, translated, load)

    def _is_stale(self, late: Late | None) -> bool:
        now = self._desk.effects.now
        return late is not None and (
            late.stale or late.first_sent < self._started or now - late.first_sent >= self._window
        )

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
            desk.effects.also_concerns(order.flow)  # for its trace, should the request be refused
            return True
        if request.template == templates.STATUS:
            desk.tell_status(request, None, "Order Status Not Found")
            return False
        if (name_tag := table.tag_of.get("ClOrdID", 11)) not in request.tags:
            raise BadValue.missing(name_tag)
        instrument = desk.instruments.named(request.tags.get(table.tag_of.get("SecurityID", 0), ""))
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
        tags, order_tags = request.tags, order.tags if order else NO_TAGS
        inherited = {tag: order_tags[tag] for tag in table.inherit if tag in order_tags} if order else NO_TAGS
        if inherited or client.header_defaults:
            tags = request.parsed = {**client.header_defaults, **inherited, **tags}
            request.context = pack_tags(tags)
        context = Context(desk.instruments, tags, order_tags)
        context.instrument, context.now = order.instrument if order else None, request.received
        context.request_id, rule = request.id, table.party_details
        if request.template in _QUOTING:
            request.quote_id = context.quote_id = desk.ids.next_quote()
            context.aliases = QuoteAliases(desk.quote_book, client.name, request.quote_id)
        unknown = None
        try:
            frame = table.to_sbe(tags, context, message.pairs if table.has_groups else ())
        except UnknownInstrument as error:
            frame, unknown = b"", str(error)
        party_frames = []
        for own in (
            [{**client.header_defaults, **e} for e in table.entries(rule.per, message.pairs)] if rule.per else [tags]
        ):
            details = client.parties.choose(rule, rule.renamed(own) if rule.rename else own, order_tags)
            if order and "order" in rule.source:
                party_frames.append(desk.party_frame_of_order(details, order.firm))
            else:
                party_frames.append(desk.party_frame(details, request.firm))
        if unknown is None:
            request.security_id = context.instrument.id if context.instrument else 0
            if rule.required and not order:
                client.parties.remember(details)
            distinct = tuple(dict.fromkeys(party_frames) if len(party_frames) > 1 else party_frames)
            return request, context, distinct, frame
        if request.template == templates.NEW_ORDER:
            desk.reply(request, "refused_order", unknown, UNKNOWN_CONTRACT)
        elif request.template in _ON_AN_ORDER:
            desk.reply(request, "refused_cancel", unknown, UNKNOWN_CONTRACT)
        else:
            desk.refuse(request, Refusal.UNKNOWN_SECURITY, unknown)
        return None

    def _check_name(self, client: Client, cl_ord_id: str) -> None:
        if self._desk.book.clashes(cl_ord_id, client.name):
            raise BadValue.wrong(11, cl_ord_id, "is in use by a working order on this exchange session")

    def _open_order(self, request: Request, instrument: Instrument, terms: Sequence[Any]) -> None:
        name, side, ord_type, time_in_force, quantity = terms
        request.flow = request.id
        # fmt: off
        request.order = Order(
            request.id, request.desk, request.client, request.firm, instrument, name, name, request.context,
            request.received, side, ord_type or "2", time_in_force or 0, quantity,
        )
        # fmt: on
        self._desk.book.add(request.order)

    def _send(self, client: Client, translated: Translated, load: Load) -> None:
        desk, (request, context, party_frames, frame) = self._desk, translated
        instrument = request.order.instrument if request.order else context.instrument
        # A status request names its instrument, though iLink 3 does not carry it.
        instrument = instrument or desk.instruments.named(request.tags.get(107, ""))
        terms = self._terms[request.template](frame) if request.template in self._terms else None
        if terms:
            self._check_name(client, terms[0])
        link = desk.admitted(request, instrument.segment if instrument else None, load)
        if link is None:
            return
        if terms and request.template == templates.NEW_ORDER and instrument:
            self._open_order(request, instrument, terms)
        elif terms:
            request.cl_ord_id = terms[0]
        desk.effects.concerns(request.flow or request.id)
        desk.send(link, request, load, party_frames, frame)

    def _send_cross(self, client: Client, sides: Sequence[Tags], translated: Translated) -> None:
        """Each side is a request and an order of its own, and they share their frames."""
        desk, (buy, context, party_frames, frame) = self._desk, translated
        entries, instrument = desk.codec.decode(frame).fields["NoSides"], context.instrument
        if [entry["Side"] for entry in entries] != [1, SELL] or instrument is None:
            raise BadValue(54, Reason.OUT_OF_RANGE, "A cross needs one Side(54) of 1 and one of 2")
        for entry in entries:
            self._check_name(client, entry["ClOrdID"])
        link = desk.admitted(buy, instrument.segment, Load.ORDER, len(party_frames))
        if link is None:
            return
        sell = Request(*buy.record())
        sell.id = desk.ids.next()
        for request, tags, entry in zip((buy, sell), sides, entries, strict=True):
            request.parsed = {**client.header_defaults, **tags}
            request.context = pack_tags(request.parsed)
            self._open_order(
                request, instrument, (entry["ClOrdID"], entry["Side"], "2", entry["SideTimeInForce"], entry["OrderQty"])
            )
            if request.order:
                desk.book.note_name(request.order)
        desk.effects.also_concerns(sell.flow)
        desk.track(link, sell)
        desk.save(sell)
        desk.effects.concerns(buy.flow)
        desk.send(link, buy, Load.ORDER, party_frames, frame)

"""A message from the exchange: find its owner, bring the order up to date, and pass it on."""

from typing import Final

from bridge.errors import StoreError
from bridge.instruments.lookup import Instrument
from bridge.mapping.context import Context
from bridge.mapping.converters import wire_text
from bridge.routing.cancels import Cancels
from bridge.routing.desk import Desk, Link
from bridge.routing.doubts import Doubts
from bridge.routing.mass import Mass
from bridge.routing.orders import PENDING, Intent, Order, Purpose, Request
from bridge.routing.owners import Facts, Owners
from bridge.routing.quote_book import BID, OFFER
from bridge.routing.quotes import Quotes
from bridge.routing.rejects import Rejects
from bridge.routing.statuses import Statuses
from bridge.sbe import templates as t
from bridge.sbe.codec import Fields
from bridge.sbe.fields import field_reader
from bridge.sbe.framing import BadFrame, template_id

# ExecRestatementReason(378): cancel on disconnect, and a risk manager's cancel.
_CANCEL_REASONS: Final = {Intent.DISCONNECT: 100, Intent.KILL: 106}

_NEW: Final = (t.NEW_ORDER, t.CROSS)
# The requests that each report on an order answers. Any of them shows that a new order was taken.
_ANSWERS: Final = {
    t.REPORT_NEW: _NEW,
    t.REPORT_REJECT: (*_NEW, t.REPLACE, t.CANCEL),
    t.REPORT_ELIMINATION: (*_NEW, t.REPLACE),
    t.REPORT_FILL: _NEW,
    t.REPORT_SPREAD_FILL: _NEW,
    t.REPORT_MODIFY: (t.REPLACE,),
    t.REPORT_CANCEL: (*_NEW, t.REPLACE, t.CANCEL),
    t.CANCEL_REJECT: (t.CANCEL, t.REPLACE),
    t.REPLACE_REJECT: (t.REPLACE, t.CANCEL),
}
_REJECTS: Final = frozenset({t.REPORT_REJECT, t.CANCEL_REJECT, t.REPLACE_REJECT})
_BUSTS: Final = frozenset({t.REPORT_BUST, t.REPORT_SPREAD_BUST})
_PENDING: Final = frozenset({t.REPORT_PENDING_CANCEL, t.REPORT_PENDING_REPLACE})
_TRADES: Final = _BUSTS | {t.REPORT_FILL, t.REPORT_SPREAD_FILL, t.REPORT_LEG_FILL, t.REPORT_LEG_BUST}
# These say nothing of whether the order is working.
_ASIDES: Final = _BUSTS | _PENDING | {t.REPORT_LEG_FILL, t.REPORT_LEG_BUST}
# The other answers, and the field that holds the gateway's id for the request.
_ID_FIELDS: Final = {t.QUOTE_REQUEST_ACK: "QuoteReqID", t.DEFINITION: "SecurityReqID"}


class Reports:
    """For one link."""

    def __init__(self, desk: Desk, link: Link, cancels: Cancels, mass: Mass, quotes: Quotes) -> None:
        self.doubts = Doubts(desk, link, mass)
        self.rejects = Rejects(desk, link, self.doubts, cancels, mass)
        self._desk = desk
        self._link = link
        self._cancels = cancels
        self._mass = mass
        self._quotes = quotes
        self._owners = Owners(desk, link)
        self._statuses = Statuses(desk, self._owners, self.doubts, mass, self._follow_up)
        layouts = desk.codec.layout.templates
        self._facts = {
            n: field_reader(layouts[n], Facts._fields, Facts) for n in (*_ANSWERS, *_ASIDES, t.REPORT_STATUS)
        }

    def take(self, frame: bytes, maybe_seen: bool) -> None:
        """Never raises for the frame's content: it is journalled already, and the sequence must go on."""
        desk, link, number = self._desk, self._link, template_id(frame)
        try:
            frame = desk.codec.current(frame)
            if number == t.PARTY_DETAILS_ACK:
                link.fixp.last_party_details = frame
            elif number == t.REPORT_STATUS:
                self._statuses.take(frame, self._facts[number](frame), maybe_seen)
            elif number in self._facts:
                self._on_order(number, frame, self._facts[number](frame), maybe_seen)
            elif number == t.MASS_CANCEL_REPORT:
                self._mass.on_report(link, frame, maybe_seen)
            elif number == t.BUSINESS_REJECT:
                self.rejects.take(frame)
            elif number == t.MASS_QUOTE_ACK:
                self._quotes.on_quote_ack(link, frame, maybe_seen)
            elif number == t.QUOTE_CANCEL_ACK:
                self._quotes.on_cancel_ack(link, frame, maybe_seen)
            elif number in _ID_FIELDS:
                self._on_other_answer(number, frame, maybe_seen)
            else:
                raise BadFrame(f"no table has template {number}")
        except StoreError:
            raise
        except Exception as error:
            # Starting again from the journal would meet the same frame, and stop every client for good.
            cause = error if isinstance(error, BadFrame) else f"internal error {error!a}"
            desk.effects.alert(f"{link.fixp.name}: a message is journalled but cannot be translated: {cause}")

    def _on_order(self, number: int, frame: bytes, facts: Facts, maybe_seen: bool) -> None:
        desk = self._desk
        request = desk.request_of(facts.OrderRequestID, facts.Side)
        if request and number not in _PENDING and request.template not in _ANSWERS.get(number, ()):
            request = None
        order = self._owners.find(facts, request)
        if request and order and request.flow != order.flow:
            # The request is about some other order than we thought. A reject is still the requester's.
            if request.client != order.client and number in _REJECTS:
                order = None
            elif request.order or request.client != order.client:
                request = None
        desk.effects.concerns(order.flow if order else request.flow or request.id if request else 0)
        if number in _TRADES and not desk.book.is_new_trade(
            f"{facts.OrderID} {facts.SecurityID} {facts.TradeDate} {facts.OrdStatus in ('G', 'H')} {facts.ExecID}"
        ):
            return desk.effects.info(
                f"{self._link.fixp.name}: trade {facts.ExecID!a} came twice, and is passed on once"
            )
        if order is None:
            client = desk.clients.get(request.client) if request else desk.default_client
            if not (client and facts.OrderID) or number in _REJECTS or number in _ASIDES:
                return self._on_unknown_order(number, frame, facts, request, maybe_seen)
            order = self._owners.adopt(client, frame, facts, request)
            desk.effects.also_concerns(order.flow)
            desk.effects.concerns(order.flow)
        context = desk.context(request, order)
        if self._mass.gathers:
            self._mass.release_status_of(order)
        if number in _ASIDES or order.quote_entry:
            self._on_aside(number, frame, facts, request, order, context, maybe_seen)
        else:
            self._on_change(number, frame, facts, request, order, context, maybe_seen)

    def _on_unknown_order(
        self, number: int, frame: bytes, facts: Facts, request: Request | None, maybe_seen: bool
    ) -> None:
        desk = self._desk
        context, client = (
            desk.context(request, None),
            desk.clients.get(request.client) if request else desk.default_client,
        )
        context.order = self._owners.party_tags()
        context.instrument = context.instrument or desk.instruments.numbered(facts.SecurityID)
        if request and number not in _PENDING:
            desk.settle(request)
        if client is None:
            desk.effects.alert(
                f"{self._link.fixp.name}: {desk.codec.layout.templates[number].name} on order {facts.OrderID} "
                f"(ClOrdID {facts.ClOrdID!a}) has no owner; it is in the journal only. "
                "Set default_client to have such reports delivered"
            )
        elif number not in _PENDING or client.session.settings.pending_reports:
            desk.deliver(client.name, frame, context, maybe_seen)

    def _on_aside(
        self,
        number: int,
        frame: bytes,
        facts: Facts,
        request: Request | None,
        order: Order,
        context: Context,
        maybe_seen: bool,
    ) -> None:
        desk, client = self._desk, self._desk.clients.get(order.client)
        if number in _PENDING:
            if not (client and client.session.settings.pending_reports) or (request and request.purpose):
                return
        elif request:
            desk.settle(request)
        if number in _BUSTS and facts.OrdStatus == "H":
            order.cum_qty = max(0, order.cum_qty - (facts.LastQty or 0))
            desk.book.update(order)
        elif order.quote_entry and number in (t.REPORT_FILL, t.REPORT_SPREAD_FILL):
            order.cum_qty = facts.CumQty or 0
            desk.book.update(order)
            self._end_quote_side(order, facts)
        context.cum_qty = order.cum_qty
        desk.deliver(order.client, frame, context, maybe_seen)

    def _end_quote_side(self, order: Order, facts: Facts) -> None:
        book, side = self._desk.quote_book, BID if facts.Side == 1 else OFFER
        group = book.groups.get(order.instrument.group)
        quote = group.quotes.get(order.instrument.id) if group else None
        if group and quote and quote.sides[side] == order.quote_entry and not facts.LeavesQty:
            book.put(group, order.instrument.id, None, {side: 0})
            book.save(group)

    def _on_change(
        self,
        number: int,
        frame: bytes,
        facts: Facts,
        request: Request | None,
        order: Order,
        context: Context,
        maybe_seen: bool,
    ) -> None:
        desk, leaves = self._desk, order.leaves
        own_cancel = request is not None and request.purpose == Purpose.CANCEL
        if request:
            desk.settle(request)
        if number not in _REJECTS:
            self._owners.apply(order, facts, request if number == t.REPORT_MODIFY else None)
        elif number == t.REPORT_REJECT and (order.status == PENDING or facts.OrderRequestID == order.flow):
            self._owners.apply(order, facts)
        elif own_cancel:
            return self._cancels.refused(order, facts.CxlRejReason or 0)
        elif number == t.REPORT_REJECT and request is None:
            # It rejects some later request, we do not know which. The order's status will tell.
            context.request = {35: "G"}
            desk.set_unchecked(self._link.fixp, True)
        if not (own_cancel and self._mass.collect(order, leaves)):
            if own_cancel:
                context.cancel_reason = _CANCEL_REASONS.get(order.intent)
            desk.deliver(order.client, frame, context, maybe_seen)
        self._follow_up(order)

    def _follow_up(self, order: Order) -> None:
        if not order.working:
            if self._mass.gathers:
                self._mass.order_ended(order)
        elif order.intent or self._cancels.mark_if_killed(order):
            self._cancels.pump_one(order)

    def _on_other_answer(self, number: int, frame: bytes, maybe_seen: bool) -> None:
        desk, fields = self._desk, self._desk.codec.decode(frame).fields
        request = desk.pending.get(fields[_ID_FIELDS[number]])
        request = request if request and request.template in (t.QUOTE_REQUEST, t.DEFINITION_REQUEST) else None
        if number == t.DEFINITION and fields["SecurityID"] and fields["Symbol"] and fields["SecurityResponseType"] != 5:
            self._define(fields, request)
        client = desk.clients.get(request.client) if request else desk.default_client
        if request:
            desk.effects.concerns(request.id)
            desk.settle(request)
        if client is None:
            return desk.effects.alert(
                f"{self._link.fixp.name}: template {number} answers no request; it is in the journal only"
            )
        desk.deliver(client.name, frame, desk.context(request, None), maybe_seen)

    def _define(self, fields: Fields, request: Request | None) -> None:
        """A new spread can be traded at once. It is in the segment of its legs."""
        desk, segments = self._desk, self._link.segments
        legs = [entry["LegSecurityID"] for entry in fields["NoLegs"]] + [request.security_id if request else 0]
        leg = next(filter(None, map(desk.instruments.numbered, legs)), None)
        name, group, kind = (
            wire_text((fields[f] or "").encode("latin-1")) for f in ("Symbol", "SecurityGroup", "SecurityType")
        )
        instrument = Instrument(
            fields["SecurityID"], name, group, kind, leg.segment if leg else segments[0] if segments else 0
        )
        desk.effects.save(("instrument", instrument.id), desk.instruments.define(instrument))

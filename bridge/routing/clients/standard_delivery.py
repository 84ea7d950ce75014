"""Writing to a client with standard messages. The tables say which tags it gets; this works out their values."""

from typing import Final

from bridge.errors import BadFrame
from bridge.fix.values import format_price
from bridge.instruments.naming import INSTRUMENT_TAGS
from bridge.mapping.context import Context
from bridge.mapping.standard_values import fill_from_frame
from bridge.mapping.tables import Table
from bridge.routing.clients.chain_updates import ON_AN_ORDER, TRADES, ChainUpdates
from bridge.routing.clients.directory import Client
from bridge.routing.state import order_states as states
from bridge.routing.state.chain import Chain
from bridge.routing.state.chains import status_of
from bridge.routing.state.orders import (
    FINAL_STATUSES,
    STATUS_FILLED,
    STATUS_NEW,
    STATUS_PARTLY_FILLED,
    STATUS_PENDING_NEW,
    STATUS_REJECTED,
    Order,
)
from bridge.routing.state.pending import ORDER_CHANGES
from bridge.routing.state.requests import Purpose, Request
from bridge.routing.state.trading import TradingState
from bridge.sbe import templates as t
from bridge.sbe.codec import Codec, constants
from bridge.sbe.framing import template_id
from bridge.step import Effects

# The values of `gateway.answers`. A multileg request counts as the plain one.
_ANSWERS: Final = {
    t.NEW_ORDER: "D",
    t.REPLACE: "G",
    t.CANCEL: "F",
    t.STATUS: "H",
    t.MASS_CANCEL: "q",
    t.MASS_STATUS: "AF",
}
_NOTHING: Final = "nothing"
_QUERIES: Final = ("H", "AF")
_PENDING_STATUSES: Final = {t.CANCEL: "6", t.REPLACE: "E"}  # A pending cancel outranks a pending replace.
_PAST_CHANGING: Final = FINAL_STATUSES - {STATUS_FILLED}  # In FIX a pending request outranks Filled.
# A report on an order never takes these from another request.
_ORDER_TERMS: Final = frozenset({*INSTRUMENT_TAGS, 1, 38, 40, 44, 54, 59, 99, 432, 563})
_REFUSALS: Final = {
    t.NEW_ORDER: "refused_order",
    t.REPLACE: "refused_cancel",
    t.CANCEL: "refused_cancel",
    t.MASS_CANCEL: "refused_mass_cancel",
}


def refusal_table(client: Client, request: Request) -> str:
    """A standard client waits for the business answer to its request, and may not act on a Business Message Reject."""
    name = _REFUSALS.get(request.template, "")
    return name if name in client.tables.by_name and 11 in request.tags else "refused_request"


def _describe_amounts(client: Client, order: Order, chain: Chain, context: Context) -> None:
    prices = context.prices = client.prices.scale(chain.product, chain.display_factor, chain.mirrored)
    context.price_rules = client.prices
    context.order_qty, context.price, context.stop_px = chain.order_qty or None, chain.price, chain.stop_px
    context.cum_qty, context.leaves = chain.cum_qty, order.leaves if order.state in states.OPEN else 0
    if chain.priced_qty and prices is not None:
        context.avg_px = prices.average(chain.notional, chain.priced_qty)


class StandardDelivery:
    """`flagged` says that the client may have had the message before, so that it gets PossResend(97)."""

    def __init__(self, codec: Codec, state: TradingState, effects: Effects) -> None:
        self._codec = codec
        self._state = state
        self._effects = effects
        self._updates = ChainUpdates(codec, state, effects)

    def report(self, client: Client, frame: bytes, context: Context, flagged: bool) -> None:
        """Pass on a report of the exchange's, and each leg inside it."""
        template, order, request = template_id(frame), context.order_record, context.request_record
        if template == t.REPORT_PENDING_CANCEL or template == t.REPORT_PENDING_REPLACE:
            return  # CME sends them for few products, so the gateway makes its own.
        if template == t.MASS_CANCEL_REPORT and request is None:
            return  # Each of its orders gets a report of its own.
        self._name_request(context)
        if order is None:
            self._describe_unknown(client, template, frame, context)
        elif template not in ON_AN_ORDER or self._updates.apply(template, frame, order, request, context):
            self._describe(client, order, context)
            if not order.order_id and template in TRADES:
                self._describe_unacknowledged(frame, context)
        else:
            return
        table = self._write_frame(client, template, frame, context, flagged)
        if order is not None:
            self._note_told(client, order, context, table.msg_type == "8" and context.answers not in _QUERIES, flagged)

    def _write_frame(self, client: Client, template: int, frame: bytes, context: Context, flagged: bool) -> Table:
        tables = client.tables
        table = tables.for_frame(frame, context)
        if table is None:
            raise BadFrame(f"no table of FIX {tables.version} takes this template {template}")
        if template == t.REPORT_STATUS or template == t.BUSINESS_REJECT:  # Neither has an ExecID of its own.
            context.exec_id = f"GW:{self._state.ids.next()}"
        self._write(client, table, frame, context, flagged)
        for entry_table, entry_frame in tables.for_entries(frame) if template in tables.with_entries else ():
            self._write(client, entry_table, entry_frame, context, flagged)
        return table

    def note_undelivered(self, frame: bytes, context: Context) -> None:
        """A trade still counts if its client is not configured at present."""
        template, order = template_id(frame), context.order_record
        if order is not None and order.chain is not None and template in TRADES:
            self._updates.apply(template, frame, order, None, context)
            self._state.book.save(order)

    def reply(self, client: Client, name: str, context: Context, flagged: bool) -> None:
        """Answer with one of the gateway's own tables. With no order, the caller has set the status."""
        order, request = context.order_record, context.request_record
        self._name_request(context)
        context.exec_id = f"GW:{self._state.ids.next()}"
        if name == "known_status":
            context.cl_ord_id = None  # The order's present one is right, whatever the request was.
        if order is not None:
            self._describe(client, order, context)
        if name == "known_status":
            context.orig_cl_ord_id = None
        self._write(client, client.tables.by_name[name], b"", context, flagged)
        if order is not None:
            is_own_reject = name == "refused_order" and request.id == order.flow
            self._note_told(client, order, context, is_own_reject or name == "order_ended", flagged)

    def is_owed_an_end(self, order: Order) -> bool:
        """Whether an order has ended with no report that says so. A reject always comes by itself."""
        has_ended = order.state not in states.OPEN and order.status != STATUS_REJECTED
        return has_ended and not self._state.chains.of(order).has_ended

    def _name_request(self, context: Context) -> None:
        request = context.request_record
        if request is None:
            context.answers = _NOTHING
            return
        context.answers, context.request_id = _ANSWERS.get(request.template), request.id
        if request.template in ORDER_CHANGES or (request.template == t.NEW_ORDER and request.flow != request.id):
            context.cl_ord_id = request.tags.get(11)

    def _describe_unknown(self, client: Client, template: int, frame: bytes, context: Context) -> None:
        """For an order that the gateway does not know, there is only what the frame says."""
        context.status = context.order_status = STATUS_PENDING_NEW
        if template in ON_AN_ORDER:
            decoded, own_cl_ord_id = self._codec.decode(frame), context.cl_ord_id
            fields = decoded.fields
            fields.update(constants(decoded.template))  # Some templates have a fixed OrdStatus.
            context.price_rules = client.prices
            context.prices = client.prices.scale_of(context.instruments, fields.get("SecurityID") or 0)
            fill_from_frame(context, template, fields)
            if own_cl_ord_id or (context.request_record is not None and not context.order_id):
                context.cl_ord_id = context.last_cl_ord_id = own_cl_ord_id

    def _describe(self, client: Client, order: Order, context: Context) -> None:
        chain, request = self._state.chains.of(order), context.request_record
        chain.exchange_cum_qty = max(chain.exchange_cum_qty, order.cum_qty, order.cum_qty_at_bust)
        if request is not None and request.id != order.flow:
            context.request = {tag: value for tag, value in context.request.items() if tag not in _ORDER_TERMS}
            if request.template in ORDER_CHANGES and context.orig_cl_ord_id is None:
                context.orig_cl_ord_id = chain.cl_ord_id
        context.cl_ord_id = context.cl_ord_id or chain.cl_ord_id
        context.last_cl_ord_id = chain.cancel_cl_ord_id or chain.cl_ord_id
        context.order_id, context.side = order.order_id or None, order.client_side
        _describe_amounts(client, order, chain, context)
        context.previous_status, context.order_status = chain.status, status_of(order, chain)
        may_be_pending = chain.announced and context.order_status not in _PAST_CHANGING
        context.status = (self._pending_status(order, chain) if may_be_pending else "") or context.order_status
        if chain.mirrored:
            context.instrument = None  # The listed spread's name would go with the other side.

    def _describe_unacknowledged(self, trade: bytes, context: Context) -> None:
        """A leg's fill or a bust does not stand in for a lost ack, but it shows that CME took the order."""
        context.order_id = self._codec.decode(trade).fields["OrderID"]
        if context.order_status == STATUS_PENDING_NEW:
            context.order_status = STATUS_PARTLY_FILLED if context.cum_qty else STATUS_NEW
        if context.status == STATUS_PENDING_NEW:
            context.status = context.order_status

    def _note_told(self, client: Client, order: Order, context: Context, is_event: bool, flagged: bool) -> None:
        """`is_event` says that the client will have acted on the message, as it need not on a status or a 35=9."""
        chain, status = self._state.chains.of(order), context.order_status or ""
        if is_event or status not in FINAL_STATUSES:
            chain.has_ended = status in FINAL_STATUSES
        if is_event or not chain.status:
            chain.status = status
        self._state.book.save(order)
        self.announce(client, order, flagged)

    def _unanswered(self, order: Order) -> list[Request]:
        """The client's cancels and replaces of an order, the oldest first."""
        requests = self._state.pending.on_order(order.flow) + self._state.waiting.on_order(order.flow)
        return [each for each in requests if each.purpose == Purpose.CLIENT and each.template in ORDER_CHANGES]

    def _pending_status(self, order: Order, chain: Chain) -> str:
        announced = {each.template for each in self._unanswered(order) if each.tags[11] in chain.announced}
        return next((status for template, status in _PENDING_STATUSES.items() if template in announced), "")

    def announce(self, client: Client, order: Order, flagged: bool) -> None:
        """Make the pending report that is due, if the client wants them. Replaces are announced one at a time."""
        if not client.fix.settings.pending_reports or order.state not in states.OPEN:
            return
        chain, unanswered = self._state.chains.of(order), self._unanswered(order)
        chain.announced = tuple([each.tags[11] for each in unanswered if each.tags[11] in chain.announced])
        request = next(
            (each for each in unanswered if each.template == t.CANCEL), unanswered[0] if unanswered else None
        )
        if request is None or request.tags[11] in chain.announced:
            return
        chain.announced += (request.tags[11],)
        context = Context(self._state.instruments, request.tags, order.tags)
        context.now, context.instrument = self._effects.now, order.instrument
        context.order_record, context.request_record = order, request
        self.reply(client, "pending", context, flagged)

    def _write(self, client: Client, table: Table, frame: bytes, context: Context, flagged: bool) -> None:
        if table.is_silent is not None and table.is_silent(frame, context):
            return
        header, body = table.to_fix(frame, context)
        if frame and 31 in table.tags and "\x0131=" not in body and "\x0132=" in body:
            self._alert_no_price(client, table, frame, context)
        defaults = client.defaults.header
        # The client's engine would not know an operator or a place that the gateway supplied.
        if 57 in header and header[57] == defaults.get(50):
            del header[57]
        if 143 in header and header[143] == defaults.get(142):
            del header[143]
        if flagged:
            header[97] = "Y"
        client.fix.outbox.report(table.msg_type, header, body)

    def _alert_no_price(self, client: Client, table: Table, frame: bytes, context: Context) -> None:
        fields = self._codec.decode(frame).fields if not table.each else {}
        price = f" {format_price(fields['LastPx'])}" if fields.get("LastPx") is not None else ""
        self._effects.alert(
            f"{client.name}: a trade on order {context.order_id} went without its Globex price{price}, because the "
            "instrument has no DisplayFactor(9787); tell the client the price, and see `price_factors`"
        )

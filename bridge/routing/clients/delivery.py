"""Writing to a client: passing on the exchange's reports, and giving the gateway's own replies."""

from enum import IntEnum
from typing import Final

from bridge.errors import BadFrame
from bridge.mapping.context import Context
from bridge.mapping.tables import Table, Tables
from bridge.routing.clients.directory import Client, Clients
from bridge.routing.clients.standard_delivery import StandardDelivery, refusal_table
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import NOBODY, STATUS_PENDING_NEW, STATUS_REJECTED, STATUS_UNKNOWN, Order
from bridge.routing.state.pending import ORDER_CHANGES
from bridge.routing.state.requests import Purpose, Request
from bridge.routing.state.trading import TradingState
from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.sbe.framing import template_id
from bridge.step import Effects

UNKNOWN_ORDER: Final = 1  # CxlRejReason(102) in standard FIX


class BusinessRejectReason(IntEnum):
    """The values of tag 380 that the gateway gives by itself."""

    OTHER = 0
    UNKNOWN_SECURITY = 2
    UNSUPPORTED_TYPE = 3
    UNAVAILABLE = 4


class Delivery:
    """Every business message to a client passes through here, and for standard messages on to `StandardDelivery`."""

    def __init__(self, tables: Tables, state: TradingState, clients: Clients, effects: Effects) -> None:
        self._tables = tables
        self._state = state
        self._clients = clients
        self._effects = effects
        self._replaying = False
        self._standard = StandardDelivery(tables.codec, state, effects)
        rules = tables.by_name["known_status"].spec.rules
        self._order_terms = {rule.tag for rule in rules if rule.sources and rule.sources[0].kind == "order"}

    def set_replaying(self, replaying: bool) -> None:
        """While a report that may have been dealt with before is in hand, all that it causes has PossResend(97)."""
        self._replaying = replaying

    def context(self, request: Request | None, order: Order | None) -> Context:
        """What the tables may know about a request and the order that it concerns."""
        instruments = self._state.instruments
        context = Context(instruments)
        context.now = context.received = self._effects.now
        if order is not None:
            context.order = request.tags if request is not None and request.id == order.flow else order.tags
            context.order_record, context.instrument, context.firm = order, order.instrument, order.firm
            context.received, context.first_cl_ord_id = order.received, order.first_cl_ord_id
            context.cl_ord_id = order.cl_ord_id if order.quote_entry else None
        if request is not None and request.purpose == Purpose.CLIENT:
            context.request, context.firm, context.received = request.tags, request.firm, request.received
            context.request_record = request
            context.instrument = context.instrument or instruments.numbered(request.security_id)
            client = self._clients.get(request.client)
            # After a reset the request's number belongs to some other message.
            context.request_seq_num = request.seq_num if client and client.fix.numbers.epoch == request.epoch else 0
        return context

    def report(self, client: str, frame: bytes, context: Context, maybe_seen: bool = False) -> None:
        """Pass a report on, and then each of its entries that is a report of its own, such as a spread's legs."""
        owner = self._clients.get(client)
        if owner is None:
            if client == NOBODY:
                return self.alert_no_owner(frame)
            self._note_instruments(frame)
            self._standard.note_undelivered(frame, context)
        elif owner.is_standard:
            return self._standard.report(owner, frame, context, maybe_seen or self._replaying)
        tables = self._tables
        table = tables.for_frame(frame, context)
        if table is None:
            raise BadFrame(f"no table takes this template {template_id(frame)}")
        entries = tables.for_entries(frame) if table.template_id in tables.with_entries else ()
        self._write(client, table, frame, context, maybe_seen)
        for entry_table, entry_frame in entries:
            self._write(client, entry_table, entry_frame, context, maybe_seen)

    def _note_instruments(self, frame: bytes) -> None:
        """For a report that no client gets. Nothing else in the journal would tell the console their names."""
        fields = self._tables.codec.decode(frame).fields
        for security_id in (fields.get("SecurityID"), *(leg["LegSecurityID"] for leg in fields.get("NoLegs", ()))):
            if instrument := self._state.instruments.numbered(security_id):
                self._effects.archive(f"instrument-name {instrument.id}", instrument.name)

    def alert_no_owner(self, frame: bytes) -> None:
        template, _, fields = self._tables.codec.decode(frame)
        self._note_instruments(frame)
        self._effects.alert(
            f"{template.name} on order {fields['OrderID']} (ClOrdID {fields['ClOrdID']!a}) has no owner; it is in the "
            "journal only. Set default_client to have such reports delivered"
        )

    def made_report(
        self, client: str, template: int, fields: Fields, context: Context, maybe_seen: bool = False
    ) -> None:
        """Pass on a report that the gateway puts together, from those of the fields that its template has."""
        codec = self._tables.codec
        layout = codec.layout.templates[template]
        own = {name: value for name, value in fields.items() if name in layout.fields or name in layout.groups}
        self.report(client, codec.encode(template, own, codec.layout.version), context, maybe_seen)

    def may_be_answered_already(self, request: Request) -> bool:
        """Whether an answer may have gone out in a commit that the journal has lost."""
        return request.received < self._state.writes_lost_at

    def reply(self, request: Request, table: str, text: str, reason: int | None = None) -> None:
        """Answer with one of the tables in `mappings/replies`."""
        context = self.context(request, self._state.book.by_flow(request.flow))
        context.text, context.reason, context.exec_id = text, reason, f"GW:{request.id}"
        if client := self._standard_client(request.client):
            # This status stands if the gateway has no order. An order that may exist is never said to be gone.
            is_gone = request.template == templates.NEW_ORDER or reason == UNKNOWN_ORDER
            context.status = context.order_status = STATUS_REJECTED if is_gone else STATUS_PENDING_NEW
            return self._standard.reply(client, table, context, self._is_repeat(request))
        self._write(request.client, self._tables.by_name[table], b"", context, self.may_be_answered_already(request))

    def _standard_client(self, name: str) -> Client | None:
        client = self._clients.get(name)
        return client if client is not None and client.is_standard else None

    def _is_repeat(self, request: Request) -> bool:
        return self._replaying or self.may_be_answered_already(request)

    def refuse(self, request: Request, text: str, reason: int | None) -> None:
        """For a standard request: answer with the reject that belongs to its type, and that reject's reason."""
        client = self._standard_client(request.client)
        self.reply(request, refusal_table(client, request) if client else "refused_request", text, reason)

    def business_reject(self, request: Request, reason: BusinessRejectReason, text: str) -> None:
        """A client with standard messages gets the reject that belongs to its request's type, where there is one."""
        client = self._standard_client(request.client)
        table = refusal_table(client, request) if client else "refused_request"
        self.reply(request, table, text, reason.value if table == "refused_request" else None)

    def announce_pending(self, client: Client, order: Order) -> None:
        """A standard client's cancel or replace may have been taken."""
        self._standard.announce(client, order, self._replaying)

    def on_order_ended(self, order: Order) -> None:
        """A standard client gets a report for every order that ends, also where CME gives none."""
        client = self._standard_client(order.client)
        if client is not None and self._standard.is_owed_an_end(order):
            context = self.context(None, order)
            if order.state == states.GIVEN_UP:
                context.text = "The exchange does not have this order; whether more of it traded is unknown"
            self._standard.reply(client, "order_ended", context, self._replaying)

    def known_status(self, request: Request, order: Order | None, text: str, as_requested: bool = False) -> None:
        """Answer with what the gateway itself knows of an order. With no order, the status is unknown (39=U).

        The report has the order's present ClOrdID, or with `as_requested` the request's.
        """
        context, table = self.context(request, order), self._tables.by_name["known_status"]
        context.text = text
        if client := self._standard_client(request.client):
            return self._standard_status(client, request, context, as_requested)
        if order is not None:
            # A table takes from the request what the order lacks, but another request's terms are not the order's.
            if request.id != order.flow:
                context.request = {tag: value for tag, value in context.request.items() if tag not in self._order_terms}
            context.cl_ord_id = None if as_requested else order.cl_ord_id
            context.order_id, context.status, context.cum_qty = order.order_id, order.status, order.cum_qty
            context.leaves = order.leaves if order.working and order.status != STATUS_UNKNOWN else 0
        self._write(request.client, table, b"", context, self.may_be_answered_already(request))

    def _standard_status(self, client: Client, request: Request, context: Context, as_requested: bool) -> None:
        """Standard FIX has no unknown status. An order in doubt is pending new, and a change in doubt is rejected."""
        is_query = request.template == templates.STATUS or request.template == templates.MASS_STATUS
        context.status = context.order_status = STATUS_REJECTED if is_query else STATUS_PENDING_NEW
        is_change = as_requested and request.template in ORDER_CHANGES and request.purpose == Purpose.CLIENT
        self._standard.reply(
            client, "refused_cancel" if is_change else "known_status", context, self._is_repeat(request)
        )

    def _write(self, name: str, table: Table, frame: bytes, context: Context, maybe_seen: bool) -> None:
        client = self._clients.get(name)
        if client is None:
            whom = (
                f"{name}, which is not a configured client" if name else f"order {context.order_id}, which has no owner"
            )
            return self._effects.alert(f"a {table.name} for {whom}")
        header, body = table.to_fix(frame, context)
        outbox = client.fix.outbox
        if client.fix.dialect.cme_header:
            header[50] = context.request.get(57) or context.order.get(57) or ""
            if context.firm and context.firm != outbox.numbers.comp_id[3:6]:
                header[56] = name + context.firm + outbox.numbers.comp_id[6:]
        if maybe_seen or self._replaying:
            header[97] = "Y"
        outbox.report(table.msg_type, header, body)

"""Writing to a client: passing on the exchange's reports, and giving the gateway's own replies."""

from enum import IntEnum

from bridge.mapping.context import Context
from bridge.mapping.tables import Table, Tables
from bridge.routing.clients.directory import Clients
from bridge.routing.state.orders import NOBODY, STATUS_UNKNOWN, Order
from bridge.routing.state.requests import Purpose, Request
from bridge.routing.state.trading import TradingState
from bridge.sbe.codec import Fields
from bridge.sbe.framing import BadFrame, template_id
from bridge.step import Effects


class BusinessRejectReason(IntEnum):
    """The values of tag 380 that the gateway gives by itself."""

    OTHER = 0
    UNKNOWN_SECURITY = 2
    UNSUPPORTED_TYPE = 3
    UNAVAILABLE = 4


class Delivery:
    """Every business message to a client passes through `_write`."""

    def __init__(self, tables: Tables, state: TradingState, clients: Clients, effects: Effects) -> None:
        self._tables = tables
        self._state = state
        self._clients = clients
        self._effects = effects
        self._replaying = False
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
            context.instrument, context.firm = order.instrument, order.firm
            context.received, context.first_cl_ord_id = order.received, order.first_cl_ord_id
            context.cl_ord_id = order.cl_ord_id if order.quote_entry else None
        if request is not None and request.purpose == Purpose.CLIENT:
            context.request, context.firm, context.received = request.tags, request.firm, request.received
            context.instrument = context.instrument or instruments.numbered(request.security_id)
            client = self._clients.get(request.client)
            # After a reset the request's number belongs to some other message.
            context.request_seq_num = request.seq_num if client and client.fix.numbers.epoch == request.epoch else 0
        return context

    def report(self, client: str, frame: bytes, context: Context, maybe_seen: bool = False) -> None:
        """Pass a report on, and then each of its entries that is a report of its own, such as a spread's legs."""
        if client == NOBODY:
            return self.alert_no_owner(frame)
        if client not in self._clients.by_name:
            self._note_instruments(frame)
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
        self._write(request.client, self._tables.by_name[table], b"", context, self.may_be_answered_already(request))

    def business_reject(self, request: Request, reason: BusinessRejectReason, text: str) -> None:
        self.reply(request, "refused_request", text, reason.value)

    def known_status(self, request: Request, order: Order | None, text: str, as_requested: bool = False) -> None:
        """Answer with what the gateway itself knows of an order. With no order, the status is unknown (39=U).

        The report has the order's present ClOrdID, or with `as_requested` the request's.
        """
        context, table = self.context(request, order), self._tables.by_name["known_status"]
        context.text = text
        if order is not None:
            # A table takes from the request what the order lacks, but another request's terms are not the order's.
            if request.id != order.flow:
                context.request = {tag: value for tag, value in context.request.items() if tag not in self._order_terms}
            context.cl_ord_id = None if as_requested else order.cl_ord_id
            context.order_id, context.status, context.cum_qty = order.order_id, order.status, order.cum_qty
            context.leaves = order.leaves if order.working and order.status != STATUS_UNKNOWN else 0
        self._write(request.client, table, b"", context, self.may_be_answered_already(request))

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

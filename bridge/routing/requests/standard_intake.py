"""A business message of a client with standard messages, up to the checks and the senders that all clients share."""

from typing import Final

from bridge.errors import shown
from bridge.fix.faults import BadValue, NotNamed, Reason
from bridge.fix.message import Message
from bridge.fix.values import NS, whole_or_none
from bridge.mapping.context import NO_TAGS, Tags
from bridge.mapping.tables import Table
from bridge.routing.clients.chain_updates import OWN_ID_PREFIX
from bridge.routing.clients.delivery import UNKNOWN_ORDER, BusinessRejectReason
from bridge.routing.clients.directory import Client
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.intake import TOO_LATE, Intake
from bridge.routing.requests.preparation import Prepared
from bridge.routing.requests.resends import ref_of
from bridge.routing.requests.sender import QUERIES
from bridge.routing.requests.standard_names import StandardNames
from bridge.routing.requests.standard_translation import Contract, StandardTranslator
from bridge.routing.requests.translation import MAX_ORDER_ID, NAMING_AN_ORDER
from bridge.routing.state import order_states as states
from bridge.routing.state.chain import Chain
from bridge.routing.state.orders import Order, pack_tags
from bridge.routing.state.requests import Request
from bridge.sbe import templates
from bridge.sbe.fields import field_reader
from bridge.sessions.fix.lateness import Late

MAX_WAITING_ON_AN_ORDER: Final = 20

# OrdRejReason(103). The tables fold those that FIX 4.2 lacks.
_UNKNOWN, _STALE, _UNSUPPORTED, _BAD_QUANTITY, _OTHER = 1, 8, 11, 13, 99
_UNKNOWN_SECURITY: Final = 2  # BusinessRejectReason(380)
_NO_REPLY: Final = {"Q": "disowns", "j": "rejects"}
_ENDED: Final = "Too late: the order has ended"


def _reason_of(fault: BadValue, template: int) -> int:
    if template in QUERIES:
        return _UNKNOWN_SECURITY if isinstance(fault, NotNamed) else 0
    if isinstance(fault, NotNamed) and template not in NAMING_AN_ORDER:
        return _UNKNOWN
    if fault.tag == 38:
        return _BAD_QUANTITY
    return _UNSUPPORTED if fault.reason == Reason.OUT_OF_RANGE else _OTHER


class StandardIntake(Handler):
    def __init__(self, surroundings: Surroundings, intake: Intake, resend_window_s: float) -> None:
        super().__init__(surroundings)
        self._intake = intake
        self._names = StandardNames(surroundings, intake.resends)
        self._waiting = self._state.waiting
        self._translators: dict[str, tuple[Client, StandardTranslator]] = {}
        self._resend_window = int(resend_window_s * NS)
        self._started = self._effects.now
        layouts = self._codec.layout.templates
        self._read_terms = field_reader(layouts[templates.NEW_ORDER], ("OrderQty", "Price", "StopPx"))
        self._read_quantity = field_reader(layouts[templates.REPLACE], ("OrderQty",))
        self._longest_cl_ord_id = layouts[templates.NEW_ORDER].fields["ClOrdID"].type.length

    def _translator_of(self, client: Client) -> StandardTranslator:
        """A reload of the clients makes new Client objects, and so new translators."""
        known = self._translators.get(client.name)
        if known is None or known[0] is not client:
            known = (client, StandardTranslator(client.tables, self._instruments, client.fix.settings))
            self._translators[client.name] = known
        return known[1]

    def on_request(self, client: Client, message: Message, late: Late | None) -> None:
        """Raises BadValue for what only a Reject (35=3) can answer. Any other fault gets the business answer."""
        if message.type in _NO_REPLY:
            return self._alert(client, message)
        table = self._translator_of(client).table_for(message)
        request = self._intake.new_request(client, message, table.template_id if table else 0)
        if table is None:
            text = f"MsgType(35) {shown(message.type)} is not taken in standard FIX {client.tables.version}"
            return self._delivery.business_reject(request, BusinessRejectReason.UNSUPPORTED_TYPE, text)
        try:
            self._take(client, table, message, request, late)
        except BadValue as fault:
            self._delivery.refuse(request, str(fault), _reason_of(fault, request.template))

    def _alert(self, client: Client, message: Message) -> None:
        """For a Don't Know Trade or a Business Message Reject. Neither has a reply, and neither undoes anything."""
        given = ", ".join(
            f"{tag}={shown(message.tags[tag], 80)}" for tag in (37, 17, 127, 45, 58) if tag in message.tags
        )
        if order := self._names.order_named(client, message.tags, 11):
            self._effects.concerns(order.flow)
        self._effects.alert(f"{client.name} {_NO_REPLY[message.type]} a report of ours with 35={message.type}: {given}")

    def _take(self, client: Client, table: Table, message: Message, request: Request, late: Late | None) -> None:
        template, order = request.template, None
        if template in NAMING_AN_ORDER:
            order = self._names.order_named(client, message.tags, 11 if template == templates.STATUS else 41)
        if order is not None:
            request.flow, request.session, request.security_id = order.flow, order.session, order.instrument.id
            self._effects.also_concerns(order.flow)
        if template not in QUERIES:
            self._effects.known_as(ref_of(message.tags))
            if not self._names.admit(client, request, late):
                return
        if template in NAMING_AN_ORDER and not self._admit_order(client, request, order):
            return
        prepared = self._prepare(client, table, message, request, order)
        if self._intake.is_too_late(request, late):
            self._delivery.refuse(request, TOO_LATE, _STALE)
        elif order is not None and not order.order_id:
            self._wait(client, request, order)
        else:
            self._send(client, prepared)

    def _admit_order(self, client: Client, request: Request, order: Order | None) -> bool:
        """Answer a request about an order that is unknown, or that the exchange could say nothing more of."""
        if order is None:
            return self._may_be_at_the_exchange(client, request) or self._refuse_unknown(request)
        if request.template == templates.STATUS and not (order.order_id and order.state in states.OPEN):
            self._delivery.known_status(request, order, "")
        elif order.state not in states.OPEN:
            self._delivery.refuse(request, _ENDED, _OTHER)
        elif request.template == templates.REPLACE and order.mitigation == "N":
            text = (
                "Not sent: an earlier replace has fixed that CME ignores what this order has filled; cancel it instead"
            )
            self._delivery.refuse(request, text, _OTHER)
        else:
            return True
        return False

    def _may_be_at_the_exchange(self, client: Client, request: Request) -> bool:
        """The default client may cancel or ask for an order that only CME knows. A replace could overfill it."""
        order_id = whole_or_none(request.tags.get(37)) or 0
        if request.template == templates.REPLACE or not 0 < order_id <= MAX_ORDER_ID:
            return False
        is_unknown = self._book.named_by_client(client.name, client.session, order_id) is None
        names_another = self._state.chains.order_named(client.name, request.tags.get(41, "")[:64]) is not None
        return is_unknown and not names_another and self._clients.default_for(client.session) is client

    def _refuse_unknown(self, request: Request) -> bool:
        if self._state.writes_lost_this_week:
            text = "Not sent: the gateway has no record of this order, but may have lost it; it may be working"
            self._delivery.business_reject(request, BusinessRejectReason.OTHER, text)
        elif request.template == templates.STATUS:
            self._delivery.known_status(request, None, "Unknown order")
        else:
            self._delivery.refuse(request, "Unknown order", UNKNOWN_ORDER)
        return False

    def _prepare(
        self, client: Client, table: Table, message: Message, request: Request, order: Order | None
    ) -> Prepared:
        """Raises BadValue."""
        translator, order_tags = self._translator_of(client), order.tags if order is not None else NO_TAGS
        tags = translator.tags_of(table, message, order_tags)
        request.parsed_tags, request.packed_tags, request.firm = tags, pack_tags(tags), translator.firm_of(tags)
        if order is None:
            contract = translator.contract_of(table, message)
        else:
            contract = self._contract_of(order)
            if request.template == templates.REPLACE:
                translator.check_is_the_orders(message, contract, order.client_side, order_tags)
        prepared = self._translate(client, table, message, request, order, contract, order_tags)
        if contract is not None and request.template == templates.NEW_ORDER:
            _, product, factor, mirrored = contract
            prepared.chain = Chain(tags[11], product, factor, mirrored, *self._read_terms(prepared.frame))
        return prepared

    def _contract_of(self, order: Order) -> Contract:
        chain = self._state.chains.of(order)
        return Contract(order.instrument, chain.product, chain.display_factor, chain.mirrored)

    def _translate(
        self,
        client: Client,
        table: Table,
        message: Message,
        request: Request,
        order: Order | None,
        contract: Contract | None,
        order_tags: Tags,
    ) -> Prepared:
        translator, tags = self._translator_of(client), request.tags
        context = translator.context_of(tags, contract, order_tags)
        context.now, context.request_id, context.cl_ord_id = request.received, request.id, self._wire_id(request)
        request.security_id = contract.instrument.id if contract is not None else 0
        if order is not None:
            context.side, context.order_id = order.side, order.order_id
            request.firm = order.firm if "order" in table.party_details.source else request.firm
        elif request.template in NAMING_AN_ORDER:
            context.order_id = whole_or_none(tags.get(37))
            if context.side is None and request.template == templates.CANCEL:
                raise BadValue.missing(54, condition=", as 1 or 2, for an order that the gateway does not know")
        latest = self._clients.latest_party_details(client) if table.uses_latest_order else NO_TAGS
        translation = translator.translate(table, message, context, request.firm, latest)
        if request.template == templates.NEW_ORDER:
            request.party_tags = translation.party_tags
        elif request.template == templates.REPLACE:
            request.order_qty = self._read_quantity(translation.frame)[0]
        return Prepared(request, order, context, translation)

    def _wire_id(self, request: Request) -> str:
        """The ClOrdID for CME, which takes fewer characters, and needs it to be unique among all working orders."""
        name = request.tags.get(11, "")
        fits = len(name) <= self._longest_cl_ord_id and not name.startswith(OWN_ID_PREFIX)
        is_free = self._book.index[request.session].holder_of(name) is None
        return name if fits and is_free else f"{OWN_ID_PREFIX}{request.id:X}"

    def _send(self, client: Client, prepared: Prepared) -> None:
        self._intake.send_within_limits(client, prepared)
        if prepared.order is not None:
            self._delivery.announce_pending(client, prepared.order)

    # Cancels and replaces that came ahead of their order's ack.

    def _wait(self, client: Client, request: Request, order: Order) -> None:
        waiting = self._waiting.on_order(order.flow)
        is_first_cancel = request.template == templates.CANCEL and all(r.template != templates.CANCEL for r in waiting)
        if len(waiting) >= MAX_WAITING_ON_AN_ORDER and not is_first_cancel:
            return self._delivery.refuse(request, "Not sent: too many requests await the order's ack", _OTHER)
        self._effects.concerns(order.flow)
        self._waiting.add(request)
        self._delivery.announce_pending(client, order)

    def release(self) -> None:
        """Send or refuse each waiting request whose wait is over."""
        for flow in list(self._waiting.by_flow):
            order = self._book.open.get(flow)
            for request in self._waiting.on_order(flow):
                if order is None or order.order_id or self._has_waited_too_long(request):
                    self._waiting.remove(request)
                    self._effects.starts(flow)
                    self._end_wait(request, order)

    def _has_waited_too_long(self, request: Request) -> bool:
        """A cancel goes however late it is."""
        is_recent = request.received >= self._started and self._effects.now - request.received < self._resend_window
        return request.template == templates.REPLACE and not is_recent

    def _end_wait(self, waited: Request, order: Order | None) -> None:
        client = self._clients.get(waited.client)
        if order is None:
            return self._delivery.refuse(waited, _ENDED, _OTHER)
        if client is None or not client.tables.version or self._has_waited_too_long(waited):
            return self._delivery.refuse(waited, "Not sent: the order was not acknowledged in time", _OTHER)
        # Routing takes a request's id and time for the moment at which it went on its way.
        request, message = waited.copy(self._state.ids.next()), Message(waited.packed_tags)
        request.received = self._effects.now
        table = client.tables.for_message(message.tags)
        assert table is not None, "it had a table when it came"
        try:
            self._send(
                client, self._translate(client, table, message, request, order, self._contract_of(order), order.tags)
            )
        except BadValue as fault:
            self._delivery.refuse(request, str(fault), _OTHER)

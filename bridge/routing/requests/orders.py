"""A client's requests about single orders: new orders, crosses, replaces, cancels and status requests.

A request for quote and a request to define a spread pass through here too, since each names one instrument.
"""

from typing import Final

from bridge.errors import shown
from bridge.fix.faults import BadValue
from bridge.fix.values import whole_or_none
from bridge.instruments.lookup import Instrument
from bridge.mapping.tables import Table
from bridge.routing.clients.directory import Client
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.pre_trade import CANCEL_BROKER_OPTION
from bridge.routing.requests.preparation import Prepared
from bridge.routing.requests.sender import Sender
from bridge.routing.requests.translation import MAX_ORDER_ID
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import NOBODY, Order, pack_tags
from bridge.routing.state.pending import ORDER_CHANGES
from bridge.routing.state.requests import Request
from bridge.sbe import templates
from bridge.sbe.fields import field_reader

NOT_ON_THE_BOOK, ANOTHER_SENDER = 2045, 2048  # CxlRejReason(102)
NOT_FOUND: Final = "Order Status Not Found"

_LIMIT: Final = "2"  # OrdType(40)
_TERMS: Final = ("ClOrdID", "Side", "OrdType", "TimeInForce", "OrderQty")


class OrderRequests(Handler):
    def __init__(self, surroundings: Surroundings, sender: Sender) -> None:
        super().__init__(surroundings)
        self._sender = sender
        layouts = self._codec.layout.templates
        self._read_terms = field_reader(layouts[templates.NEW_ORDER], _TERMS)
        self._read_change = {n: field_reader(layouts[n], ("ClOrdID", "Side")) for n in ORDER_CHANGES}

    def admit_order_id(self, client: Client, table: Table, request: Request) -> bool:
        """Refuse an OrderID that is not the client's to name. If the gateway knows the order, set `request.flow`."""
        tag = table.tag_of.get("OrderID", 0)
        if tag not in request.tags:
            return True  # The table says whether it may be left out.
        order_id = whole_or_none(request.tags[tag]) or 0
        if not 0 < order_id <= MAX_ORDER_ID:
            text = f"OrderID({tag}) {shown(request.tags[tag])} is not a number that CME issued"
            return self._refuse(table, request, NOT_ON_THE_BOOK, text)
        order = self._book.named_by_client(client.name, client.session, order_id)
        if order is None or order.client == NOBODY:
            # An order from before the migration is the default client's, and only the exchange knows of it.
            return self._clients.default_for(client.session) is client or self._refuse_unknown(table, request)
        if order.client != client.name:
            if order.adopted and self._state.writes_lost_this_week:
                return self._refuse_unknown(table, request)  # It may be this client's, from the commits that were lost.
            return self._refuse(table, request, ANOTHER_SENDER, "The order was submitted with a different SenderCompID")
        request.flow, request.session, request.security_id = order.flow, order.session, order.instrument.id
        self._effects.also_concerns(order.flow)  # This is for its trace, should the request be refused.
        return True

    def _refuse_unknown(self, table: Table, request: Request) -> bool:
        unconfirmed = (self._book.open[flow] for flow in self._book.to_check)
        has_untraced = any(order.state == states.UNTRACED and order.client == request.client for order in unconfirmed)
        if has_untraced or self._state.writes_lost_this_week:
            text = "Not sent: the gateway has no record of this order, but may have lost it; it may be working"
            return self._refuse(table, request, CANCEL_BROKER_OPTION, text)
        return self._refuse(table, request, NOT_ON_THE_BOOK, "This order is not in the book")

    def _refuse(self, table: Table, request: Request, reason: int, text: str) -> bool:
        if request.template == templates.STATUS:
            self._delivery.known_status(request, None, text if reason == CANCEL_BROKER_OPTION else NOT_FOUND)
            return False
        if (name_tag := table.tag_of.get("ClOrdID", 11)) not in request.tags:
            raise BadValue.missing(name_tag)
        instrument = self._instruments.named(request.tags.get(table.tag_of.get("SecurityID", 0), ""))
        request.security_id = instrument.id if instrument else 0
        self._delivery.reply(request, "refused_cancel", text, reason)
        return False

    def send_new_order(self, prepared: Prepared) -> None:
        request, instrument = prepared.request, prepared.context.instrument
        cl_ord_id, side, ord_type, time_in_force, quantity = self._read_terms(prepared.frame)
        self._check_cl_ord_id(request, cl_ord_id)
        link = self._sender.admitted_link(request, instrument.segment if instrument else None)
        if link is None:
            return
        if instrument:
            order = self._open_order(
                request, instrument, cl_ord_id, side, ord_type or _LIMIT, time_in_force or 0, quantity
            )
            order.chain = prepared.chain
        self._effects.concerns(request.id)
        self._sender.send(link, request, prepared.party_frames, prepared.frame)

    def send_cross(self, prepared: Prepared) -> None:
        """Each side is a request and an order of its own, and the two share their frames."""
        buy, instrument = prepared.request, prepared.context.instrument
        assert instrument, "a cross names its instrument"
        entries = self._codec.decode(prepared.frame).fields["NoSides"]
        for entry in entries:
            self._check_cl_ord_id(buy, entry["ClOrdID"])
        link = self._sender.admitted_link(buy, instrument.segment, len(prepared.party_frames))
        if link is None:
            return
        sell = buy.copy(self._state.ids.next())
        for request, tags, entry in zip((buy, sell), prepared.sides, entries, strict=True):
            request.parsed_tags, request.packed_tags = tags, pack_tags(tags)
            terms = (entry["ClOrdID"], entry["Side"], _LIMIT, entry["SideTimeInForce"] or 0, entry["OrderQty"])
            self._book.note_name(self._open_order(request, instrument, *terms))
        self._effects.also_concerns(sell.flow)
        self._effects.concerns(buy.flow)
        self._sender.expect_answer(link, sell)
        self._sender.send(link, buy, prepared.party_frames, prepared.frame)

    def send_change(self, prepared: Prepared) -> None:
        """A replace or a cancel."""
        request, order = prepared.request, prepared.order
        cl_ord_id, side = self._read_change[request.template](prepared.frame)
        # A cancel's ClOrdID names no order, but the exchange may go by it if it does not find the OrderID.
        if request.template == templates.REPLACE or order is None:
            self._check_cl_ord_id(request, cl_ord_id)
        instrument = order.instrument if order else prepared.context.instrument
        link = self._sender.admitted_link(request, instrument.segment if instrument else None)
        if link is None:
            return
        if request.template == templates.REPLACE:
            request.cl_ord_id = cl_ord_id
        self._effects.concerns(request.subject)
        rivals = [] if order else self._unacknowledged_rivals(request, side)
        self._sender.send(link, request, prepared.party_frames, prepared.frame, rivals)

    def send_other(self, prepared: Prepared) -> None:
        request, order = prepared.request, prepared.order
        instrument = order.instrument if order else prepared.context.instrument
        # A status request names its instrument, though iLink 3 does not carry it.
        instrument = instrument or self._instruments.named(request.tags.get(107, ""))
        if link := self._sender.admitted_link(request, instrument.segment if instrument else None):
            self._effects.concerns(request.subject)
            self._sender.send(link, request, prepared.party_frames, prepared.frame)

    def _unacknowledged_rivals(self, request: Request, side: int) -> list[int]:
        """The flows of other clients' new orders that an unknown OrderID could turn out to name.

        The exchange rejects a cancel or a replace whose instrument or side is not the order's, so only those that
        match in both are at risk.
        """
        new_orders = map(self._book.open.get, (*self._pending.by_id, *self._book.to_check))
        others = (o for o in new_orders if o and o.state in states.UNACKNOWLEDGED and o.client != request.client)
        target = (request.session, request.security_id, side)
        return [order.flow for order in others if (order.session, order.instrument.id, order.side) == target]

    def _check_cl_ord_id(self, request: Request, cl_ord_id: str) -> None:
        holder = self._book.index[request.session].holder_of(cl_ord_id)
        if holder is not None and holder != request.client:
            raise BadValue.wrong(11, cl_ord_id, "is in use by a working order on this exchange session")

    def _open_order(
        self,
        request: Request,
        instrument: Instrument,
        cl_ord_id: str,
        side: int,
        ord_type: str,
        time_in_force: int,
        quantity: int,
    ) -> Order:
        request.flow = request.id
        order = Order(
            flow=request.id,
            session=request.session,
            client=request.client,
            firm=request.firm,
            instrument=instrument,
            cl_ord_id=cl_ord_id,
            first_cl_ord_id=cl_ord_id,
            packed_tags=request.packed_tags,
            received=request.received,
            side=side,
            ord_type=ord_type,
            time_in_force=time_in_force,
            leaves=quantity,
            state=states.PENDING_NEW,
        )
        self._book.add(order)
        return order

"""Which order a report is about, and what it does to that order."""

from typing import NamedTuple

from bridge.fix.message import split_fields
from bridge.fix.values import whole_or_none
from bridge.instruments.lookup import Instrument
from bridge.mapping.context import Context, Tags
from bridge.routing.desk import Client, Desk, Link
from bridge.routing.ids import ENTRIES_IN_A_QUOTE
from bridge.routing.orders import FILLED, FINISHED, PENDING, Order, Request, pack_tags
from bridge.sbe import templates


class Facts(NamedTuple):
    """What routing needs from a report, under the schema's names. None where a template lacks the field."""

    OrderID: int
    OrderRequestID: int | None
    ClOrdID: str
    ExecID: str
    SecurityID: int | None
    OrdStatus: str | int | None
    OrderQty: int | None
    CumQty: int | None
    LeavesQty: int | None
    LastQty: int | None
    Side: int | None
    OrdType: str | None
    TimeInForce: int | None
    TradeDate: int | None
    CxlRejReason: int | None
    OrdStatusReqID: int | None
    MassStatusReqID: int | None
    LastRptRequested: int | None


class Owners:
    """For one link."""

    def __init__(self, desk: Desk, link: Link) -> None:
        self._desk = desk
        self._link = link

    def find(self, facts: Facts, request: Request | None) -> Order | None:
        """By OrderID, then by the request's id, then by the QuoteEntryID in ClOrdID."""
        book = self._desk.book
        order = book.working_by_order_id(facts.OrderID) or (request.order if request else None)
        if order is None or (order.order_id and facts.OrderID not in (0, order.order_id)):
            order = book.by_order_id(facts.OrderID)
        if order is None and request is None:
            order = self._given_up(facts)
        if request is None and (order is None or order.quote_entry not in (0, whole_or_none(facts.ClOrdID))):
            order = self._quote_side(facts) or order
        if order:
            self._link.fixp.last_party_details = None
        return order

    def _given_up(self, facts: Facts) -> Order | None:
        order = self._desk.book.by_flow(facts.OrderRequestID or 0)
        if order and order.side != facts.Side and order.cl_ord_id != facts.ClOrdID:
            order = self._desk.book.by_flow(order.flow + 1)  # the other side of a cross
        if order is None or order.order_id:
            return None
        if not order.working and str(facts.OrdStatus) != "8":
            self._desk.effects.alert(f"{order.client}: order {order.cl_ord_id}, given up for lost, has a report")
            order.status = PENDING
        return order

    def _quote_side(self, facts: Facts) -> Order | None:
        """A quote's side is kept as a finished order from its first fill: only its reports need it."""
        desk, entry_id = self._desk, whole_or_none(facts.ClOrdID) or 0
        quote_id, place = divmod(entry_id, ENTRIES_IN_A_QUOTE)
        sent = desk.quote_book.sent(quote_id)
        if sent is None or place >= len(sent.entry_ids):
            return None
        security_id = desk.codec.decode(sent.frame).fields["NoQuoteEntries"][place]["SecurityID"]
        if security_id != facts.SecurityID:
            return None
        request, table = sent.request, desk.tables.for_template(templates.MASS_QUOTE)
        tags = {
            tag: value
            for tag, value in table.party_details.renamed(request.tags).items()
            if tag not in table.group_tags
        }
        order = self._new_order(request.client, request.firm, facts, tags, sent.entry_ids[place], FILLED)
        order.quote_entry, order.received = entry_id, request.received
        desk.book.update(order)
        desk.book.note_name(order)
        return order

    def _new_order(self, client: str, firm: str, facts: Facts, tags: Tags, name: str, status: str) -> Order:
        desk, segments = self._desk, self._link.segments
        unlisted = Instrument(facts.SecurityID or 0, "", segment=segments[0] if segments else 0)
        return Order(
            flow=desk.ids.next(),
            desk=desk.name,
            client=client,
            firm=firm,
            instrument=desk.instruments.numbered(facts.SecurityID) or unlisted,
            cl_ord_id=name,
            first_cl_ord_id=name,
            context=pack_tags(tags),
            received=desk.effects.now,
            side=facts.Side or 0,
            ord_type=facts.OrdType or "2",
            time_in_force=facts.TimeInForce or 0,
            leaves=facts.OrderQty or 0,
            order_id=facts.OrderID,
            status=status,
        )

    def party_tags(self) -> Tags:
        """The account and its kin, from the 519 that came ahead of a report."""
        desk, frame = self._desk, self._link.fixp.last_party_details
        if frame is None:
            return {}
        header, body = desk.tables.party_details_ack.to_fix(desk.codec.current(frame), Context(desk.instruments))
        tags = header | dict(split_fields(body))
        tags.pop(1031, None)  # whether the client sent it is unknown, and it is echoed only then
        return tags

    def adopt(self, client: Client, frame: bytes, facts: Facts, request: Request | None) -> Order:
        """Start keeping an order that this journal did not send, such as last week's GTC order."""
        desk = self._desk
        fields, tag_of = desk.codec.decode(frame).fields, desk.tables.for_template(templates.NEW_ORDER).tag_of
        own = {tag_of[name]: fields[name] for name in ("SenderID", "Location") if name in tag_of and fields.get(name)}
        tags = {
            **self.party_tags(),
            **{tag: text for tag, text in own.items() if text.isascii() and text.isprintable()},
        }
        order = self._new_order(
            client.name, request.firm if request else client.session.firm, facts, tags, facts.ClOrdID, "0"
        )
        desk.book.add(order)
        desk.book.note_name(order)
        return order

    def apply(self, order: Order, facts: Facts, replace: Request | None = None) -> None:
        """Bring an order up to date. Only a wrong "not found" can be undone."""
        if not order.working and not (order.status == "U" and facts.LeavesQty):
            return
        order.status = str(facts.OrdStatus)
        if facts.CumQty is not None and order.status != "U":
            order.cum_qty = facts.CumQty
        leaves = facts.OrderQty if facts.LeavesQty is None else facts.LeavesQty
        order.leaves = 0 if order.status in FINISHED else leaves or 0
        order.ord_type = facts.OrdType or order.ord_type
        order.time_in_force = order.time_in_force if facts.TimeInForce is None else facts.TimeInForce
        if replace:
            # A replace states the order's terms and party details afresh. Other tags stay until changed.
            table = self._desk.tables.for_template(templates.REPLACE)
            restated = (table.carried | self._desk.tables.party_details.tags) - set(table.inherit)
            kept = {tag: value for tag, value in order.tags.items() if tag not in restated}
            order.context = pack_tags({**kept, **replace.tags, 35: "D"})
            order.received, order.firm = replace.received, replace.firm
        self._desk.book.update(order, facts.OrderID, facts.ClOrdID if order.working else "")

"""Which order a report is about, and so which client gets it.

Every execution report, cancel reject and status report goes through `Owners.find`, and only when that finds nothing is
it the default client's. A mass cancel report lists orders by OrderID, and a quote's ack goes to whoever sent the quote.
"""

from typing import Final

from bridge.errors import ArchiveMissing
from bridge.fix.values import whole_or_none
from bridge.instruments.lookup import Instrument
from bridge.mapping.context import Tags
from bridge.routing.clients.directory import Client
from bridge.routing.exchange.links import Link
from bridge.routing.handler import Handler
from bridge.routing.reports.fields import ReportFields, is_bust, is_leg_fill, terms_in
from bridge.routing.state import order_states as states
from bridge.routing.state.ids import ENTRIES_IN_A_QUOTE
from bridge.routing.state.orders import NOBODY, STATUS_FILLED, STATUS_NEW, Order, pack_tags
from bridge.routing.state.requests import Request
from bridge.sbe import templates

_OPERATOR_FIELDS: Final = ("SenderID", "Location")


class Owners(Handler):
    def find(self, link: Link, report: ReportFields, request: Request | None, long_ago: bool = False) -> Order | None:
        """`request` is the pending request whose OrderRequestID the report carries.

        The order is sought by its OrderID, then by that request, then among the orders that never had an ack, and
        last among the quotes, where the first fill of a side makes an order of it. With `long_ago`, the files of
        archived weeks are searched too.
        """
        order = self._book.index[link.session].by_order_id.get(report.OrderID)
        if order is not None:
            # An adopted order may really be a side of a quote that the journal lacks.
            return self._order_or_quote(link, report, order, long_ago) if order.adopted and not request else order
        order = self._book.by_flow(request.flow) if request is not None else None
        if order is not None and (not order.order_id or report.OrderID in (0, order.order_id)):
            return order
        order = self._book.by_order_id(link.session, report.OrderID, long_ago)
        if request is not None:
            return order
        order = order or self._never_acknowledged(link, report, long_ago)
        return self._order_or_quote(link, report, order, long_ago)

    def _order_or_quote(self, link: Link, report: ReportFields, order: Order | None, long_ago: bool) -> Order | None:
        """The exchange may give a quote's side an OrderID that it has used before, but the ClOrdID tells them apart."""
        if order is not None and report.ClOrdID == (str(order.quote_entry) if order.quote_entry else order.cl_ord_id):
            return order
        return self._quote_side(link, report, long_ago) or (None if order is None or order.quote_entry else order)

    def find_long_ago(self, link: Link, report: ReportFields) -> Order | None:
        """For a trade on an order that may have left the journal with its week. Raises ArchiveMissing."""
        try:
            return self.find(link, report, None, long_ago=True)
        except ArchiveMissing:
            if len(self._clients.by_name) > 1:
                raise  # The missing file may show that the trade is not the default client's.
            return None

    def unowned_goes_to(self, link: Link, request: Request | None) -> Client | None:
        """The client for a report whose order is unknown: the one that asked, or else the default client."""
        return self._clients.get(request.client) if request else self._clients.default_for(link.session)

    def _never_acknowledged(self, link: Link, report: ReportFields, long_ago: bool) -> Order | None:
        order = self._book.by_flow(report.OrderRequestID or 0)
        if order is not None and order.side != report.Side and order.cl_ord_id != report.ClOrdID:
            sell = self._book.by_flow(order.flow + 1)  # The sell side of a cross has the next id.
            order = sell if sell is not None and sell.cl_ord_id == report.ClOrdID else None
        if order is not None and not order.order_id and order.session == link.session:
            return order
        if is_bust(report) and not long_ago:
            return None  # Its order is more likely an archived one, whose ClOrdID has been used again.
        return self.unacknowledged_named(link, report.ClOrdID, report.OrderRequestID, long_ago)

    def unacknowledged_named(
        self, link: Link, cl_ord_id: str, order_request_id: int | None, long_ago: bool = False
    ) -> Order | None:
        """A ClOrdID counts only if the report has no OrderRequestID to go by, or the order's ack is overdue."""
        is_held = self._book.index[link.session].holder_of(cl_ord_id) is not None
        for request in self._pending.on_link(link.name).values() if is_held else ():
            order = self._book.open.get(request.id)
            is_candidate = request.in_doubt or (request.first_seq and not order_request_id)
            if order and order.state == states.PENDING_NEW and order.cl_ord_id == cl_ord_id and is_candidate:
                return order
        return None if order_request_id else self._book.of_unknown_fate(link.session, cl_ord_id, long_ago)

    def _quote_side(self, link: Link, report: ReportFields, long_ago: bool) -> Order | None:
        """A quote's fill has its QuoteEntryID as ClOrdID. From then on the side is kept as an order."""
        entry_id = whole_or_none(report.ClOrdID) or 0
        quote_id, place = divmod(entry_id, ENTRIES_IN_A_QUOTE)
        sent = self._state.quote_books[link.session].sent(quote_id, long_ago)
        if sent is None or place >= len(sent.entry_texts):
            return None
        entries = self._codec.decode(sent.frame).fields["NoQuoteEntries"]
        quoted = next((each["SecurityID"] for each in entries if each["QuoteEntryID"] == entry_id), None)
        # A leg's fill has the leg's SecurityID. It comes here only if the fill of its spread was lost.
        if quoted is None or not (is_leg_fill(report) or quoted == report.SecurityID):
            return None
        request, table = sent.request, self._tables.for_template(templates.MASS_QUOTE)
        tags = {t: v for t, v in table.party_details.renamed(request.tags).items() if t not in table.group_tags}
        order = self._order_from(link, report, request.client, request.firm, tags)
        order.cl_ord_id = order.first_cl_ord_id = sent.entry_texts[place]
        order.instrument = sent.instrument(quoted) or order.instrument
        order.quote_entry, order.received = entry_id, request.received
        order.state, order.status = states.FINISHED, STATUS_FILLED  # The quote book knows whether it is live.
        self._book.add(order)
        self._book.note_name(order)
        return order

    def adopt(
        self, link: Link, client: Client | None, frame: bytes, report: ReportFields, party_tags: Tags, firm: str = ""
    ) -> Order:
        """Start keeping an order that this journal did not send, such as a GTC order from before the migration.

        One that has no client is kept all the same, so that the kill switch reaches it.
        """
        fields, tag_of = self._codec.decode(frame).fields, self._tables.for_template(templates.NEW_ORDER).tag_of
        operator = {tag_of[name]: fields[name] for name in _OPERATOR_FIELDS if name in tag_of and fields.get(name)}
        printable = {tag: text for tag, text in operator.items() if text.isascii() and text.isprintable()}
        tags = party_tags | printable | terms_in(frame, self._tables, self._instruments)
        if client is None:
            order = self._order_from(link, report, NOBODY, link.fixp.guard.settings.firm, tags)
        else:
            order = self._order_from(link, report, client.name, firm or client.fix.firm, tags)
        order.adopted = True
        self._book.add(order)
        self._book.note_name(order)
        return order

    def _order_from(self, link: Link, report: ReportFields, client: str, firm: str, tags: Tags) -> Order:
        unlisted = Instrument(report.SecurityID or 0, "", segment=link.segments[0] if link.segments else 0)
        return Order(
            flow=self._state.ids.next(),
            session=link.session,
            client=client,
            firm=firm,
            instrument=self._instruments.numbered(report.SecurityID) or unlisted,
            cl_ord_id=report.ClOrdID,
            first_cl_ord_id=report.ClOrdID,
            packed_tags=pack_tags(tags),
            received=self._effects.now,
            side=report.Side or 0,
            ord_type=report.OrdType or "2",
            time_in_force=report.TimeInForce or 0,
            leaves=(report.OrderQty if report.LeavesQty is None else report.LeavesQty) or 0,
            order_id=report.OrderID,
            status=STATUS_NEW,
            state=states.WORKING,
        )

"""What the exchange says about orders, and the identifiers that it gives them."""

from collections.abc import Sequence
from itertools import count

from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.simulator.codes import Refusal
from bridge.simulator.fixp.connections import Connections, log
from bridge.simulator.fixp.segments import Message, Segments
from bridge.simulator.matching.orders import BUY, Order, Request
from bridge.simulator.parties import ON_DEMAND, Parties
from bridge.simulator.trade_dates import TradeDates

MASS_CANCEL_FRAGMENT = 100  # orders in one OrderMassActionReport
CODE_LENGTH = 6  # of a product group or a security type on the wire
REJECTED = 5  # QuoteStatus
_FILLS = (templates.REPORT_FILL, templates.REPORT_SPREAD_FILL)
_NOT_FOUND = {"Text": "Order Status Not Found", "ExecID": "0", "OrdStatus": "U", "Side": BUY}


def pick(fields: Fields, *names: str) -> Fields:
    return {name: fields[name] for name in names if name in fields}


def _describe(order: Order) -> Fields:
    terms = order.terms
    return {
        **order.echo,
        **order.cross,
        "OrderID": order.order_id,
        "ClOrdID": order.cl_ord_id,
        "SecurityID": order.listing.instrument.id,
        "Side": order.side,
        "OrderQty": terms.quantity,
        "Price": terms.price,
        "StopPx": terms.stop_price,
        "OrdType": terms.ord_type,
        "TimeInForce": terms.time_in_force,
        "MinQty": terms.min_quantity,
        "DisplayQty": terms.display_quantity,
        "ExpireDate": terms.expire_date,
        "CumQty": order.cum_qty,
        "LeavesQty": order.leaves,
    }


class Reports:
    def __init__(self, board: Connections, segments: Segments, dates: TradeDates, now: int) -> None:
        self._board = board
        self._segments = segments
        self._dates = dates
        self.announces_fills = False  # a fill of an order that was entered on demand has its party details ahead of it
        # Ten ids for each microsecond since 1970: 17 digits, and more than a run can use before the next.
        self.order_ids = count(now // 100 + 1)
        self._first_report_id = now // 100 + 1
        self.report_ids = count(self._first_report_id)

    def restart_report_ids(self) -> None:
        self.report_ids = count(self._first_report_id)

    def acknowledge_parties(self, request: Request, now: int) -> None:
        if request.parties.list_id == ON_DEMAND:
            self.announce_parties(request.session, request.port.name, request.parties, now)

    def announce_parties(self, session: str, port_name: str, parties: Parties, now: int) -> None:
        """Spell out the party details of the next report, even if they were once registered."""
        fields = {**parties.fields, "PartyDetailsListReqID": ON_DEMAND}
        self.send(session, port_name, templates.PARTY_DETAILS_ACK, fields, now)

    def report(self, order: Order, template: int, now: int, **more: object) -> None:
        """An execution report, to the port on which the order was entered."""
        if order.session is not None:
            fields = {"ExecID": f"{order.listing.instrument.segment}:{next(self.report_ids)}", **more}
            self._send_order(order.session, order.port_name, order, template, fields, now)

    def cancel_on_behalf(self, request: Request, order: Order, now: int) -> None:
        """The report for the session that has cancelled another's order."""
        fields = {**request.fields, "ExecID": f"0:{next(self.report_ids)}"}
        self._send_order(request.session, request.port.name, order, templates.REPORT_CANCEL, fields, now)

    def reject(self, request: Request, template: int, refusal: Refusal, now: int) -> None:
        log.info("session %s: %s refused (%d): %s", request.session, request.template.name, refusal.code, refusal)
        fields = {
            **request.fields,
            "ExecID": f"0:{next(self.report_ids)}",
            "TransactTime": now,
            "Text": refusal.text,
            "OrdRejReason": refusal.code,
            "CxlRejReason": refusal.code,
        }
        if fields.get("OrdType") == "3":
            fields["OrdType"] = "4"  # reports have no type 3
        self.answer(request, template, fields, now)

    def status(self, request: Request, orders: Sequence[Order], now: int) -> None:
        ids = pick(request.fields, "OrdStatusReqID", "MassStatusReqID", "PartyDetailsListReqID")
        mass = request.template.id == templates.MASS_STATUS
        for order in orders:
            last = int(order is orders[-1]) if mass else None
            fields = {**ids, "ExecID": "0", "OrdStatus": order.status, "LastRptRequested": last}
            self._send_order(request.session, request.port.name, order, templates.REPORT_STATUS, fields, now)
        if not orders:
            fields = pick(request.fields, "SenderID", "Location", "ManualOrderIndicator") | ids | _NOT_FOUND
            # CME's own "not found" has its time in microseconds.
            fields.update(TransactTime=now // 1000, LastRptRequested=1 if mass else None)
            self.answer(request, templates.REPORT_STATUS, fields, now)

    def mass_cancel(self, request: Request, cancelled: Sequence[tuple[Order, int]] | None, now: int) -> None:
        """`cancelled` holds each order with the quantity that it had left; None rejects the request."""
        entries = [
            {"OrigCIOrdID": order.cl_ord_id, "AffectedOrderID": order.order_id, "CxlQuantity": quantity}
            for order, quantity in cancelled or ()
        ]
        fields = {
            **request.fields,
            "TransactTime": now // 1000,  # CME documents microseconds for this message
            "MassActionReportID": next(self.report_ids),
            "MassActionResponse": int(cancelled is not None),
            "TotalAffectedOrders": len(entries),
        }
        for start in range(0, len(entries) or 1, MASS_CANCEL_FRAGMENT):
            end = start + MASS_CANCEL_FRAGMENT
            fields.update(NoAffectedOrders=entries[start:end], LastFragment=int(end >= len(entries)))
            self.answer(request, templates.MASS_CANCEL_REPORT, fields, now)

    def answer(self, request: Request, template: int, fields: Fields, now: int) -> None:
        fields = {"PartyDetailsListReqID": request.parties.list_id, "RequestTime": now, **fields}
        self.send(request.session, request.port.name, template, fields, now)

    def _send_order(self, session: str, port_name: str, order: Order, template: int, fields: Fields, now: int) -> None:
        is_announced = self.announces_fills and template in _FILLS and order.parties.list_id == ON_DEMAND
        if is_announced or order.week != self._dates.week:
            self.announce_parties(session, port_name, order.parties, now)
            fields = {**fields, "PartyDetailsListReqID": ON_DEMAND}
        self.send(session, port_name, template, {**_describe(order), "TransactTime": now, **fields}, now)

    def send(self, session: str, port_name: str, template: int, fields: Fields, now: int) -> None:
        """Each template takes those of the fields that it has."""
        block = self._board.codec.layout.templates[template]
        own = {name: value for name, value in fields.items() if name in block.fields or name in block.groups}
        self._segments.send(Message(self._board.session(session, port_name), template, own), fields, now)

"""Request for Quote, and the New Order Cross that one may announce."""

from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.simulator.codes import BusinessReject, QuoteReject, Refusal
from bridge.simulator.field_checks import field_refusal, require
from bridge.simulator.matching.market import Market
from bridge.simulator.matching.order_rules import MAX_QUANTITY, admit_order, read_terms
from bridge.simulator.matching.orders import BUY, LIMIT, SELL, Request
from bridge.simulator.matching.reports import REJECTED, Reports, pick
from bridge.simulator.quoting.standings import SENDER

CROSS_TYPE = 3
_ECHOED = (*SENDER, "OrderRequestID", "PartyDetailsListReqID")
_PLAIN_LIMIT_ORDER: Fields = {
    "OrdType": LIMIT,
    **dict.fromkeys(("StopPx", "MinQty", "DisplayQty", "ExpireDate", "ExecutionMode", "ManagedOrder")),
}


def check_rfq(request: Request) -> None:
    block, entries = request.template.groups["NoRelatedSym"], request.fields["NoRelatedSym"]
    if len(entries) != 1:
        raise Refusal(BusinessReject.OUT_OF_RANGE, f"NoRelatedSym({block.id}) must be 1", block.id)
    if entries[0]["Side"] in (BUY, SELL):
        require(block, entries[0], "OrderQty", "for a request to buy or sell")


def _as_orders(request: Request) -> list[Request]:
    """Each side in the form of a new order."""
    orders = []
    for side, parties in zip(request.fields["NoSides"], (request.parties, request.sell_parties), strict=True):
        fields = {**request.fields, **side, **_PLAIN_LIMIT_ORDER, "TimeInForce": side["SideTimeInForce"]}
        orders.append(request._replace(fields=fields, parties=parties or request.parties))
    return orders


class Crosses:
    def __init__(self, market: Market, reports: Reports) -> None:
        self._market = market
        self._reports = reports

    def request_quote(self, request: Request, now: int) -> None:
        fields = pick(request.fields, *SENDER, "QuoteReqID")
        security_id = request.fields["NoRelatedSym"][0]["SecurityID"]
        if self._market.catalog.find(request.port, security_id):
            fields["ExchangeQuoteReqID"] = str(next(self._reports.report_ids))[-17:]
        else:
            text = f"SecurityID {security_id} is not traded on this port"
            fields.update(QuoteStatus=REJECTED, QuoteRejectReason=QuoteReject.UNKNOWN_SECURITY, Text=text)
        self._reports.answer(request, templates.QUOTE_REQUEST_ACK, fields, now)

    def check(self, request: Request) -> None:
        block, sides = request.template.groups["NoSides"], request.fields["NoSides"]
        if [side["Side"] for side in sides] != [BUY, SELL]:
            raise field_refusal(block, "Side", BusinessReject.CROSS_SIDES_MISORDERED, "must be 1, then 2")
        if not request.fields["TransBkdTime"]:
            raise field_refusal(request.template, "TransBkdTime", BusinessReject.FIELD_MISSING, "is missing")
        if request.sell_parties and request.sell_parties.firm != request.parties.firm:
            raise Refusal(BusinessReject.CROSS_FIRMS_DIFFER, "The sides have different executing firms")
        if any(side["OrderQty"] > MAX_QUANTITY for side in sides):
            raise field_refusal(block, "OrderQty", BusinessReject.OUT_OF_RANGE, f"is above {MAX_QUANTITY}")
        listing = self._market.catalog.find(request.port, request.fields["SecurityID"])
        names = {side["ClOrdID"] for side in sides}
        taken = listing and any(self._market.register.named(request.session, listing, name) for name in names)
        if taken or len(names) == 1:
            fault = "is that of a working order or of the other side"
            raise field_refusal(block, "ClOrdID", BusinessReject.DUPLICATE_CL_ORD_ID, fault)

    def handle(self, request: Request, now: int) -> None:
        market, sides = self._market, _as_orders(request)
        ids = {"CrossID": request.fields["CrossID"], "CrossType": CROSS_TYPE}
        try:
            listing = admit_order(request, market, len(sides))
            terms = [read_terms(side, market.book(listing, now), market.dates.today(now)) for side in sides]
        except Refusal as refusal:
            for side in sides:
                self._acknowledge_own_parties(request, side, now)
                self._reports.reject(side._replace(fields=side.fields | ids), templates.REPORT_REJECT, refusal, now)
            return
        ids["HostCrossID"] = next(self._reports.report_ids)
        orders = []
        for side, side_terms in zip(sides, terms, strict=True):
            order = market.new_order(listing, side.fields["Side"], side_terms, now)
            order.assign(side, side.fields["ClOrdID"], pick(side.fields, *_ECHOED))
            order.cross = ids
            self._acknowledge_own_parties(request, side, now)
            market.accept(order, now)
            orders.append(order)
        market.cross(orders[0], orders[1], now)

    def _acknowledge_own_parties(self, request: Request, side: Request, now: int) -> None:
        """The request's own party details, which are the buy side's, are acknowledged already."""
        if side.parties is not request.parties:
            self._reports.acknowledge_parties(side, now)

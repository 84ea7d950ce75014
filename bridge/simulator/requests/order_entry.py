"""Each business request: what gets it a BusinessReject, and what it does once it is let in."""

from collections.abc import Callable
from typing import NamedTuple

from bridge.sbe import templates
from bridge.simulator.codes import BusinessReject, OrderReject, Refusal
from bridge.simulator.faults import Fault, Faults
from bridge.simulator.field_checks import field_refusal
from bridge.simulator.matching.market import Market
from bridge.simulator.matching.order_rules import MAX_QUANTITY, admit_order, check_form, read_terms
from bridge.simulator.matching.orders import Order, Request
from bridge.simulator.matching.reports import Reports, pick
from bridge.simulator.matching.selection import check_selection, scope_field, scope_is_offered, select
from bridge.simulator.products.listings import Listing
from bridge.simulator.quoting.mass_quotes import MassQuotes
from bridge.simulator.quoting.quote_cancels import QuoteCancels, check_quote_cancel
from bridge.simulator.quoting.standings import Quoting
from bridge.simulator.requests.crosses import Crosses, check_rfq
from bridge.simulator.requests.definitions import Definitions, check_definition_request

_ORIGIN = ("OrderRequestID", "SenderID", "Location", "ManualOrderIndicator", "LiquidityFlag", "PartyDetailsListReqID")
_ECHOED = (*_ORIGIN, "ExecInst", "ExecutionMode", "ManagedOrder", "ShortSaleType", "DiscretionPrice")


class Service(NamedTuple):
    handle: Callable[[Request, int], None]
    check: Callable[[Request], None] | None = None


class OrderEntry:
    def __init__(self, market: Market, reports: Reports, quoting: Quoting, faults: Faults) -> None:
        self.pending_reports = False
        self.definitions = Definitions(market.catalog, reports, faults)
        # The sessions, each with its port's name, whose mass status has reports that have not been taken yet.
        self.mass_statuses_running: set[tuple[str, str]] = set()
        self._faults = faults
        self._market = market
        self._register = market.register
        self._reports = reports
        crosses = Crosses(market, reports)
        self._services = {
            templates.NEW_ORDER: Service(self._new_order, self._check_order),
            templates.REPLACE: Service(self._replace, self._check_order),
            templates.CANCEL: Service(self._cancel),
            templates.STATUS: Service(self._status),
            templates.MASS_STATUS: Service(self._mass_status, self._check_mass_status),
            templates.MASS_CANCEL: Service(self._mass_cancel, check_selection),
            templates.MASS_QUOTE: Service(MassQuotes(market, reports, quoting).handle),
            templates.QUOTE_CANCEL: Service(
                QuoteCancels(market.catalog, reports, quoting, faults).handle, check_quote_cancel
            ),
            templates.QUOTE_REQUEST: Service(crosses.request_quote, check_rfq),
            templates.CROSS: Service(crosses.handle, crosses.check),
            templates.DEFINITION_REQUEST: Service(self.definitions.handle, check_definition_request),
        }

    def supports(self, template: int) -> bool:
        return template in self._services

    def check(self, request: Request) -> None:
        """Raises a Refusal with a BusinessReject, and changes nothing."""
        if check := self._services[request.template.id].check:
            check(request)

    def handle(self, request: Request, now: int) -> None:
        self._reports.acknowledge_parties(request, now)
        self._services[request.template.id].handle(request, now)

    def _is_refused(self, request: Request) -> bool:
        return self._faults.take(Fault.REFUSE, request.template.id) is not None

    def _check_not_refused(self, request: Request) -> None:
        if (reason := self._faults.take(Fault.REFUSE, request.template.id)) is not None:
            raise Refusal(reason, "The request cannot be taken now")

    def _report_pending(self, request: Request, order: Order, template: int, now: int) -> None:
        if self.pending_reports:
            self._reports.report(order, template, now, **pick(request.fields, "ClOrdID", *_ORIGIN))

    def _listing(self, request: Request) -> Listing | None:
        return self._market.catalog.find(request.port, request.fields["SecurityID"])

    def _namesake(self, request: Request) -> Order | None:
        """The working order that has the request's ClOrdID."""
        listing = self._listing(request)
        return self._register.named(request.session, listing, request.fields["ClOrdID"]) if listing else None

    def _by_id(self, request: Request) -> Order | None:
        order = self._register.orders.get(request.fields["OrderID"])
        return None if order is None or order.is_quote else order

    def _check_order(self, request: Request) -> None:
        check_form(request)
        namesake = self._namesake(request)
        is_new = request.template.id == templates.NEW_ORDER
        if namesake and (is_new or request.fields["OrderID"] not in (None, namesake.order_id)):
            fault = "is that of a working order"
            raise field_refusal(request.template, "ClOrdID", BusinessReject.DUPLICATE_CL_ORD_ID, fault)

    def _new_order(self, request: Request, now: int) -> None:
        fields = request.fields
        try:
            self._check_not_refused(request)
            listing = admit_order(request, self._market)
            terms = read_terms(request, self._market.book(listing, now), self._market.dates.today(now))
        except Refusal as refusal:
            self._reports.reject(request, templates.REPORT_REJECT, refusal, now)
            return
        order = self._market.new_order(listing, fields["Side"], terms, now)
        order.assign(request, fields["ClOrdID"], pick(fields, *_ECHOED))
        if self._faults.take(Fault.ELIMINATE, templates.NEW_ORDER) is None:
            self._market.enter(order, now)
        else:
            self._register.add(order)
            self._market.eliminate(order, now)

    def _target(self, request: Request, other_instrument: OrderReject) -> Order:
        """The working order that a cancel or a replace names."""
        fields = request.fields
        self._check_not_refused(request)
        by_name = fields["OrderID"] is None
        order = self._namesake(request) if by_name else self._by_id(request)
        if not order or not order.working or not request.port.reaches(order.listing.instrument.segment):
            raise Refusal(OrderReject.NOT_ON_BOOK, "The order is not on the book")
        if order.session != request.owner:
            raise Refusal(OrderReject.OTHER_SENDER, "The order is another session's")
        if order.listing.instrument.id != fields["SecurityID"]:
            raise Refusal(other_instrument, "The order is for another instrument")
        if order.side != fields["Side"]:
            raise Refusal(OrderReject.SIDE_DIFFERS, "The order is on the other side")
        return order

    def _replace(self, request: Request, now: int) -> None:
        fields, mitigated = request.fields, bool(request.fields["OFMOverride"])
        template = templates.REPLACE_REJECT
        try:
            order = self._target(request, OrderReject.OTHER_PRODUCT)
            if order.mitigated not in (None, mitigated):
                raise Refusal(OrderReject.MITIGATION_CHANGED, "OFMOverride differs from the first replace's")
            if bool(fields["DisplayQty"]) != bool(order.terms.display_quantity):
                raise Refusal(OrderReject.DISPLAY_SWITCHED, "DisplayQty cannot be added or taken away")
            if fields["OrderQty"] > (order.listing.max_quantity or MAX_QUANTITY):
                # CME answers this one fault of a replace with an execution report.
                template = templates.REPORT_REJECT
            terms = read_terms(request, self._market.book(order.listing, now), self._market.dates.today(now))
        except Refusal as refusal:
            self._reports.reject(request, template, refusal, now)
            return
        self._report_pending(request, order, templates.REPORT_PENDING_REPLACE, now)
        order.mitigated = mitigated
        order.echo = pick(fields, *_ECHOED)
        self._register.rename(order, fields["ClOrdID"])
        leaves = terms.quantity - order.cum_qty if mitigated else terms.quantity
        if leaves > 0:
            self._market.replace(order, terms, leaves, request.parties, now)
        else:
            self._market.cancel(order, None, now)

    def _cancel(self, request: Request, now: int) -> None:
        try:
            order = self._target(request, OrderReject.NOT_ON_BOOK)
        except Refusal as refusal:
            self._reports.reject(request, templates.CANCEL_REJECT, refusal, now)
            return
        self._report_pending(request, order, templates.REPORT_PENDING_CANCEL, now)
        # Withdrawn first, because a cancel's ClOrdID may be that of another working order.
        self._market.withdraw(order)
        if request.owner != request.session:
            self._reports.cancel_on_behalf(request, order, now)
            return self._reports.report(order, templates.REPORT_CANCEL, now)
        order.cl_ord_id = request.fields["ClOrdID"]
        order.echo.update(pick(request.fields, *_ORIGIN))
        self._reports.report(order, templates.REPORT_CANCEL, now)

    def _status(self, request: Request, now: int) -> None:
        order = None if self._is_refused(request) else self._by_id(request)
        if order and order.session == request.session and request.port.reaches(order.listing.instrument.segment):
            self._reports.status(request, [order], now)
        else:
            self._reports.status(request, [], now)

    def _check_mass_status(self, request: Request) -> None:
        check_selection(request)
        if (request.session, request.port.name) in self.mass_statuses_running:
            raise Refusal(BusinessReject.MASS_STATUS_RUNNING, "Another mass status request is being answered")
        if not scope_is_offered(request):
            code, fault = BusinessReject.MASS_STATUS_FAILED, "7 is only for a Convenience Gateway"
            raise field_refusal(request.template, "MassStatusReqType", code, fault)

    def _mass_status(self, request: Request, now: int) -> None:
        self.mass_statuses_running.add((request.session, request.port.name))
        self._reports.status(request, select(request, self._register.working[request.session].values()), now)

    def _mass_cancel(self, request: Request, now: int) -> None:
        is_unknown = scope_field(request) == "SecurityID" and not self._listing(request)
        if self._is_refused(request) or is_unknown or not scope_is_offered(request):
            self._reports.mass_cancel(request, None, now)
            return
        orders = select(request, self._register.working[request.owner].values())
        cancelled = [(order, order.leaves) for order in orders]
        for order in orders:
            self._market.withdraw(order)
        self._reports.mass_cancel(request, cancelled, now)
        for order in orders if request.owner != request.session else ():
            self._reports.report(order, templates.REPORT_CANCEL, now)

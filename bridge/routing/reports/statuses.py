"""Status reports. Each is news of the order that it shows, and an answer for whoever asked."""

from typing import Final

from bridge.routing.clients.delivery import BusinessRejectReason
from bridge.routing.exchange.links import Link
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.reports.fields import ReportFields, says_not_found
from bridge.routing.reports.in_doubt import RequestsInDoubt
from bridge.routing.reports.order_updates import OrderUpdates
from bridge.routing.reports.owners import Owners
from bridge.routing.reports.parties_ahead import PartiesAhead
from bridge.routing.requests.mass_answers import PARTLY_FAILED, MassAnswers
from bridge.routing.requests.orders import NOT_FOUND
from bridge.routing.requests.sender import QUERIES
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import FINAL_STATUSES, NOBODY, STATUS_UNKNOWN, Order
from bridge.routing.state.pending import NEW_ORDERS, ORDER_CHANGES
from bridge.routing.state.requests import Purpose, Request
from bridge.sbe import templates

_ON_AN_ORDER: Final = (*NEW_ORDERS, *ORDER_CHANGES)
_LOST: Final = "some of its reports may have been lost"


def _may_lack_reports(link: Link, query: Request) -> bool:
    """Whether messages from the exchange have been lost since a mass status request was made."""
    lost_since = query.answer_may_be_lost or link.fixp.streams.lost_at > query.received
    return lost_since and query.template == templates.MASS_STATUS


class Statuses(Handler):
    """A `query` here is the status request or the mass status request that a report answers."""

    def __init__(
        self,
        surroundings: Surroundings,
        owners: Owners,
        updates: OrderUpdates,
        parties_ahead: PartiesAhead,
        in_doubt: RequestsInDoubt,
        mass_answers: MassAnswers,
    ) -> None:
        super().__init__(surroundings)
        self._owners = owners
        self._updates = updates
        self._parties_ahead = parties_ahead
        self._in_doubt = in_doubt
        self._mass_answers = mass_answers

    def on_report(self, link: Link, frame: bytes, report: ReportFields) -> None:
        query = self._pending.get(report.OrdStatusReqID or report.MassStatusReqID)
        query = query if query is not None and query.template in QUERIES else None
        order = self._order_of(link, frame, report, query)
        is_last = self._note_progress(query, report)
        if order is not None:
            self._effects.concerns(order.flow)
            self._learn(frame, report, order, query)
        elif query is not None:
            self._effects.concerns(query.part_of or query.id)
        if query is not None and query.purpose == Purpose.CLIENT:
            if is_last and _may_lack_reports(link, query):
                self._answer_in_part(link, frame, report, order, query)
            else:
                self._answer(link, frame, report, order, query, is_last)
        elif query is not None and query.purpose == Purpose.SEARCH and is_last:
            self._end_search(link, query)
        if order is not None:
            self._updates.follow_up(order)

    def _end_search(self, link: Link, query: Request) -> None:
        if _may_lack_reports(link, query):
            self._in_doubt.on_search_rejected(query)
        else:
            self._in_doubt.on_search_ended(link, query)

    def _note_progress(self, query: Request | None, report: ReportFields) -> bool:
        """Returns whether this is the query's last report."""
        if query is None:
            return False
        is_last = query.template == templates.STATUS or report.LastRptRequested == 1 or not report.OrderID
        if is_last:
            self._pending.remove(query)
        elif not query.has_report:
            query.has_report = True
            self._pending.save(query)
        return is_last

    def _shown_request(self, report: ReportFields) -> Request | None:
        """A status report carries the OrderRequestID of the latest request that was applied to its order."""
        request = self._pending.named_by_report(report.OrderRequestID, report.Side)
        return request if request is not None and request.template in _ON_AN_ORDER else None

    def _order_of(self, link: Link, frame: bytes, report: ReportFields, query: Request | None) -> Order | None:
        if says_not_found(report):
            return self._book.by_flow(query.flow) if query else None
        order = self._owners.find(link, report, self._shown_request(report))
        default = self._clients.default_for(link.session)
        if order is None and report.OrdStatus not in FINAL_STATUSES:
            party_tags = self._parties_ahead.tags_for_status(link, frame, query, default.name if default else NOBODY)
            return self._owners.adopt(link, default, frame, report, party_tags)
        return order

    def _learn(self, frame: bytes, report: ReportFields, order: Order, query: Request | None) -> None:
        """The owner gets the report if it settles a request in doubt, or holds news that the owner did not ask for."""
        applied = None if says_not_found(report) else self._applied_request(report, order)
        if applied is not None and not (applied.in_doubt or applied.answer_may_be_lost):
            # That request's own answer is still to come, and will bring the news.
            self._book.identify(order, report.OrderID, "")
            return self._book.save(order)
        if applied is not None:
            return self._settle(frame, report, order, applied)
        before, was_told_unknown = (order.working, order.leaves), order.status == STATUS_UNKNOWN
        if not self._update(report, order, query):
            return
        changed = before != (order.working, order.leaves)
        if query is not None and query.purpose == Purpose.CLIENT and query.client == order.client:
            return
        if changed:
            self._alert_change(order)
        if changed or was_told_unknown != (order.status == STATUS_UNKNOWN):
            self._tell_owner(frame, report, order, None)

    def _alert_change(self, order: Order) -> None:
        whose = order.client or order.session
        self._effects.alert(f"{whose}: order {order.order_id} has changed with no report; its status is passed on")

    def _applied_request(self, report: ReportFields, order: Order) -> Request | None:
        """The pending request that the report shows to have been applied. If the order exists, its new order was."""
        request = self._shown_request(report)
        is_about_it = request is not None and request.flow in (0, order.flow) and request.client == order.client
        return request if is_about_it else self._pending.get(order.flow)

    def _settle(self, frame: bytes, report: ReportFields, order: Order, request: Request) -> None:
        self._pending.remove(request)
        has_missed_a_fill = (report.CumQty or 0) > order.cum_qty
        if request.template == templates.REPLACE:
            self._updates.apply_replace(order, request)
        self._updates.apply(order, report, states.CONFIRMED)
        if has_missed_a_fill:
            self._alert_change(order)
        self._tell_owner(frame, report, order, request)

    def _update(self, report: ReportFields, order: Order, query: Request | None) -> bool:
        """Returns False if the report may be older than what the gateway knows, and so was not believed."""
        overtaken = query is not None and order.reported_after >= query.id
        if says_not_found(report):
            self._updates.mark_unknown(order, states.REPORTS_MISSED if overtaken else states.STATUS_FOUND_NOTHING)
            return not overtaken
        if report.OrdStatus not in FINAL_STATUSES and (overtaken or (report.CumQty or 0) < order.cum_qty):
            return False
        self._updates.apply(order, report, states.CONFIRMED)
        return True

    def _tell_owner(self, frame: bytes, report: ReportFields, order: Order, request: Request | None) -> None:
        self._mass_answers.before_news_of(order)
        fields = self._codec.decode(frame).fields | {"LastRptRequested": None}
        if says_not_found(report):
            fields |= {"OrderID": order.order_id, "ClOrdID": order.cl_ord_id, "SecurityID": order.instrument.id}
            fields |= {"Side": order.side, "CumQty": order.cum_qty}
        self._delivery.made_report(
            order.client, templates.REPORT_STATUS, fields, self._delivery.context(request, order)
        )

    def _answer_in_part(
        self, link: Link, frame: bytes, report: ReportFields, order: Order | None, query: Request
    ) -> None:
        """A client would take an order that a complete mass status lacks to have finished."""
        if not says_not_found(report):
            fields = self._codec.decode(frame).fields | {"LastRptRequested": 0}
            not_last = self._codec.encode(templates.REPORT_STATUS, fields, self._codec.layout.version)
            self._answer(link, not_last, report, order, query, is_last=False)
        if self._mass_answers.whole_of(query):
            self._mass_answers.on_part_ended(query, _LOST)
        else:
            self._delivery.business_reject(query, BusinessRejectReason.UNAVAILABLE, PARTLY_FAILED + _LOST)

    def _answer(
        self, link: Link, frame: bytes, report: ReportFields, order: Order | None, query: Request, is_last: bool
    ) -> None:
        """The client that asked sees its own orders only."""
        owner = self._clients.owner_of(order, link.session)
        if mass := self._mass_answers.whole_of(query):
            if owner == query.client and not says_not_found(report):
                self._mass_answers.include_status(mass, frame)
            if is_last:
                self._mass_answers.on_part_ended(query)
        elif owner == query.client or says_not_found(report):
            context = self._delivery.context(query, order)
            context.instrument = order.instrument if order else self._instruments.numbered(report.SecurityID)
            self._delivery.report(query.client, frame, context)
        elif is_last:
            self._delivery.known_status(query, None, NOT_FOUND)

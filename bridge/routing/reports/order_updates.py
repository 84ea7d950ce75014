"""Bringing an order up to date from a report, and then doing whatever was waiting for that."""

from bridge.mapping.context import Tags
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.reports.fields import ReportFields, terms_in
from bridge.routing.reports.parties_ahead import HANDLING_INST
from bridge.routing.reports.trades import Trades
from bridge.routing.requests.mass_answers import MassAnswers
from bridge.routing.requests.own_order_cancels import OwnOrderCancels
from bridge.routing.requests.preparation import Preparation
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import FINAL_STATUSES, STATUS_REJECTED, STATUS_UNKNOWN, Order, pack_tags
from bridge.routing.state.requests import Request
from bridge.sbe import templates


class OrderUpdates(Handler):
    def __init__(
        self,
        surroundings: Surroundings,
        preparation: Preparation,
        trades: Trades,
        own_cancels: OwnOrderCancels,
        mass_answers: MassAnswers,
    ) -> None:
        super().__init__(surroundings)
        self._preparation = preparation
        self._trades = trades
        self._own_cancels = own_cancels
        self._mass_answers = mass_answers
        table = self._tables.for_template(templates.REPLACE)
        # A replace states the order's terms and party details afresh, and its tags include those that it inherited.
        # Other tags stay until they are changed.
        self._restated = table.carried | self._tables.party_details.tags

    def apply(self, order: Order, report: ReportFields, event_if_working: str) -> None:
        """Take the order's status, quantities and names from a report. Nothing changes an order that has finished."""
        if order.state == states.FINISHED:
            return
        status = str(report.OrdStatus)
        finished = status in FINAL_STATUSES
        if order.state in (states.GIVEN_UP, states.UNTRACED) and not order.order_id and status != STATUS_REJECTED:
            self._effects.alert(f"{order.client}: order {order.client_cl_ord_id}, given up for lost, has a report")
        order.status = status
        if report.CumQty is not None:
            order.cum_qty = report.CumQty
        if finished or report.LeavesQty is not None:
            order.leaves = 0 if finished else report.LeavesQty or 0
        elif not order.cum_qty:
            order.leaves = report.OrderQty or 0  # An ack has no LeavesQty, and must not undo a fill.
        order.ord_type = report.OrdType or order.ord_type
        if report.TimeInForce is not None:
            order.time_in_force = report.TimeInForce
        self._book.identify(order, report.OrderID, "" if finished else report.ClOrdID)
        self._book.apply(order, states.REPORTED_FINISHED if finished else event_if_working)

    def apply_replace(self, order: Order, replace: Request) -> None:
        """The exchange has accepted a replace, so its tags become the order's. The caller then applies the report."""
        old_tags = order.tags
        kept = {tag: value for tag, value in old_tags.items() if tag not in self._restated}
        new_tags = {**kept, **replace.tags, 35: "D"}
        self._trades.before_replace(order, old_tags, new_tags)
        order.packed_tags, order.received, order.firm = pack_tags(new_tags), replace.received, replace.firm
        self.lock_mitigation(order, replace)

    def apply_unknown_replace(self, order: Order, ack: bytes, cl_ord_id: str, party_tags: Tags) -> None:
        """The journal lacks the replace, so only its ack and the party details ahead of that say what it changed."""
        old_tags = order.tags
        stale = self._tables.party_details.tags - {HANDLING_INST} if party_tags else frozenset()
        new_tags = {tag: value for tag, value in old_tags.items() if tag not in stale}
        new_tags |= party_tags | terms_in(ack, self._tables, self._instruments)
        if cl_ord_id != order.cl_ord_id:
            new_tags[41] = order.cl_ord_id
        self._trades.before_replace(order, old_tags, new_tags)
        order.packed_tags = pack_tags(new_tags)

    def lock_mitigation(self, order: Order, replace: Request) -> None:
        """For a replace that has been accepted, or may have been."""
        order.mitigation = order.mitigation or self._preparation.mitigation_of(replace)

    def mark_unknown(self, order: Order, event: str) -> None:
        """The owner is being told that the order cannot be found, so it will also be told whatever is learnt next."""
        if order.state != states.FINISHED:
            order.status = STATUS_UNKNOWN
            self._book.apply(order, event)

    def follow_up(self, order: Order) -> None:
        """For after the client has had the report, so that what this sets off comes second."""
        if order.state in states.CANCELLABLE:
            self._own_cancels.on_order_changed(order)
        else:
            self._delivery.on_order_ended(order)
            if self._state.mass_requests.by_id:
                self._mass_answers.on_order_ended(order)

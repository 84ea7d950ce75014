"""Execution reports and cancel rejects: find the order, bring it up to date, and pass the report to its owner."""

from typing import Final

from bridge.routing.exchange.links import Link
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.reports.fields import ReportFields
from bridge.routing.reports.order_updates import OrderUpdates
from bridge.routing.reports.owners import Owners
from bridge.routing.reports.parties_ahead import PartiesAhead
from bridge.routing.reports.trades import Trades
from bridge.routing.requests.mass_answers import MassAnswers
from bridge.routing.requests.own_order_cancels import OwnOrderCancels
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import BUY, CancelCause, Order, pack_tags
from bridge.routing.state.pending import ANSWERS
from bridge.routing.state.quotes import BID, OFFER
from bridge.routing.state.requests import Purpose, Request
from bridge.sbe import templates as t

_FILLS: Final = frozenset({t.REPORT_FILL, t.REPORT_SPREAD_FILL})
_BUSTS: Final = frozenset({t.REPORT_BUST, t.REPORT_SPREAD_BUST, t.REPORT_LEG_BUST})  # And corrections.
_TRADES: Final = _FILLS | _BUSTS | {t.REPORT_LEG_FILL}
_REJECTS: Final = frozenset({t.REPORT_REJECT, t.CANCEL_REJECT, t.REPLACE_REJECT})
_PENDING: Final = frozenset({t.REPORT_PENDING_CANCEL, t.REPORT_PENDING_REPLACE})
# Only these show where an order stands, so only these let the gateway adopt one that it does not know.
_CHANGES: Final = frozenset(ANSWERS) - _REJECTS
TEMPLATES: Final = _CHANGES | _TRADES | _REJECTS | _PENDING

_NOT_ON_THE_BOOK: Final = (2045, 7016)  # CxlRejReason(102)
# ExecRestatementReason(378) for the gateway's own cancels: cancel on disconnect, and a risk manager's cancel.
_CANCEL_REASONS: Final = {CancelCause.DISCONNECT: 100, CancelCause.KILL: 106}


class Execution:
    """One report, and the pending request that it answers if there is one."""

    def __init__(self, link: Link, template: int, frame: bytes, fields: ReportFields, maybe_seen: bool) -> None:
        self.link = link
        self.template = template
        self.frame = frame
        self.fields = fields
        self.maybe_seen = maybe_seen
        self.request: Request | None = None


class Executions(Handler):
    def __init__(
        self,
        surroundings: Surroundings,
        owners: Owners,
        updates: OrderUpdates,
        trades: Trades,
        parties_ahead: PartiesAhead,
        own_cancels: OwnOrderCancels,
        mass_answers: MassAnswers,
    ) -> None:
        super().__init__(surroundings)
        self._owners = owners
        self._updates = updates
        self._trades = trades
        self._parties_ahead = parties_ahead
        self._own_cancels = own_cancels
        self._mass_answers = mass_answers

    def on_report(self, report: Execution) -> None:
        order, request = self._find_order(report), report.request
        if order is not None:
            self._effects.concerns(order.flow)
        else:
            self._effects.concerns(request.subject if request else 0)
        if report.template in _TRADES and not self._record_trade(report):
            return
        order = order or self._adopt(report)
        if request is not None and report.template not in _PENDING:
            self._pending.remove(request)
        if order is None:
            return self._on_unknown_order(report)
        if self._state.mass_requests.by_id:
            self._mass_answers.before_news_of(order)
        if report.template in _BUSTS:
            self._on_bust(report, order)
        elif report.template in _REJECTS:
            self._on_reject(report, order)
        elif report.template in _CHANGES and not order.quote_entry:
            self._on_change(report, order)
        else:
            self._on_other(report, order)

    def _find_order(self, report: Execution) -> Order | None:
        """Also sets `report.request`."""
        fields, template = report.fields, report.template
        request = self._pending.named_by_report(fields.OrderRequestID, fields.Side)
        if request is not None and template not in _PENDING and request.template not in ANSWERS.get(template, ()):
            request = None
        order = self._owners.find(report.link, fields, request)
        if order is None and request is None and template in _TRADES and self._may_be_old(report):
            order = self._owners.find_long_ago(report.link, fields)
        if request is not None and order is not None and request.flow != order.flow:
            # The request is about some other order than the gateway thought. A reject is still the requester's.
            if request.client != order.client and template in _REJECTS:
                order = None
            elif request.flow or request.client != order.client:
                request = None
        report.request = request
        return order

    def _may_be_old(self, report: Execution) -> bool:
        """Whether a trade may belong to a week that has been archived."""
        return report.template in _BUSTS or self._is_from_an_earlier_week(report)

    def _is_from_an_earlier_week(self, report: Execution) -> bool:
        return (report.fields.TransactTime or 0) < self._state.week_started

    def _record_trade(self, report: Execution) -> bool:
        """Returns False for a trade that has been passed on before."""
        if self._trades.record(report.link.session, report.fields, self._is_from_an_earlier_week(report)):
            return True
        self._effects.info(f"{report.link.name}: trade {report.fields.ExecID!a} came twice, and is passed on once")
        return False

    def _adopt(self, report: Execution) -> Order | None:
        link, request = report.link, report.request
        client = self._owners.unowned_goes_to(link, request)
        if not report.fields.OrderID or report.template not in _CHANGES:
            return None
        party_tags = self._parties_ahead.tags(link, report.template, report.frame)
        order = self._owners.adopt(
            link, client, report.frame, report.fields, party_tags, request.firm if request else ""
        )
        self._effects.also_concerns(order.flow)
        self._effects.concerns(order.flow)
        return order

    def _on_unknown_order(self, report: Execution) -> None:
        link, fields = report.link, report.fields
        client = self._owners.unowned_goes_to(link, report.request)
        if client is None:
            return self._delivery.alert_no_owner(report.frame)
        if report.template not in _PENDING or client.fix.settings.pending_reports:
            context = self._delivery.context(report.request, None)
            context.order = self._parties_ahead.tags(link, report.template, report.frame)
            context.instrument = context.instrument or self._instruments.numbered(fields.SecurityID)
            self._delivery.report(client.name, report.frame, context)

    def _on_change(self, report: Execution, order: Order) -> None:
        """An ack, a fill, a modify ack, a cancel or an elimination."""
        request, leaves_before = report.request, order.leaves
        if not self._is_replayed_news(report, order):
            self._update(report, order)
        context = self._delivery.context(request, order)
        if report.template in _FILLS:
            self._trades.note_parties(order, report.frame, context.order)
        is_own_cancel = report.template == t.REPORT_CANCEL and self._answers_own_cancel(report, order)
        if is_own_cancel:
            context.cancel_reason = _CANCEL_REASONS.get(order.cancel_cause)
        is_in_a_mass_report = is_own_cancel and self._mass_answers.include_cancel(order, leaves_before)
        if not is_in_a_mass_report or order.chain is not None:  # A standard client gets a report for each order too.
            self._delivery.report(order.client, report.frame, context)
        self._updates.follow_up(order)

    def _answers_own_cancel(self, report: Execution, order: Order) -> bool:
        if report.request is not None:
            return report.request.purpose == Purpose.CANCEL
        return self._own_cancels.has_sent(order, report.fields.OrderRequestID or 0)

    def _is_replayed_news(self, report: Execution, order: Order) -> bool:
        """A stream that is fetched again must not take an order back to where it once was."""
        if not report.maybe_seen or report.request is not None:
            return False
        time = report.fields.TransactTime or 0
        ends_order = report.template in (t.REPORT_CANCEL, t.REPORT_ELIMINATION)
        is_new_at_same_time = time == order.transact_time and (report.template in _FILLS or ends_order)
        return time <= order.transact_time and not is_new_at_same_time

    def _update(self, report: Execution, order: Order) -> None:
        request, fields = report.request, report.fields
        if request is None:
            self._catch_up(report, order)
        elif report.template == t.REPORT_MODIFY:
            self._updates.apply_replace(order, request)
        elif request.party_tags is not None:
            self._clients.note_accepted(request)
        order.transact_time, order.reported_after = fields.TransactTime or 0, self._state.ids.last
        self._updates.apply(order, fields, states.REPORTED_WORKING)

    def _catch_up(self, report: Execution, order: Order) -> None:
        """Learn from a report that nobody asked for what the gateway has missed of the order's tags."""
        replace = self._pending.replaces.get(report.fields.OrderRequestID or 0)
        if replace is not None and replace.flow == order.flow:
            self._updates.apply_replace(order, replace)  # Its ack is lost or late, but it has been applied.
        elif report.template == t.REPORT_MODIFY:
            ahead = self._parties_ahead.tags(report.link, report.template, report.frame)
            self._updates.apply_unknown_replace(order, report.frame, report.fields.ClOrdID, ahead)
        elif report.link.fixp.last_party_details is not None and self._tables.account_tag not in order.tags:
            ahead = self._parties_ahead.tags(report.link, report.template, report.frame)
            order.packed_tags = pack_tags(ahead | order.tags)

    def _on_reject(self, report: Execution, order: Order) -> None:
        request, fields = report.request, report.fields
        is_order_reject = report.template == t.REPORT_REJECT
        context = self._delivery.context(request, order)
        if is_order_reject and (order.state == states.PENDING_NEW or fields.OrderRequestID == order.flow):
            self._updates.apply(order, fields, states.REPORTED_FINISHED)
        elif request is not None and request.purpose == Purpose.CANCEL:
            self._on_own_cancel_rejected(request, order, fields.CxlRejReason or 0)
            return self._updates.follow_up(order)
        elif is_order_reject and request is None:
            # It rejects some later request, but nothing says which. The order's status will tell.
            context.request = {35: "G"}  # This chooses the table for a 35=9, which leaves the order working.
            self._book.apply(order, states.REPORTS_MISSED)
        elif fields.CxlRejReason in _NOT_ON_THE_BOOK and request and request.security_id == order.instrument.id:
            # The instrument matters, because an order is never on the book of one that the client named by mistake.
            self._updates.mark_unknown(order, states.CANCEL_FOUND_NOTHING)
        self._delivery.report(order.client, report.frame, context)
        self._updates.follow_up(order)

    def _on_own_cancel_rejected(self, cancel: Request, order: Order, reason: int) -> None:
        """The client did not ask for this cancel, so it does not get the reject."""
        if reason not in _NOT_ON_THE_BOOK:
            return self._own_cancels.on_refused(order, reason)
        was_working = order.working
        self._book.apply(order, states.CANCEL_FOUND_NOTHING)
        if was_working and not order.working:
            self._updates.mark_unknown(order, states.CANCEL_FOUND_NOTHING)
            self._delivery.known_status(cancel, order, "The exchange does not have this order on its book")

    def _on_bust(self, report: Execution, order: Order) -> None:
        """A bust or a correction leaves the order working or finished, as it was."""
        fields, context = report.fields, self._delivery.context(None, order)
        ahead = self._parties_ahead.tags(report.link, report.template, report.frame)
        context.order = self._trades.tags_of_busted_fill(order, report.frame, ahead)
        if fields.OrdStatus == "G":
            self._trades.note_parties(order, report.frame, context.order)
        elif report.template != t.REPORT_LEG_BUST:
            order.bust(fields.LastQty or 0)
        self._book.save(order)
        context.cum_qty = order.cum_qty
        self._delivery.report(order.client, report.frame, context)

    def _on_other(self, report: Execution, order: Order) -> None:
        """A leg's fill, a pending report, or any report on one side of a quote."""
        client, request = self._clients.get(order.client), report.request
        if report.template in _PENDING:
            asked_by_client = request is None or request.purpose == Purpose.CLIENT
            if not (client and client.fix.settings.pending_reports and asked_by_client):
                return
        elif report.template in _FILLS:
            self._on_quote_fill(report.fields, order)
        context = self._delivery.context(request, order)
        context.cum_qty = order.cum_qty
        self._delivery.report(order.client, report.frame, context)

    def _on_quote_fill(self, fields: ReportFields, order: Order) -> None:
        order.cum_qty = fields.CumQty or 0
        self._book.save(order)
        book, side = self._state.quote_books[order.session], BID if fields.Side == BUY else OFFER
        group = book.groups.get(order.instrument.group)
        quote = group.quotes.get(order.instrument.id) if group else None
        if group and quote and quote.entry_ids[side] == order.quote_entry and not fields.LeavesQty:
            book.end_sides(group, quote, [side])
            book.save(group)

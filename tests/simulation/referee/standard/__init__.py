"""The referee's checks of what a client gets that speaks standard FIX 4.2 or 4.4."""

from bridge.sbe import templates as t
from tests.simulation.referee.standard.books import Books
from tests.simulation.referee.standard.consistency import Consistency
from tests.simulation.referee.standard.executions import Executions
from tests.simulation.referee.standard.pending import Pending, is_pending
from tests.simulation.referee.standard.refusals import StandardRefusals, is_refusal
from tests.simulation.referee.standard.statuses import Statuses
from tests.simulation.referee.standard.values import wrong_in
from tests.simulation.referee.values import Span
from tests.support.stock_fix import stock_faults


class StandardClients:
    def __init__(self, facts, market, reports, answers, alerts, cancels, chains, reasons):
        """`reasons` are the parts of the referee that know whether the gateway had a reason to refuse."""
        self._facts, self._reports, self._answers, self._cancels = facts, reports, answers, cancels
        self._books, pending = Books(facts), Pending(facts)
        self._executions = Executions(facts, market, reports, self._books, pending)
        self._statuses = statuses = Statuses(facts, market, reports, answers, alerts, chains, self._books, pending)
        parts = (facts, market, reports, answers, *reasons)
        self._refusals = StandardRefusals(*parts, chains=chains, statuses=statuses, pending=pending)
        self._consistency = Consistency(facts)

    def received(self, client, request, message):
        facts, event = self._facts, None
        for fault in stock_faults(message.pairs):
            facts.foul("not-stock-fix", f"{fault}: {message}")
        if request and request.kind == "Q" and message[35] != "3":
            facts.foul("invented-report", f"{request} is due no answer, and gets {message}")
        elif message[35] == "8" and (events := self._executions.events_behind(message)):
            event = self._executions.on_execution(client, message, events)
        elif is_refusal(message):
            self._refusals.on_refusal(client, message)
        elif message[35] == "r":
            self._on_mass_cancel(request, message)
        elif message[35] != "8":
            facts.foul("invented-report", f"a standard client has no use for {message}")
        elif is_pending(message) and request:
            self._statuses.on_pending(request, message)
        else:
            self._statuses.on_report(client, request, message)
        if message[35] == "8":
            self._consistency.check(client, message, event)

    def _on_mass_cancel(self, request, message):
        if request is None or request.kind != "CA":
            return self._facts.foul("invented-report", f"nobody asked for {message}")
        events = (e for sent in request.sent for e in sent.events if e.template == t.MASS_CANCEL_REPORT)
        listed = sum(len(event.fields["NoAffectedOrders"]) for event in events)
        own = [order for order in self._facts.orders if self._facts.may_own(request.client, order)]
        singly = sum("mass cancel" in self._cancels.causes_for(order) for order in own if not order.is_working)
        scope = request.message[530]
        expected = {11: request.tags[11], 530: scope, 531: scope, 533: Span(0, listed + singly), 534: None}
        went_whole = len(request.sent) == len(request.copies) == 1 and not singly
        if went_whole and not self._facts.was_troubled(request.first_read):
            expected[533] = str(listed)
        self._reports.compare(message, wrong_in(expected, message), request)
        self._answers.count(request, message, "r")
        self._cancels.accepted(request)

    def finish(self):
        for kind, text in self._books.overfills():
            self._facts.foul(kind, text)

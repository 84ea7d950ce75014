"""Ending a request that the exchange will not answer in the usual way.

A client is told "no" only when the request is known to have had no effect. If it may have had one, the client is told
that its fate is unknown, because a reject would invite the client to send it again.
"""

from typing import Final

from bridge.fix.values import whole_or_none
from bridge.routing.clients.delivery import BusinessRejectReason
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.reports.order_updates import OrderUpdates
from bridge.routing.reports.quote_acks import QuoteAcks
from bridge.routing.requests.mass_answers import MassAnswers
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import STATUS_REJECTED, Order
from bridge.routing.state.requests import Purpose, Request
from bridge.sbe import templates

NOT_APPLIED: Final = "Not applied: the request never reached the market"


class Failures(Handler):
    def __init__(
        self, surroundings: Surroundings, updates: OrderUpdates, mass_answers: MassAnswers, quote_acks: QuoteAcks
    ) -> None:
        super().__init__(surroundings)
        self._updates = updates
        self._mass_answers = mass_answers
        self._quote_acks = quote_acks

    def had_no_effect(self, request: Request, text: str) -> None:
        """The request was never sent, or the exchange never applied it."""
        if request.id not in self._pending.by_id:
            return  # It went with the other side of its cross.
        self._effects.starts(request.subject)
        if request.purpose == Purpose.CHECK and request.flow in self._book.to_check:
            self._book.to_check[request.flow] = 0
        if self.withdraw(request, text):
            partly = request.part_of and request.template == templates.QUOTE_CANCEL
            text = f"{text}, for at least one product group" if partly else text
            self._delivery.business_reject(request, BusinessRejectReason.UNAVAILABLE, text)

    def went_unanswered(self, request: Request) -> None:
        """For a request that is not about one order. No search could tell its fate, and sending it again is safe."""
        if request.template == templates.MASS_QUOTE:
            self._quote_acks.assume_accepted(request)
        self.had_no_effect(request, "The exchange gave no answer; the request may be sent again")

    def fate_unknown(self, request: Request) -> None:
        """For a request about one order, which may have been applied and may have traded."""
        self._effects.starts(request.subject)
        self._pending.remove(request)
        order = self._book.by_flow(request.flow)
        if order is not None:
            if request.template == templates.REPLACE:
                self._updates.lock_mitigation(order, request)
            is_new = order.state == states.PENDING_NEW
            if is_new:
                self._book.note_fate_unknown(order)
            self._updates.mark_unknown(order, states.FATE_UNKNOWN if is_new else states.REPORTS_MISSED)
        self._delivery.known_status(
            request, order, "Whether the request reached the market is unknown", as_requested=True
        )
        name = order.client_cl_ord_id if order else f"order {whole_or_none(request.tags.get(37))}"
        self._effects.alert(f"{request.client}: whether a request on {name} reached the market is unknown")
        if order is not None:
            self._updates.follow_up(order)

    def give_up(self, order: Order) -> None:
        """A further search has not shown an untraced order. Its client has been told all that is known."""
        self._book.apply(order, states.NEVER_PLACED)
        self._updates.follow_up(order)

    def withdraw(self, request: Request, cause: str) -> bool:
        """Stop waiting for a request, and give up any order that it would have made.

        Returns whether its client is owed a Business Reject. A client gets one for each of its own requests, however
        many went to the exchange for it.
        """
        for side in self._pending.with_other_side(request):
            self._pending.remove(side)
            order = self._book.open.get(side.id)
            if order is not None and order.state == states.PENDING_NEW:
                order.status, order.leaves = STATUS_REJECTED, 0
                self._book.apply(order, states.NEVER_PLACED)
                self._updates.follow_up(order)
        if self._mass_answers.whole_of(request):
            self._mass_answers.on_part_ended(request, cause)
            return False
        for sibling in self._pending.parts_of(request.part_of) if request.part_of else ():
            sibling.sibling_refused = True
            self._pending.save(sibling)
        return request.purpose == Purpose.CLIENT and not request.sibling_refused

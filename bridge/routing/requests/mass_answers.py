"""Putting one answer together for a mass cancel or a mass status request that went to the exchange in parts."""

from typing import Final

from bridge.fix.values import NS
from bridge.mapping.context import Context
from bridge.routing.clients.delivery import BusinessRejectReason
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.mass_scope import MassScope
from bridge.routing.requests.orders import NOT_FOUND
from bridge.routing.requests.own_order_cancels import OwnOrderCancels
from bridge.routing.state.mass_requests import CancelledOrder, MassRequest
from bridge.routing.state.orders import CancelCause, Order
from bridge.routing.state.requests import Request
from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.sbe.framing import MAX_GROUP_ENTRIES

PARTLY_FAILED: Final = "Part of the request failed: "
_ACCEPTED: Final = 1  # MassActionResponse(1375)


class MassAnswers(Handler):
    def __init__(self, surroundings: Surroundings, own_cancels: OwnOrderCancels, timeout_s: float) -> None:
        """After `timeout_s`, a mass cancel stops waiting for its single cancels and lists what it has."""
        super().__init__(surroundings)
        self._masses = self._state.mass_requests
        self._own_cancels = own_cancels
        self._scope = MassScope(surroundings)
        self._timeout = int(timeout_s * NS)

    def whole_of(self, part: Request) -> MassRequest | None:
        return self._masses.by_id.get(part.part_of)

    def include_cancel(self, order: Order, quantity: int) -> bool:
        """Put a single cancel into a mass cancel's answer. Returns False if none is waiting for it."""
        mass = next((mass for mass in self._masses.by_id.values() if order.flow in mass.awaited), None)
        if mass is not None:
            self._masses.add_cancelled(mass, CancelledOrder(order.cl_ord_id, order.order_id, quantity))
        return mass is not None

    def on_order_ended(self, order: Order) -> None:
        for mass in list(self._masses.by_id.values()):
            if order.flow in mass.awaited:
                mass.awaited.remove(order.flow)
                self.answer_if_complete(mass)

    def on_part_ended(self, part: Request, failure: str = "") -> None:
        """One of the requests that went out for it is no longer pending."""
        if mass := self.whole_of(part):
            mass.progress.failure = mass.progress.failure or failure
            self._masses.save(mass)
            self.answer_if_complete(mass)

    def include_status(self, mass: MassRequest, frame: bytes) -> None:
        self._send_held_status(mass, last=False)
        mass.progress.held_status = frame
        self._masses.save(mass)

    def before_news_of(self, order: Order) -> None:
        """A status report that is being kept back must not be overtaken by later news of the same order."""
        for mass in self._masses.by_id.values():
            held = mass.progress.held_status
            if held and self._codec.decode(held).fields["OrderID"] == order.order_id:
                self._send_held_status(mass, last=False)

    def _send_held_status(self, mass: MassRequest, last: bool) -> None:
        if mass.progress.held_status:
            request, fields = mass.request, self._codec.decode(mass.progress.held_status).fields
            order = self._book.named_by_client(request.client, request.session, fields["OrderID"])
            context = self._delivery.context(request, order)
            context.instrument = order.instrument if order else self._instruments.numbered(fields["SecurityID"])
            self._send(mass, templates.REPORT_STATUS, fields | {"LastRptRequested": int(last)}, context)
            mass.progress.held_status = b""
            self._masses.save(mass)

    def _send(self, mass: MassRequest, template: int, fields: Fields, context: Context) -> None:
        maybe_seen = self._delivery.may_be_answered_already(mass.request)
        self._delivery.made_report(mass.request.client, template, fields, context, maybe_seen)

    def tick(self) -> None:
        for mass in list(self._masses.by_id.values()):
            if mass.awaited and self._effects.now - mass.request.received >= self._timeout:
                count, client = len(mass.awaited), mass.request.client
                self._effects.warn(f"{client}: {count} orders of a mass cancel are still being cancelled")
                mass.awaited, mass.progress.flows = set(), ()
                self._masses.save(mass)
            self._effects.starts(mass.request.id)
            self.answer_if_complete(mass)

    def answer_if_complete(self, mass: MassRequest) -> None:
        request, failure = mass.request, mass.progress.failure
        if request.id not in self._masses.by_id or mass.awaited or self._pending.parts_of(request.id):
            return
        if request.template == templates.MASS_CANCEL:
            if failure and mass.cancelled:
                return self._cancel_the_rest(mass)
            if not failure:
                self._send_cancel_report(mass)
        elif mass.progress.held_status:
            self._send_held_status(mass, last=not failure)
        elif not failure:
            self._delivery.known_status(request, None, NOT_FOUND)
        if failure:
            self._delivery.business_reject(request, BusinessRejectReason.UNAVAILABLE, PARTLY_FAILED + failure)
        self._masses.remove(mass)

    def _cancel_the_rest(self, mass: MassRequest) -> None:
        """A mass cancel that has had some effect cannot be rejected, so single cancels do what its failed part left."""
        request, progress = mass.request, mass.progress
        self._effects.warn(f"{request.client}: part of a mass cancel failed, and goes singly: {progress.failure}")
        left = self._scope.orders(request, self._codec.decode(progress.frame).fields)
        mass.awaited = {order.flow for order in left}
        progress.flows, progress.failure = tuple(sorted(mass.awaited)), ""
        self._masses.save(mass)
        self._own_cancels.cancel(left, CancelCause.MASS_CANCEL)
        self.answer_if_complete(mass)

    def _send_cancel_report(self, mass: MassRequest) -> None:
        # CME's schema spells OrigCIOrdID with a capital I.
        entries = [
            {"OrigCIOrdID": each.cl_ord_id, "AffectedOrderID": each.order_id, "CxlQuantity": each.quantity}
            for each in mass.cancelled
        ]
        fields = self._codec.decode(mass.progress.frame).fields | {
            "TransactTime": self._effects.now,
            "MassActionReportID": mass.request.id,
            "MassActionResponse": _ACCEPTED,
            "TotalAffectedOrders": len(entries),
        }
        for start in range(0, len(entries) or 1, MAX_GROUP_ENTRIES):
            end = start + MAX_GROUP_ENTRIES
            fragment = {"NoAffectedOrders": entries[start:end], "LastFragment": int(end >= len(entries))}
            self._send(
                mass, templates.MASS_CANCEL_REPORT, fields | fragment, self._delivery.context(mass.request, None)
            )

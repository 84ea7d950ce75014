"""Cancels of orders that the gateway starts: for the kill switch, on disconnect, and for a shared mass cancel.

The cause is stored on the order, so the effort outlasts outages and restarts. Nothing that a client sends after the
cause can put the cancel off.
"""

from collections.abc import Iterable
from typing import Final

from bridge.fix.values import NS, whole_or_none
from bridge.routing.exchange.links import Link
from bridge.routing.exchange.rates import RateClass
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.own_cancels import REFUSED_RETRY_NS, RETRY_NS, Attempt, alert_overdue
from bridge.routing.requests.sender import Sender
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import RESTING_OVERNIGHT, CancelCause, Order
from bridge.routing.state.requests import Purpose, Request
from bridge.sbe import templates

MAX_AT_ONCE: Final = 200  # In one step, so that other clients' messages get their turn.
# A cancel waits this long for a replace that was already on its way, so that it can go under the order's new ClOrdID.
REPLACE_WAIT_NS: Final = NS


class OwnOrderCancels(Handler):
    def __init__(self, surroundings: Surroundings, sender: Sender) -> None:
        super().__init__(surroundings)
        self._sender = sender
        now = self._effects.now
        self._attempts = {order.flow: Attempt(now) for order in self._book.open.values() if order.cancel_cause}
        self._time_in_force_tag = self._tables.for_template(templates.REPLACE).tag_of.get("TimeInForce", 0)

    def cancel(self, orders: Iterable[Order], cause: int) -> None:
        for order in orders:
            self._mark(order, cause)
        self._send_due()

    def cancel_on_disconnect(self, client: str) -> None:
        """GTC and GTD orders are spared."""
        now = self._effects.now
        orders = [order for order in self._book.of_client(client) if False in self._may_rest_overnight(order, now)]
        if orders:
            self._effects.warn(f"{client}: cancelling {len(orders)} orders on disconnect")
        self.cancel(orders, CancelCause.DISCONNECT)

    def on_order_changed(self, order: Order) -> None:
        """Its cancel may have been waiting for this report, or the order may have come to light under a kill."""
        if self._state.switches.is_killed(order.client):
            self._mark(order, CancelCause.KILL)
        elif order.cancel_cause:
            self._mark(order, order.cancel_cause)
        else:
            return
        link = self._links.for_order(order)
        if link is not None and link.is_current and self._is_due(order) and link.has_room_for_urgent(RateClass.CANCEL):
            self._send(link, order)

    def on_refused(self, order: Order, reason: int) -> None:
        """The exchange has rejected one of these cancels, though not for want of the order."""
        attempt = self._attempts.get(order.flow)
        if attempt is None or order.state not in states.CANCELLABLE:
            return
        attempt.next_try = self._effects.now + REFUSED_RETRY_NS
        if not attempt.alerted:
            attempt.alerted = True
            self._effects.alert(
                f"{order.client}: the exchange refused to cancel order {order.order_id} (reason {reason}); "
                "it is still working, and the gateway keeps trying"
            )

    def tick(self) -> None:
        if self._attempts:
            self._attempts = {flow: each for flow, each in self._attempts.items() if flow in self._book.open}
            self._send_due()
            self._alert_overdue()

    def _mark(self, order: Order, cause: int) -> None:
        if cause > order.cancel_cause:
            order.cancel_cause = cause
            self._book.save(order)
        if order.flow not in self._attempts:
            self._attempts[order.flow] = Attempt(self._effects.now)

    def _send_due(self) -> None:
        usable, room = {link.name for link in self._links if link.is_current and not link.is_service}, MAX_AT_ONCE
        for flow in list(self._attempts):
            if not (usable and room):
                return
            order = self._book.open.get(flow)
            link = self._links.for_order(order) if order else None
            if order is None or link is None or link.name not in usable or not self._is_due(order):
                continue
            if link.has_room_for_urgent(RateClass.CANCEL):
                self._send(link, order)
                room -= 1
            else:
                usable.remove(link.name)

    def _send(self, link: Link, order: Order) -> None:
        fields = {
            "OrderID": order.order_id,
            "ClOrdID": order.cl_ord_id,
            "Side": order.side,
            "SecurityID": order.instrument.id,
        }
        self._sender.send_own(link, order, Purpose.CANCEL, templates.CANCEL, fields)
        self._attempts[order.flow].next_try = self._effects.now + RETRY_NS

    def _is_due(self, order: Order) -> bool:
        """Whether a cancel should go now. An order that cancel on disconnect turns out to spare is let off here."""
        attempt, now = self._attempts[order.flow], self._effects.now
        if self._is_spared(order, attempt):
            return False
        if not order.order_id or order.state not in states.CANCELLABLE or now < attempt.next_try:
            return False
        if any(request.purpose == Purpose.CANCEL for request in self._pending.on_order(order.flow)):
            return False
        if order.cancel_cause == CancelCause.DISCONNECT and True in self._may_rest_overnight(order, attempt.since):
            return False  # Only the answer to its replace will tell whether it is a day order.
        return now - attempt.since >= REPLACE_WAIT_NS or not self._replaces_before(order, attempt.since)

    def _is_spared(self, order: Order, attempt: Attempt) -> bool:
        if order.cancel_cause != CancelCause.DISCONNECT or False in self._may_rest_overnight(order, attempt.since):
            return False
        order.cancel_cause = CancelCause.NONE
        self._book.save(order)
        del self._attempts[order.flow]
        return True

    def _replaces_before(self, order: Order, moment: int) -> list[Request]:
        requests = self._pending.on_order(order.flow)
        return [each for each in requests if each.template == templates.REPLACE and each.received <= moment]

    def _may_rest_overnight(self, order: Order, moment: int) -> set[bool]:
        """Whether the order is GTC or GTD: as it stands, and as each replace sent by that moment would leave it."""
        replaces = self._replaces_before(order, moment)
        asked = [whole_or_none(each.tags.get(self._time_in_force_tag)) for each in replaces]
        return {time_in_force in RESTING_OVERNIGHT for time_in_force in (order.time_in_force, *asked)}

    def _alert_overdue(self) -> None:
        overdue: dict[str, list[str]] = {}
        for flow, attempt in list(self._attempts.items()):
            order = self._book.open[flow]
            if not attempt.is_newly_overdue(self._effects.now) or self._is_spared(order, attempt):
                continue
            if order.state in states.CANCELLABLE:
                attempt.alerted = True
                name = f"order {order.order_id or 'unacknowledged'} ({order.client} {order.cl_ord_id})"
                overdue.setdefault(order.session, []).append(name)
        alert_overdue(overdue, self._effects)

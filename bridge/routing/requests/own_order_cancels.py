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
from bridge.routing.requests.own_cancels import REFUSED_RETRY_NS, RETRY_NS, Attempt, alert_overdue, name_of_order
from bridge.routing.requests.sender import Sender
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import RESTING_OVERNIGHT, CancelCause, Order
from bridge.routing.state.requests import Purpose, Request
from bridge.sbe import templates

MAX_AT_ONCE: Final = 200  # In one step, so that other clients' messages get their turn.
CANCELS_REMEMBERED: Final = 8  # For each order.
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
        orders = [order for order in self._book.of_client(client) if self._may_be_day_order(order)]
        if orders:
            self._effects.warn(f"{client}: cancelling {len(orders)} orders on disconnect")
        for order in orders:
            self._mark_dropped(order)
        self._send_due()

    def on_order_changed(self, order: Order) -> None:
        """Its cancel may be waiting for this report, or the order may have come to light after a kill or a drop."""
        if self._state.switches.is_killed(order.client):
            self._mark(order, CancelCause.KILL)
        elif order.cancel_cause:
            self._mark(order, order.cancel_cause)
            self._decide_if_spared(order)
        elif self._clients.has_dropped(order.client) and self._may_be_day_order(order):
            self._mark_dropped(order)
        if not order.cancel_cause:
            return
        link = self._links.for_order(order)
        if link and link.takes_own_cancels and self._is_due(order) and link.claim_urgent_room(RateClass.CANCEL):
            self._send(link, order)

    def has_sent(self, order: Order, request_id: int) -> bool:
        """Whether a request was one of these cancels, though it may have been given up as unanswered."""
        attempt = self._attempts.get(order.flow)
        return attempt is not None and request_id in attempt.request_ids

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
            for flow in list(self._attempts):
                self._decide_if_spared(self._book.open[flow])
            self._send_due()
            self._alert_overdue()

    def _mark(self, order: Order, cause: int) -> None:
        if cause > order.cancel_cause:
            order.cancel_cause, order.deciding_replace = cause, 0
            self._book.save(order)
            if order.state == states.UNTRACED:
                self._book.to_check[order.flow] = 0  # A cancel needs the OrderID, which only a search can bring.
        if order.flow not in self._attempts:
            self._attempts[order.flow] = Attempt(self._effects.now)

    def _mark_dropped(self, order: Order) -> None:
        """The answer to a replace that is on its way to or from GTC decides. One sent after the drop does not."""
        is_decided = order.cancel_cause and not order.deciding_replace
        self._mark(order, CancelCause.DISCONNECT)
        if not is_decided and self._may_rest_overnight(order):
            order.deciding_replace = self._replaces(order)[-1].id
            self._book.save(order)

    def _decide_if_spared(self, order: Order) -> None:
        """Once the deciding replace has had its answer, the order is either spared or cancelled like any other."""
        if not order.deciding_replace or any(each.id <= order.deciding_replace for each in self._replaces(order)):
            return
        order.deciding_replace = 0
        if order.time_in_force in RESTING_OVERNIGHT:
            order.cancel_cause = CancelCause.NONE
            del self._attempts[order.flow]
        self._book.save(order)

    def _send_due(self) -> None:
        usable, room = {link.name for link in self._links if link.takes_own_cancels}, MAX_AT_ONCE
        for flow in list(self._attempts):
            if not (usable and room):
                return
            order = self._book.open.get(flow)
            link = self._links.for_order(order) if order else None
            if order is None or link is None or link.name not in usable or not self._is_due(order):
                continue
            if link.claim_urgent_room(RateClass.CANCEL):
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
        request_id = self._sender.send_own(link, order, Purpose.CANCEL, templates.CANCEL, fields)
        attempt = self._attempts[order.flow]
        attempt.next_try = self._effects.now + RETRY_NS
        attempt.request_ids = (*attempt.request_ids, request_id)[-CANCELS_REMEMBERED:]

    def _is_due(self, order: Order) -> bool:
        """Whether a cancel should go now."""
        attempt, now = self._attempts[order.flow], self._effects.now
        if not order.order_id or order.state not in states.CANCELLABLE or order.deciding_replace:
            return False
        if now < attempt.next_try or any(each.purpose == Purpose.CANCEL for each in self._pending.on_order(order.flow)):
            return False
        waited = now - attempt.since >= REPLACE_WAIT_NS
        return waited or not any(each.received <= attempt.since for each in self._replaces(order))

    def _replaces(self, order: Order) -> list[Request]:
        return self._pending.replaces_of(order.flow)

    def _times_in_force(self, order: Order) -> list[int | None]:
        """As the order stands, and as each replace on its way would leave it."""
        asked = (whole_or_none(each.tags.get(self._time_in_force_tag)) for each in self._replaces(order))
        return [order.time_in_force, *asked]

    def _may_be_day_order(self, order: Order) -> bool:
        return any(each not in RESTING_OVERNIGHT for each in self._times_in_force(order))

    def _may_rest_overnight(self, order: Order) -> bool:
        return any(each in RESTING_OVERNIGHT for each in self._times_in_force(order))

    def _alert_overdue(self) -> None:
        overdue: dict[str, list[str]] = {}
        for flow, attempt in self._attempts.items():
            order = self._book.open[flow]
            if attempt.is_newly_overdue(self._effects.now) and order.state in states.CANCELLABLE:
                attempt.alerted = True
                overdue.setdefault(order.session, []).append(name_of_order(order))
        alert_overdue(overdue, self._effects)

"""Cancels that the gateway starts. The intent is stored on the order, so it outlasts outages and restarts."""

from bridge.fix.values import NS
from bridge.routing.desk import Desk
from bridge.routing.orders import RESTING_OVERNIGHT, Intent, Order, Purpose
from bridge.routing.rates import Load
from bridge.routing.requests import NOT_ON_THE_BOOK
from bridge.sbe import templates

RETRY_NS = NS
REFUSED_RETRY_NS = 5 * NS  # the market is closed, or in its no-cancel period
MAX_AT_ONCE = 200  # in one step


class Cancels:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        # The flows to cancel, each with the earliest time to try.
        self.due = {order.flow: 0 for order in desk.book.working.values() if order.intent}
        self._alerted: set[int] = set()

    def mark(self, order: Order, intent: int) -> None:
        order.intent = max(order.intent, intent)
        self._desk.book.update(order)
        self.due.setdefault(order.flow, 0)

    def client_dropped(self, client: str) -> None:
        # A replace on its way may yet change the time in force, so such an order is judged after its answer.
        orders = [
            o for o in self._desk.book.of_client(client) if o.time_in_force not in RESTING_OVERNIGHT or o.requests
        ]
        for order in orders:
            self.mark(order, Intent.DISCONNECT)
        if orders:
            self._desk.effects.warn(f"{client}: cancelling {len(orders)} orders on disconnect")
        self.pump()

    def kill(self, client: str) -> int:
        """Returns how many orders are to be cancelled."""
        orders = list(self._desk.book.of_client(client))
        for order in orders:
            self.mark(order, Intent.KILL)
        self.pump()
        return len(orders)

    def mark_if_killed(self, order: Order) -> bool:
        """For an order that comes to light while its client's switch is pulled."""
        client = self._desk.clients.get(order.client)
        if client is None or not client.killed:
            return False
        self.mark(order, Intent.KILL)
        return True

    def pump(self) -> None:
        """Send what is due, as far as the links and the rate allow."""
        room = MAX_AT_ONCE
        for flow in list(self.due):
            order = self._desk.book.working.get(flow)
            if order is None:
                self._forget(flow)
            elif room:
                room -= self.pump_one(order)

    def pump_one(self, order: Order) -> bool:
        """An order waits for its ack, and for the answer to any request on it. Returns whether a cancel went."""
        desk, now = self._desk, self._desk.effects.now
        if not order.order_id or order.requests or self.due.get(order.flow, 0) > now:
            return False
        if order.intent == Intent.DISCONNECT and order.time_in_force in RESTING_OVERNIGHT:
            self._give_up(order)
            return False
        link = desk.link_for(order.instrument.segment)
        if not (link and link.fixp.up and link.fixp.streams.caught_up and link.allows(now, Load.CANCEL)):
            return False
        fields = {"OrderID": order.order_id, "ClOrdID": order.cl_ord_id, "Side": order.side}
        desk.send_own(link, order, Purpose.CANCEL, templates.CANCEL, fields | {"SecurityID": order.instrument.id})
        self.due[order.flow] = now + RETRY_NS
        return True

    def refused(self, order: Order, reason: int) -> None:
        """The exchange rejected one of these cancels."""
        if not order.working:
            return
        if reason == NOT_ON_THE_BOOK:
            self._give_up(order)
            link = self._desk.link_for(order.instrument.segment)
            if link:
                link.fixp.streams.unsure = True
            return
        self.due[order.flow] = self._desk.effects.now + REFUSED_RETRY_NS
        if order.flow not in self._alerted:
            self._alerted.add(order.flow)
            self._desk.effects.alert(
                f"{order.client}: the exchange refused to cancel order {order.order_id} (reason {reason}); "
                "it is still working, and the gateway keeps trying"
            )

    def _give_up(self, order: Order) -> None:
        order.intent = Intent.NONE
        self._desk.book.update(order)
        self._forget(order.flow)

    def _forget(self, flow: int) -> None:
        self.due.pop(flow, None)
        self._alerted.discard(flow)

"""Cancels that the gateway starts. The intent is stored on the order, so it outlasts outages and restarts."""

from bridge.fix.values import NS
from bridge.routing.desk import Desk, Link
from bridge.routing.orders import RESTING_OVERNIGHT, Intent, Order, Purpose, Request
from bridge.routing.rates import Load
from bridge.routing.requests import NOT_ON_THE_BOOK
from bridge.sbe import templates

RETRY_NS = NS
REFUSED_RETRY_NS = 5 * NS  # the market is closed, or in its no-cancel period
KILL_WAIT_NS = 10 * NS  # after which orders that are still working raise an alert
MAX_AT_ONCE = 200  # in one step


class Cancels:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        # The flows to cancel, each with the earliest time to try.
        self.due = {order.flow: 0 for order in desk.book.working.values() if order.intent}
        self._alerted: set[int] = set()
        self._check_kill_at = 0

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

    def kill(self, client: str | None) -> int:
        """None is everyone. Returns how many orders are to be cancelled."""
        orders = [order for order in self._desk.book.working.values() if client in (None, order.client)]
        for order in orders:
            self.mark(order, Intent.KILL)
        if orders:
            self._check_kill_at = self._desk.effects.now + KILL_WAIT_NS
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
        desk, room = self._desk, MAX_AT_ONCE
        if self._check_kill_at and desk.effects.now >= self._check_kill_at:
            self._check_kill_at = 0
            if left := sum(order.intent == Intent.KILL for order in desk.book.working.values()):
                desk.effects.alert(f"{desk.name}: orders still working after the kill switch: {left}; it keeps trying")
        open_links = [link for link in desk.links.values() if self._is_open(link)] if self.due else []
        for flow in list(self.due) if open_links else ():
            order = desk.book.working.get(flow)
            if order is None:
                self._forget(flow)
            elif desk.link_for(order.instrument.segment) in open_links and self.pump_one(order):
                room, open_links = room - 1, list(filter(self._is_open, open_links))
                if not (room and open_links):
                    return

    def _is_open(self, link: Link) -> bool:
        return link.fixp.up and link.fixp.streams.caught_up and link.allows(self._desk.effects.now, Load.CANCEL)

    def _must_wait_for(self, request: Request, order: Order) -> bool:
        """Nothing that a client can go on sending may put off the kill switch."""
        if request.template == templates.CANCEL:
            return order.intent != Intent.KILL or request.purpose == Purpose.CANCEL
        return request.template != templates.STATUS

    def pump_one(self, order: Order) -> bool:
        """An order waits for its ack, and for the answer to a request that may change it. True if a cancel went."""
        desk, now = self._desk, self._desk.effects.now
        if not order.order_id or self.due.get(order.flow, 0) > now:
            return False
        if any(self._must_wait_for(desk.pending[each], order) for each in order.requests):
            return False
        if order.intent == Intent.DISCONNECT and order.time_in_force in RESTING_OVERNIGHT:
            self._give_up(order)
            return False
        link = desk.link_for(order.instrument.segment)
        if not (link and self._is_open(link)):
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
                self._desk.set_unchecked(link.fixp, True)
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

"""Asking the exchange for the status of each order that may have changed unseen."""

from collections import Counter
from typing import Final

from bridge.fix.values import NS
from bridge.routing.exchange.links import Link
from bridge.routing.exchange.rates import RateClass
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.sender import Sender
from bridge.routing.state.orders import Order
from bridge.routing.state.requests import Purpose
from bridge.sbe import templates

MAX_OPEN_CHECKS: Final = 20  # On one link. CME allows 50 status requests outstanding.
RETRY_NS: Final = 30 * NS  # For a check that was rejected, or whose answer settled nothing.
# Checks share the rate with clients, but one goes ahead of them this often, so that no client can starve them.
URGENT_EVERY_NS: Final = NS


class StatusChecks(Handler):
    def __init__(self, surroundings: Surroundings, sender: Sender) -> None:
        super().__init__(surroundings)
        self._sender = sender
        self._last_sent: dict[str, int] = {}  # By link.

    def tick(self) -> None:
        to_check, now = self._book.to_check, self._effects.now
        if not to_check:
            return
        usable = {link.name for link in self._links if link.is_current and link.fixp.prompt and link.may_be_queried}
        open_checks = Counter(each.link for each in self._pending.by_id.values() if each.purpose == Purpose.CHECK)
        for flow, due in list(to_check.items()):
            if not usable:
                return
            order = self._book.open[flow]
            link = self._links.for_order(order)
            if now < due or link is None or link.name not in usable or not self._can_check(order):
                continue
            if open_checks[link.name] < MAX_OPEN_CHECKS and self._has_room(link):
                self._sender.send_own(link, order, Purpose.CHECK, templates.STATUS, {"OrderID": order.order_id})
                open_checks[link.name] += 1
                to_check[flow], self._last_sent[link.name] = now + RETRY_NS, now
            else:
                usable.remove(link.name)

    def _can_check(self, order: Order) -> bool:
        """An order with no OrderID is searched for instead. One check at a time is enough for any other."""
        on_their_way = self._pending.on_order(order.flow)
        return bool(order.order_id) and all(each.purpose != Purpose.CHECK for each in on_their_way)

    def _has_room(self, link: Link) -> bool:
        starved = self._effects.now - self._last_sent.get(link.name, 0) >= URGENT_EVERY_NS
        return link.claim_urgent_room(RateClass.ORDER) if starved else link.has_room(RateClass.ORDER)

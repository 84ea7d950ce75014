"""The requests that await the exchange's answer, and which reports answer which."""

from collections.abc import Mapping
from typing import Final

from bridge.routing.state.book import Book
from bridge.routing.state.orders import SELL
from bridge.routing.state.quote_book import QuoteBook
from bridge.routing.state.requests import Purpose, Request
from bridge.sbe import templates as t
from bridge.step import Effects

NEW_ORDERS: Final = (t.NEW_ORDER, t.CROSS)
ORDER_CHANGES: Final = (t.REPLACE, t.CANCEL)
_MASS_CANCELS: Final = (t.MASS_CANCEL, t.QUOTE_CANCEL)

# Each report on an order, and the requests that it answers when it carries their OrderRequestID.
#
# A fill answers a new order whose ack was missed, but never a replace or a cancel. So when an order fills while a
# replace is on its way, the client gets the fill and the replace stays pending until the exchange answers it: with a
# reject (35=9) if the order has finished, with a modify ack if some is left, or with a cancel report if in-flight
# mitigation leaves nothing. (If a fill carries the replace's OrderRequestID, the replace has been applied and its ack
# is late or lost. The order then takes the replace's tags at once, and the replace still waits for its answer.)
ANSWERS: Final[dict[int, tuple[int, ...]]] = {
    t.REPORT_NEW: NEW_ORDERS,
    t.REPORT_FILL: NEW_ORDERS,
    t.REPORT_SPREAD_FILL: NEW_ORDERS,
    t.REPORT_MODIFY: (t.REPLACE,),
    t.REPORT_ELIMINATION: (*NEW_ORDERS, t.REPLACE),
    t.REPORT_CANCEL: (*NEW_ORDERS, *ORDER_CHANGES),
    t.REPORT_REJECT: (*NEW_ORDERS, *ORDER_CHANGES),
    t.CANCEL_REJECT: ORDER_CHANGES,
    t.REPLACE_REJECT: ORDER_CHANGES,
}


class PendingRequests:
    """A pending request also holds what it may come to need: a replace its ClOrdID, and a Mass Quote its groups."""

    def __init__(self, book: Book, quote_books: Mapping[str, QuoteBook], effects: Effects) -> None:
        self.by_id: dict[int, Request] = {}  # The oldest first.
        self.replaces: dict[int, Request] = {}
        self.clients_mass_cancels: dict[int, Request] = {}  # Of orders or of quotes.
        self.mass_statuses: dict[int, Request] = {}
        self._by_link: dict[str, dict[int, Request]] = {}
        self._on_order: dict[int, dict[int, Request]] = {}  # By flow, leaving out the order's own new order.
        self._book = book
        self._quote_books = quote_books
        self._effects = effects

    def get(self, request_id: int | None) -> Request | None:
        return self.by_id.get(request_id or 0)

    def on_link(self, link: str) -> dict[int, Request]:
        if link not in self._by_link:
            self._by_link[link] = {}
        return self._by_link[link]

    def on_order(self, flow: int) -> list[Request]:
        """The cancels, replaces and status requests on an order, the oldest first."""
        return list(self._on_order[flow].values()) if flow in self._on_order else []

    def replaces_of(self, flow: int) -> list[Request]:
        return [request for request in self.on_order(flow) if request.template == t.REPLACE]

    def has_cancel(self, flow: int) -> bool:
        """Whether a cancel of the order is on its way, from its client or from the gateway."""
        return any(request.template == t.CANCEL for request in self.on_order(flow))

    def parts_of(self, request_id: int) -> list[Request]:
        return [request for request in self.by_id.values() if request.part_of == request_id]

    def named_by_report(self, order_request_id: int | None, side: int | None) -> Request | None:
        """A cross is two requests here but has one id on the wire. Its sell side has the next id."""
        request = self.by_id.get(order_request_id or 0)
        if side == SELL and (request is None or request.template == t.CROSS):
            request = self.by_id.get((order_request_id or 0) + 1)
            order = self._book.by_flow(request.flow) if request is not None and request.template == t.CROSS else None
            return request if order is not None and order.side == SELL else None
        return request

    def with_other_side(self, request: Request) -> list[Request]:
        """A request, and the other side of its cross while that too is pending."""
        if request.template != t.CROSS:
            return [request]
        order = self._book.by_flow(request.flow)
        other = self.by_id.get(request.id + (-1 if order and order.side == SELL else 1))
        return [request, other] if other and other.template == t.CROSS else [request]

    def add(self, request: Request) -> None:
        self.by_id[request.id] = self.on_link(request.link)[request.id] = request
        if request.flow and request.flow != request.id:
            self._on_order.setdefault(request.flow, {})[request.id] = request
        if request.template == t.REPLACE:
            self.replaces[request.id] = request
            self._book.index[request.session].hold(request.cl_ord_id, request.client)
        elif request.template == t.MASS_QUOTE:
            self._quote_books[request.session].hold_groups(request)
        elif request.template in _MASS_CANCELS and request.purpose == Purpose.CLIENT:
            self.clients_mass_cancels[request.id] = request
        elif request.template == t.MASS_STATUS:
            self.mass_statuses[request.id] = request
        self.save(request)

    def save(self, request: Request) -> None:
        self._effects.save(("request", request.id), request)

    def remove(self, request: Request) -> None:
        """The request has had its answer, or will never have one."""
        del self.by_id[request.id], self._by_link[request.link][request.id]
        if request.flow and request.flow != request.id:
            del self._on_order[request.flow][request.id]
            if not self._on_order[request.flow]:
                del self._on_order[request.flow]
        if request.template == t.REPLACE:
            del self.replaces[request.id]
            self._book.index[request.session].release(request.cl_ord_id)
        elif request.template == t.MASS_QUOTE:
            self._quote_books[request.session].release_groups(request)
        elif request.template in _MASS_CANCELS:
            self.clients_mass_cancels.pop(request.id, None)
        elif request.template == t.MASS_STATUS:
            del self.mass_statuses[request.id]
        self._effects.save(("request", request.id), None)

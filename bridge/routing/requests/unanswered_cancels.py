"""The alert for a client's mass cancel or Quote Cancel that went to the exchange as it was, and has had no answer."""

from bridge.fix.values import NS
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.own_cancels import DEADLINE_NS, alert_with_names, name_of_order, name_of_quotes
from bridge.routing.state import order_states as states
from bridge.routing.state.requests import Request
from bridge.sbe import templates


class UnansweredCancels(Handler):
    def __init__(self, surroundings: Surroundings) -> None:
        super().__init__(surroundings)
        self._overdue: set[int] = set()  # The ids of the requests that have had their alert.

    def tick(self) -> None:
        now, requests = self._effects.now, self._pending.clients_mass_cancels
        overdue = {request.id for request in requests.values() if now - request.received >= DEADLINE_NS}
        for request in (requests[each] for each in sorted(overdue - self._overdue)):
            kind = "mass cancel" if request.template == templates.MASS_CANCEL else "Quote Cancel"
            start = f"{request.link}: no answer in {DEADLINE_NS // NS} s to a {kind}; these may still be working:"
            alert_with_names(start, self._names(request), self._effects)
        self._overdue = overdue

    def _names(self, request: Request) -> list[str]:
        """Everything that the client has on the request's link, whatever the request's scope."""
        link, links = self._links.by_name[request.link], self._links
        if request.template == templates.MASS_CANCEL:
            orders = (order for order in self._book.of_client(request.client) if order.state in states.CANCELLABLE)
            return [name_of_order(order) for order in orders if links.for_order(order) is link]
        groups = self._state.quote_books[link.session].held_by(request.client)
        return [name_of_quotes(each) for each in groups if links.for_segment(link.session, each.hold.segment) is link]

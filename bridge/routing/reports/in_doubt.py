"""Requests in doubt: those that were sent, and whose answer is overdue or may have been lost.

A request that was written is never rejected on a guess. Either the exchange names it in NotApplied, or every report
that could have answered it is recovered and a search, which is a mass status request for its instrument, then fails to
show it.
"""

from collections import Counter
from typing import Final

from bridge.fix.values import MS, NS
from bridge.routing.exchange.links import Link
from bridge.routing.exchange.rates import RateClass
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.reports.failures import NOT_APPLIED, Failures
from bridge.routing.requests.own_cancels import REFUSED_RETRY_NS
from bridge.routing.requests.sender import ADD_NO_RISK, Sender
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import Order
from bridge.routing.state.pending import NEW_ORDERS, ORDER_CHANGES
from bridge.routing.state.requests import Purpose, Request
from bridge.sbe import templates

ANSWER_WAIT_NS: Final = 30 * NS  # On a link that is up and has nothing to recover.
LOST_ANSWER_WAIT_NS: Final = 2 * NS  # The same, if the answer may have been among reports that were lost.
SEARCH_RETRY_NS: Final = 2 * NS
AFTER_GAP_WAIT_NS: Final = 500 * MS  # For a NotApplied that may yet name the requests behind a gap.
MAX_REFUSED_SEARCHES: Final = 10  # After these the client is told that the request's fate is unknown.
UNTRACED_RETRY_NS: Final = 30 * NS  # A new order of unknown fate is sought again then, or sooner to cancel it.

_BY_INSTRUMENT: Final = 1  # MassStatusReqType(585)


def _can_be_searched_for(request: Request) -> bool:
    about_one_order = request.template in NEW_ORDERS or request.template in ORDER_CHANGES
    return request.purpose == Purpose.CLIENT and about_one_order and bool(request.security_id)


class Search:
    """The search on one link. There is one at a time, because CME allows one mass status request."""

    def __init__(self) -> None:
        self.needed = True  # Some request on the link may be in doubt.
        self.not_before = 0
        # When the requests whose answers may be lost have waited long enough, or 0. After a start that is at once.
        self.lost_answers_due = 1
        self.request_id = 0
        # The ids of the requests, and the flows of the untraced orders, that it is to settle.
        self.sought: list[int] = []
        self.refusals: Counter[int] = Counter()  # By the id of the request that was sought.
        self.not_applied: dict[int, Request] = {}  # By id, those that a NotApplied named while reports were missing.


class RequestsInDoubt(Handler):
    def __init__(self, surroundings: Surroundings, sender: Sender, failures: Failures) -> None:
        super().__init__(surroundings)
        self._sender = sender
        self._failures = failures
        self._searches = {link.name: Search() for link in self._links if not link.is_service}

    def _written_on(self, link: Link) -> list[Request]:
        return [request for request in self._pending.on_link(link.name).values() if request.first_seq]

    def _doubt(self, request: Request) -> None:
        request.in_doubt = self._searches[request.link].needed = True
        self._pending.save(request)

    def on_established(self, link: Link) -> None:
        """Under a new UUID, no NotApplied will come for what was sent under the old one."""
        for request in self._written_on(link):
            if request.uuid != link.fixp.uuid:
                self._doubt(request)

    def on_answers_lost(self, link: Link) -> None:
        """Reports on the link were lost, and any of them may have answered a request."""
        if not link.is_service:
            self._searches[link.name].lost_answers_due = self._effects.now + LOST_ANSWER_WAIT_NS
        for request in self._written_on(link):
            request.answer_may_be_lost = True
            self._pending.save(request)
            # The answer to a recent request may still come, and only one that can be searched for gains by haste.
            if _can_be_searched_for(request) or request.received < link.fixp.established_at:
                self._doubt(request)

    def on_not_applied(self, link: Link, first: int, count: int) -> None:
        for request in self._written_on(link):
            if request.uuid != link.fixp.uuid or request.last_seq < first or request.id not in self._pending.by_id:
                continue
            if request.last_seq < first + count:
                self._on_named_as_not_applied(link, request)
            elif request.first_seq < link.fixp.answered_gap:
                # It was on its way behind the gap. The exchange probably dropped it, but has not said so.
                self._doubt(request)
                self._searches[link.name].not_before = self._effects.now + AFTER_GAP_WAIT_NS

    def _on_named_as_not_applied(self, link: Link, request: Request) -> None:
        """A reject invites the client to send it again, so first see that no ack is among the missed reports."""
        if link.is_current or request.purpose != Purpose.CLIENT or request.template in ADD_NO_RISK:
            self._failures.had_no_effect(request, NOT_APPLIED)
        else:
            self._searches[link.name].not_applied[request.id] = request

    def tick(self) -> None:
        now = self._effects.now
        for name, search in self._searches.items():
            link = self._links.by_name[name]
            if search.not_applied and link.is_current:
                for request in search.not_applied.values():
                    self._failures.had_no_effect(request, NOT_APPLIED)
                search.not_applied.clear()
            if not (link.is_current and link.fixp.prompt):
                continue
            self._doubt_overdue(link, search)
            if now >= search.not_before and (search.needed or self._book.to_check):
                self._resolve(link, search)

    def _doubt_overdue(self, link: Link, search: Search) -> None:
        now, requests = self._effects.now, self._pending.on_link(link.name).values()
        if 0 < search.lost_answers_due <= now:
            search.lost_answers_due = 0
            for request in requests:
                if request.answer_may_be_lost:
                    self._doubt(request)
        for request in requests:
            if now - max(request.received, link.fixp.established_at) < ANSWER_WAIT_NS:
                break
            if not request.in_doubt:
                self._doubt(request)

    def _resolve(self, link: Link, search: Search) -> None:
        doubtful = [request for request in self._pending.on_link(link.name).values() if request.in_doubt]
        sought = [request for request in doubtful if _can_be_searched_for(request) and link.may_be_queried]
        for request in doubtful:
            if not _can_be_searched_for(request):
                self._failures.went_unanswered(request)
            elif not link.may_be_queried:
                self._failures.fate_unknown(request)
        search.needed = bool(sought)
        if not sought:
            search.refusals.clear()
        if search.request_id in self._pending.by_id or not link.may_be_queried:
            return
        untraced = self._untraced_on(link)
        has_turn = bool(sought or untraced) and self._sender.mass_statuses.claim_for_search(link.name)
        if has_turn and link.claim_urgent_room(RateClass.ORDER):
            self._start_search(link, search, sought, untraced)

    def _untraced_on(self, link: Link) -> list[Order]:
        """The untraced orders that are due to be sought again."""
        due = (self._book.open[flow] for flow, time in self._book.to_check.items() if time <= self._effects.now)
        return [order for order in due if order.state == states.UNTRACED and self._links.for_order(order) is link]

    def _start_search(self, link: Link, search: Search, requests: list[Request], untraced: list[Order]) -> None:
        """An instrument whose searches are refused must not starve the others, so the least refused goes first."""
        about: Order | Request
        if requests:
            first = min(requests, key=lambda request: search.refusals[request.id])
            about, security_id = self._book.by_flow(first.flow) or first, first.security_id
        else:
            about = min(untraced, key=lambda order: self._book.to_check[order.flow])
            security_id = about.instrument.id
        fields = {"MassStatusReqType": _BY_INSTRUMENT, "SecurityID": security_id}
        search.request_id = self._sender.send_own(link, about, Purpose.SEARCH, templates.MASS_STATUS, fields)
        search.sought = [request.id for request in requests if request.security_id == security_id]
        search.sought += [order.flow for order in untraced if order.instrument.id == security_id]
        search.not_before = self._effects.now + SEARCH_RETRY_NS

    def _seek_later(self, order: Order) -> None:
        wait = REFUSED_RETRY_NS if order.cancel_cause else UNTRACED_RETRY_NS
        self._book.to_check[order.flow] = self._effects.now + wait

    def _sought_by(self, query: Request) -> list[int]:
        """A search from before a restart settles nothing, since what it was sent for is forgotten."""
        search = self._searches[query.link]
        return search.sought if search.request_id == query.id else []

    def _still_sought(self, query: Request) -> list[Request]:
        return list(filter(None, map(self._pending.get, self._sought_by(query))))

    def _still_untraced(self, query: Request) -> list[Order]:
        orders = filter(None, map(self._book.open.get, self._sought_by(query)))
        return [order for order in orders if order.state == states.UNTRACED]

    def on_search_ended(self, link: Link, query: Request) -> None:
        """Whatever it was looking for, and has not shown, is not working at the exchange."""
        self._searches[link.name].not_before = 0
        for order in self._still_untraced(query):
            self._failures.give_up(order)
        for request in self._still_sought(query):
            stream = link.fixp.streams.find(request.uuid)
            if stream is not None and stream.whole and not request.answer_may_be_lost:
                self._failures.had_no_effect(request, NOT_APPLIED)
            else:
                self._failures.fate_unknown(request)
        for order in self._still_untraced(query):
            self._seek_later(order)

    def on_search_rejected(self, query: Request) -> None:
        """It is made again, but the client does not wait for ever."""
        refusals = self._searches[query.link].refusals
        for request in self._still_sought(query):
            refusals[request.id] += 1
            if refusals[request.id] >= MAX_REFUSED_SEARCHES:
                self._failures.fate_unknown(request)
        for order in self._still_untraced(query):
            self._seek_later(order)

"""Requests whose fate is unknown, and orders whose reports may have been lost.

A request that was written is never rejected on a guess. Either the exchange names it in NotApplied, or its
old stream is recovered and a mass status then fails to show it.
"""

from collections import Counter

from bridge.fix.values import NS
from bridge.routing.desk import Desk, Link, Refusal
from bridge.routing.mass import Mass
from bridge.routing.orders import Order, Purpose, Request
from bridge.routing.owners import Facts
from bridge.routing.rates import Load
from bridge.sbe import templates

ANSWER_WAIT_NS = 30 * NS  # on a link that is up and has nothing to recover
SEARCH_RETRY_NS = 2 * NS
MAX_REFUSED_SEARCHES = 10
MAX_OPEN_CHECKS = 20  # CME allows 50 status requests outstanding

_ON_ONE_ORDER = (templates.NEW_ORDER, templates.CROSS, templates.REPLACE, templates.CANCEL)
_BY_INSTRUMENT = 1


class Doubts:
    """For one link."""

    def __init__(self, desk: Desk, link: Link, mass: Mass) -> None:
        self._desk = desk
        self._link = link
        self._mass = mass
        self._searches: dict[int, list[int]] = {}  # a search's id, and the requests that it is to settle
        self._refused_searches: Counter[int] = Counter()  # by the id of the request sought
        self._next_search = 0
        self._to_check: list[int] | None = None
        self._any_in_doubt = True

    def fail(self, request: Request, text: str) -> None:
        """The request is known to have had no effect."""
        if request.id not in self._desk.pending:
            return  # it went with the other side of its cross
        self._desk.effects.starts(request.flow or request.id)
        self._desk.abandon(request)
        if request.gather:
            self._mass.part_ended(request, text)
        elif request.purpose == Purpose.CLIENT:
            self._desk.refuse(request, Refusal.UNAVAILABLE, text)
        else:
            self._searches.pop(request.id, None)
            if request.purpose == Purpose.CHECK and self._to_check is not None:
                self._to_check.append(request.flow)

    def own_request_rejected(self, request: Request) -> None:
        """A search is made again, but not for ever. A check is not, since the same answer would come."""
        for sought in self._sought_by(request):
            self._refused_searches[sought.id] += 1
            if self._refused_searches[sought.id] >= MAX_REFUSED_SEARCHES:
                self._unknown(sought)

    def _sought_by(self, search: Request) -> list[Request]:
        return list(filter(None, map(self._link.pending.get, self._searches.pop(search.id, ()))))

    def _doubt(self, request: Request) -> None:
        request.in_doubt = self._any_in_doubt = True
        self._desk.save(request)

    def on_established(self) -> None:
        for request in self._link.pending.values():
            if request.first_seq and request.uuid != self._link.fixp.uuid:
                self._doubt(request)

    def on_not_applied(self, first: int, count: int) -> None:
        for request in list(self._link.pending.values()):
            if request.uuid != self._link.fixp.uuid or request.last_seq < first:
                continue
            if request.last_seq < first + count:
                self.fail(request, "Not applied: the request never reached the market")
            elif request.first_seq < self._link.fixp.answered_gap:
                # It was on its way behind the gap. The exchange probably dropped it, but has not said so.
                self._doubt(request)
                self._next_search = self._desk.effects.now + SEARCH_RETRY_NS // 4

    def tick(self) -> None:
        fixp, now = self._link.fixp, self._desk.effects.now
        if not (fixp.prompt and fixp.streams.caught_up):
            return
        for request in self._link.pending.values():
            if now - max(request.received, fixp.established_at) < ANSWER_WAIT_NS:
                break
            if not request.in_doubt:
                self._doubt(request)
        if self._any_in_doubt and now >= self._next_search:
            self._resolve()
        if fixp.name in self._desk.unchecked:
            self._check_orders()

    def _resolve(self) -> None:
        desk, link = self._desk, self._link
        doubtful = []
        for request in [request for request in link.pending.values() if request.in_doubt]:
            if request.purpose == Purpose.CLIENT and request.template in _ON_ONE_ORDER and request.security_id:
                doubtful.append(request)
            else:
                self.fail(request, "The exchange gave no answer; the request may be sent again")
        self._any_in_doubt = bool(doubtful)
        if not doubtful:
            self._refused_searches.clear()
        elif not self._searches and link.allows(desk.effects.now, Load.ORDER):
            first = min(doubtful, key=lambda request: self._refused_searches[request.id])
            fields = {"MassStatusReqType": _BY_INSTRUMENT, "SecurityID": first.security_id}
            search, _ = desk.send_own(link, first, Purpose.SEARCH, templates.MASS_STATUS, fields)
            self._searches[search.id] = [each.id for each in doubtful if each.security_id == first.security_id]
            self._next_search = desk.effects.now + SEARCH_RETRY_NS

    def suspect(self, facts: Facts, order: Order | None) -> Request | None:
        """The request in doubt that a status report shows to have been applied."""
        request = self._desk.request_of(facts.OrderRequestID, facts.Side)
        if request is None and order is None:
            new_orders = (r for r in self._link.pending.values() if r.in_doubt and r.id == r.flow)
            request = next((r for r in new_orders if r.order and r.order.cl_ord_id == facts.ClOrdID), None)
        fits = request and request.in_doubt and request.order and request.template in _ON_ONE_ORDER
        return request if request and fits and (order is None or order.flow == request.flow) else None

    def search_ended(self, search: Request) -> None:
        """Whatever it was looking for and is still unanswered is not working at the exchange."""
        self._next_search = 0
        for request in self._sought_by(search):
            stream = self._link.fixp.streams.find(request.uuid)
            if stream and stream.whole:
                self.fail(request, "Not applied: the request never reached the market")
            else:
                self._unknown(request)

    def _unknown(self, request: Request) -> None:
        """It may have been applied, and may have traded. A reject would invite the client to double it."""
        desk = self._desk
        desk.effects.starts(request.flow)
        if request.id in desk.pending:
            desk.abandon(request, status="U")
        desk.tell_status(request, request.order, "Whether the request reached the market is unknown")
        name = request.order.cl_ord_id if request.order else "an unknown order"
        desk.effects.alert(f"{request.client}: whether a request on {name} reached the market is unknown")

    def _check_orders(self) -> None:
        """Ask for the status of each working order. The client hears of those that have changed."""
        desk, link = self._desk, self._link
        if self._to_check is None:
            working = desk.book.working.values()
            self._to_check = [o.flow for o in working if desk.link_for(o.instrument.segment) is link]
        open_checks = sum(request.purpose == Purpose.CHECK for request in link.pending.values())
        while self._to_check and open_checks < MAX_OPEN_CHECKS and link.allows(desk.effects.now, Load.ORDER):
            order = desk.book.working.get(self._to_check.pop())
            if order and order.order_id:
                desk.send_own(link, order, Purpose.CHECK, templates.STATUS, {"OrderID": order.order_id})
                open_checks += 1
        if not self._to_check and not open_checks:
            self._to_check = None
            desk.set_unchecked(link.fixp, False)

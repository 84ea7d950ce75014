"""Status reports: for the client that asked, and as news of the orders that they show."""

from collections.abc import Callable

from bridge.routing.desk import Desk
from bridge.routing.doubts import Doubts
from bridge.routing.mass import Mass
from bridge.routing.orders import FINISHED, Order, Purpose, Request
from bridge.routing.owners import Facts, Owners
from bridge.sbe import templates


class Statuses:
    """For one link."""

    def __init__(
        self, desk: Desk, owners: Owners, doubts: Doubts, mass: Mass, follow_up: Callable[[Order], None]
    ) -> None:
        self._desk = desk
        self._owners = owners
        self._doubts = doubts
        self._mass = mass
        self._follow_up = follow_up

    def take(self, frame: bytes, facts: Facts, maybe_seen: bool) -> None:
        desk, default = self._desk, self._desk.default_client
        request = desk.pending.get(facts.OrdStatusReqID or facts.MassStatusReqID or 0)
        is_mass = request is not None and request.template == templates.MASS_STATUS
        last = not is_mass or facts.LastRptRequested == 1 or not facts.OrderID
        order = desk.book.by_order_id(facts.OrderID) or (request.order if request and not is_mass else None)
        suspect = self._doubts.suspect(facts, order) if facts.OrderID else None
        order = suspect.order if suspect else order
        if order is None and facts.OrderID and default and facts.OrdStatus not in FINISHED:
            order = self._owners.adopt(default, frame, facts, None)
        if request and last:
            desk.settle(request)
        asker = request.client if request and request.purpose == Purpose.CLIENT else None
        if order:
            desk.effects.concerns(order.flow)
            self._learn(frame, facts, order, suspect, asked=asker == order.client)
        if request is None:
            return
        if order is None:
            desk.effects.concerns(request.gather or request.id)
        if request.purpose == Purpose.SEARCH and last:
            self._doubts.search_ended(request)
        elif gather := self._mass.gathers.get(request.gather):
            if facts.OrderID and asker == (order.client if order else default and default.name):
                self._mass.add_status(gather, frame)
            if last:
                self._mass.part_ended(request)
        elif asker and order and order.client != asker:
            desk.tell_status(request, None, "Order Status Not Found")
        elif asker:
            context = desk.context(request, order)
            context.instrument = order.instrument if order else desk.instruments.numbered(facts.SecurityID)
            desk.deliver(asker, frame, context, maybe_seen)

    def _learn(self, frame: bytes, facts: Facts, order: Order, suspect: Request | None, asked: bool) -> None:
        """The owner gets the report if it answers a request in doubt, or holds news that it did not ask for."""
        desk = self._desk
        context, before = desk.context(suspect, order), (order.working, order.leaves)
        if suspect:
            desk.settle(suspect)
        self._owners.apply(order, facts, suspect if suspect and suspect.template == templates.REPLACE else None)
        missed = not suspect and not asked and before != (order.working, order.leaves)
        if missed:
            desk.effects.alert(
                f"{order.client}: order {order.order_id} has changed with no report; its status is passed on"
            )
        if suspect or missed:
            fields = desk.codec.decode(frame).fields | {"LastRptRequested": None}
            known = {"OrderID": order.order_id, "ClOrdID": order.cl_ord_id, "SecurityID": order.instrument.id}
            fields |= {} if facts.OrderID else known | {"Side": order.side, "CumQty": order.cum_qty}
            desk.deliver(order.client, desk.report_frame(templates.REPORT_STATUS, fields), context)
        self._follow_up(order)

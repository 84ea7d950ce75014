"""Order Mass Action Reports. Each client hears of its own orders only."""

from bridge.routing.exchange.links import Link
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.reports.order_updates import OrderUpdates
from bridge.routing.reports.owners import Owners
from bridge.routing.requests.mass_answers import MassAnswers
from bridge.routing.state import order_states as states
from bridge.routing.state.mass_requests import CancelledOrder
from bridge.routing.state.orders import STATUS_CANCELLED, Order
from bridge.routing.state.requests import Request
from bridge.sbe import templates
from bridge.sbe.codec import Fields


class MassCancelReports(Handler):
    def __init__(
        self, surroundings: Surroundings, owners: Owners, updates: OrderUpdates, mass_answers: MassAnswers
    ) -> None:
        super().__init__(surroundings)
        self._owners = owners
        self._updates = updates
        self._mass_answers = mass_answers

    def on_report(self, link: Link, frame: bytes) -> None:
        """One fragment of the answer to a client's mass cancel, or of one that was made from outside the gateway."""
        fields = self._codec.decode(frame).fields
        request = self._pending.get(fields["OrderRequestID"])
        request = request if request is not None and request.template == templates.MASS_CANCEL else None
        accepted = fields["MassActionResponse"] != 0
        is_last = bool(fields["LastFragment"]) or not accepted
        orders = [self._cancel_order(link, entry) for entry in fields["NoAffectedOrders"]]
        if request is not None:
            self._effects.concerns(request.subject)
            if is_last:
                self._pending.remove(request)
        for client, entries in self._by_owner(link, fields, orders, request).items():
            self._tell(link, client, frame, fields, entries, request if request and request.client == client else None)
        for entry, order in zip(fields["NoAffectedOrders"], orders, strict=True):
            if order is None:
                self._report_unknown_order(link, fields, entry)
        if request is not None and is_last:
            self._mass_answers.on_part_ended(request, "" if accepted else "the exchange rejected it")
        for order in filter(None, orders):
            self._updates.follow_up(order)

    def _report_unknown_order(self, link: Link, report: Fields, entry: Fields) -> None:
        """A standard client's mass cancel report lists no orders, so even this one needs a report of its own."""
        client = self._clients.default_for(link.session)
        if client is not None and client.is_standard:
            fields = {"OrderID": entry["AffectedOrderID"], "ClOrdID": entry["OrigCIOrdID"]}
            fields |= {"ExecID": f"GW:{self._state.ids.next()}", "TransactTime": report["TransactTime"]}
            self._delivery.made_report(client.name, templates.REPORT_CANCEL, fields, self._delivery.context(None, None))

    def _cancel_order(self, link: Link, entry: Fields) -> Order | None:
        order = self._book.by_order_id(link.session, entry["AffectedOrderID"])
        order = order or self._owners.unacknowledged_named(link, entry["OrigCIOrdID"], None)
        # The audit trail pairs each entry with a flow by position, so an unknown order takes a place too.
        self._effects.also_concerns(order.flow if order else 0)
        if order is not None and order.state != states.FINISHED:
            self._mass_answers.before_news_of(order)
            order.status, order.leaves = STATUS_CANCELLED, 0
            self._book.identify(order, entry["AffectedOrderID"], "")
            self._book.apply(order, states.REPORTED_FINISHED)
            if new_order := self._pending.get(order.flow):
                self._pending.remove(new_order)
                self._delivery.known_status(new_order, order, "The order was taken, and a mass cancel has removed it")
        return order

    def _by_owner(
        self, link: Link, fields: Fields, orders: list[Order | None], request: Request | None
    ) -> dict[str | None, list[Fields]]:
        by_owner: dict[str | None, list[Fields]] = {request.client: []} if request else {}
        for entry, order in zip(fields["NoAffectedOrders"], orders, strict=True):
            by_owner.setdefault(self._clients.owner_of(order, link.session), []).append(entry)
        return by_owner

    def _tell(
        self, link: Link, client: str | None, frame: bytes, fields: Fields, entries: list[Fields], asked: Request | None
    ) -> None:
        if client is None:
            return self._effects.alert(f"{link.name}: a mass cancel removed {len(entries)} orders that have no owner")
        context = self._delivery.context(asked, None)
        if mass := self._mass_answers.whole_of(asked) if asked else None:
            for entry in entries:
                cancelled = CancelledOrder(entry["OrigCIOrdID"], entry["AffectedOrderID"], entry["CxlQuantity"])
                self._state.mass_requests.add_cancelled(mass, cancelled)
        elif len(entries) == len(fields["NoAffectedOrders"]) and (
            asked or self._clients.has_to_itself(client, link.session)
        ):
            self._delivery.report(client, frame, context)
        else:
            share = {"NoAffectedOrders": entries, "TotalAffectedOrders": len(entries), "LastFragment": 1}
            self._delivery.made_report(client, templates.MASS_CANCEL_REPORT, fields | share, context)

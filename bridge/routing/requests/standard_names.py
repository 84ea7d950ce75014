"""A standard client's ClOrdIDs: which order a request names, and the answer to one whose own id has been used."""

from typing import Final

from bridge.errors import shown
from bridge.fix.values import whole_or_none
from bridge.instruments.trade_dates import trade_date
from bridge.mapping.context import Tags
from bridge.routing.clients.delivery import UNKNOWN_ORDER, BusinessRejectReason
from bridge.routing.clients.directory import Client
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.resends import Resends
from bridge.routing.requests.standard_translation import MAX_CL_ORD_ID
from bridge.routing.state.chains import Use
from bridge.routing.state.orders import Order
from bridge.routing.state.requests import Request
from bridge.sbe import templates
from bridge.sessions.fix.lateness import Late

DUPLICATE: Final = 6  # OrdRejReason(103), and FIX 4.4's CxlRejReason(102).
_CAME_BEFORE: Final = "Not sent: the same request came before, and was answered"


class StandardNames(Handler):
    def __init__(self, surroundings: Surroundings, resends: Resends) -> None:
        super().__init__(surroundings)
        self._chains = self._state.chains
        self._resends = resends

    def order_named(self, client: Client, tags: Tags, name_tag: int) -> Order | None:
        """The client's own order that has the ClOrdID in `name_tag` and the OrderID(37), as far as each is given."""
        name, order_id = tags.get(name_tag, ""), whole_or_none(tags.get(37)) or 0
        order = self._chains.order_named(client.name, name) if 0 < len(name) <= MAX_CL_ORD_ID else None
        if order is not None and order_id in (0, order.order_id):
            return order
        numbered = self._book.named_by_client(client.name, client.session, order_id) if order_id else None
        if numbered is None or numbered.client != client.name:
            return None
        # A ClOrdID of an earlier day may have been given to a newer order, which is then not the one that is meant.
        is_another = order is not None and not (numbered.chain is not None and numbered.chain.cl_ord_id == name)
        return None if is_another else numbered

    def admit(self, client: Client, request: Request, late: Late | None) -> bool:
        """Answer a request whose ClOrdID has been used, or may have been. Any other uses its ClOrdID up."""
        name = request.tags[11]
        is_resent = late is not None and late.marked_resent
        use = self._use_of(client, name) if is_resent or self._chains.may_be_in_use(client.name, name) else None
        if use is not None and self._still_counts(name, use, late):
            if is_resent and use.template == request.template:
                return self._admit_resent(request, self._book.by_flow(use.flow))
            return self._refuse_duplicate(request, use)
        if late is not None and is_resent and self._may_have_gone(request, late):
            text = "Not sent now; whether it was sent before is unknown"
            self._delivery.known_status(request, self._book.by_flow(request.flow), text, as_requested=True)
            return False
        flow = request.id if request.template == templates.NEW_ORDER else request.flow
        self._chains.note_use(client.name, name, flow, request.template)
        return True

    def _use_of(self, client: Client, name: str) -> Use | None:
        use = self._chains.use_of(client.name, name)
        if use is None and (unchained := self._chains.unchained_named(client.name, name)):
            return Use(unchained.flow, unchained.received, templates.NEW_ORDER)
        return use

    def _still_counts(self, name: str, use: Use, late: Late | None) -> bool:
        """A PossResend may have been stamped afresh, so it could be of any day."""
        order = self._book.open.get(use.flow)
        if (order is not None and order.client_cl_ord_id == name) or (late is not None and late.poss_resend):
            return True
        sent = late.first_sent if late is not None and late.marked_resent else self._effects.now
        return trade_date(min(sent, self._effects.now)) <= trade_date(use.time)

    def _may_have_gone(self, request: Request, late: Late) -> bool:
        """A cancel can do no harm twice."""
        is_risky = request.template == templates.NEW_ORDER or request.template == templates.REPLACE
        return is_risky and self._resends.journal_may_lack(late)

    def _admit_resent(self, request: Request, order: Order | None) -> bool:
        if order is None:
            if request.template == templates.MASS_CANCEL:
                # It would reach newer orders, and an Order Mass Cancel Report would say that the first had failed.
                self._delivery.reply(request, "refused_request", _CAME_BEFORE)
            elif request.template == templates.REPLACE and not request.flow and not self._state.writes_lost_this_week:
                self._delivery.refuse(request, "Unknown order", UNKNOWN_ORDER)
            else:
                self._delivery.business_reject(request, BusinessRejectReason.OTHER, _CAME_BEFORE)
            return False
        self._effects.concerns(order.flow)
        is_cancel = request.template == templates.CANCEL and request.flow == order.flow
        if is_cancel and order.flow in self._book.open and not self._has_cancel(order):
            return True
        self._delivery.known_status(request, order, "The request came before, and is not sent again")
        return False

    def _has_cancel(self, order: Order) -> bool:
        waiting = self._state.waiting.on_order(order.flow)
        return self._pending.has_cancel(order.flow) or any(each.template == templates.CANCEL for each in waiting)

    def _refuse_duplicate(self, request: Request, use: Use) -> bool:
        if request.template == templates.NEW_ORDER:
            request.flow = use.flow  # The reject has the status and the quantities of the first order.
        self._effects.also_concerns(request.flow)
        self._delivery.refuse(request, f"ClOrdID(11) {shown(request.tags[11], MAX_CL_ORD_ID)} has been used", DUPLICATE)
        return False

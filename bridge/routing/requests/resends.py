"""A request that its client marks as possibly sent before, with 43=Y or 97=Y: find out whether it was taken.

Two messages are the same request if they have the same type and the same id, and would put the same terms on the
wire. Their text may differ, because an order system that resends often builds the message afresh.
"""

from typing import Final, NamedTuple

from bridge.errors import shown
from bridge.fix.message import Message
from bridge.fix.values import NS
from bridge.mapping.context import Tags
from bridge.mapping.tables import Table
from bridge.routing.clients.delivery import BusinessRejectReason
from bridge.routing.clients.directory import Client
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.preparation import Preparation
from bridge.routing.requests.sender import ADD_NO_RISK
from bridge.routing.state.orders import Order
from bridge.routing.state.pending import NEW_ORDERS
from bridge.routing.state.requests import Request
from bridge.sbe import templates
from bridge.sessions.fix.lateness import Late
from bridge.step import MAX_NAME_IN_KEY

# The tag that holds the client's id for each type of request. For any other type it is ClOrdID(11).
_ID_TAGS: Final = {"i": 117, "Z": 117, "R": 131, "s": 548, "c": 320}
_TAKEN: Final = "The request was taken before and is not sent again"
_CLOCK_ERROR_NS: Final = 60 * NS  # How much later than its arrival a request may seem to have been sent.


def make_ref(msg_type: str, name: str) -> str:
    return f"{msg_type} {name[:MAX_NAME_IN_KEY]}"


def ref_of(tags: Tags) -> str:
    """The client's id for a request, under which the journal can find it."""
    kind = tags[35]
    tag = _ID_TAGS.get(kind, 11)
    return make_ref(kind, tags[tag]) if tag in tags else ""


def _text_of(message: Message) -> list[tuple[int, str]]:
    """The body in any order of tags, and without TransactTime(60), which a resend may stamp afresh."""
    return sorted(pair for pair in message.body if pair[0] != 60)


class Earlier(NamedTuple):
    """What the journal has under the id of a resent request."""

    flow: int  # Of the same request, if it came before and was sent on.
    was_refused: bool  # The same request came before, and the gateway refused it.
    latest_use: int  # When the id was last used, with any terms, or 0.


class Resends(Handler):
    def __init__(self, surroundings: Surroundings, preparation: Preparation) -> None:
        super().__init__(surroundings)
        self._preparation = preparation

    def answer(self, client: Client, table: Table, message: Message, request: Request, late: Late) -> bool:
        """Returns False if the request has not been answered here, and is to be judged as a new one."""
        earlier = self._earlier(client, table, message)
        if request.template in ADD_NO_RISK and self._cancel_goes_again(request, earlier):
            return False
        order = (
            self._book.by_flow(earlier.flow) if earlier.flow else self._order_under_its_name(message, request, earlier)
        )
        self._effects.concerns(order.flow if order else earlier.flow)
        if order:
            self._delivery.known_status(request, order, _TAKEN)
        elif not earlier.flow and self._journal_may_lack(late, earlier):
            self._answer_unknown(client, table, request)
        elif earlier.flow or earlier.was_refused:
            # The client may have acted on a refusal, so an order that was refused must not go now either.
            self._refuse(request, "Not sent: the same request came before, and was answered")
        elif request.template in NEW_ORDERS and self._id_is_used(client, message, earlier):
            name = shown(ref_of(message.tags).partition(" ")[2])
            self._refuse(request, f"Not sent: it is marked as resent, but {name} was used this week with other terms")
        else:
            return False
        return True

    def _answer_unknown(self, client: Client, table: Table, request: Request) -> None:
        """A reject would invite the client to send an order again. Any other request can safely come again."""
        text = "Not sent now; whether it was sent before is unknown"
        if request.template in NEW_ORDERS:
            return self._delivery.known_status(request, None, text)
        if request.template != templates.REPLACE:
            return self._refuse(request, text)
        order = self._preparation.order_named(client, table, request.tags)
        was_applied = order is not None and (order.client, order.cl_ord_id) == (client.name, request.tags.get(11))
        self._delivery.known_status(request, order if was_applied else None, _TAKEN if was_applied else text)

    def _refuse(self, request: Request, text: str) -> None:
        self._delivery.business_reject(request, BusinessRejectReason.OTHER, text)

    def _earlier(self, client: Client, table: Table, message: Message) -> Earlier:
        ref, text = ref_of(message.tags), _text_of(message)
        terms = self._preparation.terms_of(client, table, message)
        was_refused, latest_use = False, 0
        for time, entry in self._effects.requests(client.name, ref) if ref else ():
            other, latest_use = Message(entry.wire), max(latest_use, time)
            if _text_of(other) == text or (terms and self._preparation.terms_of(client, table, other) == terms):
                if entry.flow:
                    return Earlier(entry.flow, False, latest_use)
                was_refused = True
        return Earlier(0, was_refused, latest_use)

    def _cancel_goes_again(self, request: Request, earlier: Earlier) -> bool:
        """A cancel can do no harm twice. A mass cancel or a quote cancel could, since it would reach newer orders."""
        if request.template != templates.CANCEL:
            return not earlier.flow
        order = self._book.by_flow(earlier.flow)
        if order is None:
            return True
        return order.flow in self._book.open and not self._pending.has_cancel(order.flow)

    def _order_under_its_name(self, message: Message, request: Request, earlier: Earlier) -> Order | None:
        """For a resent order or replace, when the journal has no request left to compare it with."""
        if request.template not in (templates.NEW_ORDER, templates.REPLACE) or earlier.latest_use:
            return None
        name = message.tags.get(11, "")
        if request.template == templates.NEW_ORDER:
            return self._book.by_cl_ord_id(request.client, name) or self._book.carried_over(request.client, name)
        order = self._book.carried_over(request.client, name)
        return order if order is not None and order.first_cl_ord_id != name else None

    def journal_may_lack(self, late: Late) -> bool:
        """For a resent request of which the journal has no trace."""
        return self._journal_may_lack(late, Earlier(0, False, 0))

    def _journal_may_lack(self, late: Late, earlier: Earlier) -> bool:
        """Whether the request may have come before in a commit that the journal has lost or archived."""
        lost_at = self._state.writes_lost_at
        if late.first_sent < self._state.week_started and not earlier.was_refused:
            archived_until = self._effects.archived_until()
            if archived_until and late.first_sent < archived_until + _CLOCK_ERROR_NS:
                return True
        if not lost_at or (earlier.was_refused and earlier.latest_use >= lost_at):
            return False
        # A PossResend may have been stamped afresh, so its times cannot show that it dates from after the loss.
        return late.first_sent < lost_at or (late.poss_resend and self._state.writes_lost_this_week)

    def _id_is_used(self, client: Client, message: Message, earlier: Earlier) -> bool:
        """Whether a new order's id has been used this week, or is that of a working order."""
        week_started, cl_ord_id = self._state.week_started, message.tags.get(11, "")
        if earlier.latest_use >= week_started or self._book.by_cl_ord_id(client.name, cl_ord_id):
            return True
        side_of_a_cross = self._book.latest_named(cl_ord_id)
        if side_of_a_cross and side_of_a_cross.client == client.name and side_of_a_cross.received >= week_started:
            return True
        latest_replace = next(self._effects.requests(client.name, make_ref("G", cl_ord_id)), None)
        return latest_replace is not None and latest_replace[0] >= week_started

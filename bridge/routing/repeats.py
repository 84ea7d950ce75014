"""A request that the client marks as possibly sent before: find out whether it was taken."""

from typing import Final

from bridge.fix.message import Message
from bridge.fix.values import NS
from bridge.mapping.context import Tags
from bridge.routing.desk import Desk, Refusal
from bridge.routing.orders import Request
from bridge.sbe import templates

# An engine may stamp a new TransactTime(60) on a PossResend. For this long, that alone makes no new request.
_RESTAMP_NS: Final = 12 * 3600 * NS
_ID_TAGS: Final = {"i": 117, "Z": 117, "R": 131, "s": 548, "c": 320}


def make_ref(msg_type: str, name: str) -> str:
    return f"{msg_type} {name[:100]}"  # PostgreSQL cannot index a long one


def ref_of(tags: Tags) -> str:
    """The client's id for a request, under which the journal can find it."""
    kind = tags[35]
    tag = _ID_TAGS.get(kind, 11)
    return make_ref(kind, tags[tag]) if tag in tags else ""


def _essence(message: Message) -> tuple[str, list[tuple[int, str]]]:
    # Sorted, because an engine that resends from parsed messages may write the tags in another order.
    return message.type, sorted(pair for pair in message.body if pair[0] != 60)


class Repeats:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def _earlier_flow(self, client: str, message: Message) -> int | None:
        """None if the same request has not come before, and 0 if it has but was refused here."""
        effects, tags, essence = self._desk.effects, message.tags, _essence(message)
        flow, ref = None, ref_of(tags)
        for time, entry in effects.requests(client, ref) if ref else ():
            earlier = Message(entry.wire)
            restamped = tags.get(97) == "Y" and effects.now - time < _RESTAMP_NS
            if (restamped or earlier.tags.get(60) == tags.get(60)) and _essence(earlier) == essence:
                flow = int(entry.flow)
                if flow:
                    break
        return flow

    def answer(self, request: Request, message: Message) -> bool:
        """Returns False if the request is to be judged as a new one."""
        desk = self._desk
        flow = self._earlier_flow(request.client, message)
        if not flow and request.template == templates.NEW_ORDER:
            # Whatever else has changed, the ClOrdID of a working order cannot make a second one.
            namesake = desk.book.named(message.tags.get(11, ""), request.client)
            flow = namesake.flow if namesake else flow
        if flow is None:
            return False
        order = desk.book.by_flow(flow)
        if request.template == templates.CANCEL and (order is None or (order.working and not order.requests)):
            return False  # the first did not work, and a cancel can do no harm twice
        if request.template in (templates.MASS_CANCEL, templates.QUOTE_CANCEL) and not flow:
            return False
        desk.effects.concerns(flow)
        if order:
            desk.tell_status(request, order, "The request was taken before and is not sent again")
        else:
            # Also when the first was refused: the client may act on that refusal, so the order must not go.
            desk.refuse(request, Refusal.OTHER, "Not sent: the same request came before, and was answered")
        return True

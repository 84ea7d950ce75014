"""A request that the client marks as possibly sent before: find out whether it was taken."""

from bridge.fix.message import Message
from bridge.fix.values import NS
from bridge.mapping.context import Tags
from bridge.routing.desk import Desk, Refusal
from bridge.routing.orders import Request
from bridge.sbe import templates
from bridge.sessions.effects import FLOW, WIRE

# An engine may stamp a new TransactTime(60) on a PossResend. For this long, that alone makes no new request.
_RESTAMP_NS = 12 * 3600 * NS


def ref_of(tags: Tags) -> str:
    """The client's id for a request, under which the journal can find it."""
    return tags.get(11) or tags.get(584) or ""


def _essence(message: Message) -> tuple[str, list[tuple[int, str]]]:
    # Sorted, because an engine that resends from parsed messages may write the tags in another order.
    return message.type, sorted(pair for pair in message.body if pair[0] != 60)


class Repeats:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def _earlier_flows(self, client: str, message: Message) -> list[int]:
        """One for each time that the same request came before; 0 where it was refused here."""
        effects, essence, ref = self._desk.effects, _essence(message), ref_of(message.tags)
        flows = []
        for time, entry in effects.requests(client, ref) if ref else ():
            earlier = Message(entry[WIRE])
            same_time = earlier.tags.get(60) == message.tags.get(60)
            if _essence(earlier) == essence and (same_time or effects.now - time < _RESTAMP_NS):
                flows.append(entry[FLOW])
        return flows

    def answer(self, request: Request, message: Message) -> bool:
        """Returns False if the request is to be judged as a new one."""
        desk = self._desk
        flows = self._earlier_flows(request.client, message)
        if not flows:
            return False
        order = desk.book.by_flow(max(flows))
        if request.template == templates.CANCEL and (order is None or (order.working and not order.requests)):
            return False  # the first did not work, and a cancel can do no harm twice
        if request.template == templates.MASS_CANCEL and not max(flows):
            return False
        desk.effects.concerns(max(flows))
        if order:
            desk.tell_status(request, order, "The request was taken before and is not sent again")
        else:
            # Also when the first was refused: the client may act on that refusal, so the order must not go.
            desk.refuse(request, Refusal.OTHER, "Not sent: the same request came before, and was answered")
        return True

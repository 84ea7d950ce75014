"""A client's mass cancels and mass status requests.

The exchange applies one to a whole session, and answers on each link separately. So it goes through unchanged only if
it reaches one link of a session that the client has to itself. Otherwise it is split, with a mass cancel on a shared
session becoming single cancels, and `MassAnswers` gives the client one answer.
"""

from collections.abc import Iterator
from typing import Final

from bridge.routing.clients.delivery import BusinessRejectReason
from bridge.routing.clients.directory import Client
from bridge.routing.exchange.links import Link
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.mass_answers import MassAnswers
from bridge.routing.requests.mass_scope import MassScope
from bridge.routing.requests.own_order_cancels import OwnOrderCancels
from bridge.routing.requests.preparation import Prepared
from bridge.routing.requests.sender import ID_FIELDS, Sender
from bridge.routing.state.orders import CancelCause
from bridge.routing.state.requests import Request
from bridge.sbe import templates
from bridge.sbe.codec import Fields

Part = tuple[Link, Fields]

# For each template, the scope that covers one market segment.
_SEGMENT_SCOPE: Final = {
    templates.MASS_CANCEL: {"MassActionScope": 9},
    templates.MASS_STATUS: {"MassStatusReqType": 100},
}


class MassRequestSender(Handler):
    def __init__(
        self, surroundings: Surroundings, sender: Sender, own_cancels: OwnOrderCancels, answers: MassAnswers
    ) -> None:
        super().__init__(surroundings)
        self._sender = sender
        self._own_cancels = own_cancels
        self._answers = answers
        self._scope = MassScope(surroundings)

    def send(self, client: Client, prepared: Prepared) -> None:
        request, fields = prepared.request, self._codec.decode(prepared.frame).fields
        parts = [
            part for session in self._clients.sessions_of(client) for part in self._parts(session, request, fields)
        ]
        if not parts:
            text = "No gateway is configured for that scope"
            return self._delivery.business_reject(request, BusinessRejectReason.UNKNOWN_SECURITY, text)
        sent_parts = self._admitted_parts(request, fields, parts)
        if sent_parts is None:
            return
        self._effects.concerns(request.id)
        link, part_fields = parts[0]
        if len(parts) == 1 and self._may_go_whole(request, fields, link):
            frame = prepared.frame if part_fields is fields else self._codec.encode(request.template, part_fields)
            self._sender.send(link, request, prepared.party_frames, frame)
        else:
            self._send_in_parts(prepared, fields, sent_parts)

    def _parts(self, session: str, request: Request, fields: Fields) -> Iterator[Part]:
        """Each link of a session that the request reaches, with the fields to send on it."""
        instrument, group = self._instruments.numbered(fields["SecurityID"]), fields["SecurityGroup"]
        segment = instrument.segment if instrument else fields["MarketSegmentID"]
        segment = self._instruments.segment_of(group) if group else segment
        if link := self._links.for_segment(session, segment):
            yield link, fields
        elif segment is None and not group:
            # A Market Segment Gateway has no scope for everything, so each segment is asked by itself.
            for link in self._links.trading(session):
                for each in link.segments or ():
                    yield link, fields | _SEGMENT_SCOPE[request.template] | {"MarketSegmentID": each}

    def _may_go_whole(self, request: Request, fields: Fields, link: Link) -> bool:
        """Whether CME would take the request to mean the same orders as its client does."""
        if fields.get("Side") and any(
            order.side != order.client_side for order in self._book.of_client(request.client)
        ):
            return False
        return self._clients.has_to_itself(request.client, link.session)

    def _admitted_parts(self, request: Request, fields: Fields, parts: list[Part]) -> list[Part] | None:
        """The parts that go to the exchange as mass requests. None if the request has been refused."""
        links = [link for link, _ in parts]
        if request.template == templates.MASS_CANCEL:
            # A mass cancel does what it can now, whereas a status with a segment missing would mislead.
            links = [link for link in links if link.fixp.up] or links
            parts = [(link, own) for link, own in parts if link in links and self._may_go_whole(request, fields, link)]
        counts = {link: sum(other is link for other, _ in parts) for link in links}
        return parts if all(self._sender.admit(link, request, count) for link, count in counts.items()) else None

    def _send_in_parts(self, prepared: Prepared, fields: Fields, parts: list[Part]) -> None:
        request, covered = prepared.request, [link for link, _ in parts]
        selected = self._scope.orders(request, fields) if request.template == templates.MASS_CANCEL else []
        singles = [order for order in selected if self._links.for_order(order) not in covered]
        mass = self._state.mass_requests.add(request, prepared.frame, [order.flow for order in singles])
        for link, part_fields in parts:
            part = request.copy(self._state.ids.next())
            part.part_of = request.id
            frame = self._codec.encode(request.template, part_fields | {ID_FIELDS[request.template]: part.id})
            self._sender.send(link, part, prepared.party_frames, frame)
        self._own_cancels.cancel(singles, CancelCause.MASS_CANCEL)
        self._answers.answer_if_complete(mass)

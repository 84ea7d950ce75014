"""Putting a request on a link: at once as a rule, or after holding it back for a moment.

A request is held while its party details are being registered, or while the OrderID that it names could still turn
out to be another client's, or to keep the pace of a certification. That client's later requests wait behind it, so
that their order is kept. The gateway's own requests are never held, and nothing about a client's state can stop them.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Final

from bridge.fix.faults import BadValue, Reason
from bridge.fix.values import MS, NS
from bridge.mapping.context import NO_TAGS, Tags
from bridge.mapping.rules import PartyRule
from bridge.routing.clients.delivery import BusinessRejectReason
from bridge.routing.exchange.links import Link
from bridge.routing.exchange.rates import CANCELS, rate_class_of
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.parties.frames import PartyFrames
from bridge.routing.parties.registry import ON_DEMAND, Registry
from bridge.routing.requests.held import Held
from bridge.routing.requests.mass_status_queue import MassStatusQueue
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import Order
from bridge.routing.state.requests import Purpose, Request
from bridge.sbe import templates
from bridge.sbe.codec import Fields

HOLD_NS: Final = NS  # The longest that a request waits for a registration or for another client's ack.
PACED_HOLD_NS: Final = 1500 * MS  # The same in a certification, where a request also waits for room.
ANY_GROUP: Final = "[N/A]"  # SecurityGroup in a Quote Cancel of everything.
KILLED: Final = "Not sent: the operator has pulled the kill switch"
_TOO_MANY: Final = "Not sent: too many requests await the exchange's answer"

# The field in which each request that the gateway makes up carries its id.
ID_FIELDS: Final = {
    templates.CANCEL: "OrderRequestID",
    templates.QUOTE_CANCEL: "QuoteID",
    templates.STATUS: "OrdStatusReqID",
    templates.MASS_CANCEL: "OrderRequestID",
    templates.MASS_STATUS: "MassStatusReqID",
}
# Cancels and status requests can add no risk, so the kill switch and the pre-trade limits never stop them, and they
# go however late they are.
QUERIES: Final = frozenset({templates.STATUS, templates.MASS_STATUS})
ADD_NO_RISK: Final = QUERIES | {templates.CANCEL, templates.MASS_CANCEL, templates.QUOTE_CANCEL}

_FROM_THE_ORDER: Final = PartyRule(("order", "defaults"))


class Sender(Handler):
    def __init__(
        self, surroundings: Surroundings, frames: PartyFrames, registries: Mapping[str, Registry], max_unanswered: int
    ) -> None:
        """`registries` has one for each exchange session that uses registered party details."""
        super().__init__(surroundings)
        self.held: dict[str, deque[Held]] = {}  # By client. The limit on unanswered requests bounds it.
        self.mass_statuses = MassStatusQueue(self._pending)
        self._frames = frames
        self._registries = registries
        self._max_unanswered = max_unanswered

    @property
    def has_waiting(self) -> bool:
        """Whether `release` may have something to do."""
        return bool(self.held) or bool(self.mass_statuses.waiting)

    def admit(self, link: Link, request: Request, count: int = 1, parties: int = 1) -> bool:
        """Whether a client's request can go on a link now. If not, it has been answered, or BadValue is raised."""
        kind = rate_class_of(request.template)
        if not link.can_take(kind):
            return self._refuse(request, link.refusal)
        if len(self._pending.on_link(link.name)) >= self._max_unanswered and not self._is_first_cancel(request):
            return self._refuse(request, _TOO_MANY)
        if request.template == templates.MASS_STATUS and not self.mass_statuses.has_room(link.name, count):
            return self._refuse(request, _TOO_MANY)
        if not link.has_room(kind, count, 0 if link.session in self._registries else parties):
            reason = Reason.TOO_MANY_CANCELS if kind in CANCELS else Reason.TOO_MANY_MESSAGES
            raise BadValue(None, reason, "Volume Controls initiated Reject. The exchange session is at its rate limit")
        return True

    def _is_first_cancel(self, request: Request) -> bool:
        """Whether it cancels an open order that has no cancel on its way. There can be no more of those than orders."""
        is_cancel = request.template == templates.CANCEL and request.flow in self._book.open
        return is_cancel and not self._pending.has_cancel(request.flow)

    def admitted_link(self, request: Request, segment: int | None, parties: int = 1) -> Link | None:
        """The link for a market segment, if the request can go on it now. If not, it has been answered."""
        link = self._links.for_segment(request.session, segment)
        if link is None:
            where = "a request that names no instrument" if segment is None else f"market segment {segment}"
            self._refuse(request, f"Not sent: no gateway is configured for {where}")
        return link if link is not None and self.admit(link, request, 1, parties) else None

    def _refuse(self, request: Request, text: str) -> bool:
        self._delivery.business_reject(request, BusinessRejectReason.UNAVAILABLE, text)
        return False

    def expect_answer(self, link: Link, request: Request) -> None:
        request.link, request.session = link.name, link.session
        self._pending.add(request)

    def send(
        self, link: Link, request: Request, party_frames: tuple[bytes, ...], frame: bytes, rivals: Sequence[int] = ()
    ) -> None:
        """For a client's request that has been admitted. If it is held, the router's next `release` deals with it."""
        self.expect_answer(link, request)
        may_wait = link.session in self._registries or request.template == templates.MASS_STATUS
        if may_wait or link.in_certification or rivals or request.client in self.held:
            self.held.setdefault(request.client, deque()).append(Held(link, request, party_frames, frame, rivals))
        else:
            self._write(link, request, party_frames, frame)

    def release(self) -> list[tuple[Request, str]]:
        """Send the held requests whose wait is over. Returns those that cannot go after all, each with the reason."""
        failed: list[tuple[Request, str]] = []
        for client, queue in list(self.held.items()):
            while queue and (party_ids := self._party_ids_once_ready(queue[0])) is not None:
                held = queue.popleft()
                if held.request.template == templates.MASS_STATUS:
                    self.mass_statuses.add(held)
                    failed += self._release_mass_status(held.link.name)
                else:
                    failed += self._write_held(held, party_ids)
            if not queue:
                del self.held[client]
        for link in list(self.mass_statuses.waiting):
            failed += self._release_mass_status(link)
        return failed

    def _release_mass_status(self, link: str) -> list[tuple[Request, str]]:
        failed = []
        while held := self.mass_statuses.pop_due(link):
            failed += self._write_held(held, self._party_ids(held.link, held.party_frames, may_wait=False) or [])
        return failed

    def _stamped_afresh(self, frame: bytes) -> bytes:
        """A request that has waited must carry the time at which it really went."""
        template, _, fields = self._codec.decode(frame)
        return self._codec.encode(template.id, fields | {"SendingTimeEpoch": self._effects.now})

    def _write_held(self, held: Held, party_ids: list[int]) -> list[tuple[Request, str]]:
        """Returns the request with the reason, if it cannot go after all."""
        self._effects.starts(held.request.subject)
        if obstacle := self._obstacle(held, on_demand=ON_DEMAND in party_ids):
            return [(held.request, obstacle)]
        if self._effects.now != held.request.received:
            held.frame = self._stamped_afresh(held.frame)
            held.party_frames = tuple([self._stamped_afresh(frame) for frame in held.party_frames])
        self._write_with_parties(held.link, held.request, held.party_frames, held.frame, party_ids)
        for side in self._pending.with_other_side(held.request):
            self._pending.save(side)
        return []

    def _party_ids_once_ready(self, held: Held) -> list[int] | None:
        """None while the request must wait. A cancel waits for its own party details only in a certification."""
        patient = self._effects.now - held.request.received < (PACED_HOLD_NS if held.link.in_certification else HOLD_NS)
        waits_for_room = patient or held.request.template in ADD_NO_RISK
        if waits_for_room and not held.link.keeps_pace(len(held.party_frames) + 1):
            return None
        if patient and held.rivals and any(order.state == states.PENDING_NEW for order in self._rivals_of(held)):
            return None
        is_urgent = held.kind in CANCELS and not held.link.in_certification
        return self._party_ids(held.link, held.party_frames, may_wait=patient and not is_urgent)

    def _party_ids(self, link: Link, party_frames: tuple[bytes, ...], may_wait: bool) -> list[int] | None:
        """The id of each party frame, or ON_DEMAND. None while one is being registered."""
        registry = self._registries.get(link.session)
        ids = [registry.id_of(frame, may_wait=may_wait) if registry else ON_DEMAND for frame in party_frames]
        return None if None in ids else [each or ON_DEMAND for each in ids]

    def _rivals_of(self, held: Held) -> list[Order]:
        return [order for flow in held.rivals if (order := self._book.by_flow(flow))]

    def _obstacle(self, held: Held, on_demand: bool) -> str:
        """Why a request that has been held cannot go now, or nothing if it can."""
        request, link = held.request, held.link
        if request.template not in ADD_NO_RISK:
            if self._state.switches.is_killed(request.client):
                return KILLED
            if self._effects.now - request.received > 2 * HOLD_NS:
                return "Not sent: it was held back in the gateway for too long"
            if self._is_to_be_cancelled(request):
                return "Not sent: it was to be cancelled before it could go"
        if held.rivals and self._may_name_a_rival(held):
            return "Not sent: the OrderID may be that of another client's new order; send it again"
        if overreach := self._overreach(held):
            return overreach
        if not link.can_take(held.kind):
            return link.refusal
        parties = len(held.party_frames) if on_demand else 0
        if not (link.has_room(held.kind, 1, parties) and link.keeps_pace(parties + 1)):
            return "Not sent: the exchange session is at its rate limit"
        return ""

    def _is_to_be_cancelled(self, request: Request) -> bool:
        """Whether a kill, a drop or a mass cancel has covered a new order, a side of a cross, or a Mass Quote."""
        groups = self._state.quote_books[request.session].groups
        orders = (self._book.open.get(side.id) for side in self._pending.with_other_side(request))
        covers_an_order = any(order is not None and order.cancel_cause for order in orders)
        return covers_an_order or any(request.id < groups[name].hold.cancel_before for name in request.groups)

    def _overreach(self, held: Held) -> str:
        """Why a cancel of many could by now touch another client's orders or quotes, or nothing if it cannot."""
        request, session = held.request, held.link.session
        is_for_everything = request.template == templates.MASS_CANCEL
        if request.template == templates.QUOTE_CANCEL:
            book, fields = self._state.quote_books[session], self._codec.decode(held.frame).fields
            groups = [entry["SecurityGroup"] for entry in fields["NoQuoteEntries"]]
            if any(book.holder_of(group) not in (None, request.client) for group in groups):
                return "Not sent: another client has begun to quote there"
            is_for_everything = ANY_GROUP in groups
        if is_for_everything and not self._clients.has_to_itself(request.client, session):
            return "Not sent: another client has joined the exchange session; send it again"
        return ""

    def _may_name_a_rival(self, held: Held) -> bool:
        order_id = self._codec.decode(held.frame).fields["OrderID"]
        return any(each.state in states.UNACKNOWLEDGED or each.order_id == order_id for each in self._rivals_of(held))

    def _write_with_parties(
        self, link: Link, request: Request, party_frames: tuple[bytes, ...], frame: bytes, party_ids: list[int]
    ) -> None:
        """Name the party details by their ids if all are registered, and otherwise send them on demand."""
        if party_ids and ON_DEMAND not in party_ids:
            request.party_id = party_ids[0]
            party_frames, frame = (), self._registries[link.session].with_ids(frame, party_ids)
        self._write(link, request, party_frames, frame)

    def _write(self, link: Link, request: Request, party_frames: tuple[bytes, ...], frame: bytes) -> None:
        """The request must be saved in this step, as `expect_answer` does."""
        last_seq = link.send(rate_class_of(request.template), party_frames, frame)
        for each in self._pending.with_other_side(request):
            each.uuid, each.first_seq, each.last_seq = link.fixp.uuid, last_seq - len(party_frames), last_seq

    def send_own(
        self,
        link: Link,
        about: Order | Request,
        purpose: int,
        template: int,
        fields: Fields,
        groups: Sequence[str] = (),
    ) -> int:
        """Send a request of the gateway's own, in the name of the operator behind an order or a client's request.

        The caller has seen that the link is up and has room. Returns the request's id.
        """
        ids, now = self._state.ids, self._effects.now
        request = Request(ids.next(), link.session, about.client, about.firm, template, b"", now, purpose=purpose)
        tags = about.tags
        if isinstance(about, Request):
            tags = self._tables.for_template(about.template).party_details.renamed(tags)
        elif purpose != Purpose.SEARCH:
            request.flow, request.security_id = about.flow, about.instrument.id
        if template == templates.QUOTE_CANCEL:
            request.quote_id, request.groups = ids.next_quote_id(), groups
        own = {ID_FIELDS[template]: request.quote_id or request.id, "SendingTimeEpoch": now}
        frame = self._codec.encode(template, {**self._operator(about.client, tags), **own, **fields})
        if template == templates.QUOTE_CANCEL:
            self._state.quote_books[link.session].keep_cancel(request, frame)
        client = self._clients.get(about.client)
        details = client.defaults.choose(_FROM_THE_ORDER, NO_TAGS, tags, NO_TAGS) if client else tags
        party_frames = (self._frames.make_leniently(details, about.firm, now),)
        self._effects.starts(request.flow)
        self.expect_answer(link, request)
        self._write_with_parties(link, request, party_frames, frame, self._party_ids(link, party_frames, False) or [])
        return request.id

    def _operator(self, name: str, tags: Tags) -> Fields:
        """An adopted order may name no operator, so the client's `defaults` stand in."""
        client, tag_of = self._clients.get(name), self._tables.for_template(templates.NEW_ORDER).tag_of
        known = {**client.defaults.header, **tags} if client else tags
        return {field: known.get(tag_of.get(field, 0)) for field in ("SenderID", "Location")}

"""Party details registered at the Service Gateway: once a week each, and reused on every trading link.

Details that cannot be registered go on demand instead, so registration never costs an order.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Final

from bridge import config
from bridge.errors import BadFrame, shown
from bridge.fix.values import NS
from bridge.records import Record
from bridge.routing.exchange.links import Link
from bridge.routing.exchange.rates import RateClass
from bridge.routing.state.ids import RequestIds
from bridge.sbe import templates
from bridge.sbe.codec import Codec, Fields
from bridge.sbe.framing import HEADER_SIZE, template_id
from bridge.step import Effects, Plain, State

REGISTRATION_WAIT_NS: Final = 10 * NS  # After this, the details are registered again under another id.
ON_DEMAND: Final = 0  # The PartyDetailsListReqID of details that go ahead of their request.
_TOO_MANY_DEFINITIONS: Final = 111  # BusinessRejectReason(380)
MAX_LISTED_IDS: Final = 175  # CME's limit for one PartyDetailsListRequest.
_ANSWERS: Final = (templates.PARTY_DETAILS_ACK, templates.PARTY_LIST_REPORT, templates.BUSINESS_REJECT)
_WAITING, _REGISTERED, _REFUSED = range(3)


class Registration(Record):
    id: int
    content: bytes  # Its 518, without the id, the time and the SeqNum.
    status: int
    since: int
    session: str


def _cause_of(fields: Fields) -> str:
    return f"reason {fields.get('BusinessRejectReason')}: {shown(fields.get('Text') or '', 200)}"


class Registry:
    """The registrations of one exchange session. `counts` is shared, because CME's limit is for a whole firm."""

    def __init__(
        self,
        service: Link,
        settings: config.ExchangeSession,
        codec: Codec,
        ids: RequestIds,
        counts: Counter[str],
        state: State,
        effects: Effects,
    ) -> None:
        self.service = service
        self._firm, self._limit = settings.firm, settings.max_registered
        self._codec = codec
        self._ids = ids
        self._counts = counts
        self._effects = effects
        self._list_id = self._listed_at = 0  # Of the list request that has not had its whole answer.
        registrations = map(Registration.restore, state.get("party", {}).values())
        self._by_content = {each.content: each for each in registrations if each.session == service.session}
        self._by_id = {each.id: each for each in self._by_content.values()}
        counts[self._firm] = state.get("registered", {}).get(self._firm, 0)
        fields = codec.layout.templates[templates.PARTY_DETAILS].fields
        varying = (fields["SendingTimeEpoch"], fields["SeqNum"])
        self._varying = [slice(HEADER_SIZE + field.offset, HEADER_SIZE + field.end) for field in varying]
        self._memo_at = HEADER_SIZE + fields["Memo"].offset

    def id_of(self, party_frame: bytes, *, may_wait: bool) -> int | None:
        """The registered id, or ON_DEMAND. With `may_wait`, new details are registered, and None means to wait."""
        if party_frame[self._memo_at]:
            return ON_DEMAND  # CME's schema says that a memo works on demand only.
        content = self._content(party_frame)
        registration = self._by_content.get(content) or (self._register(party_frame, content) if may_wait else None)
        if registration is None or registration.status == _REFUSED:
            return ON_DEMAND
        if registration.status == _REGISTERED:
            return registration.id
        return None if may_wait else ON_DEMAND

    def with_ids(self, frame: bytes, party_ids: list[int]) -> bytes:
        """A request's frame, changed to name registered details. A cross names the buyer's and the seller's."""
        number, codec = template_id(frame), self._codec
        if number != templates.CROSS:
            at = HEADER_SIZE + codec.layout.templates[number].fields["PartyDetailsListReqID"].offset
            return frame[:at] + party_ids[0].to_bytes(8, "little") + frame[at + 8 :]
        fields = codec.decode(frame).fields
        for side, party_id in zip(fields["NoSides"], (party_ids[0], party_ids[-1]), strict=True):
            side["PartyDetailsListReqID"] = party_id
        return codec.encode(number, fields)

    def _content(self, frame: bytes) -> bytes:
        content = bytearray(frame)
        for place in self._varying:
            content[place] = bytes(place.stop - place.start)
        return bytes(content)

    def _register(self, frame: bytes, content: bytes) -> Registration | None:
        service, kind = self.service, RateClass.ORDER
        if self._counts[self._firm] >= self._limit or not (service.can_take(kind) and service.has_room(kind, 1, 0)):
            return None
        registration = Registration(self._ids.next(), content, _WAITING, self._effects.now, service.session)
        self._by_content[content] = self._by_id[registration.id] = registration
        self._effects.save(("party", registration.id), registration)
        self._set_count(self._counts[self._firm] + 1)
        fields = self._codec.decode(frame).fields | {"PartyDetailsListReqID": registration.id}
        service.send(kind, (), self._codec.encode(templates.PARTY_DETAILS, fields))
        self._effects.sent_apart(registration.id)
        return registration

    def _set_count(self, count: int) -> None:
        if count >= self._limit > self._counts[self._firm]:
            self._effects.alert(
                f"firm {self._firm} can register no more party details this week; new ones go on demand"
            )
        self._counts[self._firm] = count
        self._effects.save(("registered", self._firm), Plain(count))

    def on_answer(self, frame: bytes) -> None:
        """A business message from the Service Gateway."""
        number, name = template_id(frame), self.service.name
        try:
            if number not in _ANSWERS:
                raise BadFrame(f"template {number} is not an answer to party details")
            fields = self._codec.decode(frame).fields
        except BadFrame as error:
            return self._effects.alert(f"{name}: a message is journalled but cannot be used: {error}")
        named = (fields["PartyDetailsListReqID"], fields.get("BusinessRejectRefID"))
        if number == templates.PARTY_LIST_REPORT or (self._list_id and self._list_id in named):
            return self._on_list_answer(fields)
        registration = next((self._by_id[each] for each in named if each in self._by_id), None)
        if registration is None:
            return
        self._effects.concerns(registration.id)
        accepted = number == templates.PARTY_DETAILS_ACK and not fields["PartyDetailRequestStatus"]
        registration.status = _REGISTERED if accepted else _REFUSED
        self._effects.save(("party", registration.id), registration)
        if not accepted:
            self._effects.warn(f"{name}: party details were refused, and go on demand ({_cause_of(fields)})")
            if fields.get("BusinessRejectReason") == _TOO_MANY_DEFINITIONS:
                self._set_count(self._limit)

    @property
    def is_listing(self) -> bool:
        """CME answers one list request at a time."""
        return bool(self._list_id) and abs(self._effects.now - self._listed_at) < REGISTRATION_WAIT_NS

    def request_list(self, party_ids: Sequence[int]) -> int:
        """Ask for these definitions, or with none for all of the firm's. Returns the request's id."""
        self._list_id, self._listed_at = self._ids.next(), self._effects.now
        fields = {
            "PartyDetailsListReqID": self._list_id,
            "SendingTimeEpoch": self._effects.now,
            "NoRequestingPartyIDs": [] if party_ids else [{"RequestingPartyID": self._firm}],
            "NoPartyIDs": [{"PartyID": party_id} for party_id in party_ids],
        }
        self._effects.starts(0)
        self.service.send(RateClass.ORDER, (), self._codec.encode(templates.PARTY_LIST_REQUEST, fields))
        return self._list_id

    def _on_list_answer(self, fields: Fields) -> None:
        """The definitions themselves are for the operator, who reads them in the journal."""
        name = self.service.name
        if "BusinessRejectReason" in fields:
            self._effects.warn(f"{name}: the list of party details was refused ({_cause_of(fields)})")
        elif fields["LastFragment"]:
            outcome = f"{fields['TotNumParties']} definitions, with RequestResult {fields['RequestResult']}"
            self._effects.info(f"{name}: the exchange listed {outcome}")
        else:
            return
        self._list_id = 0

    def forget(self, party_id: int) -> None:
        """The details are registered afresh when they are next used."""
        if registration := self._by_id.pop(party_id, None):
            del self._by_content[registration.content]
            self._effects.save(("party", party_id), None)

    def forget_unanswered(self, waited_ns: int) -> None:
        waiting = [each for each in self._by_id.values() if each.status == _WAITING]
        for registration in waiting:
            if self._effects.now - registration.since >= waited_ns:
                self.forget(registration.id)

    def forget_all(self) -> None:
        for party_id in list(self._by_id):
            self.forget(party_id)

    def new_week(self) -> None:
        self.forget_all()
        self._set_count(0)

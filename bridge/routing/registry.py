"""Party details registered at the Service Gateway: once a week each, and reused on every trading connection.

Details that cannot be registered go on demand instead, so registration never costs an order.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bridge.errors import shown
from bridge.fix.values import NS
from bridge.routing.ids import RequestIds
from bridge.routing.rates import Load, Rates
from bridge.sbe import templates
from bridge.sbe.codec import Codec
from bridge.sbe.framing import BadFrame, template_id
from bridge.sessions.fixp.initiator import Initiator
from bridge.step import Effects, Plain, State

ANSWER_WAIT_NS = 10 * NS  # after which the details are registered again, under another id
_TOO_MANY_DEFINITIONS = 111
WAITING, REGISTERED, REFUSED = range(3)


@dataclass(slots=True)
class Definition:
    id: int
    content: bytes  # its 518, without id, time and number
    state: int
    since: int
    desk: str

    def record(self) -> Any:
        return self.id, self.content, self.state, self.since, self.desk


class Registry:
    """`counts` is shared: CME's limit is for a firm, over all its sessions."""

    service: Initiator

    def __init__(
        self,
        desk: str,
        firm: str,
        limit: int,
        codec: Codec,
        ids: RequestIds,
        counts: Counter[str],
        state: State,
        effects: Effects,
    ) -> None:
        self.rates: Rates | None = None
        self.on_change: Callable[[], None] = lambda: None
        self._desk, self._firm, self._limit = desk, firm, limit
        self._codec = codec
        self._ids = ids
        self._counts = counts
        self._effects = effects
        definitions = (Definition(*record) for record in state.get("party", {}).values())
        self._by_content = {each.content: each for each in definitions if each.desk == desk}
        self._by_id = {each.id: each for each in self._by_content.values()}
        counts[firm] = state.get("registered", {}).get(firm, 0)
        fields = codec.layout.templates[templates.PARTY_DETAILS].fields
        self._varying = [
            slice(12 + fields[name].offset, 12 + fields[name].end) for name in ("SendingTimeEpoch", "SeqNum")
        ]
        self._memo_at = 12 + fields["Memo"].offset

    def _content(self, frame: bytes) -> bytes:
        content = bytearray(frame)
        for place in self._varying:
            content[place] = bytes(place.stop - place.start)
        return bytes(content)

    def id_of(self, frame: bytes, *, register: bool) -> int | None:
        """The registered id; None while its registration is awaited; 0 if the details must go on demand."""
        if frame[self._memo_at]:
            return 0  # CME's schema says that a memo works on demand only
        content = self._content(frame)
        definition = self._by_content.get(content) or (self._register(frame, content) if register else None)
        if definition is None or definition.state == REFUSED:
            return 0
        return definition.id if definition.state == REGISTERED else None if register else 0

    def _register(self, frame: bytes, content: bytes) -> Definition | None:
        now = self._effects.now
        if not self.service.prompt or self._counts[self._firm] >= self._limit:
            return None
        if self.rates:
            if not self.rates.allow(now, Load.ORDER, parties=0):
                return None
            self.rates.count(now, Load.ORDER, parties=0)
        definition = Definition(self._ids.next(), content, WAITING, now, self._desk)
        self._by_content[content] = self._by_id[definition.id] = definition
        self._effects.save(("party", definition.id), definition)
        self._count(self._counts[self._firm] + 1)
        fields = self._codec.decode(frame).fields | {"PartyDetailsListReqID": definition.id}
        self.service.send(self._codec.encode(templates.PARTY_DETAILS, fields))
        self._effects.sent_apart(definition.id)
        return definition

    def _count(self, count: int) -> None:
        if count >= self._limit > self._counts[self._firm]:
            self._effects.alert(
                f"firm {self._firm} can register no more party details this week; new ones go on demand"
            )
        self._counts[self._firm] = count
        self._effects.save(("registered", self._firm), Plain(count))

    def forget(self, party_id: int) -> None:
        """The details are registered afresh when they are next used."""
        if definition := self._by_id.pop(party_id, None):
            del self._by_content[definition.content]
            self._effects.save(("party", party_id), None)

    def new_week(self) -> None:
        for party_id in list(self._by_id):
            self.forget(party_id)
        self._count(0)

    def on_report(self, link: Initiator, frame: bytes, maybe_seen: bool) -> None:
        number = template_id(frame)
        try:
            if number not in (templates.PARTY_DETAILS_ACK, templates.BUSINESS_REJECT):
                raise BadFrame(f"template {number} is not an answer to party details")
            fields = self._codec.decode(frame).fields
        except BadFrame as error:
            return self._effects.alert(f"{link.name}: a message is journalled but cannot be used: {error}")
        definition = self._by_id.get(fields["PartyDetailsListReqID"]) or self._by_id.get(
            fields.get("BusinessRejectRefID") or 0
        )
        if definition is None:
            return
        self._effects.concerns(definition.id)
        accepted = number == templates.PARTY_DETAILS_ACK and not fields["PartyDetailRequestStatus"]
        definition.state = REGISTERED if accepted else REFUSED
        self._effects.save(("party", definition.id), definition)
        if not accepted:
            cause = f"reason {fields.get('BusinessRejectReason')}: {shown(fields.get('Text') or '', 200)}"
            self._effects.warn(f"{link.name}: party details were refused, and go on demand ({cause})")
            if fields.get("BusinessRejectReason") == _TOO_MANY_DEFINITIONS:
                self._count(self._limit)
        self.on_change()

    def on_established(self, link: Initiator) -> None:
        """What was on its way is answered by retransmission, or given up by `tick`."""

    def before_terminate(self, link: Initiator) -> None:
        """The Service Gateway has nothing to cancel."""

    def on_reports_lost(self, link: Initiator) -> None:
        """A registration whose answer was lost is given up by `tick`."""

    def on_not_applied(self, link: Initiator, first: int, count: int) -> None:
        self._give_up(before=self._effects.now + 1)

    def tick(self) -> None:
        self._give_up(before=self._effects.now - ANSWER_WAIT_NS)

    def _give_up(self, before: int) -> None:
        for definition in [each for each in self._by_id.values() if each.state == WAITING and each.since < before]:
            self.forget(definition.id)

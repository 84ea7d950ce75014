"""BusinessReject from the exchange: one 35=j for each request, though both halves of a pair may be rejected."""

from bridge.errors import shown
from bridge.fix.values import MS
from bridge.routing.cancels import Cancels
from bridge.routing.desk import Desk, Link
from bridge.routing.doubts import Doubts
from bridge.routing.mass import Mass
from bridge.routing.orders import Purpose, Request
from bridge.sbe.codec import Fields

# The reasons that say only "the other half was rejected".
_WITH_ITS_PARTY_DETAILS, _WITH_ITS_REQUEST = 120, 122
_UNKNOWN_PARTY_ID = 1
PARTNER_WAIT_NS = 500 * MS


class Rejects:
    """For one link."""

    def __init__(self, desk: Desk, link: Link, doubts: Doubts, cancels: Cancels, mass: Mass) -> None:
        self._desk = desk
        self._link = link
        self._doubts = doubts
        self._cancels = cancels
        self._mass = mass
        self._waiting: dict[int, tuple[int, bytes]] = {}  # by request id: until when, and the reject so far
        self._last_rejected = (0, range(0))

    def _request_of(self, fields: Fields) -> Request | None:
        pending, seq = self._link.pending, fields["RefSeqNum"]
        if seq is not None:
            numbered = (r for r in pending.values() if r.uuid == fields["UUID"] and r.first_seq <= seq <= r.last_seq)
            if request := next(numbered, None):
                return request
        return pending.get(fields["BusinessRejectRefID"])

    def take(self, frame: bytes) -> None:
        desk, fixp = self._desk, self._link.fixp
        fields = desk.codec.decode(frame).fields
        request, reason, seq = self._request_of(fields), fields["BusinessRejectReason"], fields["RefSeqNum"]
        if seq is None and fields["UUID"] == fixp.uuid:
            # The exchange did not count that message. Show it our number now, so that the gap is dealt
            # with before an innocent request runs into it.
            fixp.show_next_number()
        if request is None:
            is_partner = fields["UUID"] == self._last_rejected[0] and seq in self._last_rejected[1]
            if not is_partner and reason not in (_WITH_ITS_PARTY_DETAILS, _WITH_ITS_REQUEST):
                text = shown(fields["Text"] or "", 200)
                desk.effects.alert(f"{fixp.name}: a BusinessReject matches no request: reason {reason}, {text}")
            return
        desk.effects.concerns(request.flow or request.id)
        if reason == _WITH_ITS_REQUEST and seq != request.last_seq:
            self._waiting[request.id] = (desk.effects.now + PARTNER_WAIT_NS, frame)
        else:
            self._answer(request, frame)

    def _answer(self, request: Request, frame: bytes) -> None:
        desk, fields = self._desk, self._desk.codec.decode(frame).fields
        reason = fields["BusinessRejectReason"]
        self._last_rejected = (request.uuid, range(request.first_seq, request.last_seq + 1))
        self._waiting.pop(request.id, None)
        desk.abandon(request)
        if reason == _UNKNOWN_PARTY_ID and request.party_id:
            desk.forget_party(request.party_id)
        if request.gather:
            self._mass.part_ended(request, f"iLink 3 reason {reason}")
        elif request.purpose == Purpose.CLIENT:
            desk.deliver(request.client, frame, desk.context(request, request.order))
        elif request.purpose == Purpose.CANCEL and request.order:
            self._cancels.refused(request.order, reason)
        else:
            desk.effects.warn(f"{self._link.fixp.name}: a request of the gateway's own was rejected, reason {reason}")
            self._doubts.own_request_rejected(request)

    def tick(self) -> None:
        for request_id, (until, frame) in list(self._waiting.items()):
            if self._desk.effects.now >= until:
                del self._waiting[request_id]
                if request := self._link.pending.get(request_id):
                    self._desk.effects.starts(request.flow)
                    self._answer(request, frame)

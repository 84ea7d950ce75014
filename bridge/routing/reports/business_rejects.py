"""BusinessReject from the exchange: one 35=j for each request, though its party details may be rejected too."""

from collections.abc import Mapping
from typing import Final, NamedTuple

from bridge.errors import shown
from bridge.fix.values import MS
from bridge.routing.exchange.links import Link
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.parties.registry import Registry
from bridge.routing.reports.failures import Failures
from bridge.routing.reports.in_doubt import RequestsInDoubt
from bridge.routing.requests.own_order_cancels import OwnOrderCancels
from bridge.routing.requests.own_quote_cancels import OwnQuoteCancels
from bridge.routing.state.requests import Purpose, Request
from bridge.sbe import templates
from bridge.sbe.codec import Fields

# BusinessRejectReason(380). The first two say only that the other half of a pair was rejected.
_WITH_ITS_PARTY_DETAILS, _WITH_ITS_REQUEST = 120, 122
_UNKNOWN_PARTY_ID: Final = 1
# How long the reject of a request's party details waits for that of the request, which gives the real reason.
REASON_WAIT_NS: Final = 500 * MS


class FirstHalf(NamedTuple):
    until: int
    frame: bytes


class BusinessRejects(Handler):
    def __init__(
        self,
        surroundings: Surroundings,
        registries: Mapping[str, Registry],
        failures: Failures,
        in_doubt: RequestsInDoubt,
        order_cancels: OwnOrderCancels,
        quote_cancels: OwnQuoteCancels,
    ) -> None:
        super().__init__(surroundings)
        self._registries = registries
        self._failures = failures
        self._in_doubt = in_doubt
        self._order_cancels = order_cancels
        self._quote_cancels = quote_cancels
        self._first_halves: dict[int, FirstHalf] = {}  # By request id.
        self._last_rejected: dict[str, Request] = {}  # By link.

    def on_reject(self, link: Link, frame: bytes) -> None:
        fields = self._codec.decode(frame).fields
        if fields["RefSeqNum"] is None and fields["UUID"] == link.fixp.uuid:
            # The exchange did not count that message. It is shown our number now, so that the gap is dealt with
            # before an innocent request runs into it.
            link.fixp.show_next_number()
        request = self._request_of(link, fields)
        if request is None:
            return self._on_unmatched(link, fields)
        self._effects.concerns(request.subject)
        if fields["BusinessRejectReason"] == _WITH_ITS_REQUEST and fields["RefSeqNum"] != request.last_seq:
            self._first_halves[request.id] = FirstHalf(self._effects.now + REASON_WAIT_NS, frame)
        else:
            self._conclude(request, frame)

    def tick(self) -> None:
        for request_id, first_half in list(self._first_halves.items()):
            if self._effects.now >= first_half.until:
                del self._first_halves[request_id]
                if request := self._pending.get(request_id):
                    self._effects.starts(request.flow)
                    self._conclude(request, first_half.frame)

    def _request_of(self, link: Link, reject: Fields) -> Request | None:
        pending = self._pending.on_link(link.name)
        by_number = (request for request in pending.values() if _names_a_frame_of(reject, request))
        return next(by_number, None) or pending.get(reject["BusinessRejectRefID"])

    def _on_unmatched(self, link: Link, reject: Fields) -> None:
        reason, last = reject["BusinessRejectReason"], self._last_rejected.get(link.name)
        is_other_half = reason in (_WITH_ITS_PARTY_DETAILS, _WITH_ITS_REQUEST) or (
            last and _names_a_frame_of(reject, last)
        )
        if not is_other_half:
            text = shown(reject["Text"] or "", 200)
            self._effects.alert(f"{link.name}: a BusinessReject matches no request: reason {reason}, {text}")

    def _conclude(self, request: Request, frame: bytes) -> None:
        reason = self._codec.decode(frame).fields["BusinessRejectReason"]
        self._last_rejected[request.link] = request
        self._first_halves.pop(request.id, None)
        if reason == _UNKNOWN_PARTY_ID and request.party_id and request.session in self._registries:
            self._registries[request.session].forget(request.party_id)
        if self._failures.withdraw(request, f"iLink 3 reason {reason}"):
            context = self._delivery.context(request, self._book.by_flow(request.flow))
            self._delivery.report(request.client, frame, context)
        elif request.purpose != Purpose.CLIENT:
            self._on_own_request_rejected(request, reason)

    def _on_own_request_rejected(self, request: Request, reason: int) -> None:
        """Each is made again by whatever sent it."""
        self._effects.warn(f"{request.link}: a request of the gateway's own was rejected, reason {reason}")
        if request.purpose == Purpose.SEARCH:
            self._in_doubt.on_search_rejected(request)
        elif request.template == templates.QUOTE_CANCEL:
            self._quote_cancels.on_refused(request)
        elif request.template == templates.CANCEL and (order := self._book.open.get(request.flow)):
            self._order_cancels.on_refused(order, reason)


def _names_a_frame_of(reject: Fields, request: Request) -> bool:
    seq = reject["RefSeqNum"]
    return bool(seq and request.uuid == reject["UUID"] and request.first_seq <= seq <= request.last_seq)

"""The links to the exchange. A link is one FIXP connection with its rate limits; a session has one or more."""

from collections.abc import Iterator
from typing import Final

from bridge import config
from bridge.routing.exchange.rates import CANCELS, Pace, RateClass, Rates
from bridge.routing.state.orders import Order
from bridge.sessions.fixp.initiator import Initiator
from bridge.sessions.fixp.wishes import DISCONNECTED, OUTSIDE_HOURS
from bridge.step import Effects

_NOT_WANTED: Final = {
    DISCONNECTED: "Not sent: the link to the exchange is disconnected until the operator connects it",
    OUTSIDE_HOURS: "Not sent: it is outside the hours of the link to the exchange",
}
_STALLED: Final = "Not sent: only cancels are taken while missed reports are fetched from the exchange"


class Link:
    def __init__(self, fixp: Initiator, gateway: config.ExchangeGateway, pace: Pace | None, effects: Effects) -> None:
        """`pace` is the session's, in a certification."""
        settings = fixp.guard.settings
        self.name = fixp.name
        self.fixp = fixp
        self.session = settings.session
        self.segments = gateway.segments  # None stands for every segment.
        self.is_service = gateway.is_service
        self.rates = Rates(settings.rate_limits) if settings.rate_limits else None
        self.in_certification = settings.certification  # If so, nothing is sent that nobody has asked for.
        self._pace = pace
        self._effects = effects

    @property
    def is_current(self) -> bool:
        """Whether the link is up, and every report that the exchange has sent on it has been dealt with."""
        return self.fixp.up and self.fixp.streams.caught_up

    @property
    def may_be_queried(self) -> bool:
        """Whether the gateway may ask here, of its own accord, how an order stands."""
        return not (self.is_service or self.in_certification)

    @property
    def takes_own_cancels(self) -> bool:
        """Missed reports may show that a cancel is needless, so they are waited for, but only for a few seconds."""
        return self.is_current or self.fixp.stalled

    @property
    def refusal(self) -> str:
        """What a client is told of a request that the link cannot take."""
        if reason := self.fixp.wishes.reason_to_be_down:
            return _NOT_WANTED[reason]
        return _STALLED if self.fixp.stalled else "Not sent: the exchange cannot be reached"

    def keeps_pace(self, frames: int) -> bool:
        """Whether so many more frames can go now, at the pace of a certification if there is one."""
        return self._pace is None or self._pace.allows(self._effects.now, frames)

    def can_take(self, kind: RateClass) -> bool:
        """A cancel is worth trying on a link that is slow or silent. Anything else might arrive late."""
        return self.fixp.up if kind in CANCELS else self.fixp.prompt

    def has_room(self, kind: RateClass, count: int = 1, parties: int = 1) -> bool:
        return self.rates is None or self.rates.allow(self._effects.now, kind, count, parties)

    def claim_urgent_room(self, kind: RateClass) -> bool:
        """For the gateway's own work. If there is no room now, the next that comes free is kept from the clients."""
        return self.keeps_pace(2) and (self.rates is None or self.rates.allow_urgent(self._effects.now, kind))

    def send(self, kind: RateClass, party_frames: tuple[bytes, ...], frame: bytes) -> int:
        """Returns the SeqNum of `frame`. The party details take the numbers just before it."""
        if self.rates:
            self.rates.count(self._effects.now, kind, len(party_frames))
        if self._pace:
            self._pace.count(self._effects.now, len(party_frames) + 1)
        return self.fixp.send(frame, party_frames)


class Links:
    """Every link of every exchange session."""

    def __init__(self) -> None:
        self.by_name: dict[str, Link] = {}
        self._trading: dict[str, list[Link]] = {}  # By session, without the Service Gateway.

    def __iter__(self) -> Iterator[Link]:
        return iter(self.by_name.values())

    def add(self, link: Link) -> None:
        self.by_name[link.name] = link
        if not link.is_service:
            self._trading.setdefault(link.session, []).append(link)

    def trading(self, session: str) -> list[Link]:
        return self._trading.get(session, [])

    def for_segment(self, session: str, segment: int | None) -> Link | None:
        for link in self.trading(session):
            if link.segments is None or segment in link.segments:
                return link
        return None

    def for_order(self, order: Order) -> Link | None:
        return self.for_segment(order.session, order.instrument.segment)

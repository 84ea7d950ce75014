"""The links to the exchange. A link is one FIXP connection with its rate limits; a session has one or more."""

from collections.abc import Iterator

from bridge import config
from bridge.routing.exchange.rates import CANCELS, RateClass, Rates
from bridge.routing.state.orders import Order
from bridge.sessions.fixp.initiator import Initiator
from bridge.step import Effects


class Link:
    def __init__(
        self, fixp: Initiator, settings: config.ExchangeSession, gateway: config.ExchangeGateway, effects: Effects
    ) -> None:
        self.name = fixp.name
        self.fixp = fixp
        self.session = settings.session
        self.segments = gateway.segments  # None stands for every segment.
        self.is_service = gateway.is_service
        self.rates = Rates(settings.rate_limits) if settings.rate_limits else None
        self._effects = effects

    @property
    def is_current(self) -> bool:
        """Whether the link is up, and every report that the exchange has sent on it has been dealt with."""
        return self.fixp.up and self.fixp.streams.caught_up

    def can_take(self, kind: RateClass) -> bool:
        """A cancel is worth trying on a link that is slow or silent. Anything else might arrive late."""
        return self.fixp.up if kind in CANCELS else self.fixp.prompt

    def has_room(self, kind: RateClass, count: int = 1, parties: int = 1) -> bool:
        return self.rates is None or self.rates.allow(self._effects.now, kind, count, parties)

    def claim_urgent_room(self, kind: RateClass) -> bool:
        """For the gateway's own work. If there is no room now, the next that comes free is kept from the clients."""
        return self.rates is None or self.rates.allow_urgent(self._effects.now, kind)

    def send(self, kind: RateClass, party_frames: tuple[bytes, ...], frame: bytes) -> int:
        """Returns the SeqNum of `frame`. The party details take the numbers just before it."""
        if self.rates:
            self.rates.count(self._effects.now, kind, len(party_frames))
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

"""A client's request that has been admitted, and is waiting in the gateway."""

from collections.abc import Sequence

from bridge.routing.exchange.links import Link
from bridge.routing.exchange.rates import rate_class_of
from bridge.routing.state.requests import Request


class Held:
    def __init__(
        self, link: Link, request: Request, party_frames: tuple[bytes, ...], frame: bytes, rivals: Sequence[int]
    ) -> None:
        self.link = link
        self.request = request
        self.kind = rate_class_of(request.template)
        self.party_frames = party_frames
        self.frame = frame
        self.rivals = rivals  # The flows of other clients' unacknowledged orders, one of which it might name.

"""Market segments that answer out of step, as separate match engines behind one Convenience Gateway can.

A message is held before it is numbered, so the stream has no gap, and each segment's own order is kept.
"""

from typing import NamedTuple

from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.simulator.fixp.connections import Connections
from bridge.simulator.fixp.streams import Session
from bridge.simulator.parties import ON_DEMAND
from bridge.simulator.products.catalog import Catalog

MAX_HELD = 100_000  # messages of one segment; with so many waiting, they are sent


class Message(NamedTuple):
    session: Session
    template: int
    fields: Fields


class Segments:
    def __init__(self, board: Connections, catalog: Catalog) -> None:
        self._board = board
        self._catalog = catalog
        self._held: dict[int, list[Message]] = {}
        self._party_details: list[Message] = []  # they stay with the report that comes next

    def hold(self, segment: int) -> None:
        self._held.setdefault(segment, [])

    def release(self, segment: int, now: int) -> None:
        self._publish(self._held.pop(segment, []), now)

    def release_all(self, now: int) -> None:
        for segment in list(self._held):
            self.release(segment, now)

    def send(self, message: Message, about: Fields, now: int) -> None:
        """`about` may name the instrument or the product group, where the message's template does not."""
        if not self._held:
            return self._board.publish(*message, now)
        if message.template == templates.PARTY_DETAILS_ACK and message.fields["PartyDetailsListReqID"] == ON_DEMAND:
            return self._party_details.append(message)
        messages, self._party_details = [*self._party_details, message], []
        segment = self._segment_of(message.template, about)
        if segment in self._held:
            self._held[segment] += messages
            if len(self._held[segment]) >= MAX_HELD:
                self._publish(self._held[segment], now)
            return
        if segment is None:
            for held in self._held.values():
                self._publish(held, now)
        self._publish(messages, now)

    def _segment_of(self, template: int, about: Fields) -> int | None:
        """None for a message that may speak for several segments, and so must overtake none."""
        if template == templates.MASS_CANCEL_REPORT or about.get("MassStatusReqID") is not None:
            return None
        if listing := self._catalog.by_id.get(about.get("SecurityID") or 0):
            return listing.instrument.segment
        segments = self._catalog.segments_of_group.get(about.get("CancelledSymbol") or "", set())
        return min(segments) if len(segments) == 1 else None

    def _publish(self, messages: list[Message], now: int) -> None:
        for message in messages:
            self._board.publish(*message, now)
        messages.clear()

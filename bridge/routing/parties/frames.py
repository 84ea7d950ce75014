"""Making the PartyDetailsDefinitionRequest (518) that carries a request's party details."""

import struct
from typing import Any, Final

from bridge.fix.faults import BadValue
from bridge.instruments.lookup import Instruments
from bridge.mapping.context import Context, Tags
from bridge.mapping.tables import Table
from bridge.sbe.framing import HEADER_SIZE

MAX_KNOWN_FRAMES: Final = 2500
_TIME: Final = struct.Struct("<Q")
_pack_time: Final = _TIME.pack


def _key(details: Tags, firm: str) -> tuple[Any, ...]:
    return firm, tuple(details), tuple(details.values())


class PartyFrames:
    """Most requests repeat an earlier one's details, whose frame then needs only a new time."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._instruments = Instruments()
        self._known: dict[tuple[Any, ...], tuple[bytes, ...]] = {}  # The bytes before and after the time.
        # The latest request's details, which the next one most often has too. Comparing is quicker than a look-up.
        self._latest_details: Tags = {}
        self._latest_firm = ""
        self._latest: tuple[bytes, ...] | None = None
        timed = [rule for rule in table.spec.rules if any(source.key == "now" for source in rule.sources)]
        field = timed[0].field if len(timed) == 1 and not timed[0].group else None
        self._time_at = HEADER_SIZE + field.offset if field else 0  # 0 if an overlay has the time elsewhere too.

    def make(self, details: Tags, firm: str, now: int) -> bytes:
        """Raises BadValue."""
        known = self._latest
        if known is None or details != self._latest_details or firm != self._latest_firm:
            known = self._latest = self._known.get(_key(details, firm))
            self._latest_details, self._latest_firm = details, firm
        if known is not None:
            return known[0] + _pack_time(now) + known[1]
        context = Context(self._instruments)
        context.now, context.firm = now, firm
        frame = self._table.to_sbe(details, context, ())
        if len(self._known) >= MAX_KNOWN_FRAMES:
            self._known.clear()
        if self._time_at and sum(map(len, details.values())) <= len(frame):
            self._known[_key(details, firm)] = frame[: self._time_at], frame[self._time_at + _TIME.size :]
        return frame

    def make_leniently(self, details: Tags, firm: str, now: int) -> bytes:
        """For an order's own details. A value that the tables refuse is left out, so that it cannot stop a cancel."""
        while True:
            try:
                return self.make(details, firm, now)
            except BadValue as error:
                if error.tag not in details:
                    raise
                details = {tag: value for tag, value in details.items() if tag != error.tag}

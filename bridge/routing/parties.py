"""A client's party details: which tags go into the 518 ahead of each request."""

import struct
from typing import Any, Final

from bridge.fix.message import BadValue
from bridge.instruments.lookup import Instruments
from bridge.mapping.context import Context, Tags
from bridge.mapping.files import PartyRule
from bridge.mapping.tables import Table
from bridge.sbe.framing import HEADER_SIZE
from bridge.step import Effects

MAX_KNOWN_FRAMES: Final = 2500
_TIME: Final = struct.Struct("<Q")
_pack_time: Final = _TIME.pack


class PartyFrames:
    """Makes the 518 for some details. Most requests repeat an earlier one's, which then needs only a new time."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._instruments = Instruments()
        self._known: dict[tuple[Any, ...], tuple[bytes, ...]] = {}
        timed = [rule for rule in table.spec.rules if any(source.key == "now" for source in rule.sources)]
        field = timed[0].field if len(timed) == 1 and not timed[0].group else None
        self._time_at = HEADER_SIZE + field.offset if field else 0  # 0 if an overlay has the time elsewhere too

    def make(self, details: Tags, firm: str, now: int) -> bytes:
        """Raises BadValue."""
        key = (firm, tuple(details), tuple(details.values()))
        known = self._known.get(key)
        if known is not None:
            return known[0] + _pack_time(now) + known[1]
        context = Context(self._instruments)
        context.now, context.firm = now, firm
        frame = self._table.to_sbe(details, context, ())
        if len(self._known) >= MAX_KNOWN_FRAMES:
            self._known.clear()
        if self._time_at and sum(map(len, details.values())) <= len(frame):
            self._known[key] = frame[: self._time_at], frame[self._time_at + _TIME.size :]
        return frame

    def make_of_order(self, details: Tags, firm: str, now: int) -> bytes:
        """A value that the tables refuse is left out: it must not stand in the way of a cancel."""
        while True:
            try:
                return self.make(details, firm, now)
            except BadValue as error:
                if error.tag not in details:
                    raise
                details = {tag: value for tag, value in details.items() if tag != error.tag}


class Parties:
    def __init__(self, client: str, defaults: Tags, table: Table, record: Any, effects: Effects) -> None:
        self._tags: list[Any] = sorted(table.tags)  # as `int`, compiled code would make a new object of each
        self._defaults = {tag: value for tag, value in defaults.items() if tag in table.tags}
        self._latest: Tags = {tag: value for tag, value in record or () if tag in table.tags}
        self._key = ("latest_order", client)
        self._effects = effects

    def record(self) -> Any:
        return list(self._latest.items())

    def choose(self, rule: PartyRule, request: Tags, order: Tags) -> Tags:
        """Each tag from the first source that has it. Raises BadValue if none has a required one."""
        chosen: dict[Any, Any] = {}
        for name in reversed(rule.source):
            if name == "request" or name == "order":
                source: dict[Any, Any] = request if name == "request" else order
                for tag in self._tags:
                    if tag in source:
                        chosen[tag] = source[tag]
            elif name == "defaults":
                if self._defaults:
                    chosen.update(self._defaults)
            elif not order:
                # An order's details are complete in themselves: what it lacks, another order cannot supply.
                chosen.update(self._latest)
        for tag in rule.required:
            if tag not in chosen:
                raise BadValue.missing(tag, condition=", in the message or in the client's `defaults`")
        return chosen

    def remember(self, details: Tags) -> None:
        """Note the details of the client's latest order."""
        if details != self._latest:
            self._latest = details
            self._effects.save(self._key, self)

"""Which tags the tables would lose, on the way to CME and on the way back."""

from typing import Final

from bridge.fix.faults import BadValue
from bridge.fix.message import HEADER_TAGS, REPORT_TYPES, Message
from bridge.mapping.tables import Table, Tables
from bridge.routing.offline.requests import read_tags

MAX_REMEMBERED: Final = 1000

_FRAMING: Final = HEADER_TAGS | {10, 89, 93}
# The MsgType that answers each request.
ANSWERS: Final = {"CA": "BZ", "i": "b", "Z": "b", "R": "b", "c": "d", "q": "r"}
_SESSION_TAGS: Final = {
    "0": {112},
    "1": {112},
    "2": {7, 16},
    "3": {45, 58, 371, 372, 373, 1028},
    "4": {36, 123},
    "5": {58, 789},
    "A": {98, 108, 141, 1603, 1604, 1605},
}


def _written(table: Table) -> frozenset[int]:
    rules = (rule for outer in (*table.spec.rules, *table.spec.overrides) for rule in (outer, *outer.inner))
    return frozenset(tag for rule in rules for tag in rule.tags) | _FRAMING


def _echoed(table: Table) -> set[int]:
    sources = (source for rule in (*table.spec.rules, *table.spec.overrides) for source in rule.sources)
    return {source.key for source in sources if source.kind in ("request", "order")}


class TagLosses:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._reports = [table for table in tables.by_name.values() if table.sent_by != "client" and table.msg_type]
        self._kept = {
            table.name: self._kept_by(table) for table in tables.by_name.values() if table.sent_by == "client"
        }
        self._telling = sorted({tag for table in self._reports for tag in table.when} | {35})
        self._sent: dict[tuple[str | None, ...], frozenset[int]] = {}

    def answering(self, msg_type: str) -> list[Table]:
        return [table for table in self._reports if table.msg_type == ANSWERS.get(msg_type, "8")]

    def is_written(self, msg_type: str, tag: int) -> bool:
        return any(tag in _written(table) for table in self.answering(msg_type))

    def _kept_by(self, table: Table) -> frozenset[int]:
        echoed = {tag for answer in self.answering(table.msg_type) for tag in _echoed(answer)}
        party = {*self._tables.party_details.tags, *table.party_details.rename}
        return _written(table) | echoed | party | (read_tags(table) if self._tables.version else frozenset())

    def dropped(self, table: Table, message: Message) -> set[int]:
        """A request's tags that neither go to CME, nor are checked, nor come back."""
        kept = self._kept[table.name]
        return set() if kept.issuperset(message.tags) else message.tags.keys() - kept

    def unsent(self, message: Message) -> set[int]:
        """The tags of a message from CME or a broker that the gateway's would lack. 35 is the whole message."""
        key = tuple(map(message.tags.get, self._telling))
        if key not in self._sent:
            if len(self._sent) >= MAX_REMEMBERED:
                self._sent.clear()
            self._sent[key] = self._sent_like(message)
        sent = self._sent[key]
        return {35} if not sent else set() if sent.issuperset(message.tags) else message.tags.keys() - sent

    def _sent_like(self, message: Message) -> frozenset[int]:
        if self._tables.version and message.type not in _SESSION_TAGS:
            # Which table makes a standard report depends on the order's state, so any of the type may.
            return frozenset(tag for t in self._reports if t.msg_type == message.type for tag in _written(t))
        if message.type not in REPORT_TYPES:
            return frozenset(_SESSION_TAGS[message.type] | _FRAMING if message.type in _SESSION_TAGS else ())
        try:
            own = self._tables.for_message(message.tags)
        except BadValue:
            own = None
        # iLink 2's tags cannot always tell an acknowledgment's kinds apart.
        alike = [t for t in self._reports if t.msg_type == message.type and (own is None or t.when == own.when)]
        return frozenset(tag for table in alike for tag in _written(table))

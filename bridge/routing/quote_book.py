"""Who is quoting what on one exchange session, and the numbers behind clients' quote ids.

CME keeps one quote for each session and instrument. Two clients in one product group would overwrite and
cancel each other's quotes, so a group has one owner for as long as any quote in it may be live.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bridge.fix.values import whole_or_none
from bridge.routing.ids import ENTRIES_IN_A_QUOTE
from bridge.routing.orders import Request
from bridge.step import Effects, Plain, State

MAX_QUOTE_SETS = 65535
BID, OFFER = 0, 1


@dataclass(slots=True)
class Quote:
    desk: str
    security_id: int
    group: str
    client: str
    quote_set: int
    sides: list[int]  # the QuoteEntryID that the bid and the offer are live under, or 0

    def record(self) -> Any:
        return self.desk, self.security_id, self.group, self.client, self.quote_set, tuple(self.sides)


@dataclass(slots=True)
class Group:
    """A client's hold on a product group."""

    desk: str
    name: str
    client: str
    segment: int
    quote_id: int  # its latest message there
    doomed: bool = False  # the gateway is to cancel these quotes
    quotes: dict[int, Quote] = field(default_factory=dict)
    on_their_way: int = 0  # mass quotes that await their ack

    def record(self) -> Any:
        return self.desk, self.name, self.client, self.segment, self.quote_id, self.doomed


class Sent(NamedTuple):
    """A mass quote or quote cancel, kept for its acks, fills and busts."""

    request: Request
    frame: bytes
    entry_ids: list[str]


class QuoteBook:
    def __init__(self, desk: str, state: State, effects: Effects) -> None:
        self._desk = desk
        self._effects = effects
        groups = (Group(*record) for record in state.get("quote_group", {}).values())
        self.groups = {group.name: group for group in groups if group.desk == desk}
        for record in state.get("quote", {}).values():
            if record[0] == desk:
                self.groups[record[2]].quotes[record[1]] = Quote(*record)
        sets = (record for record in state.get("quote_set", {}).values() if record[0] == desk)
        self._set_names: dict[int, tuple[str, str]] = {number: (client, text) for _, number, client, text in sets}
        self._set_numbers = {name: number for number, name in self._set_names.items()}

    def set_number(self, client: str, text: str) -> int:
        """The client's own number where that is free. It lasts the week."""
        if (client, text) not in self._set_numbers:
            free = (n for n in range(1, MAX_QUOTE_SETS + 1) if n not in self._set_names)
            own = whole_or_none(text)
            number = own if own and own <= MAX_QUOTE_SETS and own not in self._set_names else next(free, 0)
            if not number:
                raise ValueError(f"is one quote set too many; the session has had {MAX_QUOTE_SETS} this week")
            self._set_numbers[client, text], self._set_names[number] = number, (client, text)
            self._effects.save(("quote_set", f"{self._desk} {number}"), Plain((self._desk, number, client, text)))
        return self._set_numbers[client, text]

    def set_text(self, number: int) -> str:
        return self._set_names[number][1] if number in self._set_names else str(number)

    def keep(self, sent: Sent) -> None:
        self._effects.archive(f"quote {self._desk} {sent.request.quote_id}", (sent.request.record(), *sent[1:]))

    def sent(self, quote_id: int) -> Sent | None:
        record = self._effects.archived(f"quote {self._desk} {quote_id}") if quote_id else None
        return Sent(Request(*record[0]), *record[1:]) if record else None

    def owner(self, group: str) -> str | None:
        return self.groups[group].client if group in self.groups else None

    def save(self, group: Group) -> None:
        """A group with nothing in it, and nothing on its way, is free for another client."""
        held = bool(group.quotes or group.on_their_way)
        if held:
            self.groups[group.name] = group
        else:
            self.groups.pop(group.name, None)
        self._effects.save(("quote_group", f"{self._desk} {group.name}"), group if held else None)

    def put(self, group: Group, security_id: int, quote_set: int | None, sides: dict[int, int]) -> None:
        """Set some sides of a quote to the entries that they are live under; 0 ends a side."""
        quote = group.quotes.get(security_id) or Quote(self._desk, security_id, group.name, group.client, 0, [0, 0])
        quote.quote_set = quote.quote_set if quote_set is None else quote_set
        for side, entry_id in sides.items():
            quote.sides[side] = entry_id
        if any(quote.sides):
            group.quotes[security_id] = quote
        else:
            group.quotes.pop(security_id, None)
        self._effects.save(("quote", f"{self._desk} {security_id}"), quote if any(quote.sides) else None)

    def clear(self, group: Group) -> None:
        for security_id in list(group.quotes):
            self.put(group, security_id, None, {BID: 0, OFFER: 0})
        group.doomed = group.doomed and bool(group.on_their_way)
        self.save(group)

    def new_week(self) -> None:
        for group in list(self.groups.values()):
            self.clear(group)
        for number in self._set_names:
            self._effects.save(("quote_set", f"{self._desk} {number}"), None)
        self._set_names, self._set_numbers = {}, {}


class QuoteAliases:
    """One message's view of the numbers: it gives them out for a request, and reads them back for an ack."""

    def __init__(self, book: QuoteBook, client: str, quote_id: int, entry_ids: list[str] | None = None) -> None:
        self.entry_ids = entry_ids or []
        self._book = book
        self._client = client
        self._quote_id = quote_id

    def number(self, kind: str, text: str) -> int:
        if kind == "quote_set":
            return self._book.set_number(self._client, text)
        if len(self.entry_ids) == ENTRIES_IN_A_QUOTE:
            raise ValueError(f"is past the {ENTRIES_IN_A_QUOTE} entries that one message can have")
        self.entry_ids.append(text)
        return self._quote_id * ENTRIES_IN_A_QUOTE + len(self.entry_ids) - 1

    def text(self, kind: str, number: int) -> str:
        if kind == "quote_set":
            return self._book.set_text(number)
        quote_id, place = divmod(number, ENTRIES_IN_A_QUOTE)
        sent = self._book.sent(quote_id)
        known = sent and sent.request.client == self._client and place < len(sent.entry_ids)
        return sent.entry_ids[place] if sent and known else str(number)

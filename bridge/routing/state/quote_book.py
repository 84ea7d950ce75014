"""Which quotes may be live on one exchange session, and whose they are.

CME keeps one quote for each session and instrument. Two clients in one product group would overwrite and cancel each
other's quotes, so a group has one holder for as long as any quote in it may be live.

The book errs on the side of "live". A quote counts from the moment that it is sent, and stops counting only when the
exchange says that it is rejected, replaced, filled, or cancelled by a request that came after it.
"""

from collections.abc import Iterable, Mapping
from typing import Final

from bridge.routing.state.quotes import BID, OFFER, GroupHold, Quote, SentQuote
from bridge.routing.state.requests import Request
from bridge.sbe.codec import Fields
from bridge.step import Effects, State

AFTER_EVERY_REQUEST: Final = 2**63  # As a request id.


class Group:
    """A product group that a client holds, with its quotes."""

    def __init__(self, hold: GroupHold) -> None:
        self.hold = hold
        self.quotes: dict[int, Quote] = {}  # By SecurityID.
        self.unanswered: set[int] = set()  # The ids of the Mass Quotes that await their ack.

    def latest_request_id(self) -> int:
        """Of the latest Mass Quote that has, or may come to have, a live side here."""
        return max([0, *self.unanswered, *(each for quote in self.quotes.values() for each in quote.request_ids)])

    @property
    def has_placed_before_cancel(self) -> bool:
        """Whether a side that is to be cancelled is known to have been placed."""
        return any(quote.sides_placed_before(self.hold.cancel_before) for quote in self.quotes.values())

    def has_quotes_before(self, request_id: int) -> bool:
        on_their_way = any(each < request_id for each in self.unanswered)
        return on_their_way or any(quote.sides_placed_before(request_id) for quote in self.quotes.values())


class QuoteBook:
    def __init__(self, session: str, state: State, effects: Effects) -> None:
        self._session = session
        self._effects = effects
        holds = map(GroupHold.restore, state.get("quote_group", {}).values())
        self.groups = {hold.name: Group(hold) for hold in holds if hold.session == session}
        for quote in map(Quote.restore, state.get("quote", {}).values()):
            if quote.session == session:
                self.groups[quote.group].quotes[quote.security_id] = quote

    def holder_of(self, group: str) -> str | None:
        return self.groups[group].hold.client if group in self.groups else None

    def held_by(self, client: str) -> list[Group]:
        return [group for group in self.groups.values() if group.hold.client == client]

    def last_holder_of(self, group: str) -> str | None:
        """Who quoted a group last, also when none of those quotes is left."""
        holder: str | None = self._effects.archived(f"quoted {self._session} {group}")
        return holder

    def keep_cancel(self, request: Request, frame: bytes) -> None:
        self.keep(request.quote_id, SentQuote(request.record(), frame, []))

    def keep(self, quote_id: int, sent: SentQuote) -> None:
        self._effects.archive(f"quote {self._session} {quote_id}", sent.record())

    def sent(self, quote_id: int, long_ago: bool = False) -> SentQuote | None:
        """With `long_ago`, the files of archived weeks are searched too, which is slow and raises ArchiveMissing."""
        record = self._effects.look_up(f"quote {self._session} {quote_id}", long_ago) if quote_id else None
        return SentQuote.restore(record) if record else None

    def claim_groups(self, request: Request, segments: Mapping[str, int]) -> None:
        """A Mass Quote is about to be sent in these groups, each of which is free or is its client's already."""
        for name, segment in segments.items():
            if name not in self.groups:
                self.groups[name] = Group(GroupHold(self._session, name, request.client, segment))
                self._effects.archive(f"quoted {self._session} {name}", request.client)
            self.groups[name].hold.quote_id = request.quote_id

    def hold_groups(self, mass_quote: Request) -> None:
        for name in mass_quote.groups:
            self.groups[name].unanswered.add(mass_quote.id)
            self.save(self.groups[name])

    def release_groups(self, mass_quote: Request) -> None:
        for name in mass_quote.groups:
            self.groups[name].unanswered.remove(mass_quote.id)
            self.save(self.groups[name])

    def place(self, group: Group, entry: Fields, request_id: int, certain: bool) -> None:
        """Apply one entry of a Mass Quote. If the exchange may not have taken it, it adds sides but ends none."""
        sizes = {BID: entry["BidSize"], OFFER: entry["OfferSize"]}
        # CME's schema says that an entry with neither side cancels both.
        given = {side: size for side, size in sizes.items() if size is not None} or {BID: 0, OFFER: 0}
        security_id, hold = entry["SecurityID"], group.hold
        quote = group.quotes.get(security_id) or Quote(self._session, security_id, hold.name, hold.client)
        quote.quote_set = entry["QuoteSetID"] or 0
        for side, size in given.items():
            if size or certain:
                self._set_side(group, quote, side, entry["QuoteEntryID"] if size else 0, request_id)

    def end_sides(self, group: Group, quote: Quote, sides: Iterable[int]) -> None:
        """The caller then saves the group."""
        for side in sides:
            self._set_side(group, quote, side, 0, 0)

    def end_quotes(self, group: Group, sent_before: int) -> None:
        for quote in list(group.quotes.values()):
            self.end_sides(group, quote, quote.sides_placed_before(sent_before))
        self.save(group)

    def _set_side(self, group: Group, quote: Quote, side: int, entry_id: int, request_id: int) -> None:
        quote.entry_ids = _with(quote.entry_ids, side, entry_id)
        quote.request_ids = _with(quote.request_ids, side, request_id)
        live = any(quote.entry_ids)
        if live:
            group.quotes[quote.security_id] = quote
        else:
            group.quotes.pop(quote.security_id, None)
        self._effects.save(("quote", f"{self._session} {quote.security_id}"), quote if live else None)

    def save(self, group: Group) -> None:
        """A group with nothing in it, and nothing on its way, is free for another client."""
        hold, held = group.hold, bool(group.quotes or group.unanswered)
        hold.cancel_wanted = hold.cancel_wanted and group.has_quotes_before(hold.cancel_before)
        if not held:
            self.groups.pop(hold.name, None)
        self._effects.save(("quote_group", f"{self._session} {hold.name}"), hold if held else None)

    def new_week(self) -> None:
        """No quote outlasts the close."""
        for group in list(self.groups.values()):
            self.end_quotes(group, AFTER_EVERY_REQUEST)


def _with(pair: tuple[int, ...], side: int, value: int) -> tuple[int, ...]:
    return (value, pair[OFFER]) if side == BID else (pair[BID], value)

"""The numbers that the gateway gives to requests."""

from typing import Any, Final

from bridge.fix.values import MS
from bridge.step import Effects

# A QuoteEntryID is its message's QuoteID and its place in that message, in 32 bits.
ENTRIES_IN_A_QUOTE: Final = 16
_QUOTE_IDS: Final = 2**32 // ENTRIES_IN_A_QUOTE - 1


class RequestIds:
    """Both kinds of id follow the clock, so that a new journal does not repeat an old one's."""

    def __init__(self, record: Any, effects: Effects) -> None:
        last, quotes = record or (0, effects.now // MS)
        self.last: int = last
        self._quotes: int = quotes
        self._effects = effects

    def record(self) -> Any:
        return self.last, self._quotes

    def next(self) -> int:
        """A request's id. Each is higher than the one before, so ids also tell the order in which requests came."""
        self.last = max(self.last + 1, self._effects.now // 1000)
        self._effects.save(("gateway", "ids"), self)
        return self.last

    def next_quote_id(self) -> int:
        """A QuoteID comes round again only after 268 million others, and a quote lasts a day at most."""
        self._quotes += 1
        self._effects.save(("gateway", "ids"), self)
        return self._quotes % _QUOTE_IDS + 1

    def skip_quote_ids(self, count: int) -> None:
        self._quotes += count
        self._effects.save(("gateway", "ids"), self)

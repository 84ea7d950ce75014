"""The numbers that the gateway gives to requests."""

from typing import Any, Final

from bridge.fix.values import MS
from bridge.step import Effects

# A QuoteEntryID is its message's QuoteID and its place in that message, in 32 bits.
ENTRIES_IN_A_QUOTE: Final = 16
_QUOTE_IDS: Final = 2**32 // ENTRIES_IN_A_QUOTE - 1


class RequestIds:
    """Both kinds follow the clock, so that a new journal does not repeat an old one's."""

    def __init__(self, record: Any, effects: Effects) -> None:
        self._last: int = record[0] if record else 0
        self._last_quote: int = record[1] if record else effects.now // MS
        self._effects = effects

    def record(self) -> Any:
        return self._last, self._last_quote

    def next(self) -> int:
        """Never used twice."""
        self._last = max(self._last + 1, self._effects.now // 1000)
        self._effects.save(("gateway", "ids"), self)
        return self._last

    def next_quote(self) -> int:
        """Used again only after 268 million others; a quote lasts a day at most."""
        self._last_quote += 1
        self._effects.save(("gateway", "ids"), self)
        return self._last_quote % _QUOTE_IDS + 1

    def skip(self, count: int) -> None:
        self._last_quote += count
